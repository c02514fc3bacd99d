/* Cutting the boundary into arcs, placing points on it, and asking where a point lies. */
#include "grid/wall.h"

#define MOST_TURN 0.1 /* radians along one arc, which then strays less than 0.03 of its length from its chord */
#define DEEPEST_CUT 24 /* halvings; only a cusp needs them all */

typedef struct {
    const cfd_wall *wall;
    cfd_arc *arcs;
    int64_t count, capacity;
    int64_t panel, side, loop, parent;
} cutter;

static double slope(cfd_trace at, int axis) { return axis ? at.dy : at.dx; }

/* Whether the tangent passes through an axis direction, by more than round-off. */
static int turns_back(cfd_trace a, cfd_trace b, int axis)
{
    double noise = 1e-9 * (fabs(a.dx) + fabs(a.dy));
    return slope(a, axis) * slope(b, axis) < 0 && fabs(slope(a, axis)) > noise && fabs(slope(b, axis)) > noise;
}

static double turning_point(const cutter *c, double low, double high, int axis)
{
    int rising = slope(cfd_trace_panel(c->wall, c->panel, low), axis) < 0;
    for (int step = 0; step < 36; step++) {
        double middle = (low + high) / 2;
        if ((slope(cfd_trace_panel(c->wall, c->panel, middle), axis) < 0) == rising)
            low = middle;
        else
            high = middle;
    }
    return (low + high) / 2;
}

static void cut(cutter *c, double s0, cfd_trace a, double s1, cfd_trace b, int depth)
{
    double dx = b.x - a.x, dy = b.y - a.y, split = (s0 + s1) / 2;
    int is_fine = dx * dx + dy * dy <= 1 && fabs(a.dx * b.dy - a.dy * b.dx) <= MOST_TURN * (a.dx * b.dx + a.dy * b.dy);
    for (int axis = 0; axis < 2 && is_fine; axis++)
        if (turns_back(a, b, axis))
            split = turning_point(c, s0, s1, axis), is_fine = 0;
    if (!is_fine && depth < DEEPEST_CUT) {
        cfd_trace middle = cfd_trace_panel(c->wall, c->panel, split);
        cut(c, s0, a, split, middle, depth + 1);
        cut(c, split, middle, s1, b, depth + 1);
    } else if (c->count++ < c->capacity)
        c->arcs[c->count - 1] = (cfd_arc){a.x, a.y, b.x, b.y, s0, s1, .panel = c->panel, c->side, c->loop, c->parent};
}

static void cut_panel(cutter *c)
{
    cfd_trace a = cfd_trace_panel(c->wall, c->panel, -1), middle = cfd_trace_panel(c->wall, c->panel, 0);
    int64_t parts = cfd_ceil(2.3 * hypot(middle.dx, middle.dy)) + (c->wall->terms[c->panel] > 2 ? 2 : 1);
    for (int64_t k = 0; k < parts; k++) {
        double s0 = 2.0 * (double)k / (double)parts - 1, s1 = 2.0 * (double)(k + 1) / (double)parts - 1;
        cfd_trace b = cfd_trace_panel(c->wall, c->panel, s1);
        cut(c, s0, a, s1, b, 0);
        a = b;
    }
}

static double chord_length(const cfd_arc *arc)
{
    return sqrt((arc->x1 - arc->x0) * (arc->x1 - arc->x0) + (arc->y1 - arc->y0) * (arc->y1 - arc->y0));
}

/* Fills in each arc's chord and its place along its loop, and returns how many arcs there are. */
static int64_t measured(const cutter *c)
{
    for (int64_t first = 0, end; first < c->count && c->count <= c->capacity; first = end) {
        double along = 0;
        for (end = first; end < c->count && c->arcs[end].loop == c->arcs[first].loop; end++) {
            cfd_arc *arc = c->arcs + end;
            const double length = chord_length(arc), scale = 1 / (length + 1e-150);
            arc->nx = (arc->y1 - arc->y0) * scale, arc->ny = (arc->x0 - arc->x1) * scale;
            arc->shortness = scale * scale, arc->along = along, along += length;
        }
        for (int64_t k = first; k < end; k++)
            c->arcs[k].perimeter = along;
    }
    return c->count;
}

int64_t cfd_cut_arcs(const cfd_wall *wall, int64_t sides, const int32_t *side_start, int64_t loops,
                     const int32_t *loop_start, int64_t capacity, cfd_arc *arcs)
{
    cutter c = {wall, arcs, 0, capacity, 0, 0, 0, -1};
    for (int64_t loop = 0; loop < loops; loop++) {
        int64_t first = c.count;
        for (int64_t side = loop_start[loop]; side < loop_start[loop + 1] && side < sides; side++)
            for (int64_t panel = side_start[side]; panel < side_start[side + 1]; panel++) {
                c.panel = panel, c.side = side, c.loop = loop;
                cut_panel(&c);
            }
        for (int64_t k = first; k < c.count && c.count <= capacity; k++) {
            const cfd_arc *next = &c.arcs[k + 1 < c.count ? k + 1 : first];
            c.arcs[k].x1 = next->x0, c.arcs[k].y1 = next->y0;
        }
    }
    return measured(&c);
}

