#include "scheme/collocation.h"

#include "scheme/singular.h"

static const double REACHES[] = {2.3, 3.2, 4.2};
#define REACH_COUNT 3
#define GOOD_BOUND 0.5 /* nine rows in ten are below it at the first reach */
#define SINGULAR_DEGREE 4
#define SINGULAR_BOUND 50.0
#define HOPELESS 4.0 /* a decay rate per grid step at which the local series mislead more than they help */

typedef struct {
    cfd_local local;
    _Alignas(64) double jets[CFD_JET_BLOCK], basis[CFD_FUNCTIONS * CFD_TERMS * CFD_LANES];
} workspace;

typedef struct {
    const cfd_data *data;
    const cfd_conditions *conditions;
    const double *points;
    const int64_t *foot_start;
    int64_t *targets;
    double *weights, *row_sums, *moments;
} job;

/* What a row is to be exact for. */
typedef struct {
    int degree, singular_count;
    const cfd_singular *singular[CFD_MOST_SINGULAR];
    double damping, zoom; /* zoom multiplies every reach, and is the unit of distance */
} demand;

CFD_INLINE void gather(cfd_local *local, const job *to, int64_t row, const demand *wanted, double reach)
{
    const cfd_grid *grid = to->data->grid;
    const double x = to->points[2 * row], y = to->points[2 * row + 1];
    cfd_seen *seen = &local->seen;
    if (!wanted->singular_count || !cfd_look_round(&local->view, grid->wall, wanted->singular[0], x, y, reach))
        cfd_look(&local->view, grid->wall, x, y, reach);
    seen->count = 0;
    for (int64_t k = to->foot_start[row]; k < to->foot_start[row + 1]; k++)
        cfd_see_wall_point(seen, &local->view, to->conditions->points + k, k);
    cfd_see_nodes(seen, &local->view, grid, reach);
    cfd_see_wall_points(seen, &local->view, grid->wall, reach);
    if (wanted->singular_count)
        cfd_hide_blunt(seen, &local->view, wanted->singular[0]);
    if (local->view.x != x || local->view.y != y)
        cfd_recentre(seen, x - local->view.x, y - local->view.y);
    cfd_apply_to_monomials(local, to->conditions, CFD_DEGREE);
}

/* Finds the row with the least Σ |weight| distance^(degree + 1), which bounds its error, and returns that
 * sum with distances in units of two steps; infinity if there is no row. */
CFD_CLONED static double try_row(cfd_local *local, const job *to, int64_t row, const demand *wanted, double reach)
{
    const int degree = wanted->degree;
    gather(local, to, row, wanted, reach * wanted->zoom);
    for (int p = 0; p < local->padded && wanted->damping != 1; p++)
        for (int t = cfd_terms(1); t < cfd_terms(2); t++)
            local->monomials[p / CFD_LANES][t][p % CFD_LANES] *= wanted->damping;
    /* Below degree 2 the polynomials would not feel the equation. */
    const int terms = cfd_terms(degree < 2 ? 2 : degree < 7 ? degree : CFD_DEGREE);
    const cfd_seen *seen = &local->seen;
    cfd_apply_to_basis(local, terms, 0.5 / wanted->zoom);
    int functions = 2 * degree + 1;
    for (int k = 0; k < wanted->singular_count; k++)
        cfd_apply_to_singular(local, wanted->singular[k], to->points + 2 * row, functions++);
    _Alignas(64) double cost[CFD_MOST_SEEN];
    int point[CFD_MOST_SEEN], columns = seen->count;
    for (int p = 0; p < seen->count; p++) {
        double distance2 = 0.25 * (seen->x[p] * seen->x[p] + seen->y[p] * seen->y[p]);
        /* The slope's part keeps flux rows from differencing close wall points with huge weights of opposite sign. */
        distance2 = distance2 / (wanted->zoom * wanted->zoom) + 0.75 * local->slope[p];
        cost[p] = degree % 2 ? 1 : sqrt(distance2), point[p] = p;
        for (int k = 0; k < (degree + 1) / 2; k++)
            cost[p] *= distance2;
    }
    /* Flux data do not enter the matrix, so their weights may also be negative. */
    for (int p = 0; p < seen->count && columns < CFD_MOST_SEEN; p++)
        if (local->slope[p] != 0) {
            for (int f = 0; f < functions; f++)
                local->applied[f][columns] = -local->applied[f][p];
            cost[columns] = cost[p], point[columns++] = p;
        }
    int32_t support[CFD_LP_ROWS];
    double *weights = to->weights + row * CFD_LP_ROWS, *moments = to->moments + row * CFD_TERMS, row_sum = 0, bound = 0;
    int count = cfd_simplex(functions, columns, CFD_MOST_SEEN, local->applied[0], cost, support, weights);
    for (int k = count < 0 ? 0 : count; k < CFD_LP_ROWS; k++)
        weights[k] = 0, to->targets[row * CFD_LP_ROWS + k] = 0;
    memset(moments, 0, sizeof(double[CFD_TERMS]));
    for (int k = 0; k < count; k++) {
        int p = point[support[k]];
        bound += weights[k] * cost[p];
        weights[k] *= support[k] == p ? 1 : -1;
        to->targets[row * CFD_LP_ROWS + k] = seen->target[p];
        row_sum += seen->target[p] < 0 ? weights[k] * local->level[p] : 0;
        for (int t = 0; t < terms; t++)
            moments[t] += weights[k] * cfd_monomial(local, t, p);
    }
    /* 1 - Σ (weights of nodes), taken from the equation for Phi_0 so that nothing cancels. */
    for (int t = 1; t < terms; t++)
        row_sum += moments[t] * local->basis[0][t];
    to->row_sums[row] = row_sum;
    return count > 0 ? bound : INFINITY;
}

