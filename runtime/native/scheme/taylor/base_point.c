#include "scheme/taylor/base_point.h"

#include "grid/visibility.h"

#define SQUARE 1.5 /* a disc this wide holds a node's square */
#define STRETCH 2.5 /* and one this wide holds all its samples */
#define MOST_CURVATURE 1.0 /* beyond it a stencil lies far outside the reach of the wall's Taylor series */
#define SAMPLE_TURN 0.25 /* radians from the base point to the last sample, at most */
#define KINK 1e-6 /* radians */

typedef struct {
    const cfd_arc *arc;
    double s;
    cfd_trace at;
} place;

/* The points with a x + b y = level, where x and y are measured from (x0, y0). */
typedef struct {
    double x0, y0, a, b, level;
} line;

static double miss(line l, double x, double y) { return l.a * (x - l.x0) + l.b * (y - l.y0) - l.level; }

/* Where a line meets an arc whose ends it separates. */
static place meet(const cfd_wall *wall, const cfd_arc *arc, line l)
{
    double first = miss(l, arc->x0, arc->y0), last = miss(l, arc->x1, arc->y1), low = arc->s0, high = arc->s1;
    double s = first == last ? low : low + (high - low) * cfd_max(0, cfd_min(1, first / (first - last)));
    for (int step = 0;; step++) {
        cfd_trace at = cfd_trace_panel(wall, arc->panel, s);
        double off = miss(l, at.x, at.y), slope = l.a * at.dx + l.b * at.dy;
        if (step == 60 || fabs(off) <= 2e-16 * (fabs(at.x) + fabs(at.y)))
            return (place){arc, s, at};
        *((off < 0) == (first < last) ? &low : &high) = s;
        double newton = slope != 0 ? s - off / slope : low;
        s = newton > low && newton < high ? newton : (low + high) / 2;
    }
}

static int is_within(const cfd_arc *arc, double x, double y, double distance)
{
    double along;
    return cfd_chord_distance2(arc, x, y, &along) <= distance * distance;
}

/* Also counts the arcs that come within SQUARE. The result has no arc if there is no base point. */
static place find_base(const cfd_wall *wall, double x, double y, int64_t *near_arcs)
{
    static const double normals[4][2] = {{1, 0}, {0, 1}, {1, 1}, {1, -1}};
    place base = {NULL, 0, {0, 0, 0, 0}};
    double nearest = INFINITY;
    for (cfd_search s = cfd_search_box(wall->arc_bins, x, y, SQUARE + 0.5, SQUARE + 0.5); cfd_next(&s);) {
        const cfd_arc *arc = cfd_arc_at(wall, s.item);
        if (!is_within(arc, x, y, SQUARE))
            continue;
        ++*near_arcs;
        for (int k = 0; k < 4; k++) {
            line l = {x, y, normals[k][0], normals[k][1], 0};
            if ((miss(l, arc->x0, arc->y0) < 0) == (miss(l, arc->x1, arc->y1) < 0))
                continue;
            place found = meet(wall, arc, l);
            double dx = found.at.x - x, dy = found.at.y - y;
            if (cfd_max(fabs(dx), fabs(dy)) <= 1 + 100 * wall->tolerance && dx * dx + dy * dy < nearest)
                nearest = dx * dx + dy * dy, base = found;
        }
    }
    return base;
}

static double angle(cfd_trace a, cfd_trace b)
{
    return fabs(atan2(a.dx * b.dy - a.dy * b.dx, a.dx * b.dx + a.dy * b.dy));
}

/* The first arc of a side, or of those after it. */
static const cfd_arc *first_of_side(const cfd_wall *wall, int64_t side)
{
    int64_t low = 0;
    for (int64_t high = wall->arc_count; low < high;) {
        int64_t middle = (low + high) / 2;
        if (cfd_arc_at(wall, middle)->side < side)
            low = middle + 1;
        else
            high = middle;
    }
    return cfd_arc_at(wall, low);
}

/* The next arc (way = 1) or the previous one (-1). NULL at the end of a side, unless it joins its own start
 * smoothly. */
static const cfd_arc *beside(const cfd_wall *wall, const cfd_arc *arc, int way)
{
    int64_t k = arc - cfd_arc_at(wall, 0) + way;
    if (k >= 0 && k < wall->arc_count && arc[way].side == arc->side)
        return arc + way;
    const cfd_arc *first = first_of_side(wall, arc->side), *last = first_of_side(wall, arc->side + 1) - 1;
    if (last->x1 != first->x0 || last->y1 != first->y0 ||
        angle(cfd_trace_panel(wall, last->panel, last->s1), cfd_trace_panel(wall, first->panel, first->s0)) > KINK)
        return NULL;
    return way > 0 ? first : last;
}

