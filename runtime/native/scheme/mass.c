#include "scheme/mass.h"

/* Higher degrees near walls, or rows that are not diagonally dominant, give the pencil spurious eigenvalues. */
#define PENCIL_DEGREE 4
#define PENCIL_POINTS 28
#define DOMINANCE 0.8
#define MOST_RATIO                                                                                                     \
    1.4 /* for the few rows that cannot be dominant; random grids were stable up to 1.5, but not at 2                  \
         */
#define WIDEST_RADIUS 4
#define SOURCE_DEGREE 5
#define MOST_GROWTH 30.0 /* of the sum of a source row's weights, without signs, over that of degree 1 */
#define GROWTH_BY_INTERFACE 5.0 /* for the top degree. After a jump, time steps ripple by its square */
#define DIAMOND_REACH 3
#define DIAMOND_DEGREE 6
#define INTERIOR_RHS 9 /* among the outputs of an interior kernel */

typedef struct {
    cfd_nodal_fit fit;
    _Alignas(64) double jets[CFD_JET_BLOCK], weight[CFD_JET][CFD_LANES], out[CFD_TERMS][CFD_LANES];
    double functionals[CFD_LANES][CFD_JET];
} workspace;

/* What each Taylor coefficient of v adds to the right sides of a block of rows. */
static void find_functionals(workspace *w, const cfd_data *data, int order, int count, const double *points,
                             const double *moments)
{
    const cfd_family *family = cfd_family_of((int)data->fields);
    cfd_lanes *source = (cfd_lanes *)w->jets;
    cfd_block_jets(data, count, points, w->jets);
    if (!moments)
        cfd_revolve(data, points, 2, count, w->jets);
    memcpy(w->weight, source, sizeof w->weight);
    for (int d = 0; d <= (moments ? SOURCE_DEGREE : DIAMOND_DEGREE); d++)
        for (int j = 0; j <= d; j++) {
            memset(source, 0, sizeof w->weight);
            for (int e = 0; d + e < CFD_DEGREE; e++)
                for (int l = 0; l <= e; l++)
                    source[cfd_term(d - j + e - l, j + l)] = *(cfd_lanes *)w->weight[cfd_term(e - l, l)];
            if (moments)
                cfd_expand(data, count, points, w->jets, NULL, w->out[0]);
            else
                family->interior[order / 2 - 1](w->jets, w->out[0]);
            for (int lane = 0; lane < count; lane++) {
                double sum = moments ? 0 : w->out[INTERIOR_RHS][lane];
                for (int t = 0; moments && t < CFD_TERMS; t++)
                    sum -= moments[lane * CFD_TERMS + t] * w->out[t][lane];
                w->functionals[lane][cfd_term(d - j, j)] = sum;
            }
        }
}

/* Returns 0 if the diamond does not fit. */
static int diamond_row(const cfd_grid *grid, const double *point, const double *diamond, const double *functional,
                       int64_t *targets, double *weights)
{
    const int64_t i = cfd_round(point[0]), j = cfd_round(point[1]);
    if (grid->depth[cfd_cell(grid, i, j)] < DIAMOND_REACH)
        return 0;
    for (int dj = -DIAMOND_REACH, p = 0; dj <= DIAMOND_REACH; dj++)
        for (int half = DIAMOND_REACH - (dj < 0 ? -dj : dj), di = -half; di <= half; di++, p++)
            if (cfd_role(grid, (int32_t)(targets[p] = cfd_node(grid, i + di, j + dj))) < CFD_KNOWN)
                return 0;
    for (int t = 0; t < cfd_terms(DIAMOND_DEGREE); t++)
        for (int p = 0; p < CFD_DIAMOND; p++)
            weights[p] += functional[t] * diamond[t * CFD_DIAMOND + p];
    return 1;
}

/* Adds a multiple of "the centre less its fit", which is 0 for polynomials, to make the row diagonally dominant.
 * Returns the sum of the other nodes' weights, without signs, over the centre's. */
static double make_dominant(const cfd_nodal_fit *fit, int degree, double *weights)
{
    static const double BOOSTS[] = {0, 0.05, 0.1, 0.2, 0.3, 0.5, 0.7, 1, 1.5, 2};
    const cfd_seen *seen = &fit->local.seen;
    double functional[CFD_JET] = {-1}, null[CFD_MASS_WIDTH], size = 0, best = INFINITY, chosen = 0;
    cfd_fit_weights(fit, degree, functional, null);
    null[0] += 1;
    for (int p = 0; p < seen->count; p++)
        size += seen->target[p] >= 0 ? fabs(weights[p]) : 0;
    /* A fit that passes through the centre whatever its value leaves only round-off. */
    for (int k = 0; k < (null[0] > 1e-9 ? (int)(sizeof BOOSTS / sizeof *BOOSTS) : 1) && best > DOMINANCE; k++) {
        const double boost = k ? BOOSTS[k] * size / null[0] : 0, centre = weights[0] + boost * null[0];
        double others = 0;
        for (int p = 1; p < seen->count; p++)
            others += seen->target[p] >= 0 ? fabs(weights[p] + boost * null[p]) : 0;
        if (others < best * centre)
            best = others / centre, chosen = boost;
    }
    for (int p = 0; p < seen->count; p++)
        weights[p] += chosen * null[p];
    return best;
}

