#include "grid/wall_points.h"

#define LEAST_POINTS 16 /* on a loop, however small, and in a whole turn of an interface */
#define RINGS 3
static const double GRADED[RINGS] = {0.03, 0.08, 0.18}; /* steps from a junction */

typedef struct {
    const cfd_wall *wall;
    cfd_wall_point *points;
    int64_t first, count, capacity; /* `first` of the run */
} list;

/* In its place along the run. */
static void insert(list *all, cfd_wall_point point)
{
    int64_t k = all->count++;
    if (k >= all->capacity)
        return;
    for (; k > all->first && all->points[k - 1].arc >= point.arc &&
           (all->points[k - 1].arc > point.arc || all->points[k - 1].s > point.s);
         k--)
        all->points[k] = all->points[k - 1];
    all->points[k] = point;
}

/* The wall point a fraction of the way along an arc. One Newton step makes the spacing smooth enough for differences.
 */
static cfd_wall_point point_along(const cfd_wall *wall, const cfd_arc *arc, double along)
{
    double s = arc->s0 + along * (arc->s1 - arc->s0), dx = arc->x1 - arc->x0, dy = arc->y1 - arc->y0;
    if (along > 0 && along < 1) {
        cfd_trace at = cfd_trace_panel(wall, arc->panel, s);
        double miss = (at.x - arc->x0 - along * dx) * dx + (at.y - arc->y0 - along * dy) * dy;
        s = cfd_max(arc->s0, cfd_min(arc->s1, s - miss / (at.dx * dx + at.dy * dy + 1e-300)));
    }
    return cfd_point_on(wall, arc, s);
}

static void spread_evenly(list *all, const cfd_arc *arc, const cfd_arc *last, double spacing)
{
    double length = 0, passed = 0;
    for (const cfd_arc *own = arc; own <= last; own++)
        length += cfd_chord_length(own);
    const int64_t intervals = (int64_t)cfd_max(ceil(length / spacing), 2);
    for (int64_t k = 0; k <= intervals; k++) {
        const double goal = length * (double)k / (double)intervals;
        while (arc < last && (k == intervals || passed + cfd_chord_length(arc) < goal))
            passed += cfd_chord_length(arc++);
        const double along = k == intervals ? 1 : cfd_min(1, (goal - passed) / (cfd_chord_length(arc) + 1e-300));
        insert(all, point_along(all->wall, arc, along));
    }
}

/* How many points a panel of an interface has at an arc's spacing. The count doubles as that halves. */
static double count_on_panel(const cfd_wall *wall, const cfd_arc *arc, const double *chebyshev)
{
    static const double NODES[] = {-1, -0.7071067811865476, 0, 0.7071067811865476, 1};
    double speed2 = 0;
    for (int k = 0; k < 5; k++) {
        const cfd_trace at = cfd_trace_panel(wall, arc->panel, NODES[k]);
        speed2 = cfd_max(speed2, at.dx * at.dx + at.dy * at.dy);
    }
    const double *x = chebyshev + arc->panel * 2 * CFD_PANEL_TERMS, *y = x + CFD_PANEL_TERMS;
    const double turns = 8 * hypot(x[2], y[2]) / hypot(x[1], y[1]) / 6.283185307179586;
    const double needed = cfd_max(2 * sqrt(speed2) / arc->spacing, LEAST_POINTS * turns) * (1 - 1e-7);
    const double unit = needed < 16 ? 1 : ldexp(1, ilogb(needed) - 3);
    return ceil(needed / unit) * unit;
}

/* Each point there is an unknown, so these are also points of the other side and of the finer levels. */
static void spread_on_interface(list *all, const cfd_arc *first, const cfd_arc *last, const double *chebyshev)
{
    insert(all, point_along(all->wall, first, 0));
    double count = 0;
    for (const cfd_arc *arc = first; arc <= last; arc++) {
        if (arc == first || arc->panel != arc[-1].panel || arc->spacing != arc[-1].spacing)
            count = count_on_panel(all->wall, arc, chebyshev);
        for (double k = ceil((arc->s0 + 1) / 2 * count); k < ceil((arc->s1 + 1) / 2 * count); k++)
            if (arc->panel != first->panel || (2 * k - count) / count > first->s0)
                insert(all, cfd_point_on(all->wall, arc, (2 * k - count) / count));
    }
    insert(all, point_along(all->wall, last, 1));
}

/* On a wall that an interface meets. The first site on that needs data on the scale of its own distance. */
static void grade(list *all, const cfd_arc *arc, double near, double far)
{
    for (int k = 0; k < RINGS && cfd_end_of_side(all->wall, arc->panel, near) >= 0; k++) {
        const double share = GRADED[k] / cfd_max(cfd_chord_length(arc), 1.1 * GRADED[RINGS - 1]);
        insert(all, cfd_point_on(all->wall, arc, near + share * (far - near)));
    }
}

int64_t cfd_spread_points(const cfd_wall *wall, double spacing, const uint8_t *kinds, const double *chebyshev,
                          int64_t capacity, cfd_wall_point *points, int64_t *run_start, int64_t *runs)
{
    list all = {wall, points, 0, 0, capacity};
    *runs = 0;
    for (int64_t k = 0; k < wall->arc_count; k++) {
        const cfd_arc *first = wall->arcs + k, *last = first;
        while (k + 1 < wall->arc_count && last[1].side == last->side && last[1].x0 == last->x1 &&
               last[1].y0 == last->y1)
            k++, last++;
        run_start[(*runs)++] = all.first = all.count;
        const int kind = kinds ? kinds[first->side] : 0;
        if (kind & CFD_IS_INTERFACE) {
            spread_on_interface(&all, first, last, chebyshev);
            continue;
        }
        spread_evenly(&all, first, last, cfd_min(spacing, wall->scale * wall->loop_length[first->loop] / LEAST_POINTS));
        if (kind & CFD_AFTER_INTERFACE)
            grade(&all, first, first->s0, first->s1);
        if (kind & CFD_BEFORE_INTERFACE)
            grade(&all, last, last->s1, last->s0);
    }
    return run_start[*runs] = all.count;
}