static double curvature_of(const cfd_wall *wall, const cfd_arc *arc)
{
    double turn = angle(cfd_trace_panel(wall, arc->panel, arc->s0), cfd_trace_panel(wall, arc->panel, arc->s1));
    return turn / (hypot(arc->x1 - arc->x0, arc->y1 - arc->y0) + 1e-9);
}

/* Follows the wall both ways until it leaves the node. That stretch must be smooth, and hold all the near arcs. */
static uint8_t survey(const cfd_wall *wall, const cfd_arc *start, double x, double y, int64_t near_arcs,
                      double *curvature)
{
    *curvature = curvature_of(wall, start);
    near_arcs--;
    for (int way = -1; way <= 1; way += 2)
        for (const cfd_arc *arc = start;
             hypot((way > 0 ? arc->x1 : arc->x0) - x, (way > 0 ? arc->y1 : arc->y0) - y) <= STRETCH;) {
            if (!(arc = beside(wall, arc, way)))
                return CFD_BASE_CORNER;
            if (arc == start)
                return CFD_BASE_BEND;
            *curvature = cfd_max(*curvature, curvature_of(wall, arc));
            near_arcs -= is_within(arc, x, y, SQUARE);
        }
    return *curvature > MOST_CURVATURE ? CFD_BASE_BEND : near_arcs ? CFD_BASE_SECOND_WALL : CFD_BASE_FOUND;
}

static cfd_wall_point point_of(place p)
{
    double scale = 1 / hypot(p.at.dx, p.at.dy);
    return (cfd_wall_point){p.at.x, p.at.y, p.at.dy * scale, -p.at.dx * scale, p.s, p.arc->panel, 0};
}

/* The wall as a graph over its tangent, which needs no parameter that is smooth from panel to panel. */
static uint8_t sample(const cfd_wall *wall, place base, double spacing, cfd_wall_point *middle)
{
    *middle = point_of(base);
    for (int way = -1; way <= 1; way += 2) {
        const cfd_arc *arc = base.arc;
        for (int k = 1; k <= CFD_WALL_SAMPLES / 2; k++) {
            line l = {middle->x, middle->y, -middle->ny, middle->nx, way * k * spacing};
            while (way > 0 ? miss(l, arc->x1, arc->y1) < 0 : miss(l, arc->x0, arc->y0) > 0)
                if (!(arc = beside(wall, arc, way)) || arc == base.arc)
                    return CFD_BASE_CORNER;
            middle[way * k] = point_of(meet(wall, arc, l));
        }
    }
    return CFD_BASE_FOUND;
}

void cfd_base_points(const cfd_wall *wall, int64_t n, const double *points, uint8_t *outcome, double *spacing,
                     cfd_wall_point *wall_points)
{
    CFD_OMP(parallel for schedule(static) if (n > 512))
    for (int64_t k = 0; k < n; k++) {
        double x = points[2 * k], y = points[2 * k + 1], curvature = 0;
        int64_t near_arcs = 0;
        place base = find_base(wall, x, y, &near_arcs);
        outcome[k] = base.arc ? survey(wall, base.arc, x, y, near_arcs, &curvature) : CFD_BASE_NONE;
        if (outcome[k] != CFD_BASE_FOUND)
            continue;
        spacing[k] = SAMPLE_TURN / cfd_max(curvature, SAMPLE_TURN) / (CFD_WALL_SAMPLES / 2);
        outcome[k] = sample(wall, base, spacing[k], wall_points + k * CFD_WALL_SAMPLES + CFD_WALL_SAMPLES / 2);
    }
}

void cfd_visible_nodes(const cfd_grid *grid, int64_t n, const double *points, int32_t *numbers)
{
    const int reach = CFD_VIEW_WIDTH / 2;
    CFD_OMP(parallel for schedule(static) if (n > 512))
    for (int64_t k = 0; k < n; k++) {
        cfd_view view;
        cfd_look(&view, grid->wall, points[2 * k], points[2 * k + 1], 1.42 * reach);
        int32_t *number = numbers + k * CFD_VIEW_WIDTH * CFD_VIEW_WIDTH;
        for (int dj = -reach; dj <= reach; dj++)
            for (int di = -reach; di <= reach; di++) {
                int32_t node = cfd_node(grid, cfd_round(view.x) + di, cfd_round(view.y) + dj);
                *number++ = node >= 0 && ((!di && !dj) || cfd_sees(&view, di, dj)) ? node : -1;
            }
    }
}
