#include "scheme/nodal_fit.h"

#define UNIT 3.0 /* steps; monomials in this unit are of a size */
/* A penalty settles what the points leave open. It falls fast with the degree, so that low terms stay exact. */
#define PENALTY 1e-7
#define LEAST_PENALTY 1e-14
#define LONGEST_REACH 8.0 /* the halo of a refined level */
#define HIGH_DEGREE 7
#define HIGH_POINTS 60
/* Where weights for a value or a slope sum to more than this, the points lie too nearly on a few lines for the degree.
 */
#define MOST_GROWTH 150.0

CFD_INLINE void subtract(double *a, double share, const double *b, int blocks)
{
    for (int block = 0; block < blocks; block++)
        ((cfd_lanes *)a)[block] -= share * ((const cfd_lanes *)b)[block];
}

/* The blocks of a column that can be other than zero. */
CFD_INLINE int blocks_of(const cfd_nodal_fit *fit, int term) { return (fit->local.padded + term) / CFD_LANES + 1; }

static void gather(cfd_local *local, const cfd_grid *grid, const cfd_conditions *conditions, int walls, double reach)
{
    cfd_seen *seen = &local->seen;
    const int64_t i = cfd_round(local->x), j = cfd_round(local->y);
    const int32_t node = (double)i == local->x && (double)j == local->y ? cfd_node(grid, i, j) : -1;
    cfd_look(&local->view, grid->wall, local->x, local->y, reach);
    seen->count = 0;
    if (cfd_role(grid, node) >= CFD_KNOWN)
        cfd_add_seen(seen, 0, 0, NULL, node);
    cfd_see_nodes(seen, &local->view, grid, reach);
    if (walls == CFD_NO_WALL)
        return;
    int count = seen->count;
    const int first = count;
    cfd_see_wall_points(seen, &local->view, grid->wall, reach);
    for (int p = first; p < seen->count; p++) { /* every other one, or they would crowd out the nodes */
        const int64_t point = -1 - seen->target[p];
        cfd_move_seen(seen, p, count);
        count += point % 2 == 0 && (walls == CFD_ALL_WALLS || conditions->slope[point] == 0);
    }
    seen->count = count;
}

static void keep_nearest(cfd_seen *seen, int count)
{
    const cfd_seen all = *seen;
    double distance2[CFD_FIT_WIDTH + 1];
    int order[CFD_FIT_WIDTH + 1], kept = 0;
    for (int p = 0; p < all.count; p++) {
        const double own = all.x[p] * all.x[p] + all.y[p] * all.y[p];
        int k = kept;
        for (; k > 0 && distance2[k - 1] > own; k--)
            distance2[k] = distance2[k - 1], order[k] = order[k - 1];
        distance2[k] = own, order[k] = p;
        kept += kept < count;
    }
    for (int k = 0; k < kept; k++) {
        const int p = order[k];
        seen->x[k] = all.x[p], seen->y[k] = all.y[p], seen->nx[k] = all.nx[p], seen->ny[k] = all.ny[p];
        seen->target[k] = all.target[p];
    }
    seen->count = kept;
}

CFD_CLONED static void factorise(cfd_nodal_fit *fit, const cfd_conditions *conditions, int degree, double radius)
{
    cfd_local *local = &fit->local;
    const cfd_seen *seen = &local->seen;
    cfd_apply_to_monomials(local, conditions, CFD_DEGREE - 1);
    for (int p = 0; p < local->padded; p++) {
        const double distance2 = (seen->x[p] * seen->x[p] + seen->y[p] * seen->y[p]) / (radius * radius);
        fit->trust[p] = (p < seen->count) / (1 + distance2 * distance2);
    }
    double scale = 1;
    for (int d = 0, t = 0; d <= degree; d++, scale /= UNIT)
        for (; t < cfd_terms(d); t++) {
            double *column = fit->q[t];
            memset(column, 0, sizeof fit->q[t]);
            for (int block = 0; block < local->padded / CFD_LANES; block++)
                ((cfd_lanes *)column)[block] =
                    scale * ((cfd_lanes *)fit->trust)[block] * *(cfd_lanes *)local->monomials[block][t];
            column[local->padded + t] = cfd_max(ldexp(PENALTY, 5 * (d - degree)), LEAST_PENALTY);
        }
    for (int t = 0; t < cfd_terms(degree); t++) {
        const int blocks = blocks_of(fit, t);
        const double inverse = 1 / (fit->r[t][t] = sqrt(cfd_dot(fit->q[t], fit->q[t], blocks)));
        for (int block = 0; block < blocks; block++)
            ((cfd_lanes *)fit->q[t])[block] *= inverse;
        for (int other = t + 1; other < cfd_terms(degree); other++)
            subtract(fit->q[other], fit->r[t][other] = cfd_dot(fit->q[t], fit->q[other], blocks), fit->q[t], blocks);
    }
}

void cfd_prepare_fit(cfd_nodal_fit *fit, const cfd_grid *grid, const cfd_conditions *conditions, int walls,
                     const double *centre, int count, int degree, double radius)
{
    cfd_local *local = &fit->local;
    local->x = centre[0], local->y = centre[1];
    for (double reach = sqrt(0.45 * count);; reach = cfd_min(1.25 * reach, LONGEST_REACH)) {
        gather(local, grid, conditions, walls, reach);
        if (local->seen.count >= count || reach == LONGEST_REACH)
            break;
    }
    keep_nearest(&local->seen, count);
    factorise(fit, conditions, degree, radius);
}