int64_t cfd_halve_arcs(const cfd_wall *wall, const cfd_wall *coarser, int64_t n, const int64_t *chosen,
                       int64_t capacity, cfd_arc *arcs)
{
    cutter c = {wall, arcs, 0, capacity, 0, 0, 0, 0};
    for (int64_t k = 0; k < n; k++) {
        const cfd_arc *arc = cfd_arc_at(coarser, chosen[k]);
        c.panel = arc->panel, c.side = arc->side, c.loop = arc->loop, c.parent = chosen[k];
        cfd_trace a = cfd_trace_panel(wall, arc->panel, arc->s0), b = cfd_trace_panel(wall, arc->panel, arc->s1);
        a.x = 2 * arc->x0, a.y = 2 * arc->y0, b.x = 2 * arc->x1, b.y = 2 * arc->y1; /* so that they still meet */
        cut(&c, arc->s0, a, arc->s1, b, DEEPEST_CUT - 2);
    }
    return measured(&c);
}

static cfd_wall_point make_point(const cfd_wall *wall, const cfd_arc *arc, double s)
{
    cfd_trace at = cfd_trace_panel(wall, arc->panel, s);
    double scale = 1 / sqrt(at.dx * at.dx + at.dy * at.dy + 1e-300);
    return (cfd_wall_point){at.x, at.y, at.dy * scale, -at.dx * scale, s, arc->panel, arc - wall->arcs};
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
    return make_point(wall, arc, s);
}

void cfd_spread_points(const cfd_wall *wall, int64_t runs, const int64_t *first, const double *length,
                       const int64_t *intervals, cfd_wall_point *wall_points)
{
    for (int64_t run = 0; run < runs; run++) {
        const cfd_arc *arc = cfd_arc_at(wall, first[run]), *last = cfd_arc_at(wall, first[run + 1] - 1);
        double passed = 0;
        for (int64_t k = 0; k <= intervals[run]; k++) {
            int is_last = k == intervals[run];
            double goal = length[run] * (double)k / (double)intervals[run];
            while (arc < last && (is_last || passed + chord_length(arc) < goal))
                passed += chord_length(arc++);
            double along = is_last ? 1 : cfd_min(1, (goal - passed) / (chord_length(arc) + 1e-300));
            *wall_points++ = point_along(wall, arc, along);
        }
    }
}

void cfd_place_points(const cfd_wall *wall, int64_t n, const int64_t *panels, const double *s,
                      cfd_wall_point *wall_points, double *speeds)
{
    for (int64_t k = 0; k < n; k++) {
        const cfd_trace at = cfd_trace_panel(wall, panels[k], s[k]);
        speeds[k] = sqrt(at.dx * at.dx + at.dy * at.dy + 1e-300);
        wall_points[k] = (cfd_wall_point){at.x, at.y, at.dy / speeds[k], -at.dx / speeds[k], s[k], panels[k], -1};
    }
}

double cfd_arc_crossing(const cfd_wall *wall, const cfd_arc *arc, int axis, double level)
{
    double first = (axis ? arc->y0 : arc->x0) - level, last = (axis ? arc->y1 : arc->x1) - level;
    if (!(first * last < 0))
        return fabs(first) <= fabs(last) ? arc->s0 : arc->s1;
    double low = arc->s0, high = arc->s1, s = low + (high - low) * first / (first - last);
    for (int step = 0; step < 60; step++) {
        cfd_trace at = cfd_trace_panel(wall, arc->panel, s);
        double miss = (axis ? at.y : at.x) - level;
        if (fabs(miss) <= 4e-16 * fabs(level))
            break;
        *((miss < 0) == (first < 0) ? &low : &high) = s;
        double newton = slope(at, axis) != 0 ? s - miss / slope(at, axis) : low;
        s = newton > low && newton < high ? newton : (low + high) / 2;
    }
    return s;
}

/* The point of an arc nearest (x, y). Each step gains a factor of distance times curvature. */
static cfd_wall_point foot(const cfd_wall *wall, const cfd_arc *arc, double x, double y, double along, int steps)
{
    double s = arc->s0 + along * (arc->s1 - arc->s0);
    for (int step = 0; step < steps; step++) {
        cfd_trace at = cfd_trace_panel(wall, arc->panel, s);
        s += ((x - at.x) * at.dx + (y - at.y) * at.dy) / (at.dx * at.dx + at.dy * at.dy + 1e-300);
        s = cfd_max(arc->s0, cfd_min(arc->s1, s));
    }
    return make_point(wall, arc, s);
}

int cfd_arc_is_within(const cfd_wall *wall, const cfd_arc *arc, double x, double y, double distance)
{
    double along, slack = distance + 0.03;
    if (cfd_chord_distance2(arc, x, y, &along) > slack * slack)
        return 0;
    cfd_wall_point nearest = foot(wall, arc, x, y, along, 4);
    return (nearest.x - x) * (nearest.x - x) + (nearest.y - y) * (nearest.y - y) <= distance * distance;
}

