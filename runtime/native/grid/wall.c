/* Where a point lies, and which parts of the wall are near it. */
#include "grid/wall.h"

#define STRIP_COST 32 /* of searching a strip of bins, in arcs that could be passed meanwhile */
#define CLOSE_TO_INTERFACE 0.3 /* steps */
#define APART_FROM_END 0.2 /* of a foot's distance from its node. Nearer to a junction, the point there will do */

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
        const double slope = axis ? at.dy : at.dx;
        double newton = slope != 0 ? s - miss / slope : low;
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
    return cfd_point_on(wall, arc, s);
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

/* The parity of the crossings to the left of a point, or of those below it. */
CFD_INLINE int crosses_oddly(const cfd_wall *whole, double x, double y, int is_down)
{
    const double along = is_down ? y : x, across = is_down ? x : y;
    cfd_search s = is_down ? cfd_search_box(whole->whole_bins, x, 0, 0.55, y + 0.55)
                           : cfd_search_box(whole->whole_bins, 0, y, x + 0.55, 0.55);
    int is_odd = 0;
    while (cfd_next(&s)) {
        const cfd_arc *arc = whole->whole_arcs + s.item;
        const double first = is_down ? arc->y0 : arc->x0, last = is_down ? arc->y1 : arc->x1;
        if (((is_down ? arc->x0 : arc->y0) <= across) == ((is_down ? arc->x1 : arc->y1) <= across) ||
            cfd_min(first, last) > along)
            continue;
        if (cfd_max(first, last) < along)
            is_odd ^= 1;
        else {
            const cfd_trace at = cfd_trace_panel(whole, arc->panel, cfd_arc_crossing(whole, arc, !is_down, across));
            is_odd ^= (is_down ? at.y : at.x) < along;
        }
    }
    return is_odd;
}

int cfd_wall_holds(const cfd_wall *wall, double x, double y, double tolerance)
{
    if (tolerance > 0 && cfd_wall_is_within(wall, x, y, tolerance))
        return 1;
    cfd_wall whole = *wall;
    whole.scale = 1, x /= wall->scale, y /= wall->scale;
    const cfd_bins *bins = wall->whole_bins; /* along a long row of holes, a ray would pass them all */
    return bins->count > STRIP_COST * bins->strips * bins->strips ? crosses_oddly(&whole, x, y, 1)
                                                                  : crosses_oddly(&whole, x, y, 0);
}

static int is_worth_an_unknown(const cfd_wall *wall, const cfd_wall_point *foot, double x, double y)
{
    const double distance = hypot(foot->x - x, foot->y - y);
    const int32_t *panels = wall->side_start + wall->panel_side[foot->panel];
    for (int end = 0; end < 2 && distance < CLOSE_TO_INTERFACE; end++) {
        const cfd_trace at = cfd_trace_panel(wall, panels[end] - end, 2 * end - 1);
        if (hypot(foot->x - at.x, foot->y - at.y) <= APART_FROM_END * distance)
            return 0;
    }
    return distance < CLOSE_TO_INTERFACE;
}

void cfd_find_feet(const cfd_wall *wall, const uint8_t *is_interface, int64_t n, const double *points, int64_t *start,
                   cfd_wall_point *feet)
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
                   s_per_length = (arc->s1 - arc->s0) / (cfd_chord_length(arc) + 1e-300);
            for (int ring = 0; ring < CFD_MOST_FEET / 4 && offset < 0.3; ring++, offset *= 2)
                for (int way = -1; way <= 1; way += 2) {
                    double s = nearest.s + way * offset * s_per_length;
                    if (fabs(s) < 1)
                        feet[start[k + 1]++] = cfd_point_on(wall, arc, s);
                }
        }
        const int64_t end = start[k + 1];
        for (int64_t f = start[k + 1] = start[k]; f < end; f++)
            if (!is_interface || !is_interface[wall->panel_side[feet[f].panel]] ||
                is_worth_an_unknown(wall, feet + f, x, y))
                feet[start[k + 1]++] = feet[f];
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
