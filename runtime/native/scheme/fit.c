/* Fits by normal equations, whose matrix holds only moments of the points, and one step of refinement, which wins
 * back the digits that squaring loses. A one-sided fit of degree n needs n + 1 lines of points. Where the domain is
 * too thin for that, a penalty that grows with the degree settles what the points leave open, and the fit is still
 * accurate in the domain, the only place where it is used. */
#include "scheme/fit.h"

#include "support/vector_math.h"

#define ENOUGH_POINTS 100
#define SMALLEST_RADIUS 3.0
#define MOST_RIM 96
#define MOST_POINTS 768 /* the largest disc and MOST_RIM */
/* A fit of a itself is tried where that of ln a misses by an amount between these, and is kept if it does so much
 * better. */
#define LEAST_MISFIT 1e-11
#define MOST_MISFIT 1e-2
#define BETTER 0.3
#define POWERS (2 * CFD_DEGREE + 1)

/* The keys of the half-lattice points of a disc on one line; none if first > last. Returns the key at x = 0. */
static int64_t span(const cfd_grid *grid, const double *disc, int64_t half_j, int64_t *first, int64_t *last)
{
    const double dy = 0.5 * (double)half_j - disc[1], half = sqrt(cfd_max(0, disc[2] * disc[2] - dy * dy));
    const cfd_box *box = cfd_box_of(grid->window, cfd_round(disc[0]), half_j >> 1);
    *first = 0, *last = -1;
    if (!box)
        return 0;
    const int64_t line = cfd_fine_in(box, 0, half_j);
    *first = line + cfd_ceil(2 * cfd_max((double)box->i, disc[0] - half));
    *last = line + cfd_floor(2 * cfd_min((double)(box->i + box->nx) - 0.5, disc[0] + half));
    return line;
}

#define EACH_LINE(disc)                                                                                                \
    for (int64_t j = cfd_ceil(2 * (disc[1] - disc[2])), first, last, line;                                             \
         (double)j <= 2 * (disc[1] + disc[2]) && (line = span(grid, disc, j, &first, &last), (void)line, 1); j++)

void cfd_plan_fits(const cfd_grid *grid, int64_t tiles, double *discs, uint8_t *wanted)
{
    for (double *disc = discs; disc < discs + 3 * tiles; disc += 3) {
        for (disc[2] = SMALLEST_RADIUS; disc[2] < CFD_LARGEST_DISC;) {
            int count = 0;
            EACH_LINE (disc)
                for (int64_t key = first; key <= last; key++)
                    count += grid->fine[key];
            if (count >= ENOUGH_POINTS)
                break;
            disc[2] = cfd_min(CFD_LARGEST_DISC, disc[2] * sqrt((ENOUGH_POINTS + 8.0) / (count + 1)));
        }
        EACH_LINE (disc)
            if (first <= last)
                memcpy(wanted + first, grid->fine + first, (size_t)(last - first + 1));
    }
}

void cfd_fine_points(const cfd_window *window, int64_t n, const int64_t *keys, double *points)
{
    const cfd_box *box = window->boxes;
    for (int64_t k = 0; k < n; k++) {
        while (keys[k] >= 4 * (box->cell + box->nx * box->ny))
            box++;
        const int64_t place = keys[k] - 4 * box->cell;
        points[2 * k] = (double)box->i + 0.5 * (double)(place % (2 * box->nx));
        points[2 * k + 1] = (double)box->j + 0.5 * (double)(place / (2 * box->nx));
    }
}

/* One tile in each lane. A lane with fewer points than `most` has weight 0 at the rest. */
typedef struct {
    cfd_lanes x[MOST_POINTS], y[MOST_POINTS], weight[MOST_POINTS], residual[MOST_POINTS], leading[MOST_POINTS];
    cfd_lanes a[MOST_POINTS]; /* over its value at the centre */
    cfd_lanes factor[CFD_TERMS * (CFD_TERMS + 1) / 2]; /* Cholesky, row by row, with the diagonal inverted */
    cfd_lanes x0, y0, scale; /* x and y are relative to (x0, y0) from the disc's centre, times scale */
    int64_t sample[CFD_LANES][MOST_POINTS];
    int count[CFD_LANES], most;
} workspace;

