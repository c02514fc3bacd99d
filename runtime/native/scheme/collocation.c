#include "scheme/collocation.h"

/* The last two are for the rim of a refined level, where nodes on one side are two steps apart. */
static const double REACHES[] = {2.3, 3.2, 4.2, 6.4, 8.4};
#define USUAL_REACHES 3
#define ALL_REACHES 5
#define GOOD_BOUND 0.5 /* nine rows in ten are below it at the first reach */
#define GOOD_RIM_BOUND 4.0 /* that of the interior stencil with twice the step */
/* Missing a singular function has a price, so that a row that cannot meet one keeps its degree. The first is that of a
 * miss of 1 in a term of strength 1, and the second is the most for a miss as large as the function gets. */
#define MISS_PRICE 1e10
#define HIGHEST_PRICE 1e7
#define BAD_MISS 200.0 /* a price at which a strong function is worth a lower degree, down to the next */
#define LEAST_DEGREE 4
/* A flux formula leaves out nearer points, whose weights would be huge, unless they lie across a thin layer. */
#define NEAREST_NODE 0.1
#define NEAREST_WALL_POINT 0.02
#define THIN 1.5 /* steps across a layer that may be too thin for nonnegative weights */
#define SIGN_PRICE 1.0 /* of a negative weight there, besides its distance */
#define NARROW                                                                                                         \
    0.3 /* of the distance from a joint. In a wider wedge, negative weights would amplify the singular part */
#define HOPELESS 4.0 /* a decay rate per grid step at which the local series mislead more than they help */

typedef struct {
    const cfd_data *data;
    const cfd_conditions *conditions;
    const double *points;
    const int64_t *foot_start;
    int64_t *targets;
    double *weights, *row_sums, *moments, *bounds;
} job;

/* Far from walls and joints, the Laplacian's row depends only on which nodes are near, as all along a straight rim. */
#define REMEMBERED 32
#define WIDEST 17 /* nodes across the longest reach */
typedef struct {
    uint32_t lines[WIDEST], degree;
} pattern;

typedef struct {
    int count, points[CFD_LP_ROWS]; /* the latter among those seen */
    double weights[CFD_LP_ROWS], moments[CFD_TERMS], bound;
} known_row;

typedef struct {
    cfd_workspace expansions;
    pattern patterns[REMEMBERED];
    known_row rows[REMEMBERED];
    int64_t made; /* the latest ones are kept */
} workspace;

/* What a row is to be exact for, besides the singular functions of its centre. */
typedef struct {
    int degree, keeps_signs; /* keeps_signs: Robin data may not take negative weights */
    int is_signed; /* values on the wall may take negative weights */
    int first_reach;
    double damping, zoom; /* zoom multiplies every reach, and is the unit of distance */
} demand;

/* How far the nearest point is that faces a probe across the domain, up to THIN. */
static double width_at(const cfd_seen *seen, const cfd_wall_point *probe)
{
    double width2 = THIN * THIN;
    for (int p = 0; p < seen->count; p++)
        if (seen->nx[p] * probe->nx + seen->ny[p] * probe->ny < -0.5)
            width2 = cfd_min(width2, seen->x[p] * seen->x[p] + seen->y[p] * seen->y[p]);
    return sqrt(width2);
}

/* Gathers the points of a flux formula, with its probe last. */
static void gather_for_flux(cfd_local *local, const job *to, int64_t probe, double reach)
{
    const cfd_wall_point *centre = to->conditions->points + probe;
    cfd_seen *seen = &local->seen;
    cfd_gather(local, to->data->grid, to->conditions, reach, 0, 0);
    int count = 0;
    for (int p = 0; p < seen->count && count < CFD_MOST_SEEN - 2 * CFD_MOST_SINGULAR - 1; p++) {
        const int64_t target = seen->target[p];
        const int is_across = seen->nx[p] * centre->nx + seen->ny[p] * centre->ny < -0.5;
        const double least = target >= 0 ? NEAREST_NODE
                             : is_across ? to->data->grid->wall->tolerance
                                         : NEAREST_WALL_POINT;
        cfd_move_seen(seen, p, count);
        count += seen->x[p] * seen->x[p] + seen->y[p] * seen->y[p] > least * least;
    }
    seen->count = count;
    cfd_add_seen(seen, 0, 0, centre, -1 - probe);
}

