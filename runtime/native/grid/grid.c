/* Which lattice points are inside, and how far from the wall. Costs one sweep of the box plus the wall's length. */
#include "grid/grid.h"

typedef struct {
    const cfd_wall *wall;
    int64_t nx, ny, first_line;
    uint8_t *fine, *depth;
} window;

static uint8_t *fine_line(const window *w, int64_t half_j)
{
    int64_t line = half_j - 2 * w->first_line;
    /* The outermost lines stay empty, so that every node has all its neighbours in the arrays. */
    return line >= 2 && line < 2 * w->ny - 2 ? w->fine + line * 2 * w->nx : NULL;
}

/* Flips the first half-lattice point to the right of each crossing. */
static void mark_crossings(const window *w, const cfd_arc *arc)
{
    double low = cfd_min(arc->y0, arc->y1), high = cfd_max(arc->y0, arc->y1);
    for (int64_t j = cfd_ceil(2 * low); (double)j < 2 * high; j++) {
        uint8_t *line = fine_line(w, j);
        int64_t i = cfd_ceil(2 * arc->x0);
        if (line && i != cfd_ceil(2 * arc->x1))
            i = cfd_ceil(2 *
                         cfd_trace_panel(w->wall, arc->panel, cfd_arc_crossing(w->wall, arc, 1, 0.5 * (double)j)).x);
        if (line && i >= 0 && i < 2 * w->nx)
            line[i] ^= 1;
    }
}

/* Lowers the depth around the cell whose lower left corner is (i, j). */
static void mark_cell(const window *w, int64_t i, int64_t j)
{
    if (i < CFD_DEEP - 1 || i + CFD_DEEP >= w->nx)
        return; /* the box has a margin, so no wall is here */
    for (int dj = 1 - CFD_DEEP; dj <= CFD_DEEP; dj++) {
        int64_t line = j + dj - w->first_line;
        if (line < 0 || line >= w->ny)
            continue;
        uint8_t *depth = w->depth + line * w->nx + i, down = (uint8_t)(dj > 0 ? dj - 1 : -dj);
        for (int di = 1 - CFD_DEEP; di <= CFD_DEEP; di++) {
            uint8_t across = (uint8_t)(di > 0 ? di - 1 : -di), distance = across > down ? across : down;
            depth[di] = depth[di] < distance ? depth[di] : distance;
        }
    }
}

/* An arc is monotone and no longer than 1, so it meets the cells of its ends and at most one more. */
static void mark_cells(const window *w, const cfd_arc *arc)
{
    int64_t i0 = cfd_floor(arc->x0), j0 = cfd_floor(arc->y0), i1 = cfd_floor(arc->x1), j1 = cfd_floor(arc->y1);
    if (i0 != i1 || j0 != j1 || arc->s0 == -1)
        mark_cell(w, i1, j1);
    if (i0 != i1 && j0 != j1) {
        double across = cfd_arc_crossing(w->wall, arc, 0, (double)(i0 > i1 ? i0 : i1));
        int across_first = across < cfd_arc_crossing(w->wall, arc, 1, (double)(j0 > j1 ? j0 : j1));
        mark_cell(w, across_first ? i1 : i0, across_first ? j0 : j1);
    }
}

/* Points on the wall are left out: u is no unknown there, and round-off could put them outside the domain. */
static void drop_points_on(const window *w, const cfd_arc *arc)
{
    double pad = w->wall->tolerance;
    int64_t left = cfd_ceil(2 * (cfd_min(arc->x0, arc->x1) - pad)),
            right = cfd_floor(2 * (cfd_max(arc->x0, arc->x1) + pad));
    int64_t low = cfd_ceil(2 * (cfd_min(arc->y0, arc->y1) - pad)),
            high = cfd_floor(2 * (cfd_max(arc->y0, arc->y1) + pad));
    for (int64_t j = low; j <= high; j++)
        for (int64_t i = left; i <= right; i++) {
            if (i < 0 || i >= 2 * w->nx || !cfd_arc_is_within(w->wall, arc, 0.5 * (double)i, 0.5 * (double)j, pad))
                continue;
            if (fine_line(w, j))
                fine_line(w, j)[i] = 0;
            for (int corner = 0; corner < 4 && i % 2 == 0 && j % 2 == 0; corner++)
                mark_cell(w, i / 2 - corner % 2, j / 2 - corner / 2);
        }
}

static void fill_between_marks(uint8_t *line, int64_t length)
{
    uint8_t *end = line + length, *enter, *leave;
    while ((enter = memchr(line, 1, (size_t)(end - line))) &&
           (leave = memchr(enter + 1, 1, (size_t)(end - enter - 1)))) {
        memset(enter, 1, (size_t)(leave - enter));
        *leave = 0;
        line = leave + 1;
    }
}

void cfd_classify(const cfd_wall *wall, int64_t nx, int64_t ny, int64_t first_line, uint8_t *fine, uint8_t *depth,
                  int64_t *line_start)
{
    const window w = {wall, nx, ny, first_line, fine, depth};
    for (int64_t k = 0; k < wall->arc_count; k++)
        mark_crossings(&w, cfd_arc_at(wall, k));
    CFD_OMP(parallel for schedule(static) if (nx * ny > 200000))
    for (int64_t j = 0; j < ny; j++) {
        fill_between_marks(fine + 4 * j * nx, 2 * nx);
        fill_between_marks(fine + (4 * j + 2) * nx, 2 * nx);
        int64_t to_edge = (j < ny - 1 - j ? j : ny - 1 - j) - 1;
        memset(depth + j * nx, to_edge < 0 ? 0 : to_edge < CFD_DEEP ? (int)to_edge : CFD_DEEP, (size_t)nx);
    }
    for (int64_t k = 0; k < wall->arc_count; k++) {
        mark_cells(&w, cfd_arc_at(wall, k));
        drop_points_on(&w, cfd_arc_at(wall, k));
    }
    CFD_OMP(parallel for schedule(static) if (nx * ny > 200000))
    for (int64_t j = 0; j < ny; j++) {
        int64_t count = 0;
        for (int64_t i = 0; i < nx; i++)
            count += fine[4 * j * nx + 2 * i];
        line_start[j + 1] = count;
    }
    line_start[0] = 0;
    for (int64_t j = 0; j < ny; j++)
        line_start[j + 1] += line_start[j];
}

void cfd_number_nodes(int64_t nx, int64_t ny, int64_t first_line, const uint8_t *fine, const uint8_t *depth,
                      const int64_t *line_start, int32_t *index, int64_t count, int32_t *nodes, uint8_t *node_depth)
{
    CFD_OMP(parallel for schedule(static) if (nx * ny > 200000))
    for (int64_t j = 0; j < ny; j++) {
        int64_t node = line_start[j];
        for (int64_t i = 0; i < nx; i++) {
            index[j * nx + i] = -1;
            if (fine[4 * j * nx + 2 * i] && node < count) {
                nodes[2 * node] = (int32_t)i, nodes[2 * node + 1] = (int32_t)(j + first_line);
                node_depth[node] = depth[j * nx + i];
                index[j * nx + i] = (int32_t)node++;
            }
        }
    }
}
