/* Fits by normal equations, whose matrix holds only moments of the points, and one step of refinement, which wins
 * back the digits that squaring loses. A one-sided fit of degree n needs n + 1 lines of points. Where the domain is
 * too thin for that, a penalty that grows with the degree settles what the points leave open, and the fit is still
 * accurate in the domain, the only place where it is used. */
#include "fit.h"

#define ENOUGH_POINTS 100
#define SMALLEST_RADIUS 3.0
#define LARGEST_RADIUS 7.0
#define MOST_RIM 96
#define MOST_POINTS 768 /* the largest disc and MOST_RIM */
#define WIDTH ((CFD_TERMS + CFD_LANES - 1) / CFD_LANES * CFD_LANES)
#define POWERS (2 * CFD_DEGREE + 1)

/* The keys of the half-lattice points of a disc on one line; none if first > last. */
static void span(const cfd_grid *grid, const double *disc, int64_t half_j, int64_t *first, int64_t *last)
{
    double dy = 0.5 * (double)half_j - disc[1], half = sqrt(cfd_max(0, disc[2] * disc[2] - dy * dy));
    int64_t line = half_j - 2 * grid->first_line, width = 2 * grid->nx;
    *first = line * width + cfd_ceil(cfd_max(0, 2 * (disc[0] - half)));
    *last = line * width + cfd_floor(cfd_min((double)width - 1, 2 * (disc[0] + half)));
    if (line < 0 || line >= 2 * grid->ny)
        *last = *first - 1;
}

#define EACH_LINE(disc) \
    for (int64_t j = cfd_ceil(2 * (disc[1] - disc[2])), first, last; \
         (double)j <= 2 * (disc[1] + disc[2]) && (span(grid, disc, j, &first, &last), 1); j++)

void cfd_plan_fits(const cfd_grid *grid, int64_t tiles, double *discs, uint8_t *wanted)
{
    for (double *disc = discs; disc < discs + 3 * tiles; disc += 3) {
        for (disc[2] = SMALLEST_RADIUS; disc[2] < LARGEST_RADIUS;) {
            int count = 0;
            EACH_LINE(disc)
                for (int64_t key = first; key <= last; key++)
                    count += grid->fine[key];
            if (count >= ENOUGH_POINTS)
                break;
            disc[2] = cfd_min(LARGEST_RADIUS, disc[2] * sqrt((ENOUGH_POINTS + 8.0) / (count + 1)));
        }
        EACH_LINE(disc)
            if (first <= last)
                memcpy(wanted + first, grid->fine + first, (size_t)(last - first + 1));
    }
}

typedef struct {
    _Alignas(64) double x[MOST_POINTS], y[MOST_POINTS], weight[MOST_POINTS], residual[MOST_POINTS];
    _Alignas(64) double factor[CFD_TERMS][WIDTH]; /* upper triangle of the Cholesky factor; 1/diagonal in `inverse` */
    double inverse[CFD_TERMS];
    int64_t sample[MOST_POINTS];
    int count, padded;
} workspace;

typedef struct {
    const cfd_grid *grid;
    int64_t key_count, fields, sample_count;
    const int64_t *keys;
    const double *rim, *samples;
    const cfd_bins *rim_bins;
} source;

CFD_INLINE void add_point(workspace *w, double x, double y, int64_t sample)
{
    w->x[w->count] = x, w->y[w->count] = y, w->weight[w->count] = 1, w->sample[w->count++] = sample;
}

CFD_INLINE void gather(workspace *w, const source *from, const double *disc)
{
    const cfd_grid *grid = from->grid;
    w->count = 0;
    int64_t low = 0;
    EACH_LINE(disc) {
        for (int64_t size = from->key_count - low; size > 0 && first <= last;) {
            int64_t half = size / 2, below = from->keys[low + half] < first;
            low += below * (size - half), size = half;
        }
        int64_t line = (j - 2 * grid->first_line) * 2 * grid->nx;
        for (; first <= last && low < from->key_count && from->keys[low] <= last; low++)
            add_point(w, 0.5 * (double)(from->keys[low] - line) - disc[0], 0.5 * (double)j - disc[1], low);
    }
    int most = w->count + MOST_RIM;
    for (cfd_search s = cfd_search_box(from->rim_bins, disc[0], disc[1], disc[2], disc[2]); cfd_next(&s);) {
        double x = from->rim[2 * s.item] - disc[0], y = from->rim[2 * s.item + 1] - disc[1];
        if (x * x + y * y <= disc[2] * disc[2] && w->count < most)
            add_point(w, x, y, from->key_count + s.item);
    }
    for (w->padded = w->count; w->padded % CFD_LANES; w->padded++)
        w->x[w->padded] = w->y[w->padded] = w->weight[w->padded] = w->residual[w->padded] = 0;
}

