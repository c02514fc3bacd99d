#include "results/interpolant.h"

#define THROUGH_NODE 1e-9
/* Half a step off, the next term is 2.8e-5 of its difference. At a peak, several such terms are as large as the last.
 */
#define MISSED_OF_LAST 1e-4
#define CLOSE 1.2 /* steps within which an anchor is looked for first */
#define FARTHEST 3.0
#define RUN 512 /* points that one thread takes in turn */

static int sees_no_node(const cfd_grid *grid, cfd_trail *trail, int role, double reach, const cfd_wall_point *point)
{
    cfd_view view;
    cfd_seen seen;
    seen.count = 0;
    cfd_glance(&view, trail, grid->wall, point->x, point->y, reach);
    view.nearest = (cfd_chord){.nx = point->nx, .ny = point->ny, .arc = grid->wall->arcs + point->arc};
    cfd_see_nodes(&seen, &view, grid, reach);
    for (int p = 0; p < seen.count; p++)
        if (cfd_role(grid, (int32_t)seen.target[p]) >= role)
            return 0;
    return 1;
}

void cfd_find_isolated(const cfd_grid *grid, int role, double reach, int64_t n, const cfd_wall_point *wall_points,
                       uint8_t *is_isolated)
{
    CFD_OMP(parallel for schedule(static, 1) if (n > 4 * RUN))
    for (int64_t first = 0; first < n; first += RUN) {
        cfd_trail trail = {0};
        for (int64_t k = first, asked = first; k < n && k < first + RUN; k++) {
            if (k == first || !cfd_is_same_place(grid->wall, wall_points + asked, wall_points + k))
                is_isolated[asked = k] = (uint8_t)sees_no_node(grid, &trail, role, reach, wall_points + k);
            is_isolated[k] = is_isolated[asked];
        }
    }
}

/* The nearest anchor within reach, or -1. */
static int32_t nearest_anchor(const cfd_interpolant *u, const cfd_view *view, double reach)
{
    cfd_seen seen;
    seen.count = 0;
    const cfd_wall *wall = u->grid->wall;
    cfd_see_nodes(&seen, view, u->grid, reach);
    if (u->on_wall)
        for (cfd_search s = cfd_search_box(wall->point_bins, view->x, view->y, reach, reach); cfd_next(&s);)
            if (u->slot[u->grid->count + s.item] >= 0)
                cfd_see_wall_point(&seen, view, wall->points, s.item);
    int64_t best = -1;
    double least = reach * reach;
    for (int p = 0; p < seen.count; p++) {
        const int64_t anchor = seen.target[p] >= 0 ? seen.target[p] : u->grid->count - 1 - seen.target[p];
        if (seen.x[p] * seen.x[p] + seen.y[p] * seen.y[p] <= least && u->slot[anchor] >= 0)
            least = seen.x[p] * seen.x[p] + seen.y[p] * seen.y[p], best = anchor;
    }
    return (int32_t)best;
}

int32_t cfd_anchor_of(const cfd_interpolant *u, cfd_trail *trail, double x, double y)
{
    const int64_t i = cfd_round(x), j = cfd_round(y);
    int32_t anchor = cfd_node(u->grid, i, j);
    if (cfd_role(u->grid, anchor) >= CFD_ANCHOR &&
        (u->grid->depth[cfd_cell(u->grid, i, j)] || ((double)i == x && (double)j == y)))
        return u->slot[anchor] < 0 ? CFD_TENSOR : anchor;
    cfd_view view;
    cfd_glance(&view, trail, u->grid->wall, x, y, CLOSE);
    if ((anchor = nearest_anchor(u, &view, CLOSE)) >= 0)
        return anchor;
    cfd_look(&view, u->grid->wall, x, y, FARTHEST);
    if ((anchor = nearest_anchor(u, &view, FARTHEST)) >= 0)
        return anchor;
    view.is_open = 1; /* as a last resort, through walls */
    return (anchor = nearest_anchor(u, &view, FARTHEST)) >= 0 ? anchor : CFD_OUTSIDE;
}

static int32_t locate(const cfd_interpolant *u, cfd_trail *trail, double tolerance, double x, double y)
{
    const cfd_grid *grid = u->grid;
    if (!(fabs(x) + fabs(y) < 1e18)) /* written so that NaN is outside */
        return CFD_OUTSIDE;
    const int zone = cfd_zone(grid, cfd_floor(x), cfd_floor(y));
    const int64_t cell = cfd_cell(grid, cfd_round(x), cfd_round(y));
    if (zone != CFD_LEAF || cell < 0)
        return zone == CFD_SPLIT ? CFD_ELSEWHERE : CFD_OUTSIDE;
    const int is_inside =
        grid->depth[cell] ? grid->index[cell] >= 0 : tolerance < 0 || cfd_wall_holds(grid->wall, x, y, tolerance);
    return is_inside ? cfd_anchor_of(u, trail, x, y) : CFD_OUTSIDE;
}

void cfd_locate(const cfd_interpolant *u, double tolerance, int64_t n, const double *points, int32_t *anchors)
{
    CFD_OMP(parallel for schedule(static, 1) if (n > 2 * RUN))
    for (int64_t first = 0; first < n; first += RUN) {
        cfd_trail trail = {0};
        for (int64_t k = first; k < n && k < first + RUN; k++)
            anchors[k] = locate(u, &trail, tolerance, points[2 * k], points[2 * k + 1]);
    }
}

