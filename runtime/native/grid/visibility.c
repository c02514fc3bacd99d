/* A line of sight may graze a curved wall: the solution continues smoothly a little way beyond it, and a node very
 * near a hole would otherwise see almost none of it. So a line is blocked only if it comes back into the domain
 * through another stretch of wall than the one it left by, as it does across a slot, past its mouth or round a corner.
 */
#include "grid/visibility.h"

#define SAME_WALL 0.6 /* the least cosine between the normals of a grazed wall */
#define HALF_SAME_WALL 0.9 /* that of half the angle */
#define NEXT_POINT 0.5 /* steps between points that are taken to follow a line */
#define END 1e-9 /* crossings this near either end of a line are the end itself */
/* A grazed wall is no longer than its chord times the first, which covers the turn above, plus the second. */
#define MOST_WINDING 1.15
#define SLACK 0.1
#define MOST_SAG 0.1 /* of an arc from its chord */

CFD_INLINE cfd_chord chord_of(const cfd_view *view, const cfd_arc *arc)
{
    return (cfd_chord){
        arc->x0 - view->x, arc->y0 - view->y, arc->x1 - view->x, arc->y1 - view->y, arc->nx, arc->ny, arc, 0};
}

static void extend(cfd_chord *chord, const cfd_view *view, const cfd_arc *last)
{
    const double dx = last->x1 - chord->arc->x0, dy = last->y1 - chord->arc->y0;
    const double scale = 1 / sqrt(dx * dx + dy * dy + 1e-300);
    chord->x1 = last->x1 - view->x, chord->y1 = last->y1 - view->y, chord->nx = dy * scale, chord->ny = -dx * scale;
    chord->is_behind = 0;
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

/* The arcs within reach, if there is room for them all. */
typedef struct {
    const cfd_arc *arcs[CFD_MOST_CHORDS], *nearest;
    int count;
    double distance2, cosine; /* to the nearest; and the least between its normal and another's */
} near_arcs;

CFD_CLONED static int find_near(near_arcs *found, const cfd_wall *wall, double x, double y, double reach)
{
    const double farthest = (reach + 0.05) * (reach + 0.05);
    const cfd_arc *best = NULL;
    double nearest = INFINITY, cosine = 1;
    int count = 0;
    for (cfd_search s = cfd_search_box(wall->arc_bins, x, y, reach + 0.5, reach + 0.5); cfd_next_strip(&s);) {
        if (count + s.end - s.next > CFD_MOST_CHORDS)
            return 0;
        /* Every arc is written, and then kept or overwritten, since a branch could not be foreseen. */
        for (int64_t k = s.next; k < s.end; k++) {
            const cfd_arc *arc = found->arcs[count] = cfd_arc_at(wall, s.bins->item[k]);
            double along;
            const double distance2 = cfd_chord_distance2(arc, x, y, &along);
            best = distance2 < nearest ? arc : best, nearest = cfd_min(distance2, nearest);
            count += distance2 <= farthest;
        }
    }
    for (int k = 0; k < count; k++)
        cosine = cfd_min(cosine, found->arcs[k]->nx * best->nx + found->arcs[k]->ny * best->ny);
    found->nearest = best, found->count = count, found->distance2 = nearest, found->cosine = cosine;
    return 1;
}

/* Takes the chords within reach, but follows the arcs themselves near the viewpoint. An outline of very many points can
 * have more arcs in view than there is room for. Then a chord stands for `stride` consecutive arcs, of one side if
 * there is room for that. */
static int gather_with_care(cfd_view *view, const cfd_wall *wall, double reach, int64_t stride, int is_exact)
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
        cfd_chord *chord = view->chords + view->count;
        *chord = chord_of(view, arc);
        const double beyond = is_exact ? beyond_arc(wall, chord, view->x, view->y) : (double)NAN;
        chord->is_behind = beyond <= wall->tolerance;
        distance2 = isnan(beyond) ? distance2 : beyond * beyond;
        if (distance2 < nearest)
            nearest = distance2, view->nearest = *chord;
        if (continues)
            continue;
        while (stride > 1 && last + 1 < end && (s.item + (last + 1 - arc)) % stride && last[1].x0 == last->x1 &&
               last[1].y0 == last->y1)
            last++;
        if (last != arc)
            extend(chord, view, last);
        view->count++;
    }
    return 1;
}

