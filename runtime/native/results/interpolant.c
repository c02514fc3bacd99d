#include "results/interpolant.h"

void cfd_find_isolated(const cfd_grid *grid, double reach, int64_t n, const cfd_wall_point *wall_points,
                       uint8_t *is_isolated)
{
    CFD_OMP(parallel for schedule(static, 64) if (n > 1024))
    for (int64_t k = 0; k < n; k++) {
        const cfd_wall_point *wall_point = wall_points + k;
        cfd_view view;
        cfd_seen seen;
        seen.count = 0;
        cfd_look(&view, grid->wall, wall_point->x, wall_point->y, reach);
        view.nearest_nx = wall_point->nx, view.nearest_ny = wall_point->ny;
        cfd_see_nodes(&seen, &view, grid, reach);
        is_isolated[k] = !seen.count;
    }
}

/* The nearest anchor within reach, or -1. */
static int32_t nearest_anchor(const cfd_interpolant *u, double x, double y, double reach, int through_walls)
{
    cfd_view view;
    cfd_seen seen;
    seen.count = 0;
    cfd_look(&view, u->grid->wall, x, y, reach);
    view.is_open |= through_walls;
    cfd_see_nodes(&seen, &view, u->grid, reach);
    for (cfd_search s = cfd_search_box(u->grid->wall->point_bins, x, y, reach, reach); cfd_next(&s);)
        if (u->is_isolated[s.item])
            cfd_see_wall_point(&seen, &view, cfd_wall_point_at(u->grid->wall, s.item), s.item);
    int64_t best = -1;
    double least = reach * reach;
    for (int p = 0; p < seen.count; p++)
        if (seen.x[p] * seen.x[p] + seen.y[p] * seen.y[p] <= least) {
            least = seen.x[p] * seen.x[p] + seen.y[p] * seen.y[p];
            best = seen.target[p] >= 0 ? seen.target[p] : u->grid->count - 1 - seen.target[p];
        }
    return (int32_t)best;
}

int32_t cfd_anchor_of(const cfd_interpolant *u, double x, double y)
{
    int64_t i = cfd_round(x), j = cfd_round(y);
    int32_t anchor = cfd_node(u->grid, i, j);
    int depth = anchor >= 0 ? u->grid->depth[cfd_cell(u->grid, i, j)] : 0;
    if (depth || (anchor >= 0 && (double)i == x && (double)j == y))
        return depth >= CFD_DEEP ? CFD_TENSOR : anchor;
    for (int attempt = 0; attempt < 3; attempt++)
        if ((anchor = nearest_anchor(u, x, y, attempt ? 3 : 1.2, attempt == 2)) >= 0)
            return anchor;
    return CFD_OUTSIDE;
}

void cfd_locate(const cfd_interpolant *u, double tolerance, int64_t n, const double *points, int32_t *anchors)
{
    const cfd_grid *grid = u->grid;
    CFD_OMP(parallel for schedule(static, 256) if (n > 1024))
    for (int64_t k = 0; k < n; k++) {
        double x = points[2 * k], y = points[2 * k + 1];
        /* Written so that NaN is outside. */
        int is_inside = x > 0 && x < (double)grid->nx - 1 && y > (double)grid->first_line &&
                        y < (double)(grid->first_line + grid->ny) - 1;
        if (is_inside) {
            int64_t cell = cfd_cell(grid, cfd_round(x), cfd_round(y));
            is_inside = grid->depth[cell] ? grid->index[cell] >= 0 : cfd_wall_holds(grid->wall, x, y, tolerance);
        }
        anchors[k] = is_inside ? cfd_anchor_of(u, x, y) : CFD_OUTSIDE;
    }
}

CFD_CLONED static void interpolate_some(const cfd_interpolant *u, int64_t first, int64_t end, const double *points,
                                        const int32_t *anchors, double *values, double *gradients)
{
    /* Points often come line by line, and then neighbours share all the work along y. */
    double last_y = NAN, down[2][CFD_TENSOR_WIDTH], along[2][CFD_TENSOR_WIDTH], lines[2][CFD_TENSOR_WIDTH] = {{0}};
    int64_t last_i = -1;
    for (int64_t k = first; k < end; k++) {
        double x = points[2 * k], y = points[2 * k + 1], out[3] = {NAN, NAN, NAN};
        if (anchors[k] >= 0) {
            double x0, y0;
            cfd_anchor_point(u->grid, anchors[k], &x0, &y0);
            cfd_horner(u->patches + (int64_t)u->slot[anchors[k]] * CFD_TERMS, x - x0, y - y0, out);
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