void cfd_singular_parts(const cfd_interpolant *u, int64_t n, const double *points, const int32_t *anchors,
                        double *conjugates, double *gradients)
{
    cfd_term_lanes all = {.terms = NULL};
    for (int64_t k = 0; k < n; k++) {
        const double x = points[2 * k], y = points[2 * k + 1];
        const cfd_analytic f = cfd_singular_sum(cfd_terms_at(u, anchors[k], &all), x, y, 0);
        conjugates[k] = f.value.im, gradients[2 * k] = f.slope.re, gradients[2 * k + 1] = -f.slope.im;
        const cfd_singular_term *term = u->terms + (int64_t)u->slot[anchors[k]] * CFD_MOST_SINGULAR;
        for (const cfd_singular_term *end = term + CFD_MOST_SINGULAR; term < end && term->function >= 0; term++) {
            const cfd_singular *function = u->singular + term->function;
            if (function->power == 0 && function->soft > 0 &&
                hypot(x - function->x, y - function->y) <= function->width)
                conjugates[k] -= term->amplitude * log(function->soft); /* unless a Robin side cuts it off */
        }
    }
}

CFD_CLONED static void interpolate_some(const cfd_interpolant *u, int64_t first, int64_t end, const double *points,
                                        const int32_t *anchors, double *values, double *gradients)
{
    /* Points often come line by line, and then neighbours share all the work along y. */
    double last_y = NAN, down[2][CFD_TENSOR_WIDTH], along[2][CFD_TENSOR_WIDTH], lines[2][CFD_TENSOR_WIDTH] = {{0}};
    int64_t last_i = -1;
    cfd_term_lanes all = {.terms = NULL};
    for (int64_t k = first; k < end; k++) {
        double x = points[2 * k], y = points[2 * k + 1], out[3] = {NAN, NAN, NAN};
        if (anchors[k] >= 0) {
            double x0, y0;
            cfd_anchor_point(u->grid, anchors[k], &x0, &y0);
            cfd_horner(u->patches + (int64_t)u->slot[anchors[k]] * CFD_TERMS, x - x0, y - y0, out);
            const cfd_analytic f = cfd_singular_sum(cfd_terms_at(u, anchors[k], &all), x, y, 1);
            out[0] += f.value.re, out[1] += f.slope.re, out[2] -= f.slope.im;
            /* A patch passes through its node, but only to the round-off of terms that may be large. */
            if (anchors[k] < u->grid->count && fabs(x - x0) + fabs(y - y0) <= u->grid->wall->tolerance &&
                fabs(out[0] - u->values[anchors[k]]) <= THROUGH_NODE * fabs(u->values[anchors[k]]))
                out[0] = u->values[anchors[k]];
        } else if (anchors[k] == CFD_TENSOR) {
            int64_t i = cfd_round(x), j = cfd_round(y);
            if (y != last_y)
                cfd_lagrange(y - (double)j, down[0], down[1]), last_y = y, last_i = -1;
            for (int part = 0; part < (gradients ? 2 : 1) && i != last_i; part++)
                cfd_collapse(u, i, j, down[part], lines[part]);
            last_i = i;
            cfd_lagrange(x - (double)i, along[0], along[1]);
            out[0] = u->values[cfd_node(u->grid, i, j)] + cfd_line_sum(along[0], lines[0]);
            if (gradients)
                out[1] = cfd_line_sum(along[1], lines[0]), out[2] = cfd_line_sum(along[0], lines[1]);
        }
        if (values)
            values[k] = out[0];
        if (gradients)
            gradients[2 * k] = out[1], gradients[2 * k + 1] = out[2];
    }
}

void cfd_interpolate(const cfd_interpolant *u, int64_t n, const double *points, const int32_t *anchors, double *values,
                     double *gradients)
{
    const int64_t chunk = 1024;
    CFD_OMP(parallel for schedule(static, 1) if (n > 4 * chunk))
    for (int64_t first = 0; first < n; first += chunk)
        interpolate_some(u, first, first + chunk < n ? first + chunk : n, points, anchors, values, gradients);
}

void cfd_tensor_errors(const cfd_grid *grid, const double *values, const int32_t *slot, double *errors)
{
    double weights[CFD_DEEP + 1] = {[CFD_DEEP] = 1}; /* of the highest difference, by the distance */
    for (int k = CFD_DEEP; k > 0; k--)
        weights[k - 1] = -weights[k] * (CFD_DEEP + k) / (CFD_DEEP - k + 1);
    const cfd_box *box = NULL;
    int64_t lines[CFD_TENSOR_WIDTH] = {0}; /* from a node to those above and below it */
    for (int32_t node = 0, last = -2; node < grid->count; node++) {
        errors[node] = 0;
        if (slot[node] >= 0 || cfd_role(grid, node) < CFD_ANCHOR)
            continue;
        const int64_t *at = grid->nodes + 2 * (int64_t)node;
        for (int k = -CFD_DEEP; k <= CFD_DEEP && last != node - 1; k++) /* they are the same along a stretch */
            lines[CFD_DEEP + k] = grid->index[cfd_cell_near(grid->window, &box, at[0], at[1] + k)] - node;
        const double *u = values + (last = node);
        double along = 0, down = 0;
        for (int k = 1; k <= CFD_DEEP; k++) {
            along += weights[k] * ((u[k] - u[0]) + (u[-k] - u[0]));
            down += weights[k] * ((u[lines[CFD_DEEP + k]] - u[0]) + (u[lines[CFD_DEEP - k]] - u[0]));
        }
        errors[node] = MISSED_OF_LAST * (fabs(along) + fabs(down));
    }
}
