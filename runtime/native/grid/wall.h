/* The boundary in grid units, where node (i, j) is the point (i, j). The domain lies to its left. */
#ifndef CFD_WALL_H
#define CFD_WALL_H

#include "portable.h"

/* cffi: begin */
#define CFD_PANEL_TERMS 16
#define CFD_MOST_FEET 18
#define CFD_STRIP 4
#define CFD_SHORT_SIDE 0.4 // steps; a shorter side, such as the end of a thin slot, is part of one blunt corner

/* A piece of a panel that is no longer than 1, nearly straight, and monotone in x and in y.
 * Consecutive arcs share their ends exactly, so that crossings of a line always pair up. */
typedef struct {
    double x0, y0, x1, y1, s0, s1;
    double nx, ny, shortness; // its chord's outward normal, and 1 / length^2
    double along, perimeter; // the length of its loop's arcs before it, and of them all
    double spacing; // of the points on an interface
    int64_t panel, side, loop;
    int64_t parent; // the arc of the next coarser wall that it is part of
} cfd_arc;

/* A point of the wall and its outward normal. */
typedef struct {
    double x, y, nx, ny, s;
    int64_t panel, arc;
} cfd_wall_point;

/* Points sorted into horizontal strips of height CFD_STRIP, and by x within a strip. Empty strips are left out. */
typedef struct {
    int64_t strips;
    int64_t count;
    const double *bottom /* count */;
    const int64_t *start /* count + 1 */;
    const double *points /* count, 2 */;
    const int64_t *item /* count */;
} cfd_bins;

/* The wall of a refined level has only the arcs near that level, and refers to the whole wall for the rest. */
typedef struct {
    int64_t panel_count;
    const double *panels /* panel_count, 2, CFD_PANEL_TERMS */; // coefficients of powers of s, on the base lattice
    double scale; // steps in one step of the base lattice
    const int32_t *terms /* panel_count */;
    const int64_t *panel_side /* panel_count */;
    int64_t sides, loops;
    const int32_t *side_start /* sides + 1 */; // its first panel
    const int32_t *loop_start /* loops + 1 */; // its first side
    const double *side_length /* sides */; // in steps of the base lattice
    const double *loop_length /* loops */;
    int64_t arc_count;
    const cfd_arc *arcs /* arc_count */;
    const cfd_bins *arc_bins; // by the middle of the chord
    int64_t point_count;
    const cfd_wall_point *points /* point_count */;
    const cfd_bins *point_bins;
    const cfd_arc *whole_arcs /* any */;
    const cfd_bins *whole_bins;
    double tolerance; // a point this near the wall is on it
} cfd_wall;

/* The wall points at given s, and how fast s moves them. They know no arc. */
void cfd_place_points(const cfd_wall *wall, int64_t n, const int64_t *panels /* n */, const double *s /* n */,
                      cfd_wall_point *wall_points /* n */, double *speeds /* n */);

/* For each point, the nearest wall point of each of the two nearest sides, and more around them if it is deep in a
 * corner. Those of point k are start[k] to start[k + 1]. On an interface each is one more unknown, so only a point that
 * is close to it has any there. `is_interface` is over the sides, or NULL. */
void cfd_find_feet(const cfd_wall *wall, const uint8_t *is_interface /* wall->sides */, int64_t n,
                   const double *points /* n, 2 */, int64_t *start /* n + 1 */,
                   cfd_wall_point *feet /* CFD_MOST_FEET, n */);

/* For each wall point, the distance to a wall that faces it across the domain and that wall's side; or 1 and -1 if
 * there is none within a step. */
void cfd_measure_widths(const cfd_wall *wall, double *widths /* wall->point_count */,
                        int64_t *sides /* wall->point_count */);
/* cffi: end */

typedef struct {
    double x, y, dx, dy;
} cfd_trace;

CFD_INLINE const cfd_arc *cfd_arc_at(const cfd_wall *wall, int64_t k) { return wall->arcs + k; }
CFD_INLINE const cfd_wall_point *cfd_wall_point_at(const cfd_wall *wall, int64_t k) { return wall->points + k; }

/* Unlike fmin, fmax and floor, these compile to a few instructions everywhere. */
CFD_INLINE double cfd_min(double a, double b) { return a < b ? a : b; }
CFD_INLINE double cfd_max(double a, double b) { return a > b ? a : b; }
CFD_INLINE int64_t cfd_floor(double x) { return (int64_t)x - (x < (double)(int64_t)x); }
CFD_INLINE int64_t cfd_ceil(double x) { return -cfd_floor(-x); }
CFD_INLINE int64_t cfd_round(double x) { return cfd_floor(x + 0.5); }

/* 0 if the point at s on a panel is the start of its side, 1 if it is the end, and otherwise -1. */
CFD_INLINE int cfd_end_of_side(const cfd_wall *wall, int64_t panel, double s)
{
    const int end = s > 0;
    return fabs(s) == 1 && panel == wall->side_start[wall->panel_side[panel] + end] - end ? end : -1;
}