static void gather_some(cfd_view *view, const cfd_wall *wall, double reach, int is_exact)
{
    for (int64_t stride = 1; !gather_with_care(view, wall, reach, stride, is_exact) && stride < wall->arc_count;)
        stride *= 2;
}

/* The least cosine between the normal of the nearest chord and that of any other. */
static double least_cosine(const cfd_view *view)
{
    double least = 1;
    for (const cfd_chord *chord = view->chords; chord < view->chords + view->count; chord++)
        least = cfd_min(least, chord->nx * view->nearest.nx + chord->ny * view->nearest.ny);
    return least;
}

/* Of its line from the viewpoint; negative if that is outside. */
static double distance_to(const cfd_chord *chord) { return chord->x0 * chord->nx + chord->y0 * chord->ny; }

static int is_by_curve(const cfd_view *view)
{
    int is_so = 0;
    for (const cfd_chord *chord = view->chords; chord < view->chords + view->count; chord++)
        is_so |= fabs(distance_to(chord)) <= MOST_SAG && view->wall->terms[chord->arc->panel] > 2;
    return is_so;
}

void cfd_look(cfd_view *view, const cfd_wall *wall, double x, double y, double reach)
{
    view->x = x, view->y = y, view->wall = wall, view->nearest = (cfd_chord){0};
    near_arcs found;
    const int has_room = find_near(&found, wall, x, y, reach);
    if (!has_room)
        gather_some(view, wall, reach, 0);
    else if (found.count)
        view->nearest = chord_of(view, found.nearest);
    view->is_open = (has_room ? found.cosine : least_cosine(view)) >= SAME_WALL;
    if (has_room) /* the chords of an open view are never asked for */
        for (view->count = 0; view->count < found.count && !view->is_open; view->count++)
            view->chords[view->count] = chord_of(view, found.arcs[view->count]);
    /* The arcs themselves are dear to follow, and matter only if something may be hidden. */
    if (!view->is_open && (!has_room || found.distance2 <= 2 * MOST_SAG * MOST_SAG) && is_by_curve(view)) {
        gather_some(view, wall, reach, 1);
        view->is_open = least_cosine(view) >= SAME_WALL;
    }
    view->turned_away = 0;
    for (int k = 0; k < view->count && !view->is_open; k++)
        if (distance_to(view->chords + k) <= cfd_max(END, wall->tolerance)) {
            const cfd_chord chord = view->chords[k];
            view->chords[k] = view->chords[view->turned_away], view->chords[view->turned_away++] = chord;
        }
}