typedef struct {
    const cfd_grid *grid;
    int64_t key_count, fields, sample_count;
    const int64_t *keys;
    const double *rim, *samples;
    const cfd_bins *rim_bins;
} source;

#define LANE(array, p) ((double *)(array))[(p) * CFD_LANES + lane]

static void gather(workspace *w, int lane, const source *from, const double *disc)
{
    const cfd_grid *grid = from->grid;
    int count = 0;
    int64_t low = 0;
    EACH_LINE (disc) {
        for (int64_t size = from->key_count - low; size > 0 && first <= last;) {
            int64_t half = size / 2, below = from->keys[low + half] < first;
            low += below * (size - half), size = half;
        }
        for (; first <= last && low < from->key_count && from->keys[low] <= last; low++) {
            LANE(w->x, count) = 0.5 * (double)(from->keys[low] - line) - disc[0];
            LANE(w->y, count) = 0.5 * (double)j - disc[1];
            w->sample[lane][count++] = low;
        }
    }
    int most = count + MOST_RIM;
    for (cfd_search s = cfd_search_box(from->rim_bins, disc[0], disc[1], disc[2], disc[2]); cfd_next(&s);) {
        double x = from->rim[2 * s.item] - disc[0], y = from->rim[2 * s.item + 1] - disc[1];
        if (x * x + y * y <= disc[2] * disc[2] && count < most)
            LANE(w->x, count) = x, LANE(w->y, count) = y, w->sample[lane][count++] = from->key_count + s.item;
    }
    w->count[lane] = count, w->scale[lane] = 1 / disc[2];
    w->most = count > w->most ? count : w->most;
}

/* Centring on the points keeps the powers as independent as they can be. */
CFD_INLINE void centre(workspace *w)
{
    for (int lane = 0; lane < CFD_LANES; lane++) {
        for (int p = 0; p < w->count[lane]; p++)
            LANE(w->weight, p) = 1;
        for (int p = w->count[lane]; p < w->most; p++)
            LANE(w->x, p) = LANE(w->y, p) = LANE(w->weight, p) = LANE(w->residual, p) = 0;
    }
    cfd_lanes x = {0}, y = {0}, count = {0};
    for (int p = 0; p < w->most; p++)
        x += w->x[p], y += w->y[p], count += w->weight[p];
    w->x0 = x / (count + 1e-300), w->y0 = y / (count + 1e-300);
    for (int p = 0; p < w->most; p++)
        w->x[p] = (w->x[p] - w->x0) * w->scale, w->y[p] = (w->y[p] - w->y0) * w->scale;
}

/* sums[i][j] = the sum of values x^i y^j, for i + j <= degree */
CFD_INLINE void moments(workspace *w, const cfd_lanes *values, const int degree, cfd_lanes sums[][POWERS])
{
    CFD_UNROLL
    for (int i = 0; i <= degree; i++) {
        cfd_lanes row[POWERS];
        CFD_UNROLL
        for (int j = 0; j <= degree - i; j++)
            row[j] = (cfd_lanes){0};
        for (int p = 0; p < w->most; p++) {
            /* Four powers at a time keep the chain of dependent products short. */
            const cfd_lanes y = w->y[p], y2 = y * y, powers[4] = {(cfd_lanes){0} + 1, y, y2, y2 * y}, y4 = y2 * y2;
            cfd_lanes term = (i ? w->leading : values)[p];
            w->leading[p] = term * w->x[p];
            CFD_UNROLL
            for (int j = 0; j <= degree - i; j++) {
                if (j && j % 4 == 0)
                    term *= y4;
                row[j] += term * powers[j % 4];
            }
        }
        CFD_UNROLL
        for (int j = 0; j <= degree - i; j++)
            sums[i][j] = row[j];
    }
}

CFD_INLINE cfd_lanes *factor_row(workspace *w, int r) { return w->factor + r * (r + 1) / 2; }

/* Takes a[k] b[k] off `sum` for each k below `count`, in two chains that the processor can overlap. */
CFD_INLINE void subtract_products(cfd_lanes *sum, const cfd_lanes *a, const cfd_lanes *b, int count)
{
    cfd_lanes even = *sum, odd = {0};
    for (int k = 0; k + 1 < count; k += 2)
        even -= a[k] * b[k], odd -= a[k + 1] * b[k + 1];
    if (count % 2)
        even -= a[count - 1] * b[count - 1];
    *sum = even + odd;
}

