/* Gathering the points about a centre. */
#include "scheme/local.h"

#define ROUND_CORNER 1.5 /* from in front of a corner, all points this near it are taken */
#define NEAR_BLUNT 0.25 /* its true shape shows within the root of its width, or this */
#define POINTS_FOR_A_VALUE 3 /* that stand in for it. With fewer, a fit would pass through all and show no misfit */
#define ENOUGH_AT_RIM 24
#define NEAR_STIFF 0.1 /* within this distance, a stiff Robin wall is no longer like a Dirichlet one */

/* Whether a function cannot be trusted to meet the condition at a wall point. */
static int is_too_near(const cfd_singular *function, double x, double y, double slope, double level)
{
    double least = function->width > CFD_BLUNT ? cfd_max(function->width, cfd_min(sqrt(function->width), NEAR_BLUNT))
                                               : CFD_AT_TIP * function->width + 0.1 * CFD_BLUNT;
    if (slope > 0 && slope < level)
        least = cfd_max(least, NEAR_STIFF);
    else if (slope == 0 && function->width <= CFD_BLUNT)
        return 0;
    return (x - function->x) * (x - function->x) + (y - function->y) * (y - function->y) < least * least;
}

static void see_all(cfd_seen *seen, const cfd_view *view, const cfd_grid *grid, const cfd_conditions *conditions,
                    double reach, int64_t first_foot, int64_t end_foot)
{
    for (int64_t k = first_foot; k < end_foot; k++)
        cfd_see_wall_point(seen, view, conditions->points, k);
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
    const double farthest = local->singular_count ? cfd_max(reach, CFD_BEHIND + 0.5) : reach;
    const int64_t cell = cfd_cell(grid, cfd_round(local->x), cfd_round(local->y));
    if (cell >= 0 && grid->depth[cell] > farthest + 0.55) { /* no wall is near */
        view->x = local->x, view->y = local->y, view->wall = grid->wall, view->nearest = (cfd_chord){0};
        view->is_open = 1, view->count = view->turned_away = seen->count = 0;
        cfd_see_nodes(seen, view, grid, reach);
        return;
    }
    cfd_look(view, grid->wall, local->x, local->y, farthest);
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
        const cfd_singular *function = local->singular[k], *last = local->singular[k ? k - 1 : 0];
        const double x = function->x - local->x, y = function->y - local->y, far = reach + 2 * CFD_BEHIND + 1;
        if ((k && function->x == last->x && function->y == last->y && function->width == last->width) ||
            x * x + y * y > (views ? far * far : (reach + 1.5) * (reach + 1.5)))
            continue;
        int count = 0;
        for (int p = 0; p < seen->count; p++) {
            const int64_t point = -1 - seen->target[p];
            cfd_move_seen(seen, p, count);
            count += point < 0 || !is_too_near(function, local->x + seen->x[p], local->y + seen->y[p],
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
        const int is_fixed = local->seen.count >= POINTS_FOR_A_VALUE * enough;
        /* At the corner of a level most of the nodes around are two steps apart, and too few to fix a fit. */
        const int is_sparse = grid->wall->scale > 1 && enough > 3 && local->seen.count < ENOUGH_AT_RIM && reach < 5;
        if ((values >= enough && !is_sparse) || (values >= 3 && reach > 5 && is_fixed) || reach >= CFD_LONGEST_REACH)
            return reach;
    }
}

void cfd_add_target(cfd_local *local, const cfd_grid *grid, const cfd_conditions *conditions, int64_t target)
{
    const cfd_wall_point *point = target < 0 ? conditions->points - 1 - target : NULL;
    const double x = point ? point->x : (double)grid->nodes[2 * target];
    const double y = point ? point->y : (double)grid->nodes[2 * target + 1];
    cfd_add_seen(&local->seen, x - local->x, y - local->y, point, target);
}
