#include "checks/survey.h"

#define OFF_NODE 0.45 /* a patch is worst at the corners of its cell */
/* Round a small hole both opinions err alike. There the error of u, and of its slope per step, is about the misfit. */
#define MISFIT_TO_ERROR 0.7
#define SMALL_LOOP 100.0 /* steps round a hole whose curvature shows in the misfits, however short its sides */
/* Half a step off, the next term is 2.8e-5 of its difference. At a peak, several such are as large as the last. */
#define MISSED_OF_LAST 1e-4

/* The larger, or NaN if either is. */
static double worse(double a, double b) { return a > b || isnan(a) ? a : b; }

int64_t cfd_places_beside(const cfd_nested *u, int64_t level, double tolerance, int64_t n, const int64_t *nodes,
                          cfd_place *places)
{
    const cfd_grid *grid = u->levels[level].grid;
    const double step = 1 / grid->wall->scale;
    cfd_trail trails[CFD_MOST_LEVELS] = {0};
    int64_t count = 0;
    for (int64_t k = 0; k < n; k++) {
        const int64_t i = grid->nodes[2 * nodes[k]], j = grid->nodes[2 * nodes[k] + 1];
        if (grid->depth[cfd_cell(grid, i, j)] >= CFD_WALL_IN_REACH && (i + 2 * j) % 5)
            continue;
        for (int way = 1; way >= -1; way -= 2) {
            const double x = ((double)i + way * OFF_NODE) * step, y = ((double)j + way * OFF_NODE) * step;
            places[count] = cfd_place_of(u, trails, tolerance, x, y);
            count += places[count].anchor != CFD_OUTSIDE;
        }
    }
    return count;
}

double cfd_compare_values(const cfd_opinion *first, const cfd_opinion *second, const cfd_quadrature *q,
                          double round_off, int64_t n, const cfd_place *places, cfd_probe *probes, double *on_wall)
{
    double worst = 0;
    for (int64_t p = 0; p < n; p++) {
        const cfd_place *at = places + p;
        double miss = fabs(first->values[p] - second->values[p]);
        if (p < q->count * CFD_GAUSS) {
            const int is_dirichlet = isinf(q->alpha[p]) && !isnan(q->g[p]);
            on_wall[p] = is_dirichlet ? q->g[p] : first->values[p];
            miss = is_dirichlet ? fabs(first->values[p] - q->g[p]) : miss;
            /* Next to a jump, the round-off in a point's own place counts for more than any error. */
            miss -= round_off * (fabs(first->gradients[2 * p]) + fabs(first->gradients[2 * p + 1]));
            miss = worse(miss, MISFIT_TO_ERROR * cfd_misfit_at(first->u, at));
        }
        worst = worse(worst, miss);
        const cfd_interpolant *level = first->u->levels + at->level;
        if (at->anchor >= 0 && at->anchor < level->grid->count)
            miss -= fabs(level->values[at->anchor] - second->u->levels[at->level].values[at->anchor]);
        const double scale = cfd_scale_at(first->u, at);
        probes[p] = (cfd_probe){at->x / scale, at->y / scale, scale, worse(miss, 0)};
    }
    return worst;
}

void cfd_compare_fluxes(const cfd_opinion *first, const cfd_opinion *second, const cfd_quadrature *q,
                        const cfd_place *places, cfd_probe *probes, double *sums)
{
    for (int64_t k = 0; k < q->count; k++) {
        const cfd_leaf_arc *arc = q->arcs + k;
        double a = 0, by_misfits = 0;
        for (int64_t p = k * CFD_GAUSS; p < (k + 1) * CFD_GAUSS; p++) {
            a += q->a[p] * cfd_girth(q, p) / CFD_GAUSS;
            by_misfits += q->a[p] * cfd_girth(q, p) * q->weights[p] * cfd_misfit_at(first->u, places + p);
        }
        /* On a rough outline the misfits are noise, and its fluxes average that out. */
        const int adds_up = q->wall->loop_length[arc->loop] * arc->scale < SMALL_LOOP ||
                            q->wall->side_length[arc->side] * arc->scale > 1;
        by_misfits *= adds_up && !cfd_is_given(q, k) ? MISFIT_TO_ERROR * arc->scale : 0;
        const double flux = first->fluxes[k], change = flux - second->fluxes[k];
        const double own[CFD_SIDE_SUMS] = {flux, change, by_misfits, fabs(flux), a, 1};
        for (int column = 0; column < CFD_SIDE_SUMS; column++)
            sums[arc->side * CFD_SIDE_SUMS + column] += own[column];
        const cfd_wall_point *middle = q->points + k * CFD_GAUSS + CFD_GAUSS / 2;
        probes[k] = (cfd_probe){middle->x, middle->y, arc->scale, worse(fabs(change), by_misfits)};
    }
}

int64_t cfd_probe_peaks(const cfd_nested *u, double least, int64_t capacity, cfd_probe *probes)
{
    double weights[CFD_DEEP + 1] = {[CFD_DEEP] = 1}; /* of the highest difference, by the distance */
    for (int k = CFD_DEEP; k > 0; k--)
        weights[k - 1] = -weights[k] * (CFD_DEEP + k) / (CFD_DEEP - k + 1);
    int64_t count = 0;
    for (const cfd_interpolant *level = u->levels; level < u->levels + u->depth; level++) {
        const cfd_grid *grid = level->grid;
        const cfd_box *box = NULL;
        int64_t lines[CFD_TENSOR_WIDTH] = {0}; /* from a node to those above and below it */
        for (int32_t node = 0, last = -2; node < grid->count; node++) {
            if (level->slot[node] >= 0 || cfd_role(grid, node) < CFD_ANCHOR)
                continue;
            const int64_t *at = grid->nodes + 2 * (int64_t)node;
            for (int k = -CFD_DEEP; k <= CFD_DEEP && last != node - 1; k++) /* they are the same along a stretch */
                lines[CFD_DEEP + k] = grid->index[cfd_cell_near(grid->window, &box, at[0], at[1] + k)] - node;
            const double *v = level->values + (last = node);
            double along = 0, down = 0;
            for (int k = 1; k <= CFD_DEEP; k++) {
                along += weights[k] * ((v[k] - v[0]) + (v[-k] - v[0]));
                down += weights[k] * ((v[lines[CFD_DEEP + k]] - v[0]) + (v[lines[CFD_DEEP - k]] - v[0]));
            }
            const double error = MISSED_OF_LAST * (fabs(along) + fabs(down)), scale = grid->wall->scale;
            if (error > least && cfd_owns(grid, (double)at[1], 0) && count++ < capacity)
                probes[count - 1] = (cfd_probe){(double)at[0] / scale, (double)at[1] / scale, scale, error};
        }
    }
    return count;
}
