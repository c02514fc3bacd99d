/* Gathering the points about a centre, and the singular functions at them. */
#include "scheme/local.h"

#define BLUNT 1e-6 /* a joint wider than this is no point */
#define ROUND_CORNER 1.5 /* from in front of a corner, all points this near it are taken */
#define NEAR_BLUNT 0.25 /* its true shape shows within the root of its width, or this */
#define INSIDE 1e-9 /* steps, which tell one face of a crack from the other */
#define AT_TIP 10 /* times the round-off in the place of a joint */
#define NEAR_STIFF 0.1 /* within this distance, a stiff Robin wall is no longer like a Dirichlet one */

/* Whether a function cannot be trusted to meet the condition at a wall point. */
static int is_too_near(const cfd_singular *function, double x, double y, double slope, double level)
{
    double least = function->width > BLUNT ? cfd_max(function->width, cfd_min(sqrt(function->width), NEAR_BLUNT))
                                           : AT_TIP * function->width + 0.1 * BLUNT;
    if (slope > 0 && slope < level)
        least = cfd_max(least, NEAR_STIFF);
    else if (slope == 0 && function->width <= BLUNT)
        return 0;
    return (x - function->x) * (x - function->x) + (y - function->y) * (y - function->y) < least * least;
}

static void see_all(cfd_seen *seen, const cfd_view *view, const cfd_grid *grid, const cfd_conditions *conditions,
                    double reach, int64_t first_foot, int64_t end_foot)
{
    for (int64_t k = first_foot; k < end_foot; k++)
        cfd_see_wall_point(seen, view, conditions->points + k, k);
    cfd_see_nodes(seen, view, grid, reach);
    cfd_see_wall_points(seen, view, grid->wall, reach);
}

/* Of the points from `first` on, seen from in front of a corner, keeps those near the centre or the corner, and on one
 * side of the corner's line if `side` is 1 or -1. They become relative to the centre, whose own node is dropped. */
static void keep_near(cfd_local *local, int first, double reach, int side)
{
    cfd_seen *seen = &local->seen;
    const cfd_singular *corner = local->singular[0];
    const double dx = local->x - local->view.x, dy = local->y - local->view.y;
    const double round = cfd_max(reach - 0.5 * hypot(dx, dy), ROUND_CORNER),
                 ahead = corner->direction + 0.5 * corner->opening;
    const double left_x = -sin(ahead), left_y = cos(ahead);
    int count = first;
    for (int p = first; p < seen->count; p++) {
        const double from_view2 = seen->x[p] * seen->x[p] + seen->y[p] * seen->y[p];
        const double x = seen->x[p] -= dx, y = seen->y[p] -= dy;
        const int is_left = (local->x - corner->x + x) * left_x + (local->y - corner->y + y) * left_y > 0;
        cfd_move_seen(seen, p, count);
        count += (x * x + y * y <= reach * reach || from_view2 <= round * round) && (!side || is_left == (side > 0)) &&
                 (seen->target[p] < 0 || fabs(x) + fabs(y) > 1e-3);
    }
    seen->count = count;
}

void cfd_gather(cfd_local *local, const cfd_grid *grid, const cfd_conditions *conditions, double reach,
                int64_t first_foot, int64_t end_foot)
{
    cfd_view *view = &local->view;
    cfd_seen *seen = &local->seen;
    cfd_complex viewpoints[2];
    cfd_look(view, grid->wall, local->x, local->y, local->singular_count ? cfd_max(reach, CFD_BEHIND + 0.5) : reach);
    const int views =
        local->singular_count ? cfd_viewpoints(local->singular[0], view, local->x, local->y, viewpoints) : 0;
    seen->count = 0;
    if (!views)
        see_all(seen, view, grid, conditions, reach, first_foot, end_foot);
    for (int k = 0; k < views; k++) {
        const int first = seen->count;
        const double longer = reach + hypot(local->x - viewpoints[k].re, local->y - viewpoints[k].im);
        cfd_look(view, grid->wall, viewpoints[k].re, viewpoints[k].im, longer);
        see_all(seen, view, grid, conditions, longer, first_foot, end_foot);
        keep_near(local, first, reach, views == 1 ? 0 : k ? -1 : 1);
    }
    if (views == 2) /* angles are continued from between the two */
        view->x = (viewpoints[0].re + viewpoints[1].re) / 2, view->y = (viewpoints[0].im + viewpoints[1].im) / 2;
    for (int k = 0; k < local->singular_count; k++) {
        int count = 0;
        for (int p = 0; p < seen->count; p++) {
            const int64_t point = -1 - seen->target[p];
            cfd_move_seen(seen, p, count);
            count += point < 0 || !is_too_near(local->singular[k], local->x + seen->x[p], local->y + seen->y[p],
                                               conditions->slope[point], conditions->level[point]);
        }
        seen->count = count;
    }
}