/* The weights of a flux formula need no sum, but must cancel the probe, which is the last point and is dropped. This
 * recombines the functions so that only the first has a slope there, which is -1 / unit. */
CFD_INLINE void normalise_to_probe(cfd_local *local, int functions, double unit)
{
    const int probe = --local->seen.count, other = local->is_about_axis ? 4 : 1; /* with a slope across the axis */
    const int steepest =
        fabs(local->applied[other][probe]) > fabs(local->applied[2][probe]) && other < functions ? other : 2;
    const double inverse = -1 / local->applied[steepest][probe];
    double slopes[CFD_MOST_FUNCTIONS];
    for (int f = 1; f < functions; f++)
        slopes[f] = local->applied[f][probe];
    for (int block = 0; block < local->padded / CFD_LANES; block++) {
        const cfd_lanes first = ((cfd_lanes *)local->applied[steepest])[block] * inverse;
        for (int f = 1; f < functions; f++)
            ((cfd_lanes *)local->applied[f])[block] += slopes[f] * first;
        ((cfd_lanes *)local->applied[steepest])[block] = (cfd_lanes){0};
        ((cfd_lanes *)local->applied[0])[block] = first * (1 / unit);
    }
}

CFD_INLINE void damped_monomials(const cfd_point_lanes *at, double damping, cfd_lanes *monomials)
{
    cfd_block_monomials(at, CFD_DEGREE, monomials);
    for (int t = cfd_terms(1); t < cfd_terms(2); t++)
        monomials[t] *= damping;
}

CFD_INLINE void apply_to_basis(cfd_local *local, const demand *wanted, int terms)
{
    for (int block = 0; block < local->padded / CFD_LANES; block++) {
        cfd_point_lanes at;
        cfd_take_block(local, block, &at);
        if (local->is_harmonic) {
            cfd_lanes powers[CFD_FUNCTIONS];
            cfd_block_powers(&at, CFD_DEGREE, 0.5 / wanted->zoom, powers);
            CFD_UNROLL
            for (int f = 0; f < CFD_FUNCTIONS; f++)
                ((cfd_lanes *)local->applied[f])[block] = powers[f];
        } else {
            cfd_lanes monomials[CFD_TERMS];
            damped_monomials(&at, wanted->damping, monomials);
            cfd_block_basis(local, block, monomials, terms, 0.5 / wanted->zoom);
        }
    }
}

/* What a row, with some weights at some of the points seen, makes of the first `terms` monomials. */
CFD_INLINE void take_moments(const cfd_local *local, int count, const int *points, const double *weights,
                             double damping, int terms, double *moments)
{
    const cfd_seen *seen = &local->seen;
    cfd_lanes sums[CFD_TERMS + CFD_LANES], monomials[CFD_TERMS], totals[CFD_TERMS / CFD_LANES + 1];
    for (int first = 0; first < count || !first; first += CFD_LANES) {
#define AT(array, lane) (array)[points[first + (lane) < count ? first + (lane) : 0]]
#define X(lane) AT(seen->x, lane)
#define Y(lane) AT(seen->y, lane)
#define LEVEL(lane) (first + (lane) < count ? weights[first + (lane)] : 0) * AT(local->level, lane)
        cfd_point_lanes at = {CFD_LANES_OF(X), CFD_LANES_OF(Y), CFD_LANES_OF(LEVEL), .has_slopes = local->has_slopes};
        for (int k = first; k < count && k < first + CFD_LANES && at.has_slopes; k++) {
            const double slope = weights[k] * local->slope[points[k]];
            at.sx[k - first] = slope * seen->nx[points[k]], at.sy[k - first] = slope * seen->ny[points[k]];
        }
        damped_monomials(&at, damping, monomials);
        CFD_PRAGMA(GCC unroll 48)
        for (int t = 0; t < CFD_TERMS; t++)
            if (first)
                sums[t] += monomials[t];
            else
                sums[t] = monomials[t];
    }
    for (int t = CFD_TERMS; t % CFD_LANES; t++)
        sums[t] = sums[0];
    for (int t = 0; t < CFD_TERMS; t += CFD_LANES)
        cfd_lane_sums(sums + t, totals + t / CFD_LANES);
    memcpy(moments, totals, sizeof(double[CFD_TERMS]));
    for (int t = terms; t < CFD_TERMS; t++)
        moments[t] = 0;
}