/* sums[i][j] = Σ values x^i y^j, for i + j <= degree */
CFD_INLINE void moments(const workspace *w, const double *values, int degree, double sums[][POWERS])
{
    _Alignas(64) double leading[MOST_POINTS];
    memcpy(leading, values, sizeof(double) * (size_t)w->padded);
    for (int i = 0; i <= degree; i++) {
        _Alignas(64) double lanes[POWERS][CFD_LANES];
        memset(lanes, 0, sizeof(lanes[0]) * (size_t)(degree - i + 1));
        for (int p = 0; p < w->padded; p += CFD_LANES) {
            _Alignas(64) double term[CFD_LANES];
            CFD_EACH_LANE term[lane] = leading[p + lane], leading[p + lane] *= w->x[p + lane];
            for (int j = 0; j <= degree - i; j++)
                CFD_EACH_LANE lanes[j][lane] += term[lane], term[lane] *= w->y[p + lane];
        }
        for (int j = 0; j <= degree - i; j++) {
            sums[i][j] = 0;
            for (int lane = 0; lane < CFD_LANES; lane++)
                sums[i][j] += lanes[j][lane];
        }
    }
}

#define EACH_TERM(i, j, t) \
    for (int d_##t = 0, t = 0; d_##t <= CFD_DEGREE; d_##t++) \
        for (int j = 0, i = d_##t; j <= d_##t; j++, i--, t++)

CFD_INLINE void factorise(workspace *w)
{
    double sums[POWERS][POWERS];
    moments(w, w->weight, 2 * CFD_DEGREE, sums);
    memset(w->factor, 0, sizeof w->factor);
    EACH_TERM(i, j, r) {
        EACH_TERM(k, l, c) w->factor[r][c] = sums[i + k][j + l];
        /* The first part outweighs round-off in the sums; the second is the penalty, 64 times more per degree. */
        double floor = 2e-14 * w->factor[r][r] + 1e-12 * w->count / (double)(1LL << 6 * (CFD_DEGREE - i - j));
        w->factor[r][r] += floor;
        int first = r / CFD_LANES * CFD_LANES;
        for (int c = first; c < WIDTH; c += CFD_LANES) {
            _Alignas(64) double even[CFD_LANES], odd[CFD_LANES] = {0};
            CFD_EACH_LANE even[lane] = w->factor[r][c + lane];
            for (int k = 0; k + 1 < r; k += 2)
                CFD_EACH_LANE {
                    even[lane] -= w->factor[k][r] * w->factor[k][c + lane];
                    odd[lane] -= w->factor[k + 1][r] * w->factor[k + 1][c + lane];
                }
            if (r % 2)
                CFD_EACH_LANE even[lane] -= w->factor[r - 1][r] * w->factor[r - 1][c + lane];
            CFD_EACH_LANE w->factor[r][c + lane] = even[lane] + odd[lane];
        }
        /* A term that the lower ones already span, to round-off, is left out. */
        double pivot = w->factor[r][r], inverse = w->inverse[r] = pivot > 0.5 * floor ? 1 / sqrt(pivot) : 0;
        for (int c = 0; c < WIDTH; c++)
            w->factor[r][c] = c > r ? w->factor[r][c] * inverse : 0;
    }
}

/* Fits the residual, adds the result to `poly`, and takes it off the residual. */
CFD_INLINE void correct(workspace *w, double *poly)
{
    double sums[CFD_DEGREE + 1][POWERS];
    _Alignas(64) double step[WIDTH] = {0};
    moments(w, w->residual, CFD_DEGREE, sums);
    EACH_TERM(i, j, t) step[t] = sums[i][j];
    for (int r = 0; r < CFD_TERMS; r++) {
        double value = step[r] *= w->inverse[r];
        for (int c = r + 1; c < CFD_TERMS; c++)
            step[c] -= value * w->factor[r][c];
    }
    for (int r = CFD_TERMS - 1; r >= 0; r--) {
        double value = step[r] *= w->inverse[r];
        poly[r] += value;
        for (int c = 0; c < r; c++)
            step[c] -= value * w->factor[c][r];
    }
    CFD_SIMD
    for (int p = 0; p < w->padded; p++) {
        double value = 0;
        CFD_UNROLL
        for (int j = CFD_DEGREE; j >= 0; j--) {
            double row = 0;
            CFD_UNROLL
            for (int i = CFD_DEGREE - j; i >= 0; i--)
                row = row * w->x[p] + step[cfd_term(i, j)];
            value = value * w->y[p] + row;
        }
        w->residual[p] -= value * w->weight[p];
    }
}

/* Turns a polynomial in (x - x0, y - y0)/radius into one in (x, y). */
CFD_INLINE void restore(double *poly, double x0, double y0, double radius)
{
    double scale = 1;
    for (int d = 0; d <= CFD_DEGREE; d++, scale /= radius)
        for (int j = 0; j <= d; j++)
            poly[cfd_term(d - j, j)] *= scale;
    for (int pass = 0; pass < CFD_DEGREE; pass++)
        for (int j = 0; j < CFD_DEGREE - pass; j++)
            for (int i = CFD_DEGREE - j - 1; i >= pass; i--)
                poly[cfd_term(i, j)] -= x0 * poly[cfd_term(i + 1, j)];
    for (int pass = 0; pass < CFD_DEGREE; pass++)
        for (int i = 0; i < CFD_DEGREE - pass; i++)
            for (int j = CFD_DEGREE - i - 1; j >= pass; j--)
                poly[cfd_term(i, j)] -= y0 * poly[cfd_term(i, j + 1)];
}

CFD_CLONED static void fit_tile(const source *from, const double *disc, double *polynomials, double *misfit)
{
    workspace w;
    gather(&w, from, disc);
    /* Centring on the points keeps the powers as independent as they can be. */
    double x0 = 0, y0 = 0;
    for (int p = 0; p < w.count; p++)
        x0 += w.x[p], y0 += w.y[p];
    x0 /= w.count + !w.count, y0 /= w.count + !w.count;
    double scale = 1 / disc[2];
    for (int p = 0; p < w.count; p++)
        w.x[p] = (w.x[p] - x0) * scale, w.y[p] = (w.y[p] - y0) * scale;
    factorise(&w);
    for (int64_t field = 0; field < from->fields; field++) {
        const double *samples = from->samples + field * from->sample_count;
        double *poly = memset(polynomials + field * CFD_TERMS, 0, sizeof(double[CFD_TERMS]));
        double level = w.count ? samples[w.sample[0]] : 0;
        int varies = 0;
        for (int p = 0; p < w.count; p++)
            w.residual[p] = samples[w.sample[p]] - level, varies |= w.residual[p] != 0;
        for (int pass = 0; pass < 2 && varies; pass++)
            correct(&w, poly);
        restore(poly, x0, y0, disc[2]);
        poly[0] += level;
        misfit[field] = 0;
        for (int p = 0; p < w.count; p++)
            misfit[field] = cfd_max(misfit[field], fabs(w.residual[p]));
    }
}

void cfd_fit(const cfd_grid *grid, int64_t tiles, const double *discs, int64_t key_count, const int64_t *keys,
             int64_t rim_count, const double *rim, const cfd_bins *rim_bins, int64_t fields, int64_t sample_count,
             const double *samples, double *polynomials, double *misfit)
{
    (void)rim_count;
    const source from = {grid, key_count, fields, sample_count, keys, rim, samples, rim_bins};
    CFD_OMP(parallel for schedule(dynamic, 8) if (tiles > 32))
    for (int64_t tile = 0; tile < tiles; tile++)
        fit_tile(&from, discs + 3 * tile, polynomials + tile * fields * CFD_TERMS, misfit + tile * fields);
}