CFD_INLINE void factorise(workspace *w)
{
    cfd_lanes sums[POWERS][POWERS];
    moments(w, w->weight, 2 * CFD_DEGREE, sums);
    CFD_EACH_TERM (k, l, c) {
        /* The first part outweighs round-off in the sums; the second is the penalty, 64 times more per degree. */
        const cfd_lanes least =
            2e-14 * sums[2 * k][2 * l] + 1e-12 / (double)(1LL << 6 * (CFD_DEGREE - k - l)) * sums[0][0];
        cfd_lanes *column = factor_row(w, c), pivot = sums[2 * k][2 * l] + least, inverse = {0};
        subtract_products(&pivot, column, column, c);
        for (int lane = 0; lane < CFD_LANES; lane++) /* a term that the lower ones span, to round-off, is left out */
            inverse[lane] = pivot[lane] > 0.5 * least[lane] ? 1 / sqrt(pivot[lane]) : 0;
        column[c] = inverse;
        for (int r = c + 1, degree = k + l, j = l + 1; r < CFD_TERMS; r++, j++) {
            if (j > degree)
                degree++, j = 0;
            cfd_lanes entry = sums[degree - j + k][j + l], *row = factor_row(w, r);
            subtract_products(&entry, row, column, c);
            row[c] = entry * inverse;
        }
    }
}

/* The least-squares polynomial of the residual. */
CFD_INLINE void fit_residual(workspace *w, cfd_lanes *poly)
{
    cfd_lanes sums[CFD_DEGREE + 1][POWERS];
    moments(w, w->residual, CFD_DEGREE, sums);
    CFD_EACH_TERM (i, j, r) {
        poly[r] = sums[i][j];
        subtract_products(&poly[r], factor_row(w, r), poly, r);
        poly[r] *= factor_row(w, r)[r];
    }
    for (int r = CFD_TERMS - 1; r >= 0; r--) {
        const cfd_lanes *row = factor_row(w, r), value = poly[r] *= row[r];
        for (int c = 0; c < r; c++)
            poly[c] -= value * row[c];
    }
}

CFD_INLINE void subtract_polynomial(workspace *w, const cfd_lanes *poly)
{
    for (int p = 0; p < w->most; p++) {
        cfd_lanes value = {0};
        CFD_UNROLL
        for (int j = CFD_DEGREE; j >= 0; j--) {
            cfd_lanes row = poly[cfd_term(CFD_DEGREE - j, j)];
            CFD_UNROLL
            for (int i = CFD_DEGREE - j - 1; i >= 0; i--)
                row = row * w->x[p] + poly[cfd_term(i, j)];
            value = value * w->y[p] + row;
        }
        w->residual[p] -= value * w->weight[p];
    }
}

CFD_INLINE void take_samples(workspace *w, const double *samples)
{
    for (int lane = 0; lane < CFD_LANES; lane++)
        for (int p = 0; p < w->most; p++)
            LANE(w->residual, p) = p < w->count[lane] ? samples[w->sample[lane][p]] : 0;
}

/* Fits what `residual` holds. */
CFD_CLONED static void fit_field(workspace *w, cfd_lanes *poly, double *misfit)
{
    const cfd_lanes level = w->most ? w->residual[0] : (cfd_lanes){0};
    cfd_lanes steps[2][CFD_TERMS], scale = (cfd_lanes){0} + 1;
    for (int p = 0; p < w->most; p++)
        w->residual[p] = (w->residual[p] - level) * w->weight[p];
    memset(misfit, 0, sizeof(double[CFD_LANES]));
    for (int pass = 0; pass < 2; pass++) {
        if (pass)
            subtract_polynomial(w, steps[0]);
        fit_residual(w, steps[pass]);
    }
    for (int p = 0; p < w->most; p++)
        CFD_EACH_LANE
            misfit[lane] = cfd_max(misfit[lane], fabs(LANE(w->residual, p)));
    CFD_EACH_TERM (i, j, t) {
        if (i && !j)
            scale *= w->scale;
        poly[t] = (steps[0][t] + steps[1][t]) * scale;
    }
    const cfd_lanes dx = -w->x0, dy = -w->y0;
    cfd_shift(poly, &dx, &dy);
    poly[0] += level;
}

