/* The integral of the interpolant, over the unit cell around each lattice point.
 *
 * A cell that the wall cuts is sliced horizontally into curved trapezoids. Each is connected, so one patch serves it
 * even where a slot splits the cell. By Green's theorem its integral is that of Q dy up its right side less up its
 * left, where dQ/dx is the patch. A curved side is integrated in its own parameter, so tangents need no care. */
#include "results/interpolant.h"

#define GAUSS 6
static const double ABSCISSAS[GAUSS] = {0.03376524289842399, 0.16939530676686776, 0.38069040695840156,
                                        0.6193095930415985,  0.8306046932331322,  0.966234757101576};
static const double WEIGHTS[GAUSS] = {0.08566224618958517, 0.1803807865240693, 0.23395696728634552,
                                      0.23395696728634552, 0.1803807865240693, 0.08566224618958517};

typedef struct {
    double x; /* at the slice's middle height */
    const cfd_arc *arc; /* NULL for the cell's own side */
} edge;

/* The anchor of each trapezoid of the slice below, and where it was found. In a cell with very many arcs, and so
 * very many thin slices, searching anew for each would cost the cube of their number. */
#define MANY_ARCS 32
#define REMEMBERED 16
typedef struct {
    int64_t edges;
    struct {
        double x, y;
        int32_t anchor;
    } found[REMEMBERED];
} memory;

typedef struct {
    const cfd_arc **arcs;
    double *levels;
    edge *edges;
} scratch;

static double antiderivative(const double *patch, double x, double y)
{
    double value = 0;
    for (int j = CFD_DEGREE; j >= 0; j--) {
        double row = 0;
        for (int i = CFD_DEGREE - j; i >= 0; i--)
            row = (row + patch[cfd_term(i, j)] * (1.0 / (i + 1))) * x;
        value = value * y + row;
    }
    return value;
}

static double up_edge(const cfd_interpolant *u, int32_t anchor, edge side, double low, double high)
{
    const cfd_wall *wall = u->grid->wall;
    const double *patch = u->patches + (int64_t)u->slot[anchor] * CFD_TERMS;
    double x0, y0, sum = 0;
    cfd_anchor_point(u->grid, anchor, &x0, &y0);
    if (side.arc)
        low = cfd_arc_crossing(wall, side.arc, 1, low), high = cfd_arc_crossing(wall, side.arc, 1, high);
    for (int k = 0; k < GAUSS; k++) {
        double s = low + ABSCISSAS[k] * (high - low);
        cfd_trace at = side.arc ? cfd_trace_panel(wall, side.arc->panel, s) : (cfd_trace){side.x, s, 0, 1};
        sum += WEIGHTS[k] * at.dy * antiderivative(patch, at.x - x0, at.y - y0);
    }
    return sum * (high - low);
}

static int ascending(const void *a, const void *b) /* also for edges, which begin with their x */
{
    return (*(const double *)a > *(const double *)b) - (*(const double *)a < *(const double *)b);
}

static double slice(const cfd_interpolant *u, const scratch *s, memory *below, int64_t arcs, double x, double low,
                    double high)
{
    const cfd_wall *wall = u->grid->wall;
    const double y = (low + high) / 2;
    int64_t count = 1;
    s->edges[0] = (edge){x - 0.5, NULL};
    for (int64_t k = 0; k < arcs; k++) {
        const cfd_arc *arc = s->arcs[k];
        if ((arc->y0 <= y) == (arc->y1 <= y))
            continue;
        double crossing = cfd_trace_panel(wall, arc->panel, cfd_arc_crossing(wall, arc, 1, y)).x;
        if (fabs(crossing - x) < 0.5)
            s->edges[count++] = (edge){crossing, arc};
    }
    qsort(s->edges + 1, (size_t)count - 1, sizeof(edge), ascending);
    s->edges[count] = (edge){x + 0.5, NULL};
    if (arcs < MANY_ARCS || below->edges != count)
        *below = (memory){.edges = count};
    double sum = 0;
    for (const edge *left = s->edges, *right = left + 1; left < s->edges + count; left++, right++) {
        double middle = (left->x + right->x) / 2;
        int is_inside = right->arc  ? right->arc->y1 > right->arc->y0
                        : left->arc ? left->arc->y1 < left->arc->y0
                                    : cfd_wall_holds(wall, middle, y, 0);
        if (!is_inside)
            continue;
        int64_t k = (left - s->edges) % REMEMBERED;
        if (count > REMEMBERED || fabs(below->found[k].x - middle) + fabs(below->found[k].y - y) > 0.2)
            below->found[k].x = middle, below->found[k].y = y, below->found[k].anchor = cfd_anchor_of(u, middle, y);
        int32_t anchor = below->found[k].anchor;
        if (anchor >= 0)
            sum += up_edge(u, anchor, *right, low, high) - up_edge(u, anchor, *left, low, high);
    }
    return sum;
}