void cfd_glance(cfd_view *view, cfd_trail *trail, const cfd_wall *wall, double x, double y, double reach)
{
    const int is_next = fabs(x - trail->last_x) + fabs(y - trail->last_y) < NEXT_POINT;
    int is_covered = (x - trail->x) * (x - trail->x) + (y - trail->y) * (y - trail->y) < trail->radius * trail->radius;
    if (!is_covered && is_next) {
        near_arcs found;
        trail->x = 4 * x - 3 * trail->last_x, trail->y = 4 * y - 3 * trail->last_y;
        trail->radius = 3 * NEXT_POINT, is_covered = 1;
        trail->is_gentle =
            find_near(&found, wall, trail->x, trail->y, reach + trail->radius) && found.cosine >= HALF_SAME_WALL;
    }
    trail->last_x = x, trail->last_y = y;
    if (is_covered && trail->is_gentle)
        view->x = x, view->y = y, view->wall = wall, view->is_open = 1;
    else
        cfd_look(view, wall, x, y, reach);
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

/* The whole story of a line that may leave the domain. Only so many of the chords need be tried. */
__attribute__((noinline)) static int comes_through(const cfd_view *view, double x, double y, const cfd_wall_point *end,
                                                   int tried)
{
    const double near = cfd_max(END, view->wall->tolerance);
    const cfd_chord *exit = NULL;
    double left_at = 2;
    struct {
        double at;
        const cfd_chord *chord;
    } entries[CFD_MOST_CHORDS + 1];
    int count = 0, exits = 0;
    for (const cfd_chord *chord = view->chords; chord < view->chords + tried; chord++) {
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

/* Whether a line may cross a chord, or come within `touch` of doing so. */
CFD_INLINE int may_cross(const cfd_chord *chord, double x, double y, double touch)
{
    const double first = x * chord->y0 - y * chord->x0, last = x * chord->y1 - y * chord->x1;
    return cfd_min(first, last) < touch && cfd_max(first, last) > -touch;
}

/* Whether it does, farther than some share of its length from its ends. */
CFD_INLINE int crosses(const cfd_chord *chord, double x, double y, double share)
{
    const double first = x * chord->y0 - y * chord->x0, last = x * chord->y1 - y * chord->x1, span = fabs(last - first);
    const double at = (chord->x0 * chord->y1 - chord->y0 * chord->x1) * copysign(1, last - first);
    return (first * last <= 0) & (at >= share * span) & (at <= (1 - share) * span) & (span > 0);
}

/* Drops the hidden ones of the points from `first` on. They are nodes, or else wall points numbered as in `points`. */
CFD_CLONED static void drop_hidden(cfd_seen *seen, const cfd_view *view, int first, const cfd_wall_point *points)
{
    /* A line to the wall may also come back in between a chord and its arc, or at the far corner of a slot. */
    const double near = cfd_max(END, view->wall->tolerance), sag = points ? MOST_SAG : 0;
    const int end = seen->count, is_wall = points != NULL;
    int64_t is_doubtful[CFD_MOST_SEEN], is_crossed[CFD_MOST_SEEN], any = 0;
    for (int p = first; p < end; p++)
        is_doubtful[p] = is_wall & (seen->x[p] * seen->nx[p] + seen->y[p] * seen->ny[p] < near);
    for (int k = 0; k < view->turned_away; k++) {
        const cfd_chord chord = view->chords[k];
        for (int p = first; p < end; p++)
            is_doubtful[p] |=
                may_cross(&chord, seen->x[p], seen->y[p], near + sag * (fabs(seen->x[p]) + fabs(seen->y[p])));
    }
    for (int p = first; p < end; p++)
        any |= is_doubtful[p], is_crossed[p] = 0;
    if (!any)
        return;
    /* From a point of the wall every line is in doubt, and few cross anything. Only an entry can hide a node. */
    for (int k = 0; k < (is_wall ? view->count : view->turned_away); k++) {
        const cfd_chord chord = view->chords[k];
        for (int p = first; p < end; p++)
            is_crossed[p] |= crosses(&chord, seen->x[p], seen->y[p], near / 2);
    }
    seen->count = first;
    for (int p = first; p < end; p++) {
        const cfd_wall_point *point = is_wall ? points - 1 - seen->target[p] : NULL;
        const int is_clear = !is_doubtful[p] || (!is_crossed[p] && !is_wall);
        if (is_clear || comes_through(view, seen->x[p], seen->y[p], point, is_crossed[p] ? view->count : 0))
            cfd_move_seen(seen, p, seen->count++);
    }
}

/* Keeps what is in sight of the points that were added since there were `first`, and returns how many there are now. */
CFD_INLINE int keep_seen(cfd_seen *seen, const cfd_view *view, int first, int count, const cfd_wall_point *points)
{
    seen->count = count;
    if (!view->is_open && (points || view->turned_away))
        drop_hidden(seen, view, first, points);
    return seen->count;
}

int cfd_sees(const cfd_view *view, double x, double y)
{
    int is_doubtful = 0;
    for (int k = 0; !view->is_open && k < view->turned_away; k++)
        is_doubtful |= may_cross(view->chords + k, x, y, cfd_max(END, view->wall->tolerance));
    return !is_doubtful || comes_through(view, x, y, NULL, view->count);
}

void cfd_see_nodes(cfd_seen *seen, const cfd_view *view, const cfd_grid *grid, double reach)
{
    const double x0 = view->x, y0 = view->y;
    const int64_t left = cfd_ceil(x0 - reach), right = cfd_floor(x0 + reach), top = cfd_floor(y0 + reach);
    const uint8_t *role = grid->count ? grid->role : NULL;
    const cfd_box *box = NULL;
    int first = seen->count, count = first;
    for (int64_t j = cfd_ceil(y0 - reach); j <= top; j++) {
        if (!box || j >= box->j + box->ny)
            box = cfd_box_of(grid->window, cfd_round(x0), j);
        if (!box)
            continue;
        if (count + right - left >= CFD_MOST_SEEN)
            first = count = keep_seen(seen, view, first, count, NULL);
        const double y = (double)j - y0;
        const int32_t *index = grid->index + cfd_cell_in(box, box->i, j);
        const int64_t begin = left > box->i ? left - box->i : 0,
                      end = right - box->i < box->nx ? right - box->i + 1 : box->nx;
        double x = (double)(box->i + begin) - x0;
        for (int64_t i = begin; i < end && count < CFD_MOST_SEEN; i++, x++) { /* as with arcs, without a branch */
            const int32_t node = index[i];
            const double distance2 = x * x + y * y;
            seen->x[count] = x, seen->y[count] = y, seen->nx[count] = seen->ny[count] = 0, seen->target[count] = node;
            const int is_known = (node >= 0) & (!role || role[node < 0 ? 0 : node] >= CFD_KNOWN);
            count += is_known & (distance2 <= reach * reach) & (distance2 > 0);
        }
    }
    keep_seen(seen, view, first, count, NULL);
}

void cfd_see_wall_point(cfd_seen *seen, const cfd_view *view, const cfd_wall_point *points, int64_t number)
{
    if (seen->count == CFD_MOST_SEEN)
        return;
    cfd_add_seen(seen, points[number].x - view->x, points[number].y - view->y, points + number, -1 - number);
    keep_seen(seen, view, seen->count - 1, seen->count, points);
}

/* Every so many, until there are more than `most` in all. */
CFD_INLINE int see_some(cfd_seen *seen, const cfd_view *view, const cfd_wall *wall, double reach, int64_t stride,
                        int most)
{
    const double x0 = view->x, y0 = view->y;
    int first = seen->count, count = first;
    for (cfd_search s = cfd_search_box(wall->point_bins, x0, y0, reach, reach); cfd_next_strip(&s);)
        for (int64_t k = s.next; k < s.end; k++) {
            if (count == CFD_MOST_SEEN &&
                ((first = count = keep_seen(seen, view, first, count, wall->points)) > most || count == CFD_MOST_SEEN))
                return count;
            const int64_t number = s.bins->item[k];
            const cfd_wall_point *point = cfd_wall_point_at(wall, number);
            const double x = point->x - x0, y = point->y - y0;
            seen->x[count] = x, seen->y[count] = y, seen->nx[count] = point->nx, seen->ny[count] = point->ny;
            seen->target[count] = -1 - number;
            count += (x * x + y * y <= reach * reach) & (stride == 1 || number % stride == 0);
        }
    return keep_seen(seen, view, first, count, wall->points);
}

void cfd_see_wall_points(cfd_seen *seen, const cfd_view *view, const cfd_wall *wall, double reach)
{
    const int before = seen->count, most = before + CFD_MOST_WALL_POINTS;
    if (see_some(seen, view, wall, reach, 1, most) <= most)
        return;
    /* Too many are thinned evenly along the wall; an odd stride cannot favour one end of every side. */
    int64_t stride = 1;
    do
        seen->count = before, stride += 2 * (1 + stride / 4);
    while (see_some(seen, view, wall, reach, stride, most) > most);
}