/* Where a has a zero not far off, if only a complex one, ln a and all that is divided by a are rough, though a and f
 * may be polynomials. This fits a, and makes that 0 in the lanes where it is no gain. Returns whether any is left. */
CFD_INLINE int fit_plain_a(workspace *w, const double *logs, const cfd_lanes *at_centre, const double *log_misfit,
                           cfd_lanes *poly)
{
    int is_tried[CFD_LANES], any = 0;
    for (int lane = 0; lane < CFD_LANES; lane++)
        any |= is_tried[lane] = log_misfit[lane] > LEAST_MISFIT && log_misfit[lane] < MOST_MISFIT;
    if (!any)
        return 0;
    double misfit[CFD_LANES], least[CFD_LANES];
    CFD_EACH_LANE
        least[lane] = 1;
    take_samples(w, logs);
    for (int p = 0; p < w->most; p++) {
        const cfd_lanes rise = (*at_centre - w->residual[p]) * w->weight[p];
        CFD_EACH_LANE {
            LANE(w->a, p) = LANE(w->residual, p) = vector_exp(cfd_max(cfd_min(rise[lane], 100), -100));
            least[lane] = cfd_min(least[lane], LANE(w->a, p));
        }
    }
    fit_field(w, poly, misfit);
    any = 0;
    for (int lane = 0; lane < CFD_LANES; lane++) {
        const int is_kept = is_tried[lane] && misfit[lane] < BETTER * least[lane] * log_misfit[lane];
        for (int p = 0; p < w->most && !is_kept; p++)
            LANE(w->a, p) = 1;
        for (int t = 0; t < CFD_TERMS && !is_kept; t++)
            LANE(poly, t) = 0;
        any |= is_kept;
    }
    return any;
}

static void store(const cfd_lanes *poly, int count, int64_t stride, double *out)
{
    for (int lane = 0; lane < count; lane++)
        for (int t = 0; t < CFD_TERMS; t++)
            out[lane * stride + t] = poly[t][lane];
}

CFD_CLONED static void fit_tiles(workspace *w, const source *from, int count, const double *discs, double *polynomials,
                                 double *plain_a, double *misfit)
{
    const int64_t fields = from->fields;
    w->most = 0;
    for (int lane = 0; lane < CFD_LANES; lane++)
        gather(w, lane, from, discs + 3 * (lane < count ? lane : 0));
    centre(w);
    factorise(w);
    int has_plain = 0;
    for (int64_t k = 0; k < fields; k++) {
        const int64_t field = (k + CFD_LOG_A) % fields;
        const double *samples = from->samples + field * from->sample_count;
        cfd_lanes poly[CFD_TERMS], plain[CFD_TERMS];
        double largest[CFD_LANES];
        take_samples(w, samples);
        for (int p = 0; p < w->most && has_plain; p++)
            w->residual[p] *= w->a[p];
        fit_field(w, poly, largest);
        store(poly, count, fields * CFD_TERMS, polynomials + field * CFD_TERMS);
        for (int lane = 0; lane < count; lane++)
            misfit[lane * fields + field] = largest[lane];
        if (field == CFD_LOG_A && (has_plain = fit_plain_a(w, samples, poly, largest, plain)))
            store(plain, count, CFD_TERMS, plain_a);
    }
}

int cfd_fit(const cfd_grid *grid, int64_t tiles, const double *discs, int64_t key_count, const int64_t *keys,
            int64_t rim_count, const double *rim, const cfd_bins *rim_bins, int64_t fields, int64_t sample_count,
            const double *samples, double *polynomials, double *plain_a, double *misfit)
{
    (void)rim_count;
    const source from = {grid, key_count, fields, sample_count, keys, rim, samples, rim_bins};
    int failures = 0;
    CFD_OMP(parallel reduction(+ : failures) if (tiles > 32))
    {
        workspace *w = cfd_aligned_new(sizeof *w);
        failures += !w;
        CFD_OMP(for schedule(dynamic))
        for (int64_t first = 0; first < tiles; first += CFD_LANES)
            if (w)
                fit_tiles(w, &from, tiles - first < CFD_LANES ? (int)(tiles - first) : CFD_LANES, discs + 3 * first,
                          polynomials + first * fields * CFD_TERMS, plain_a + first * CFD_TERMS,
                          misfit + first * fields);
        cfd_aligned_free(w);
    }
    return !failures;
}