/* Returns 0 if the row depends on more than that. */
static int find_pattern(const cfd_local *local, const demand *wanted, pattern *found)
{
    const cfd_seen *seen = &local->seen;
    if (!local->is_harmonic || local->singular_count || wanted->zoom != 1 || wanted->damping != 1 ||
        !local->view.is_open)
        return 0;
    *found = (pattern){.degree = (uint32_t)wanted->degree};
    for (int p = 0; p < seen->count; p++) {
        if (seen->target[p] < 0)
            return 0;
        found->lines[(int)seen->y[p] + WIDEST / 2] |= 1u << ((int)seen->x[p] + WIDEST / 2);
    }
    return 1;
}

static const known_row *recalled(const workspace *w, const pattern *sought)
{
    for (int k = 0; k < REMEMBERED && k < w->made; k++)
        if (!memcmp(w->patterns + k, sought, sizeof *sought))
            return w->rows + k;
    return NULL;
}

static double repeat_row(const cfd_seen *seen, const job *to, int64_t row, const known_row *known)
{
    for (int k = 0; k < CFD_LP_ROWS; k++)
        to->targets[row * CFD_LP_ROWS + k] = k < known->count ? seen->target[known->points[k]] : 0;
    memcpy(to->weights + row * CFD_LP_ROWS, known->weights, sizeof known->weights);
    memcpy(to->moments + row * CFD_TERMS, known->moments, sizeof known->moments);
    to->row_sums[row] = 0, to->bounds[row] = known->bound;
    return known->count > 0 ? known->bound : (double)INFINITY;
}

/* Finds the row with the least Σ |weight| distance^(degree + 1), which bounds its error, and returns that
 * sum, with distances in units of two steps, plus the price of its misses; infinity if there is no row. */
