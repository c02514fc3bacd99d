/* The integral of the interpolant, over the unit cell around each lattice point, or over the quarters of it that lie in
 * leaves.
 *
 * A cell that the wall cuts is sliced horizontally into curved trapezoids. Each is connected, so one patch serves it
 * even where a slot splits the cell. By Green's theorem its integral is that of Q dy up its right side less up its
 * left, where dQ/dx is the patch. A curved side is integrated in its own parameter, so tangents need no care. */
#include "results/interpolant.h"

#define CLEAR 1.5 /* lengths of an edge from a joint, at which its Gauss sum has nine digits */
#define NEGLIGIBLE 1e-7 /* a term's integral next to its joint, of which the sum still has four digits */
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

/* For log r, Q is x (log r - 1) + y atan(x / y), and this is its integral along y. No Gauss sum would follow it on an
 * edge that passes the source. */
static double log_integral(double x, double y)
{
    return x && y ? 0.5 * (x * y * (log(x * x + y * y) - 3) + x * x * atan(y / x) + y * y * atan(x / y)) : 0;
}

/* The integral of that Q along an arc. Level with the source Q has a kink, |y| pi / 2, which is integrated apart. */
static double log_along(const cfd_wall *wall, const cfd_singular *source, int64_t panel, double low, double high)
{
    const cfd_trace first = cfd_trace_panel(wall, panel, low), last = cfd_trace_panel(wall, panel, high);
    const double beside = first.x - source->x, below = first.y - source->y, above = last.y - source->y;
    const int is_level = fabs(beside) > fabs(below);
    double sum = is_level * copysign(CFD_TURN / 8, beside) * (above * fabs(above) - below * fabs(below));
    for (int k = 0; k < GAUSS; k++) {
        const cfd_trace at = cfd_trace_panel(wall, panel, low + ABSCISSAS[k] * (high - low));
        const double x = at.x - source->x, y = at.y - source->y, angle = is_level ? -atan(y / x) : atan(x / y);
        sum += WEIGHTS[k] * (high - low) * at.dy * (x * (0.5 * log(x * x + y * y) - 1) + y * angle);
    }
    return sum;
}

static double sources_up_edge(const cfd_interpolant *u, int32_t anchor, edge side, double low, double high)
{
    double sum = 0;
    const cfd_singular_term *term = u->terms + (int64_t)u->slot[anchor] * CFD_MOST_SINGULAR;
    for (const cfd_singular_term *end = term + CFD_MOST_SINGULAR; term < end && term->function >= 0; term++) {
        const cfd_singular *at = u->singular + term->function;
        if (!cfd_is_source(at))
            continue;
        const double x = side.x - at->x;
        sum += term->amplitude * (side.arc ? log_along(u->grid->wall, at, side.arc->panel, low, high)
                                           : log_integral(x, high - at->y) - log_integral(x, low - at->y));
    }
    return sum;
}

CFD_INLINE cfd_trace along_edge(const cfd_wall *wall, edge side, double s)
{
    return side.arc ? cfd_trace_panel(wall, side.arc->panel, s) : (cfd_trace){side.x, s, 0, 1};
}

/* No Gauss sum follows a singular term past its joint, so the edge is halved towards that. */
static double terms_up_edge(const cfd_wall *wall, const cfd_term_lanes *all, edge side, double low, double high)
{
    const double middle = (low + high) / 2;
    const cfd_trace centre = along_edge(wall, side, middle);
    const double length = fabs(high - low) * hypot(centre.dx, centre.dy);
    for (int k = 0; k < all->count && middle != low && middle != high; k++)
        if (all->integrated[k] != 0 && hypot(centre.x - all->x[k], centre.y - all->y[k]) < CLEAR * length &&
            pow(length, all->power[k] + 2) > NEGLIGIBLE)
            return terms_up_edge(wall, all, side, low, middle) + terms_up_edge(wall, all, side, middle, high);
    double sum = 0;
    for (int k = 0; k < GAUSS; k++) {
        const cfd_trace at = along_edge(wall, side, low + ABSCISSAS[k] * (high - low));
        sum += WEIGHTS[k] * at.dy * cfd_singular_sum(all, at.x, at.y, 0).integral.re;
    }
    return sum * (high - low);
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
        const cfd_trace at = along_edge(wall, side, low + ABSCISSAS[k] * (high - low));
        sum += WEIGHTS[k] * at.dy * antiderivative(patch, at.x - x0, at.y - y0);
    }
    cfd_term_lanes all;
    all.terms = NULL;
    if (!cfd_terms_at(u, anchor, &all)->count)
        return sum * (high - low);
    return sum * (high - low) + terms_up_edge(wall, &all, side, low, high) +
           sources_up_edge(u, anchor, side, low, high);
}

static int ascending(const void *a, const void *b) /* also for edges, which begin with their x */
{
    return (*(const double *)a > *(const double *)b) - (*(const double *)a < *(const double *)b);
}