static double size_of(const double *weights, int count)
{
    double sum = 0;
    for (int p = 0; p < count; p++)
        sum += fabs(weights[p]);
    return sum;
}

static void take_targets(const cfd_nodal_fit *fit, int64_t *targets, double *weights)
{
    const int count = fit->local.seen.count;
    for (int p = 0; p < CFD_MASS_WIDTH; p++)
        targets[p] = p < count ? fit->local.seen.target[p] : 0, weights[p] *= p < count;
}

/* A row that reaches far, as where a rim meets a flux wall, needs a wide fit. Failing that, the degree is lowered. */
static void pencil_row(cfd_nodal_fit *fit, const cfd_grid *grid, const cfd_conditions *conditions, const double *point,
                       const double *functional, int64_t *targets, double *weights)
{
    for (int degree = PENCIL_DEGREE; degree > 0; degree--) {
        double best = MOST_RATIO, tried[CFD_MASS_WIDTH];
        int is_found = 0;
        for (int radius = 1; radius <= WIDEST_RADIUS && best >= 1; radius++) {
            const int count = radius > 1 ? CFD_MASS_WIDTH : PENCIL_POINTS;
            cfd_prepare_fit(fit, grid, conditions, CFD_ALL_WALLS, point, count, degree, radius);
            cfd_fit_weights(fit, degree, functional, tried);
            const double ratio = make_dominant(fit, degree, tried);
            if (ratio < best) {
                memcpy(weights, tried, sizeof(double) * (size_t)fit->local.seen.count);
                take_targets(fit, targets, weights);
                best = ratio, is_found = 1;
            }
        }
        if (is_found)
            return;
    }
    targets[0] = fit->local.seen.target[0], weights[0] = functional[0];
}

static void source_row(cfd_nodal_fit *fit, const cfd_grid *grid, const cfd_conditions *conditions, int walls,
                       const double *point, const double *functional, int64_t *targets, double *weights)
{
    cfd_prepare_fit(fit, grid, conditions, walls, point, CFD_MASS_WIDTH, SOURCE_DEGREE, 1);
    const int count = fit->local.seen.count;
    cfd_fit_weights(fit, 1, functional, weights);
    const double least = size_of(weights, count);
    for (int degree = SOURCE_DEGREE; degree > 0; degree--) {
        cfd_fit_weights(fit, degree, functional, weights);
        const int is_spare = walls == CFD_VALUE_WALLS && degree > PENCIL_DEGREE;
        if (size_of(weights, count) <= least * (is_spare ? GROWTH_BY_INTERFACE : MOST_GROWTH))
            break;
    }
    take_targets(fit, targets, weights);
}

int cfd_mass_rows(const cfd_data *data, const cfd_conditions *conditions, int walls, int order, const double *diamond,
                  int64_t n, const double *points, const double *moments, int64_t *targets, double *weights)
{
    int failures = 0;
    CFD_OMP(parallel reduction(+ : failures) if (n > 256))
    {
        workspace *w = cfd_aligned_new(sizeof *w);
        failures += !w;
        CFD_OMP(for schedule(dynamic, 4))
        for (int64_t first = 0; first < n; first += CFD_LANES) {
            const int count = n - first < CFD_LANES ? (int)(n - first) : CFD_LANES;
            if (!w)
                continue;
            find_functionals(w, data, order, count, points + 2 * first, moments ? moments + first * CFD_TERMS : NULL);
            for (int64_t k = first; k < first + count; k++) {
                const double *point = points + 2 * k, *functional = w->functionals[k - first];
                int64_t *to = memset(targets + k * CFD_MASS_WIDTH, 0, sizeof(int64_t[CFD_MASS_WIDTH]));
                double *row = memset(weights + k * CFD_MASS_WIDTH, 0, sizeof(double[CFD_MASS_WIDTH]));
                if (!moments && diamond_row(data->grid, point, diamond, functional, to, row))
                    continue;
                memset(to, 0, sizeof(int64_t[CFD_MASS_WIDTH]));
                if (walls == CFD_ALL_WALLS)
                    pencil_row(&w->fit, data->grid, conditions, point, functional, to, row);
                else
                    source_row(&w->fit, data->grid, conditions, walls, point, functional, to, row);
            }
        }
        cfd_aligned_free(w);
    }
    return !failures;
}