int cfd_wall_is_within(const cfd_wall *wall, double x, double y, double distance)
{
    const double reach = 0.55 + distance;
    for (cfd_search s = cfd_search_box(wall->arc_bins, x, y, reach, reach); cfd_next(&s);)
        if (cfd_arc_is_within(wall, cfd_arc_at(wall, s.item), x, y, distance))
            return 1;
    return 0;
}

int cfd_wall_holds(const cfd_wall *wall, double x, double y, double tolerance)
{
    if (tolerance > 0 && cfd_wall_is_within(wall, x, y, tolerance))
        return 1;
    cfd_wall whole = *wall;
    whole.scale = 1, x /= wall->scale, y /= wall->scale;
    int inside = 0; /* the parity of the crossings to the left */
    for (cfd_search s = cfd_search_box(wall->whole_bins, 0, y, x + 0.55, 0.55); cfd_next(&s);) {
        const cfd_arc *arc = wall->whole_arcs + s.item;
        if ((arc->y0 <= y) == (arc->y1 <= y) || cfd_min(arc->x0, arc->x1) > x)
            continue;
        inside ^= cfd_max(arc->x0, arc->x1) < x ||
                  cfd_trace_panel(&whole, arc->panel, cfd_arc_crossing(&whole, arc, 1, y)).x < x;
    }
    return inside;
}

void cfd_find_feet(const cfd_wall *wall, int64_t n, const double *points, int64_t *start, cfd_wall_point *feet)
{
    const double reach = 1; /* farther off, the evenly spread wall points are close enough */
    start[0] = 0;
    for (int64_t k = 0; k < n; k++) {
        double x = points[2 * k], y = points[2 * k + 1];
        struct {
            const cfd_arc *arc;
            double distance2, along;
        } best[2] = {{NULL, reach * reach, 0}, {NULL, reach * reach, 0}}, found;
        for (cfd_search s = cfd_search_box(wall->arc_bins, x, y, reach + 0.5, reach + 0.5); cfd_next(&s);) {
            found.arc = cfd_arc_at(wall, s.item);
            found.distance2 = cfd_chord_distance2(found.arc, x, y, &found.along);
            int is_other_side = best[0].arc && best[0].arc->side != found.arc->side;
            if (found.distance2 < best[0].distance2) {
                if (is_other_side)
                    best[1] = best[0];
                best[0] = found;
            } else if (is_other_side && found.distance2 < best[1].distance2)
                best[1] = found;
        }
        start[k + 1] = start[k];
        for (int b = 0; b < 2 && best[b].arc; b++) {
            const cfd_arc *arc = best[b].arc;
            const cfd_wall_point nearest = feet[start[k + 1]++] = foot(wall, arc, x, y, best[b].along, 2);
            /* In a corner, nonnegative weights need wall points on the scale of the distance to the farther side. */
            double offset = 0.5 * sqrt(best[1].distance2),
                   s_per_length = (arc->s1 - arc->s0) / (chord_length(arc) + 1e-300);
            for (int ring = 0; ring < CFD_MOST_FEET / 4 && offset < 0.3; ring++, offset *= 2)
                for (int way = -1; way <= 1; way += 2) {
                    double s = nearest.s + way * offset * s_per_length;
                    if (fabs(s) < 1)
                        feet[start[k + 1]++] = make_point(wall, arc, s);
                }
        }
    }
}

void cfd_measure_widths(const cfd_wall *wall, double *widths, int64_t *sides)
{
    for (int64_t k = 0, asked = 0; k < wall->point_count; k++) {
        const cfd_wall_point *wall_point = cfd_wall_point_at(wall, k);
        if (k && cfd_is_same_place(wall, cfd_wall_point_at(wall, asked), wall_point)) {
            widths[k] = widths[asked], sides[k] = sides[asked];
            continue;
        }
        asked = k, widths[k] = 1, sides[k] = -1;
        for (cfd_search s = cfd_search_box(wall->arc_bins, wall_point->x, wall_point->y, 1.5, 1.5); cfd_next(&s);) {
            const cfd_arc *arc = cfd_arc_at(wall, s.item);
            double along, facing = wall_point->nx * arc->nx + wall_point->ny * arc->ny;
            if (facing > -0.5 || cfd_chord_distance2(arc, wall_point->x, wall_point->y, &along) > 1.1)
                continue;
            const cfd_wall_point other = foot(wall, arc, wall_point->x, wall_point->y, along, 3);
            double dx = wall_point->x - other.x, dy = wall_point->y - other.y, distance = sqrt(dx * dx + dy * dy);
            if (distance < widths[k] &&
                distance > 100 * wall->tolerance && /* or else it is the corner that both end in */
                dx * wall_point->nx + dy * wall_point->ny > 0.4 * distance)
                widths[k] = distance, sides[k] = arc->side;
        }
    }
}
