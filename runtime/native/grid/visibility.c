/* A line of sight may graze a curved wall: the solution continues smoothly a little way beyond it, and a node very
 * near a hole would otherwise see almost none of it. So a line is blocked only if it comes back into the domain
 * through a wall that faces another way than the one it left by, as it does across a slot or round a corner. */
#include "grid/visibility.h"

#define SAME_WALL 0.6 /* the least cosine between the normals of a grazed wall */
#define END 1e-9 /* crossings this near either end of a line are the end itself */

static void set_chord(cfd_view *view, int k, const cfd_arc *first, const cfd_arc *last)
{
    view->x0[k] = first->x0 - view->x, view->y0[k] = first->y0 - view->y;
    view->x1[k] = last->x1 - view->x, view->y1[k] = last->y1 - view->y;
    double dx = last->x1 - first->x0, dy = last->y1 - first->y0, scale = 1 / sqrt(dx * dx + dy * dy + 1e-300);
    view->nx[k] = dy * scale, view->ny[k] = -dx * scale;
}

/* An outline of very many points can have more arcs in view than there is room for. Then a chord stands for
 * `stride` consecutive arcs, of one side if there is room for that. */
static int gather_chords(cfd_view *view, const cfd_wall *wall, double reach, int64_t stride, double *nearest)
{
    view->count = 0;
    for (cfd_search s = cfd_search_box(wall->arc_bins, view->x, view->y, reach + 0.5, reach + 0.5); cfd_next(&s);) {
        const cfd_arc *arc = cfd_arc_at(wall, s.item), *last = arc, *end = cfd_arc_at(wall, wall->arc_count);
        double along, distance2 = cfd_chord_distance2(arc, view->x, view->y, &along);
        if (distance2 > (reach + 0.05) * (reach + 0.05))
            continue;
        int continues = stride > 1 && s.item % stride && arc[-1].x1 == arc->x0 && arc[-1].y1 == arc->y0;
        if (continues && distance2 >= *nearest)
            continue;
        if (view->count == CFD_MOST_CHORDS)
            return 0;
        set_chord(view, view->count, arc, arc);
        if (distance2 < *nearest)
            *nearest = distance2, view->nearest_nx = view->nx[view->count], view->nearest_ny = view->ny[view->count];
        if (continues)
            continue;
        while (stride > 1 && last + 1 < end && (s.item + (last + 1 - arc)) % stride && last[1].x0 == last->x1 &&
               last[1].y0 == last->y1)
            last++;
        if (last != arc)
            set_chord(view, view->count, arc, last);
        view->count++;
    }
    return 1;
}

void cfd_look(cfd_view *view, const cfd_wall *wall, double x, double y, double reach)
{
    double nearest = INFINITY;
    view->x = x, view->y = y, view->nearest_nx = view->nearest_ny = 0;
    for (int64_t stride = 1; !gather_chords(view, wall, reach, stride, &nearest) && stride < wall->arc_count;)
        stride *= 2;
    view->is_open = 1;
    for (int k = 0; k < view->count; k++)
        view->is_open &= view->nx[k] * view->nearest_nx + view->ny[k] * view->nearest_ny >= SAME_WALL;
}

int cfd_sees(const cfd_view *view, double x, double y, double nx, double ny)
{
    if (view->is_open)
        return 1;
    double left_at = 2, left_nx = 0, left_ny = 0;
    struct {
        double at, nx, ny;
    } entries[CFD_MOST_CHORDS + 1];
    int count = 0;
    for (int k = 0; k < view->count; k++) {
        double start = x * view->y0[k] - y * view->x0[k], end = x * view->y1[k] - y * view->x1[k];
        if ((start > 0) == (end > 0))
            continue;
        double at = (view->x0[k] * view->y1[k] - view->y0[k] * view->x1[k]) / (end - start);
        if (at < END || at > 1 - END)
            continue;
        if (start > 0)
            entries[count].at = at, entries[count].nx = view->nx[k], entries[count++].ny = view->ny[k];
        else if (at < left_at)
            left_at = at, left_nx = view->nx[k], left_ny = view->ny[k];
    }
    if (x * nx + y * ny < -END) /* a wall point seen from behind */
        entries[count].at = 1, entries[count].nx = nx, entries[count++].ny = ny;
    for (int k = 0; k < count; k++) {
        /* With no exit before it, the line began on the wall, or between the wall and its chord. */
        int has_left = left_at <= entries[k].at + END;
        double from_nx = has_left ? left_nx : view->nearest_nx, from_ny = has_left ? left_ny : view->nearest_ny;
        if (from_nx * entries[k].nx + from_ny * entries[k].ny < SAME_WALL && fabs(left_at - entries[k].at) > END)
            return 0;
    }
    return 1;
}

static void see(cfd_seen *seen, const cfd_view *view, double x, double y, double nx, double ny, int64_t target)
{
    int k = seen->count;
    if (k < CFD_MOST_SEEN && cfd_sees(view, x, y, nx, ny))
        seen->x[k] = x, seen->y[k] = y, seen->nx[k] = nx, seen->ny[k] = ny, seen->target[seen->count++] = target;
}

void cfd_see_nodes(cfd_seen *seen, const cfd_view *view, const cfd_grid *grid, double reach)
{
    for (int64_t j = cfd_ceil(view->y - reach); (double)j <= view->y + reach; j++)
        for (int64_t i = cfd_ceil(view->x - reach); (double)i <= view->x + reach; i++) {
            double x = (double)i - view->x, y = (double)j - view->y;
            if (x * x + y * y <= reach * reach && (x != 0 || y != 0) && cfd_node(grid, i, j) >= 0)
                see(seen, view, x, y, 0, 0, cfd_node(grid, i, j));
        }
}

void cfd_see_wall_point(cfd_seen *seen, const cfd_view *view, const cfd_wall_point *wall_point, int64_t number)
{
    see(seen, view, wall_point->x - view->x, wall_point->y - view->y, wall_point->nx, wall_point->ny, -1 - number);
}

void cfd_see_wall_points(cfd_seen *seen, const cfd_view *view, const cfd_wall *wall, double reach)
{
    /* Too many are thinned evenly along the wall; an odd stride cannot favour one end of every side. */
    for (int64_t stride = 1, before = seen->count;; stride += 2 * (1 + stride / 4)) {
        int found = 0;
        seen->count = (int)before;
        for (cfd_search s = cfd_search_box(wall->point_bins, view->x, view->y, reach, reach); cfd_next(&s);) {
            const cfd_wall_point *wall_point = cfd_wall_point_at(wall, s.item);
            double x = wall_point->x - view->x, y = wall_point->y - view->y;
            if (x * x + y * y <= reach * reach && (stride == 1 || s.item % stride == 0))
                cfd_see_wall_point(seen, view, wall_point, s.item);
            if ((found = seen->count - (int)before) > CFD_MOST_WALL_POINTS)
                break;
        }
        if (found <= CFD_MOST_WALL_POINTS)
            return;
    }
}

void cfd_recentre(cfd_seen *seen, double x, double y)
{
    int count = 0;
    for (int p = 0; p < seen->count; p++) {
        seen->x[p] -= x, seen->y[p] -= y;
        cfd_move_seen(seen, p, count);
        count += seen->target[p] < 0 || fabs(seen->x[count]) + fabs(seen->y[count]) > 0.5;
    }
    seen->count = count;
}
