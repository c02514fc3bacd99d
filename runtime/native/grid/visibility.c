/* A line of sight may graze a curved wall: the solution continues smoothly a little way beyond it, and a node very
 * near a hole would otherwise see almost none of it. So a line is blocked only if it comes back into the domain
 * through another stretch of wall than the one it left by, as it does across a slot, past its mouth or round a corner.
 */
#include "grid/visibility.h"

#define SAME_WALL 0.6 /* the least cosine between the normals of a grazed wall */
#define END 1e-9 /* crossings this near either end of a line are the end itself */
/* A grazed wall is no longer than its chord times the first, which covers the turn above, plus the second. */
#define MOST_WINDING 1.15
#define SLACK 0.1
#define MOST_SAG 0.1 /* of an arc from its chord */

static cfd_chord chord_of(const cfd_view *view, const cfd_arc *first, const cfd_arc *last)
{
    const double dx = last->x1 - first->x0, dy = last->y1 - first->y0, scale = 1 / sqrt(dx * dx + dy * dy + 1e-300);
    return (cfd_chord){first->x0 - view->x,
                       first->y0 - view->y,
                       last->x1 - view->x,
                       last->y1 - view->y,
                       dy * scale,
                       -dx * scale,
                       first,
                       0};
}

/* How far a point is beyond an arc, or NAN if its chord tells that well enough. In a gap thinner than their sag the
 * chords of two walls cross, and only the arcs show which side a point is on. */
static double beyond_arc(const cfd_wall *wall, const cfd_chord *chord, double x, double y)
{
    const cfd_arc *arc = chord->arc;
    const int axis = fabs(chord->nx) > fabs(chord->ny);
    if (wall->terms[arc->panel] <= 2 || fabs((x - arc->x0) * chord->nx + (y - arc->y0) * chord->ny) > MOST_SAG ||
        (axis ? (y - arc->y0) * (y - arc->y1) : (x - arc->x0) * (x - arc->x1)) > 0)
        return NAN;
    const cfd_trace at = cfd_trace_panel(wall, arc->panel, cfd_arc_crossing(wall, arc, axis, axis ? y : x));
    return (x - at.x) * chord->nx + (y - at.y) * chord->ny;
}

/* An outline of very many points can have more arcs in view than there is room for. Then a chord stands for
 * `stride` consecutive arcs, of one side if there is room for that. */
static int gather_chords(cfd_view *view, const cfd_wall *wall, double reach, int64_t stride, int is_exact)
{
    double nearest = INFINITY;
    view->count = 0;
    for (cfd_search s = cfd_search_box(wall->arc_bins, view->x, view->y, reach + 0.5, reach + 0.5); cfd_next(&s);) {
        const cfd_arc *arc = cfd_arc_at(wall, s.item), *last = arc, *end = cfd_arc_at(wall, wall->arc_count);
        double along, distance2 = cfd_chord_distance2(arc, view->x, view->y, &along);
        if (distance2 > (reach + 0.05) * (reach + 0.05))
            continue;
        int continues = stride > 1 && s.item % stride && arc[-1].x1 == arc->x0 && arc[-1].y1 == arc->y0;
        if (continues && distance2 >= nearest)
            continue;
        if (view->count == CFD_MOST_CHORDS)
            return 0;
        view->chords[view->count] = chord_of(view, arc, arc);
        const double beyond = is_exact ? beyond_arc(wall, view->chords + view->count, view->x, view->y) : (double)NAN;
        view->chords[view->count].is_behind = beyond <= wall->tolerance;
        distance2 = isnan(beyond) ? distance2 : beyond * beyond;
        if (distance2 < nearest)
            nearest = distance2, view->nearest = view->chords[view->count];
        if (continues)
            continue;
        while (stride > 1 && last + 1 < end && (s.item + (last + 1 - arc)) % stride && last[1].x0 == last->x1 &&
               last[1].y0 == last->y1)
            last++;
        if (last != arc)
            view->chords[view->count] = chord_of(view, arc, last);
        view->count++;
    }
    return 1;
}