static double cut_cell(const cfd_interpolant *u, const scratch *s, double x, double y)
{
    const cfd_wall *wall = u->grid->wall;
    int64_t arcs = 0, levels = 0;
    s->levels[levels++] = y - 0.5, s->levels[levels++] = y + 0.5;
    for (cfd_search found = cfd_search_box(wall->arc_bins, x, y, 1.05, 1.05); cfd_next(&found);) {
        const cfd_arc *arc = cfd_arc_at(wall, found.item);
        if (cfd_max(arc->x0, arc->x1) < x - 0.5 || cfd_min(arc->x0, arc->x1) > x + 0.5 ||
            cfd_max(arc->y0, arc->y1) < y - 0.5 || cfd_min(arc->y0, arc->y1) > y + 0.5)
            continue;
        s->arcs[arcs++] = arc;
        s->levels[levels++] = arc->y0, s->levels[levels++] = arc->y1;
        for (double side = x - 0.5; side < x + 1; side += 1)
            if ((arc->x0 - side) * (arc->x1 - side) < 0)
                s->levels[levels++] = cfd_trace_panel(wall, arc->panel, cfd_arc_crossing(wall, arc, 0, side)).y;
    }
    qsort(s->levels, (size_t)levels, sizeof(double), ascending);
    double sum = 0;
    memory below = {0};
    for (int64_t k = 0; k + 1 < levels; k++)
        if (s->levels[k] >= y - 0.5 && s->levels[k + 1] <= y + 0.5 && s->levels[k] < s->levels[k + 1])
            sum += slice(u, s, &below, arcs, x, s->levels[k], s->levels[k + 1]);
    return sum;
}

CFD_CLONED static double line_of_cells(const cfd_interpolant *u, const scratch *s, const double *weights, int64_t j)
{
    double sum = 0, line[CFD_TENSOR_WIDTH], y = (double)j;
    for (int64_t i = 0; i < u->grid->nx; i++) {
        int32_t node = cfd_node(u->grid, i, j);
        int depth = u->grid->depth[cfd_cell(u->grid, i, j)];
        if (depth == 0)
            sum += cut_cell(u, s, (double)i, y);
        else if (node >= 0 && depth < CFD_DEEP)
            sum += up_edge(u, node, (edge){(double)i + 0.5, NULL}, y - 0.5, y + 0.5) -
                   up_edge(u, node, (edge){(double)i - 0.5, NULL}, y - 0.5, y + 0.5);
        else if (node >= 0) {
            cfd_collapse(u, i, j, weights, line);
            sum += u->values[node] + cfd_line_sum(weights, line);
        }
    }
    return sum;
}

int cfd_integrate(const cfd_interpolant *u, int64_t ny, double *by_line)
{
    double weights[CFD_TENSOR_WIDTH] = {0}, value[CFD_TENSOR_WIDTH], slope[CFD_TENSOR_WIDTH];
    for (int g = 0; g < GAUSS; g++) {
        cfd_lagrange(ABSCISSAS[g] - 0.5, value, slope);
        for (int k = 0; k < CFD_TENSOR_WIDTH; k++)
            weights[k] += WEIGHTS[g] * value[k];
    }
    const size_t most = (size_t)u->grid->wall->arc_count + 2;
    int failures = 0;
    CFD_OMP(parallel reduction(+ : failures) if (u->grid->count > 2000))
    {
        scratch s = {malloc(most * sizeof *s.arcs), malloc(4 * most * sizeof *s.levels),
                     malloc(most * sizeof *s.edges)};
        failures += !(s.arcs && s.levels && s.edges);
        CFD_OMP(for schedule(dynamic, 4))
        for (int64_t line = 0; line < ny; line++) {
            int is_inner = line > 1 && line < u->grid->ny - 2 && !failures;
            by_line[line] = is_inner ? line_of_cells(u, &s, weights, u->grid->first_line + line) : 0;
        }
        free(s.arcs), free(s.levels), free(s.edges);
    }
    return !failures;
}