CFD_CLONED static double cheapest_row(cfd_local *local, const job *to, int64_t row, const demand *wanted, double reach)
{
    const int degree = wanted->degree;
    const int64_t foot = to->foot_start[row];
    if (to->conditions->probes)
        gather_for_flux(local, to, foot, reach * wanted->zoom);
    else
        cfd_gather(local, to->data->grid, to->conditions, reach * wanted->zoom, foot, to->foot_start[row + 1]);
    workspace *w = (workspace *)local; /* its first member */
    pattern own_pattern;
    const int may_recur = !to->conditions->probes && find_pattern(local, wanted, &own_pattern);
    const known_row *known = may_recur ? recalled(w, &own_pattern) : NULL;
    if (known)
        return repeat_row(&local->seen, to, row, known);
    if (local->seen.count > CFD_MOST_SEEN - 2 * local->singular_count)
        local->seen.count = CFD_MOST_SEEN - 2 * local->singular_count;
    cfd_take_conditions(local, to->conditions);
    /* Below degree 2 the polynomials would not feel the equation. */
    const int terms = cfd_terms(local->is_about_axis || degree >= 7 ? CFD_DEGREE : degree < 2 ? 2 : degree);
    const cfd_seen *seen = &local->seen;
    apply_to_basis(local, wanted, terms);
    int functions = 2 * degree + 1;
    double prices[CFD_MOST_SINGULAR], highest = HIGHEST_PRICE;
    cfd_apply_to_singular(local, to->conditions, degree, cfd_drift(local), functions);
    double unit = 1; /* of the weights, which across a thin layer are large */
    if (to->conditions->probes) {
        unit = cfd_min(1, width_at(seen, to->conditions->points + foot));
        normalise_to_probe(local, functions + local->singular_count, unit);
    }
    for (int k = 0; k < local->singular_count; k++) {
        double *applied = local->applied[functions++];
        const double largest = cfd_max(cfd_largest(applied, seen->count), 1e-300), inverse = 1 / largest;
        for (int block = 0; block < local->padded / CFD_LANES; block++)
            ((cfd_lanes *)applied)[block] *= inverse;
        prices[k] = MISS_PRICE * local->singular[k]->strength * largest, highest = cfd_max(highest, prices[k]);
    }
    _Alignas(64) double cost[CFD_MOST_SEEN];
    int point[CFD_MOST_SEEN], columns = seen->count;
    for (int block = 0; block < local->padded / CFD_LANES; block++) {
        const cfd_lanes x = ((cfd_lanes *)seen->x)[block], y = ((cfd_lanes *)seen->y)[block];
        /* The slope's part keeps flux rows from differencing close wall points with huge weights of opposite sign. */
        const cfd_lanes distance2 =
            (x * x + y * y) * (0.25 / (wanted->zoom * wanted->zoom)) + 0.75 * ((cfd_lanes *)local->slope)[block];
        double *own = cost + block * CFD_LANES;
        CFD_EACH_LANE
            own[lane] = degree % 2 ? 1 : sqrt(distance2[lane]),
            point[block * CFD_LANES + lane] = block * CFD_LANES + lane;
        for (int k = 0; k < (degree + 1) / 2; k++)
            *(cfd_lanes *)own *= distance2;
    }
    for (int k = 0; k < 2 * local->singular_count; k++) {
        for (int f = 0; f < functions; f++)
            local->applied[f][columns] = f != 2 * degree + 1 + k / 2 ? 0 : k % 2 ? 1 : -1;
        cost[columns] = prices[k / 2] * (HIGHEST_PRICE / highest), point[columns++] = -1;
    }
    /* Flux data do not enter the matrix, so their weights may also be negative. */
    for (int p = 0; p < seen->count && columns < CFD_MOST_SEEN && (local->has_slopes || wanted->is_signed); p++)
        if (local->slope[p] != 0 ? !(wanted->keeps_signs && local->level[p] > 0)
                                 : wanted->is_signed && seen->target[p] < 0) {
            for (int f = 0; f < functions; f++)
                local->applied[f][columns] = -local->applied[f][p];
            cost[columns] = cost[p] + (local->slope[p] == 0) * SIGN_PRICE, point[columns++] = p;
        }
    int32_t support[CFD_LP_ROWS];
    double *weights = to->weights + row * CFD_LP_ROWS, *moments = to->moments + row * CFD_TERMS, row_sum = 0, bound = 0,
           misses = 0;
    int count = cfd_simplex(functions, columns, CFD_STRIDE, local->applied[0], cost, support, weights);
    for (int k = count < 0 ? 0 : count; k < CFD_LP_ROWS; k++)
        weights[k] = 0, to->targets[row * CFD_LP_ROWS + k] = 0;
    int used[CFD_LP_ROWS] = {0};
    for (int k = 0; k < count; k++) {
        const int p = point[support[k]];
        used[k] = p < 0 ? 0 : p;
        *(p < 0 ? &misses : &bound) += weights[k] * cost[support[k]];
        if (p < 0) {
            weights[k] = 0, to->targets[row * CFD_LP_ROWS + k] = 0;
            continue;
        }
        weights[k] /= support[k] == p ? unit : -unit;
        to->targets[row * CFD_LP_ROWS + k] = seen->target[p];
        row_sum += cfd_is_datum(to->conditions, seen->target[p]) ? weights[k] * local->level[p] : 0;
    }
    take_moments(local, count, used, weights, wanted->damping, terms, moments);
    if (to->conditions->probes) /* about the axis, F and Phi_0 have slopes */
        moments[1] += to->conditions->points[foot].nx, moments[2] += to->conditions->points[foot].ny;
    /* 1 - Σ (weights of unknowns), taken from the equation for Phi_0 so that nothing cancels. */
    for (int t = 1; t < terms && !local->is_harmonic; t++)
        row_sum += moments[t] * local->basis[0][t];
    to->row_sums[row] = row_sum;
    to->bounds[row] = to->conditions->probes ? misses : bound;
    if (may_recur) {
        known_row *kept = w->rows + w->made % REMEMBERED;
        w->patterns[w->made++ % REMEMBERED] = own_pattern, kept->count = count, kept->bound = bound;
        memcpy(kept->points, used, sizeof used), memcpy(kept->weights, weights, sizeof kept->weights);
        memcpy(kept->moments, moments, sizeof kept->moments);
    }
    return count > 0 ? bound + misses : INFINITY;
}