/* Of its line from the viewpoint; negative if that is outside. */
static double distance_to(const cfd_chord *chord) { return chord->x0 * chord->nx + chord->y0 * chord->ny; }

void cfd_look(cfd_view *view, const cfd_wall *wall, double x, double y, double reach)
{
    view->x = x, view->y = y, view->wall = wall, view->nearest = (cfd_chord){0}, view->is_open = 0;
    /* The arcs themselves are dear to follow, and matter only if something may be hidden. */
    for (int is_exact = 0; is_exact < 2 && !view->is_open; is_exact++) {
        for (int64_t stride = 1; !gather_chords(view, wall, reach, stride, is_exact) && stride < wall->arc_count;)
            stride *= 2;
        int is_curved = 0;
        view->is_open = 1;
        for (const cfd_chord *chord = view->chords; chord < view->chords + view->count; chord++) {
            view->is_open &= chord->nx * view->nearest.nx + chord->ny * view->nearest.ny >= SAME_WALL;
            is_curved |= wall->terms[chord->arc->panel] > 2 && fabs(distance_to(chord)) <= MOST_SAG;
        }
        if (!is_curved)
            break;
    }
    view->turned_away = 0;
    for (int k = 0; k < view->count && !view->is_open; k++)
        if (distance_to(view->chords + k) <= cfd_max(END, wall->tolerance)) {
            const cfd_chord chord = view->chords[k];
            view->chords[k] = view->chords[view->turned_away], view->chords[view->turned_away++] = chord;
        }
}

/* Whether the wall runs from one arc to the other with no detour. */
static int are_adjoining(const cfd_arc *a, const cfd_arc *b)
{
    const double dx = a->x0 - b->x0, dy = a->y0 - b->y0, apart = fabs(a->along - b->along);
    return a->loop == b->loop && cfd_min(apart, a->perimeter - apart) <= MOST_WINDING * sqrt(dx * dx + dy * dy) + SLACK;
}

static int is_grazed(const cfd_chord *exit, const cfd_chord *entry)
{
    return exit->nx * entry->nx + exit->ny * entry->ny >= SAME_WALL && are_adjoining(exit->arc, entry->arc);
}

/* For a line that began on the wall, or between the wall and its chord. At a joint, that is on both sides. */
static int is_grazed_from_start(const cfd_view *view, const cfd_chord *entry, double near)
{
    int is_so = is_grazed(&view->nearest, entry);
    for (const cfd_chord *chord = view->chords; chord < view->chords + view->count && !is_so; chord++)
        is_so = cfd_min(fabs(chord->x0) + fabs(chord->y0), fabs(chord->x1) + fabs(chord->y1)) <= 2 * near &&
                is_grazed(chord, entry);
    return is_so;
}

/* The whole story of a line that may leave the domain. */
__attribute__((noinline)) static int comes_through(const cfd_view *view, double x, double y, const cfd_wall_point *end)
{
    const double near = cfd_max(END, view->wall->tolerance);
    const cfd_chord *exit = NULL;
    double left_at = 2;
    struct {
        double at;
        const cfd_chord *chord;
    } entries[CFD_MOST_CHORDS + 1];
    int count = 0, exits = 0;
    for (const cfd_chord *chord = view->chords; chord < view->chords + view->count; chord++) {
        const double first = x * chord->y0 - y * chord->x0, last = x * chord->y1 - y * chord->x1;
        if ((first > 0) == (last > 0))
            continue;
        const double at = (chord->x0 * chord->y1 - chord->y0 * chord->x1) / (last - first);
        if (at < near || at > 1 - near)
            continue;
        /* An end of the line that lies between a chord and its arc has not left the domain. */
        if (first > 0 ? chord->is_behind
                      : (!end || chord->arc != cfd_arc_at(view->wall, end->arc)) &&
                            beyond_arc(view->wall, chord, view->x + x, view->y + y) <= near)
            continue;
        if (first > 0)
            entries[count].at = at, entries[count++].chord = chord;
        else if (exits++, at < left_at)
            left_at = at, exit = chord;
    }
    cfd_chord target = {0};
    if (end) {
        target = (cfd_chord){.nx = end->nx, .ny = end->ny, .arc = cfd_arc_at(view->wall, end->arc)};
        const double facing = x * end->nx + y * end->ny;
        const int is_in_line = facing < near && end->nx * view->nearest.nx + end->ny * view->nearest.ny > 1 - END;
        if (facing < -near || exits > count || is_in_line) /* it is reached from outside, or along the wall */
            entries[count].at = 1, entries[count++].chord = &target;
    }
    for (int k = 0; k < count; k++) {
        const int is_harmless = left_at <= entries[k].at + near ? is_grazed(exit, entries[k].chord)
                                                                : is_grazed_from_start(view, entries[k].chord, near);
        if (!is_harmless && fabs(left_at - entries[k].at) > near)
            return 0;
    }
    return 1;
}