CFD_INLINE double cfd_chord_length(const cfd_arc *arc)
{
    return sqrt((arc->x1 - arc->x0) * (arc->x1 - arc->x0) + (arc->y1 - arc->y0) * (arc->y1 - arc->y0));
}

CFD_INLINE cfd_trace cfd_trace_panel(const cfd_wall *wall, int64_t panel, double s)
{
    const double *x = wall->panels + panel * 2 * CFD_PANEL_TERMS, *y = x + CFD_PANEL_TERMS;
    cfd_trace at = {0, 0, 0, 0};
    for (int k = wall->terms[panel] - 1; k >= 0; k--)
        at = (cfd_trace){at.x * s + x[k], at.y * s + y[k], at.dx * s + at.x, at.dy * s + at.y};
    return (cfd_trace){at.x * wall->scale, at.y * wall->scale, at.dx * wall->scale, at.dy * wall->scale};
}

CFD_INLINE cfd_wall_point cfd_point_on(const cfd_wall *wall, const cfd_arc *arc, double s)
{
    const cfd_trace at = cfd_trace_panel(wall, arc->panel, s);
    const double scale = 1 / sqrt(at.dx * at.dx + at.dy * at.dy + 1e-300);
    return (cfd_wall_point){at.x, at.y, at.dy * scale, -at.dx * scale, s, arc->panel, arc - wall->arcs};
}

/* Visits the items in a box: for (cfd_search s = cfd_search_box(...); cfd_next(&s);) use s.item. */
typedef struct {
    const cfd_bins *bins;
    double left, right, low, top;
    int64_t strip, next, end, item;
} cfd_search;

CFD_INLINE cfd_search cfd_search_box(const cfd_bins *bins, double x, double y, double reach_x, double reach_y)
{
    int64_t first = 0;
    for (int64_t size = bins->strips; size > 0;) {
        const int64_t half = size / 2;
        first += (bins->bottom[first + half] + CFD_STRIP <= y - reach_y) * (size - half), size = half;
    }
    return (cfd_search){bins, x - reach_x, x + reach_x, y - reach_y, y + reach_y, first - 1, 0, 0, -1};
}

/* Moves on to the next strip, whose points from `next` to `end` are those between the sides of the box. */
CFD_INLINE int cfd_next_strip(cfd_search *s)
{
    if (++s->strip >= s->bins->strips || s->bins->bottom[s->strip] > s->top)
        return 0;
    const double *points = s->bins->points;
    s->next = s->end = s->bins->start[s->strip];
    for (int64_t size = s->bins->start[s->strip + 1] - s->next; size > 0; size /= 2) {
        s->next += (points[2 * (s->next + size / 2)] < s->left) * (size - size / 2);
        s->end += (points[2 * (s->end + size / 2)] <= s->right) * (size - size / 2);
    }
    return 1;
}

CFD_INLINE int cfd_next(cfd_search *s)
{
    do
        while (s->next < s->end) {
            const double y = s->bins->points[2 * s->next + 1];
            s->item = s->bins->item[s->next++];
            if (y >= s->low && y <= s->top)
                return 1;
        }
    while (cfd_next_strip(s));
    return 0;
}

/* The squared distance from (x, y) to an arc's chord, and in `along` where the chord is nearest, from 0 to 1. */
CFD_INLINE double cfd_chord_distance2(const cfd_arc *arc, double x, double y, double *along)
{
    double dx = arc->x1 - arc->x0, dy = arc->y1 - arc->y0, px = x - arc->x0, py = y - arc->y0;
    *along = cfd_max(0, cfd_min(1, (px * dx + py * dy) * arc->shortness));
    px -= *along * dx, py -= *along * dy;
    return px * px + py * py;
}

/* On an outline with very many points to a step, what is found for one point holds for the next few. Otherwise a search
 * from each point among all the others would cost the square of their number. */
#define CFD_SAME_PLACE 0.03 /* steps along the wall */
CFD_INLINE int cfd_is_same_place(const cfd_wall *wall, const cfd_wall_point *a, const cfd_wall_point *b)
{
    const cfd_arc *first = cfd_arc_at(wall, a->arc), *second = cfd_arc_at(wall, b->arc);
    return first->loop == second->loop && fabs(first->along - second->along) < CFD_SAME_PLACE &&
           fabs(a->x - b->x) + fabs(a->y - b->y) < CFD_SAME_PLACE;
}

/* The s at which an arc has the given x (axis 0) or y (axis 1); an end if it never does. */
double cfd_arc_crossing(const cfd_wall *wall, const cfd_arc *arc, int axis, double level);
int cfd_arc_is_within(const cfd_wall *wall, const cfd_arc *arc, double x, double y, double distance);
int cfd_wall_is_within(const cfd_wall *wall, double x, double y, double distance);
/* Whether a point is in the domain or within `tolerance` of it. */
int cfd_wall_holds(const cfd_wall *wall, double x, double y, double tolerance);

#endif
