/* Which lattice points are inside, and how far from the wall. Costs one sweep of the box plus the wall's length. */
#include "grid/grid.h"

typedef struct {
    const cfd_wall *wall;
    const cfd_window *window;
    uint8_t *fine, *depth;
} job;

/* The place in `fine` of a point of the half-step lattice, or NULL. */
static uint8_t *fine_point(const job *w, int64_t half_i, int64_t half_j)
{
    const cfd_box *box = cfd_box_of(w->window, half_i >> 1, half_j >> 1);
    if (!box)
        return NULL;
    /* The outermost lines of the base lattice stay empty, so that every node has all its neighbours in the arrays. */
    const int64_t line = half_j - 2 * box->j;
    if (w->wall->scale == 1 && (line < 2 || line >= 2 * box->ny - 2))
        return NULL;
    return w->fine + cfd_fine_in(box, half_i, half_j);
}

/* Flips the first half-lattice point to the right of each crossing. */
static void mark_crossings(const job *w, const cfd_arc *arc)
{
    double low = cfd_min(arc->y0, arc->y1), high = cfd_max(arc->y0, arc->y1);
    for (int64_t j = cfd_ceil(2 * low); (double)j < 2 * high; j++) {
        int64_t i = cfd_ceil(2 * arc->x0);
        if (i != cfd_ceil(2 * arc->x1))
            i = cfd_ceil(2 *
                         cfd_trace_panel(w->wall, arc->panel, cfd_arc_crossing(w->wall, arc, 1, 0.5 * (double)j)).x);
        uint8_t *point = fine_point(w, i, j);
        if (point)
            *point ^= 1;
    }
}

CFD_INLINE uint8_t lowered(uint8_t depth, uint8_t across, uint8_t down)
{
    const uint8_t distance = across > down ? across : down;
    return depth < distance ? depth : distance;
}

void cfd_lower_depth(const cfd_window *window, uint8_t *depths, int64_t i, int64_t j)
{
    _Static_assert(CFD_DEEP == 6, "the table");
    static const uint8_t ACROSS[16] = {5, 4, 3, 2, 1, 0, 0, 1, 2, 3, 4, 5, 6, 6, 6, 6};
    const cfd_box *box = NULL;
    for (int dj = 1 - CFD_DEEP; dj <= CFD_DEEP; dj++) {
        if (cfd_cell_near(window, &box, i, j + dj) < 0)
            continue;
        const int64_t left = i + 1 - CFD_DEEP, first = left < box->i ? box->i - left : 0,
                      room = box->i + box->nx - left;
        uint8_t *restrict line = depths + cfd_cell_in(box, left + first, j + dj);
        const uint8_t down = ACROSS[dj + CFD_DEEP - 1];
        if (!first && room >= 16) { /* one whole vector */
            CFD_SIMD
            for (int k = 0; k < 16; k++)
                line[k] = lowered(line[k], ACROSS[k], down);
        } else
            for (int64_t k = first; k < room && k < 2 * CFD_DEEP; k++)
                line[k - first] = lowered(line[k - first], ACROSS[k], down);
    }
}

static void mark_cell(const job *w, int64_t i, int64_t j) { cfd_lower_depth(w->window, w->depth, i, j); }

/* An arc is monotone and no longer than 1, so it meets the cells of its ends and at most one more. */
static void mark_cells(const job *w, const cfd_arc *arc)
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
static void drop_points_on(const job *w, const cfd_arc *arc)
{
    double pad = w->wall->tolerance;
    int64_t left = cfd_ceil(2 * (cfd_min(arc->x0, arc->x1) - pad)),
            right = cfd_floor(2 * (cfd_max(arc->x0, arc->x1) + pad));
    int64_t low = cfd_ceil(2 * (cfd_min(arc->y0, arc->y1) - pad)),
            high = cfd_floor(2 * (cfd_max(arc->y0, arc->y1) + pad));
    for (int64_t j = low; j <= high; j++)
        for (int64_t i = left; i <= right; i++) {
            if (!cfd_arc_is_within(w->wall, arc, 0.5 * (double)i, 0.5 * (double)j, pad))
                continue;
            if (fine_point(w, i, j))
                *fine_point(w, i, j) = 0;
            for (int corner = 0; corner < 4 && i % 2 == 0 && j % 2 == 0; corner++)
                mark_cell(w, i / 2 - corner % 2, j / 2 - corner / 2);
        }
}

static void fill_between_marks(uint8_t *line, int64_t length)
{
    for (uint8_t *end = line + length, *enter; (enter = memchr(line, 1, (size_t)(end - line)));) {
        uint8_t *leave = memchr(enter + 1, 1, (size_t)(end - enter - 1));
        memset(enter, 1, (size_t)((leave ? leave : end) - enter));
        if (!leave)
            return;
        *leave = 0, line = leave + 1;
    }
}