/* Negative weights on Robin data could make a row gain where the problem loses, and then the matrix is no M-matrix. */
static double try_row(cfd_local *local, const job *to, int64_t row, const demand *wanted, double reach)
{
    const double bound = cheapest_row(local, to, row, wanted, reach);
    double leak = 0;
    for (int k = 0; k < CFD_LP_ROWS && bound < INFINITY; k++) {
        const int64_t target = to->targets[row * CFD_LP_ROWS + k];
        leak += cfd_is_datum(to->conditions, target)
                    ? to->weights[row * CFD_LP_ROWS + k] * fabs(to->conditions->level[-1 - target])
                    : 0;
    }
    demand careful = *wanted;
    careful.keeps_signs = 1;
    return leak < 0 ? cheapest_row(local, to, row, &careful, reach) : bound;
}

/* A row that is barely feasible has huge weights on flux data, and a hundred times the usual error. */
static double widen_until_good(cfd_local *local, const job *to, int64_t row, const demand *wanted, int reaches)
{
    double before = INFINITY;
    for (int k = wanted->first_reach; k < reaches; k++) {
        double bound = try_row(local, to, row, wanted, REACHES[k]);
        if (bound > 2 * before) /* round-off defeated the larger program */
            return try_row(local, to, row, wanted, REACHES[k - 1]);
        if (bound < (k + 1 < USUAL_REACHES ? GOOD_BOUND : GOOD_RIM_BOUND) || (bound < INFINITY && bound > 0.7 * before))
            return bound;
        before = bound;
    }
    return before;
}

static int is_in_thin_layer(cfd_local *local, const job *to, int64_t row)
{
    cfd_gather(local, to->data->grid, to->conditions, THIN, 0, 0);
    const double width = width_at(&local->seen, to->conditions->points + to->foot_start[row]);
    for (int k = 0; k < local->singular_count; k++)
        if (hypot(local->singular[k]->x - local->x, local->singular[k]->y - local->y) < width / NARROW)
            return 0;
    return width < THIN;
}

/* Whether a node lacks a neighbour, though no wall is near. No shorter reach than the third holds a row for it. */
static int is_on_rim(const cfd_grid *grid, int64_t i, int64_t j)
{
    const cfd_box *box = NULL;
    int lacks = 0;
    for (int k = 0; k < 9; k++)
        lacks |= cfd_known_node(grid, &box, i + k % 3 - 1, j + k / 3 - 1) < 0;
    return lacks && grid->depth[cfd_cell(grid, i, j)] >= 3;
}