CFD_CLONED static void least_weights(const cfd_nodal_fit *fit, int degree, const double *functional, double *weights)
{
    _Alignas(64) double sum[CFD_FIT_ROWS] = {0};
    double shares[CFD_JET], scale = 1;
    for (int d = 0, t = 0; d <= degree; d++, scale /= UNIT)
        for (; t < cfd_terms(d); t++) {
            shares[t] = scale * functional[t];
            for (int k = 0; k < t; k++)
                shares[t] -= fit->r[k][t] * shares[k];
            shares[t] /= fit->r[t][t];
        }
    /* In this order, and with these products, it does not matter that Gram-Schmidt loses orthogonality. */
    for (int t = cfd_terms(degree) - 1; t >= 0; t--)
        subtract(sum, cfd_dot(fit->q[t], sum, blocks_of(fit, t)) - shares[t], fit->q[t], blocks_of(fit, t));
    for (int p = 0; p < fit->local.seen.count; p++)
        weights[p] = sum[p] * fit->trust[p];
}

void cfd_fit_weights(const cfd_nodal_fit *fit, int degree, const double *functional, double *weights)
{
    least_weights(fit, degree, functional, weights);
}

/* Prepares a fit, and returns the highest degree that is safe. Its weights for the value and the slopes are kept. */
static int prepare_high(cfd_nodal_fit *fit, const cfd_grid *grid, const cfd_conditions *conditions, int walls,
                        const double *centre, double *weights)
{
    cfd_prepare_fit(fit, grid, conditions, walls, centre, HIGH_POINTS, HIGH_DEGREE, 1);
    memset(weights, 0, sizeof(double[3][CFD_FIT_WIDTH]));
    for (int degree = HIGH_DEGREE;; degree--) {
        double growth = 0;
        for (int term = 0; term < 3; term++) {
            double functional[CFD_JET] = {0}, sum = 0;
            functional[term] = 1;
            least_weights(fit, degree, functional, weights + term * CFD_FIT_WIDTH);
            for (int p = 0; p < fit->local.seen.count; p++)
                sum += fabs(weights[term * CFD_FIT_WIDTH + p]);
            growth = cfd_max(growth, sum);
        }
        if (growth < MOST_GROWTH || !degree)
            return degree;
    }
}

int cfd_jet_weights(const cfd_grid *grid, const cfd_conditions *conditions, int walls, int64_t n, const double *centres,
                    int64_t *targets, double *weights)
{
    int failures = 0;
    CFD_OMP(parallel reduction(+ : failures) if (n > 64))
    {
        cfd_nodal_fit *fit = cfd_aligned_new(sizeof *fit);
        failures += !fit;
        CFD_OMP(for schedule(dynamic, 8))
        for (int64_t k = 0; k < n; k++) {
            if (!fit)
                continue;
            prepare_high(fit, grid, conditions, walls, centres + 2 * k, weights + 3 * k * CFD_FIT_WIDTH);
            for (int p = 0; p < CFD_FIT_WIDTH; p++)
                targets[k * CFD_FIT_WIDTH + p] = p < fit->local.seen.count ? fit->local.seen.target[p] : 0;
        }
        cfd_aligned_free(fit);
    }
    return !failures;
}

CFD_CLONED static void fit_polynomial(const cfd_nodal_fit *fit, int degree, const double *values, const double *given,
                                      double *polynomial)
{
    const cfd_seen *seen = &fit->local.seen;
    _Alignas(64) double rest[CFD_FIT_ROWS] = {0};
    for (int p = 0; p < seen->count; p++)
        rest[p] = fit->trust[p] * (seen->target[p] >= 0 ? values[seen->target[p]] : given[-1 - seen->target[p]]);
    memset(polynomial, 0, sizeof(double[CFD_TERMS]));
    for (int t = 0; t < cfd_terms(degree); t++)
        subtract(rest, polynomial[t] = cfd_dot(fit->q[t], rest, blocks_of(fit, t)), fit->q[t], blocks_of(fit, t));
    for (int t = cfd_terms(degree) - 1; t >= 0; t--) {
        for (int other = t + 1; other < cfd_terms(degree); other++)
            polynomial[t] -= fit->r[t][other] * polynomial[other];
        polynomial[t] /= fit->r[t][t];
    }
    double scale = 1;
    for (int d = 0, t = 0; d <= degree; d++, scale /= UNIT)
        for (; t < cfd_terms(d); t++)
            polynomial[t] *= scale;
}

int cfd_nodal_polynomials(const cfd_grid *grid, const cfd_conditions *conditions, int walls, int64_t fields,
                          const double *values, const double *given, int64_t n, const double *centres,
                          double *polynomials)
{
    int failures = 0;
    CFD_OMP(parallel reduction(+ : failures) if (n > 64))
    {
        cfd_nodal_fit *fit = cfd_aligned_new(sizeof *fit);
        failures += !fit;
        CFD_OMP(for schedule(dynamic, 8))
        for (int64_t k = 0; k < n; k++) {
            double weights[3 * CFD_FIT_WIDTH];
            if (!fit)
                continue;
            const int degree = prepare_high(fit, grid, conditions, walls, centres + 2 * k, weights);
            for (int64_t f = 0; f < fields; f++)
                fit_polynomial(fit, degree, values + f * grid->count, given + f * conditions->count,
                               polynomials + (f * n + k) * CFD_TERMS);
        }
        cfd_aligned_free(fit);
    }
    return !failures;
}