/* A line of a refined level may start inside. The whole wall tells, at the point where it is least in doubt. */
static void orient_line(const job *w, const cfd_box *band, int64_t half_j)
{
    uint8_t *line = w->fine + cfd_fine_in(band, 2 * band->i, half_j);
    const uint8_t *depth = w->depth + cfd_cell_in(band, band->i, half_j >> 1);
    int64_t best = 1;
    for (int64_t k = 2; k < band->nx - 1; k++)
        best = depth[k] > depth[best] ? k : best;
    const double y = 0.5 * (double)half_j;
    for (int64_t k = 0; k < band->nx; k++, best = (best + 1) % band->nx) {
        const double x = (double)(band->i + best);
        if (cfd_wall_is_within(w->wall, x, y, w->wall->tolerance))
            continue;
        const uint8_t flip = line[2 * best] != cfd_wall_holds(w->wall, x, y, 0);
        for (int64_t half_i = 0; half_i < 2 * band->nx; half_i++)
            line[half_i] ^= flip;
        return;
    }
}

void cfd_classify(const cfd_wall *wall, const cfd_window *window, uint8_t *fine, uint8_t *depth, int64_t *line_start)
{
    const job w = {wall, window, fine, depth};
    const int64_t bands = cfd_band_count(window);
    for (int64_t k = 0; k < wall->arc_count; k++)
        mark_crossings(&w, cfd_arc_at(wall, k));
    CFD_OMP(parallel for schedule(static) if (window->cells > CFD_THREADED_CELLS))
    for (int64_t k = 0; k < bands; k++) {
        const cfd_box band = cfd_band(window, k);
        for (int64_t j = band.j; j < band.j + band.ny; j++) {
            fill_between_marks(fine + cfd_fine_in(&band, 2 * band.i, 2 * j), 2 * band.nx);
            fill_between_marks(fine + cfd_fine_in(&band, 2 * band.i, 2 * j + 1), 2 * band.nx);
            const int64_t below = j - window->boxes->j, above = window->lines - 1 - below;
            const int64_t to_edge = wall->scale > 1 ? CFD_DEEP : (below < above ? below : above) - 1;
            memset(depth + cfd_cell_in(&band, band.i, j),
                   to_edge < 0          ? 0
                   : to_edge < CFD_DEEP ? (int)to_edge
                                        : CFD_DEEP,
                   (size_t)band.nx);
        }
    }
    for (int64_t k = 0; k < wall->arc_count; k++)
        mark_cells(&w, cfd_arc_at(wall, k));
    for (int64_t k = 0; k < bands && wall->scale > 1; k++) {
        const cfd_box band = cfd_band(window, k);
        for (int64_t half_j = 2 * band.j; half_j < 2 * (band.j + band.ny); half_j++)
            orient_line(&w, &band, half_j);
    }
    for (int64_t k = 0; k < wall->arc_count; k++)
        drop_points_on(&w, cfd_arc_at(wall, k));
    CFD_OMP(parallel for schedule(static) if (window->cells > CFD_THREADED_CELLS))
    for (int64_t line = 0; line < window->lines; line++) {
        const cfd_box band = cfd_band(window, line / CFD_BAND);
        const uint8_t *points = fine + cfd_fine_in(&band, 2 * band.i, 2 * (band.j + line % CFD_BAND));
        int64_t count = 0;
        for (int64_t i = 0; i < band.nx; i++)
            count += points[2 * i];
        line_start[line + 1] = count;
    }
    line_start[0] = 0;
    for (int64_t line = 0; line < window->lines; line++)
        line_start[line + 1] += line_start[line];
}

void cfd_number_nodes(const cfd_window *window, const uint8_t *fine, const uint8_t *depth, const int64_t *line_start,
                      int32_t *index, int64_t count, int64_t *nodes, uint8_t *node_depth)
{
    CFD_OMP(parallel for schedule(static) if (window->cells > CFD_THREADED_CELLS))
    for (int64_t line = 0; line < window->lines; line++) {
        const cfd_box band = cfd_band(window, line / CFD_BAND);
        const int64_t j = band.j + line % CFD_BAND, cell = cfd_cell_in(&band, band.i, j);
        const uint8_t *points = fine + cfd_fine_in(&band, 2 * band.i, 2 * j);
        int64_t node = line_start[line];
        for (int64_t i = 0; i < band.nx; i++) {
            index[cell + i] = -1;
            if (points[2 * i] && node < count) {
                nodes[2 * node] = band.i + i, nodes[2 * node + 1] = j;
                node_depth[node] = depth[cell + i];
                index[cell + i] = (int32_t)node++;
            }
        }
    }
}