static int find_row(cfd_local *local, const job *to, int64_t row, int degree)
{
    /* The terms x^2 of Phi_0, Re Phi_1 and Im Phi_1 are a quarter of c h^2 / a and of the cell Peclet vector. */
    const int square = cfd_term(2, 0);
    const cfd_complex drift = cfd_drift(local);
    const double peclet = 2 * hypot(drift.re, drift.im);
    if (peclet > HOPELESS || 4 * fabs(local->basis[0][square]) > HOPELESS * HOPELESS)
        degree = 1;
    demand wanted = {.damping = 1, .zoom = 1};
    const cfd_grid *grid = to->data->grid;
    const int reaches = grid->wall->scale > 1 ? ALL_REACHES : USUAL_REACHES;
    cfd_centre_on(local, to->conditions, to->points + 2 * row, CFD_FOR_ROWS);
    if (to->conditions->probes && degree > 1 && is_in_thin_layer(local, to, row)) {
        wanted.degree = degree;
        if (widen_until_good(local, to, row, &wanted, USUAL_REACHES) < BAD_MISS)
            return degree;
        wanted.is_signed = 1;
    } else if (degree >= CFD_DEGREE - 1) /* from a point of the wall, too, the shortest reach holds too few nodes */
        wanted.first_reach = to->conditions->probes ? 1 : 2 * is_on_rim(grid, cfd_round(local->x), cfd_round(local->y));
    /* Where the gradient is infinite, the singular functions matter more than the degree. */
    const int is_strong = local->singular_count && local->singular[0]->power < 1;
    const int lowest = is_strong && degree > LEAST_DEGREE ? LEAST_DEGREE : degree;
    for (wanted.degree = degree; local->singular_count && wanted.degree >= lowest && degree > 1; wanted.degree--)
        if (widen_until_good(local, to, row, &wanted, reaches) < (wanted.degree > lowest ? BAD_MISS : INFINITY))
            return wanted.degree;
    local->singular_count = 0;
    for (wanted.degree = degree; wanted.degree > 1; wanted.degree--) {
        if (widen_until_good(local, to, row, &wanted, reaches) < INFINITY)
            return wanted.degree;
        if (wanted.degree == degree) {
            wanted.zoom = cfd_reach_values(local, grid, to->conditions, REACHES[0], 3) / REACHES[0];
            if (wanted.zoom > 1 && widen_until_good(local, to, row, &wanted, USUAL_REACHES) < INFINITY)
                return wanted.degree;
        }
    }
    /* The last resort damps all that the equation adds to a linear function. That is artificial diffusion. */
    wanted.damping = cfd_min(1, 4 / (peclet + 1e-300));
    for (int attempt = 0; attempt < 24; attempt++, wanted.damping *= attempt < 8 ? 0.7 : 0.1)
        if (try_row(local, to, row, &wanted, REACHES[attempt < 8 ? 0 : attempt % USUAL_REACHES]) < INFINITY)
            return 1;
    return 0;
}

int cfd_collocate(const cfd_data *data, const cfd_conditions *conditions, int64_t n, const double *points,
                  const int64_t *foot_start, int64_t *targets, double *weights, double *row_sums, double *moments,
                  double *bounds, uint8_t *degrees, uint8_t *is_open)
{
    const job to = {data, conditions, points, foot_start, targets, weights, row_sums, moments, bounds};
    int failures = 0;
    CFD_OMP(parallel reduction(+ : failures) if (n > 64))
    {
        cfd_workspace *w = cfd_new_workspace(sizeof(workspace));
        failures += !w;
        if (w)
            ((workspace *)w)->made = 0;
        CFD_OMP(for schedule(dynamic, 2))
        for (int64_t first = 0; first < n; first += CFD_LANES) {
            int count = n - first < CFD_LANES ? (int)(n - first) : CFD_LANES;
            if (!w)
                continue;
            cfd_expand_block(w, data, count, points + 2 * first, NULL);
            for (int lane = 0; lane < count; lane++) {
                cfd_take_basis(w, data, lane);
                degrees[first + lane] = (uint8_t)find_row(&w->local, &to, first + lane, degrees[first + lane]);
                is_open[first + lane] = (uint8_t)w->local.view.is_open;
            }
        }
        cfd_aligned_free(w);
    }
    return !failures;
}

void cfd_source_terms(const cfd_data *data, int64_t n, const double *points, const double *moments, double *out)
{
    CFD_OMP(parallel for schedule(static) if (n > 1024))
    for (int64_t first = 0; first < n; first += CFD_LANES) {
        _Alignas(64) double jets[CFD_JET_BLOCK], particular[CFD_TERMS][CFD_LANES];
        int count = n - first < CFD_LANES ? (int)(n - first) : CFD_LANES;
        cfd_block_jets(data, count, points + 2 * first, jets);
        cfd_expand(data, count, points + 2 * first, jets, NULL, particular[0]);
        for (int lane = 0; lane < count; lane++) {
            double sum = 0;
            for (int t = 0; t < CFD_TERMS; t++)
                sum += moments[(first + lane) * CFD_TERMS + t] * particular[t][lane];
            out[first + lane] = sum;
        }
    }
}