CFD_INLINE int sees(const cfd_view *view, double x, double y, const cfd_wall_point *end)
{
    if (view->is_open)
        return 1;
    /* A line to the wall may also come back in between a chord and its arc, or at the far corner of a slot. */
    const double near = cfd_max(END, view->wall->tolerance), touch = near + (end ? MOST_SAG * (fabs(x) + fabs(y)) : 0);
    int is_doubtful = end && x * end->nx + y * end->ny < near;
    for (const cfd_chord *chord = view->chords; chord < view->chords + view->turned_away; chord++) {
        const double first = x * chord->y0 - y * chord->x0, last = x * chord->y1 - y * chord->x1;
        is_doubtful |= cfd_min(first, last) < touch && cfd_max(first, last) > -touch;
    }
    return !is_doubtful || comes_through(view, x, y, end);
}

int cfd_sees(const cfd_view *view, double x, double y, const cfd_wall_point *end) { return sees(view, x, y, end); }

CFD_INLINE void see(cfd_seen *seen, const cfd_view *view, double x, double y, const cfd_wall_point *end, int64_t target)
{
    if (seen->count < CFD_MOST_SEEN && sees(view, x, y, end))
        cfd_add_seen(seen, x, y, end, target);
}

void cfd_see_nodes(cfd_seen *seen, const cfd_view *view, const cfd_grid *grid, double reach)
{
    const double x0 = view->x, y0 = view->y;
    const uint8_t *role = grid->role;
    const cfd_box *box = NULL;
    for (int64_t j = cfd_ceil(y0 - reach); (double)j <= y0 + reach; j++) {
        if (!box || j >= box->j + box->ny)
            box = cfd_box_of(grid->window, cfd_round(x0), j);
        if (!box)
            continue;
        const double y = (double)j - y0, half = sqrt(cfd_max(reach * reach - y * y, 0));
        const int64_t first = cfd_ceil(cfd_max(x0 - half, (double)box->i)), line = cfd_cell_in(box, 0, j);
        const int64_t last = cfd_floor(cfd_min(x0 + half, (double)(box->i + box->nx - 1)));
        for (int64_t i = first; i <= last; i++) {
            const int32_t node = grid->index[line + i];
            if (node >= 0 && (!role || role[node] >= CFD_KNOWN) && ((double)i != x0 || y != 0))
                see(seen, view, (double)i - x0, y, NULL, node);
        }
    }
}

void cfd_see_wall_point(cfd_seen *seen, const cfd_view *view, const cfd_wall_point *point, int64_t number)
{
    see(seen, view, point->x - view->x, point->y - view->y, point, -1 - number);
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
                see(seen, view, x, y, wall_point, -1 - s.item);
            if ((found = seen->count - (int)before) > CFD_MOST_WALL_POINTS)
                break;
        }
        if (found <= CFD_MOST_WALL_POINTS)
            return;
    }
}