/* A row that is barely feasible has huge weights on flux data, and a hundred times the usual error. */
static int widen_until_good(cfd_local *local, const job *to, int64_t row, const demand *wanted)
{
    double before = INFINITY;
    for (int k = 0; k < REACH_COUNT; k++) {
        double bound = try_row(local, to, row, wanted, REACHES[k]);
        if (bound > 2 * before) /* round-off defeated the larger program */
            return try_row(local, to, row, wanted, REACHES[k - 1]) < INFINITY;
        if (bound < GOOD_BOUND || (bound < INFINITY && bound > 0.7 * before))
            return 1;
        before = bound;
    }
    return before < INFINITY;
}

static int find_row(cfd_local *local, const job *to, int64_t row, int degree)
{
    /* The terms x^2 of Phi_0, Re Phi_1 and Im Phi_1 are a quarter of c h^2 / a and of the cell Peclet vector. */
    const int square = cfd_term(2, 0);
    const double peclet = 4 * hypot(local->basis[1][square], local->basis[2][square]);
    if (peclet > HOPELESS || 4 * fabs(local->basis[0][square]) > HOPELESS * HOPELESS)
        degree = 1;
    demand wanted = {.damping = 1, .zoom = 1};
    const double *point = to->points + 2 * row;
    /* Next to a singular corner its functions matter more than the degree. */
    wanted.singular_count = cfd_choose_singular(to->conditions, point[0], point[1], wanted.singular);
    for (; wanted.singular_count > 0; wanted.singular_count--)
        for (wanted.degree = degree < SINGULAR_DEGREE ? degree : SINGULAR_DEGREE; wanted.degree > 1; wanted.degree--)
            for (int k = 0; k < 2; k++)
                if (try_row(local, to, row, &wanted, REACHES[k]) < SINGULAR_BOUND)
                    return wanted.degree;
    for (wanted.degree = degree; wanted.degree > 1; wanted.degree--) {
        if (widen_until_good(local, to, row, &wanted))
            return wanted.degree;
        if (wanted.degree == degree) {
            wanted.zoom =
                cfd_reach_values(local, to->data->grid, to->conditions, point[0], point[1], REACHES[0], 3) / REACHES[0];
            if (wanted.zoom > 1 && widen_until_good(local, to, row, &wanted))
                return wanted.degree;
        }
    }
    /* The last resort damps all that the equation adds to a linear function. That is artificial diffusion. */
    wanted.damping = cfd_min(1, 4 / (peclet + 1e-300));
    for (int attempt = 0; attempt < 24; attempt++, wanted.damping *= attempt < 8 ? 0.7 : 0.1)
        if (try_row(local, to, row, &wanted, REACHES[attempt < 8 ? 0 : attempt % REACH_COUNT]) < INFINITY)
            return 1;
    return 0;
}

int cfd_collocate(const cfd_data *data, const cfd_conditions *conditions, int degree, int64_t n, const double *points,
                  const int64_t *foot_start, int64_t *targets, double *weights, double *row_sums, double *moments,
                  uint8_t *degrees, uint8_t *is_open)
{
    const job to = {data, conditions, points, foot_start, targets, weights, row_sums, moments};
    int failures = 0;
    CFD_OMP(parallel reduction(+ : failures) if (n > 64))
    {
        workspace *w = cfd_aligned_new(sizeof *w);
        failures += !w;
        CFD_OMP(for schedule(dynamic, 2))
        for (int64_t first = 0; first < n; first += CFD_LANES) {
            int count = n - first < CFD_LANES ? (int)(n - first) : CFD_LANES;
            if (!w)
                continue;
            cfd_block_jets(data, count, points + 2 * first, w->jets);
            cfd_family_of((int)data->fields)->basis(w->jets, w->basis);
            for (int lane = 0; lane < count; lane++) {
                cfd_take_basis(&w->local, w->basis, lane);
                degrees[first + lane] = (uint8_t)find_row(&w->local, &to, first + lane, degree);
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
        cfd_family_of((int)data->fields)->particular(jets, particular[0]);
        for (int lane = 0; lane < count; lane++) {
            double sum = 0;
            for (int t = 0; t < CFD_TERMS; t++)
                sum += moments[(first + lane) * CFD_TERMS + t] * particular[t][lane];
            out[first + lane] = sum;
        }
    }
}
