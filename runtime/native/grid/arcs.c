#include "grid/arcs.h"

#define MOST_TURN 0.1 /* radians along one arc, which then strays less than 0.03 of its length from its chord */
#define DEEPEST_CUT 24 /* halvings; only a cusp needs them all */

typedef struct {
    const cfd_wall *wall;
    cfd_arc *arcs;
    int64_t count, capacity;
    int64_t panel, side, loop, parent;
    double spacing;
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
        c->arcs[c->count - 1] =
            (cfd_arc){a.x, a.y, b.x, b.y, s0, s1, .spacing = c->spacing, c->panel, c->side, c->loop, c->parent};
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

/* Fills in each arc's chord and its place along its loop, and returns how many arcs there are. */
static int64_t measured(const cutter *c)
{
    for (int64_t first = 0, end; first < c->count && c->count <= c->capacity; first = end) {
        double along = 0;
        for (end = first; end < c->count && c->arcs[end].loop == c->arcs[first].loop; end++) {
            cfd_arc *arc = c->arcs + end;
            const double length = cfd_chord_length(arc), scale = 1 / (length + 1e-150);
            arc->nx = (arc->y1 - arc->y0) * scale, arc->ny = (arc->x0 - arc->x1) * scale;
            arc->shortness = scale * scale, arc->along = along, along += length;
        }
        for (int64_t k = first; k < end; k++)
            c->arcs[k].perimeter = along;
    }
    return c->count;
}

int64_t cfd_cut_arcs(const cfd_wall *wall, double spacing, int64_t capacity, cfd_arc *arcs, double *side_length,
                     double *loop_length)
{
    cutter c = {wall, arcs, 0, capacity, 0, 0, 0, -1, spacing};
    for (c.loop = 0; c.loop < wall->loops; c.loop++) {
        const int64_t first = c.count;
        loop_length[c.loop] = 0;
        for (c.side = wall->loop_start[c.loop]; c.side < wall->loop_start[c.loop + 1] && c.side < wall->sides; c.side++)
            for (c.panel = wall->side_start[c.side], side_length[c.side] = 0; c.panel < wall->side_start[c.side + 1];
                 c.panel++)
                cut_panel(&c);
        for (int64_t k = first; k < c.count && c.count <= capacity; k++) {
            const cfd_arc *next = &arcs[k + 1 < c.count ? k + 1 : first];
            arcs[k].x1 = next->x0, arcs[k].y1 = next->y0;
            const double length = cfd_chord_length(arcs + k);
            side_length[arcs[k].side] += length, loop_length[c.loop] += length;
        }
    }
    return measured(&c);
}

/* Whether the window has a cell at a corner of the square of this half-width about a point, or with `zone`, whether one
 * at a corner, the middle of a side or the centre is in the level. */
static int is_near(const cfd_window *window, const uint8_t *zone, double x, double y, int half)
{
    const cfd_box *box = NULL;
    for (int j = -half; j <= half; j += zone ? half : 2 * half)
        for (int i = -half; i <= half; i += zone ? half : 2 * half) {
            const int64_t cell = cfd_cell_near(window, &box, cfd_floor(x) + i, cfd_floor(y) + j);
            if (cell >= 0 && (!zone || zone[cell] != CFD_HALO))
                return 1;
        }
    return 0;
}

int64_t cfd_halve_arcs(const cfd_wall *wall, const cfd_wall *coarser, const cfd_window *window, const uint8_t *zone,
                       double spacing, int64_t capacity, cfd_arc *arcs)
{
    cutter c = {wall, arcs, 0, capacity, 0, 0, 0, 0, 0};
    for (c.parent = 0; c.parent < coarser->arc_count; c.parent++) {
        const cfd_arc *arc = cfd_arc_at(coarser, c.parent);
        if (!is_near(window, NULL, arc->x0 + arc->x1, arc->y0 + arc->y1, 2)) /* a box is wider than a doubled arc */
            continue;
        c.panel = arc->panel, c.side = arc->side, c.loop = arc->loop, c.spacing = 2 * arc->spacing;
        cfd_trace a = cfd_trace_panel(wall, arc->panel, arc->s0), b = cfd_trace_panel(wall, arc->panel, arc->s1);
        a.x = 2 * arc->x0, a.y = 2 * arc->y0, b.x = 2 * arc->x1, b.y = 2 * arc->y1; /* so that they still meet */
        cut(&c, arc->s0, a, arc->s1, b, DEEPEST_CUT - 2);
    }
    for (int64_t k = 0; k < c.count && c.count <= capacity; k++)
        if (is_near(window, zone, arcs[k].x0, arcs[k].y0, 3))
            arcs[k].spacing = spacing;
    return measured(&c);
}

void cfd_scale_panels(int64_t n, const double *chebyshev, double x, double y, double h, double *powers, int32_t *terms)
{
    double basis[CFD_PANEL_TERMS][CFD_PANEL_TERMS] = {{1}, {0, 1}};
    for (int k = 2; k < CFD_PANEL_TERMS; k++)
        for (int m = 0; m <= k; m++)
            basis[k][m] = (m ? 2 * basis[k - 1][m - 1] : 0) - basis[k - 2][m];
    for (int64_t row = 0; row < 2 * n; row++, chebyshev += CFD_PANEL_TERMS, powers += CFD_PANEL_TERMS) {
        memset(powers, 0, sizeof basis[0]);
        int32_t count = row % 2 ? terms[row / 2] : 1;
        for (int32_t k = CFD_PANEL_TERMS - 1; k > 0; k--)
            if (chebyshev[k] != 0) {
                const double size = chebyshev[k] / h;
                for (int m = k; m >= 0; m -= 2)
                    powers[m] += size * basis[k][m];
                count = k < count ? count : k + 1;
            }
        powers[0] += (chebyshev[0] - (row % 2 ? y : x)) / h, terms[row / 2] = count;
    }
}