static double slice(const cfd_interpolant *u, const scratch *s, memory *below, int64_t arcs, double x, double half,
                    double low, double high)
{
    const cfd_wall *wall = u->grid->wall;
    const double y = (low + high) / 2;
    int64_t count = 1;
    s->edges[0] = (edge){x - half, NULL};
    for (int64_t k = 0; k < arcs; k++) {
        const cfd_arc *arc = s->arcs[k];
        if ((arc->y0 <= y) == (arc->y1 <= y))
            continue;
        double crossing = cfd_trace_panel(wall, arc->panel, cfd_arc_crossing(wall, arc, 1, y)).x;
        if (fabs(crossing - x) < half)
            s->edges[count++] = (edge){crossing, arc};
    }
    qsort(s->edges + 1, (size_t)count - 1, sizeof(edge), ascending);
    s->edges[count] = (edge){x + half, NULL};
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
            below->found[k].x = middle, below->found[k].y = y,
            below->found[k].anchor = cfd_anchor_of(u, &(cfd_trail){0}, middle, y);
        int32_t anchor = below->found[k].anchor;
        if (anchor >= 0)
            sum += up_edge(u, anchor, *right, low, high) - up_edge(u, anchor, *left, low, high);
    }
    return sum;
}

/* Over the square about (x, y) with a half-width of 1/2 or less. */
static double cut_square(const cfd_interpolant *u, const scratch *s, double x, double y, double half)
{
    const cfd_wall *wall = u->grid->wall;
    int64_t arcs = 0, levels = 0;
    s->levels[levels++] = y - half, s->levels[levels++] = y + half;
    for (cfd_search found = cfd_search_box(wall->arc_bins, x, y, 1.05, 1.05); cfd_next(&found);) {
        const cfd_arc *arc = cfd_arc_at(wall, found.item);
        if (cfd_max(arc->x0, arc->x1) < x - half || cfd_min(arc->x0, arc->x1) > x + half ||
            cfd_max(arc->y0, arc->y1) < y - half || cfd_min(arc->y0, arc->y1) > y + half)
            continue;
        s->arcs[arcs++] = arc;
        s->levels[levels++] = arc->y0, s->levels[levels++] = arc->y1;
        for (double side = x - half; side < x + 2 * half; side += 2 * half)
            if ((arc->x0 - side) * (arc->x1 - side) < 0)
                s->levels[levels++] = cfd_trace_panel(wall, arc->panel, cfd_arc_crossing(wall, arc, 0, side)).y;
    }
    qsort(s->levels, (size_t)levels, sizeof(double), ascending);
    double sum = 0;
    memory below = {0};
    for (int64_t k = 0; k + 1 < levels; k++)
        if (s->levels[k] >= y - half && s->levels[k + 1] <= y + half && s->levels[k] < s->levels[k + 1])
            sum += slice(u, s, &below, arcs, x, half, s->levels[k], s->levels[k + 1]);
    return sum;
}

static double square(const cfd_interpolant *u, const scratch *s, int32_t node, int depth, double x, double y,
                     double half)
{
    if (depth == 0)
        return cut_square(u, s, x, y, half);
    return up_edge(u, node, (edge){x + half, NULL}, y - half, y + half) -
           up_edge(u, node, (edge){x - half, NULL}, y - half, y + half);
}

CFD_CLONED static double line_of_cells(const cfd_interpolant *u, const scratch *s, const double *weights,
                                       const cfd_box *band, int64_t j)
{
    const cfd_grid *grid = u->grid;
    double sum = 0, line[CFD_TENSOR_WIDTH];
    for (int64_t i = band->i, cell = cfd_cell_in(band, i, j); i < band->i + band->nx; i++, cell++) {
        const int32_t node = grid->index[cell];
        const int depth = grid->depth[cell];
        if (depth && cfd_role(grid, node) < CFD_ANCHOR)
            continue;
        if (depth && u->slot[node] < 0) {
            cfd_collapse(u, i, j, weights, line);
            sum += u->values[node] + cfd_line_sum(weights, line);
            continue;
        }
        int leaves = 0;
        for (int k = 0; k < 4; k++)
            leaves |= (cfd_zone(grid, i - 1 + k % 2, j - 1 + k / 2) == CFD_LEAF) << k;
        if (leaves == 15)
            sum += square(u, s, node, depth, (double)i, (double)j, 0.5);
        for (int k = 0; k < 4 && leaves != 15; k++)
            if (leaves >> k & 1)
                sum +=
                    square(u, s, node, depth, (double)i + 0.5 * (k % 2) - 0.25, (double)j + 0.5 * (k / 2) - 0.25, 0.25);
    }
    return sum;
}

int cfd_integrate(const cfd_interpolant *u, int64_t lines, double *by_line)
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
        for (int64_t line = 0; line < lines; line++) {
            const cfd_box band = cfd_band(u->grid->window, line / CFD_BAND);
            const int is_inner = u->grid->wall->scale > 1 || (line > 1 && line < lines - 2);
            by_line[line] = is_inner && !failures ? line_of_cells(u, &s, weights, &band, band.j + line % CFD_BAND) : 0;
        }
        free(s.arcs), free(s.levels), free(s.edges);
    }
    return !failures;
}