double cfd_reach_values(cfd_local *local, const cfd_grid *grid, const cfd_conditions *conditions, double reach,
                        int enough)
{
    for (;; reach = cfd_min(CFD_LONGEST_REACH, 1.3 * reach)) {
        cfd_gather(local, grid, conditions, reach, 0, 0);
        int values = 0;
        for (int p = 0; p < local->seen.count; p++) {
            const int64_t target = local->seen.target[p];
            values += target >= 0 || (p % 3 == 0 && conditions->slope[-1 - target] == 0);
        }
        if (values >= enough || (values >= 3 && reach > 5) || reach >= CFD_LONGEST_REACH)
            return reach;
    }
}

/* The faces of a blunt joint lie a little off the ideal ones, and it is on them that the true function meets its
 * conditions. The point (x, y) from the joint is moved across, to just inside. */
static void move_to_face(const cfd_singular *function, double nx, double ny, double *x, double *y)
{
    for (int face = 0; face < 2; face++) {
        const double angle = function->direction + face * function->opening, way = face ? -1 : 1;
        const double face_nx = way * sin(angle), face_ny = -way * cos(angle), off = *x * face_nx + *y * face_ny;
        if (nx * face_nx + ny * face_ny > 0.9 && fabs(off) < function->width)
            *x -= (off + INSIDE) * face_nx, *y -= (off + INSIDE) * face_ny;
    }
}

cfd_branch cfd_apply_to_singular(cfd_local *local, const cfd_conditions *conditions, int k, int degree,
                                 cfd_complex drift, double *applied, cfd_complex *series)
{
    const cfd_singular *function = local->singular[k];
    const cfd_branch branch = cfd_branch_at(function, cfd_singular_angle(function, &local->view));
    const cfd_seen *seen = &local->seen;
    const double x = local->x - function->x, y = local->y - function->y;
    cfd_singular_series(&branch, x, y, degree, series);
    for (int p = 0; p < seen->count; p++) {
        double from_x = x + seen->x[p], from_y = y + seen->y[p];
        if (seen->target[p] < 0 && function->width > BLUNT)
            move_to_face(function, seen->nx[p], seen->ny[p], &from_x, &from_y);
        cfd_analytic f = cfd_singular_at(&branch, from_x, from_y);
        if (function->power == 0 && seen->target[p] < 0 && hypot(from_x, from_y) <= AT_TIP * function->width)
            f.value.re =
                conditions->points[-1 - seen->target[p]].s < 0 ? 0 : function->opening; /* its own side's limit */
        const cfd_complex offset = {from_x - x, from_y - y};
        cfd_complex value = {0, 0}, slope = {0, 0};
        for (int m = degree; m >= 0; m--) {
            slope = cfd_times(slope, offset), slope.re += value.re, slope.im += value.im;
            value = cfd_times(value, offset), value.re += series[m].re, value.im += series[m].im;
        }
        const double across = (f.slope.re - slope.re) * seen->nx[p] - (f.slope.im - slope.im) * seen->ny[p];
        const double rest = f.value.re - value.re,
                     factor = 1 + drift.re * (x + seen->x[p]) + drift.im * (y + seen->y[p]);
        applied[p] = factor * (local->level[p] * rest + local->slope[p] * across) +
                     local->slope[p] * rest * (drift.re * seen->nx[p] + drift.im * seen->ny[p]);
    }
    for (int p = seen->count; p < local->padded; p++)
        applied[p] = 0;
    return branch;
}
