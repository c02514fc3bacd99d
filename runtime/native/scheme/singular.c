#include "scheme/singular.h"

#define REACH 4.5 /* farther from its corner, polynomials follow a singular function well enough */
#define BEHIND 1.6
#define IN_FRONT 0.3
#define TURN 6.283185307179586

int cfd_choose_singular(const cfd_conditions *conditions, double x, double y, const cfd_singular **chosen)
{
    double strengths[CFD_MOST_SINGULAR];
    int count = 0;
    if (!conditions->singular_bins)
        return 0;
    for (cfd_search s = cfd_search_box(conditions->singular_bins, x, y, REACH, REACH); cfd_next(&s);) {
        const cfd_singular *function = (const cfd_singular *)conditions->singular + s.item;
        double distance = hypot(function->x - x, function->y - y);
        double strength = fabs(sin(0.5 * TURN * function->power)) * pow(8, -function->power) / pow(1 + distance, 3);
        int k = count;
        for (; distance < REACH && k > 0 && strengths[k - 1] < strength; k--)
            if (k < CFD_MOST_SINGULAR)
                strengths[k] = strengths[k - 1], chosen[k] = chosen[k - 1];
        if (distance < REACH && k < CFD_MOST_SINGULAR)
            strengths[k] = strength, chosen[k] = function, count += count < CFD_MOST_SINGULAR;
    }
    return count;
}

int cfd_look_round(cfd_view *view, const cfd_wall *wall, const cfd_singular *corner, double x, double y, double reach)
{
    if (corner->opening < 0.55 * TURN || hypot(x - corner->x, y - corner->y) > BEHIND)
        return 0;
    /* From straight ahead of a crack its faces are edge-on, so the viewpoint leans towards the node's side. */
    const double bisector = corner->direction + 0.5 * corner->opening,
                 lean = cfd_max(0, 0.5 * corner->opening - 0.375 * TURN);
    const double front = bisector + copysign(lean, sin(atan2(y - corner->y, x - corner->x) - bisector));
    const double front_x = corner->x + IN_FRONT * cos(front), front_y = corner->y + IN_FRONT * sin(front);
    cfd_look(view, wall, front_x, front_y, reach);
    return cfd_wall_holds(wall, front_x, front_y, 0) && cfd_sees(view, x - front_x, y - front_y, 0, 0);
}

void cfd_hide_blunt(cfd_seen *seen, const cfd_view *view, const cfd_singular *corner)
{
    int count = 0;
    for (int p = 0; p < seen->count; p++) {
        double distance = hypot(view->x + seen->x[p] - corner->x, view->y + seen->y[p] - corner->y);
        cfd_move_seen(seen, p, count);
        count += seen->target[p] >= 0 || corner->width < 1e-6 || distance > corner->width;
    }
    seen->count = count;
}

/* level S + slope . grad S at (x, y) from the corner. The angle is continued along the line of sight from the viewpoint
 * (x0, y0), where it is theta0, so no branch cut is met. */
static double condition_at(const cfd_singular *function, double x0, double y0, double theta0, double x, double y,
                           int is_on_wall, double level, double slope_x, double slope_y)
{
    const double r2 = x * x + y * y, power = function->power;
    if (r2 < 1e-18)
        return 0;
    const double theta = theta0 + atan2(x0 * y - y0 * x, x0 * x + y0 * y), angle = power * theta - function->phase;
    /* The faces of a blunt corner lie a little off the ideal ones, and it is on them that the true function's
     * condition vanishes. */
    if (is_on_wall && sqrt(r2) * cfd_min(fabs(theta), fabs(function->opening - theta)) < function->width)
        return 0;
    const double radial = x * slope_x + y * slope_y, around = x * slope_y - y * slope_x;
    return pow(r2, 0.5 * power) * (level * cos(angle) + power * (radial * cos(angle) - around * sin(angle)) / r2);
}

void cfd_apply_to_singular(cfd_local *local, const cfd_singular *function, const double *centre, int row)
{
    const cfd_seen *seen = &local->seen;
    const double x0 = local->view.x - function->x, y0 = local->view.y - function->y, middle = 0.5 * function->opening;
    const double theta0 = middle + remainder(atan2(y0, x0) - function->direction - middle, TURN);
    const double x = centre[0] - function->x, y = centre[1] - function->y;
    const double at_centre = condition_at(function, x0, y0, theta0, x, y, 0, 1, 0, 0);
    for (int p = 0; p < seen->count; p++) {
        double value = condition_at(function, x0, y0, theta0, x + seen->x[p], y + seen->y[p], seen->target[p] < 0,
                                    local->level[p], local->slope[p] * seen->nx[p], local->slope[p] * seen->ny[p]);
        local->applied[row][p] = (value - at_centre * local->applied[0][p]) * pow(0.5, function->power);
    }
}
