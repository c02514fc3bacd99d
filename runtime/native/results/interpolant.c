#include "results/interpolant.h"

#define WINDOW_REACH 16 /* lines beyond a window's own in which its wall points may anchor patches */
#define BATCH 32768
#define CLOSE 1.2 /* steps within which an anchor is looked for first */
#define FARTHEST 3.0
#define RUN 512 /* points that one thread takes in turn */

static int sees_no_node(const cfd_grid *grid, cfd_trail *trail, int role, double reach, const cfd_wall_point *point)
{
    cfd_view view;
    cfd_seen seen;
    seen.count = 0;
    cfd_glance(&view, trail, grid->wall, point->x, point->y, reach);
    view.nearest = (cfd_chord){.nx = point->nx, .ny = point->ny, .arc = grid->wall->arcs + point->arc};
    cfd_see_nodes(&seen, &view, grid, reach);
    for (int p = 0; p < seen.count; p++)
        if (cfd_role(grid, (int32_t)seen.target[p]) >= role)
            return 0;
    return 1;
}

/* Leaves the marks only on the wall points that see no node. */
static void keep_isolated(const cfd_grid *grid, int role, double reach, int64_t n, const cfd_wall_point *wall_points,
                          uint8_t *is_marked)
{
    CFD_OMP(parallel for schedule(static, 1) if (n > 4 * RUN))
    for (int64_t first = 0; first < n; first += RUN) {
        cfd_trail trail = {0};
        for (int64_t k = first, asked = -1; k < n && k < first + RUN; k++) {
            if (!is_marked[k])
                continue;
            if (asked < 0 || !cfd_is_same_place(grid->wall, wall_points + asked, wall_points + k))
                is_marked[asked = k] = (uint8_t)sees_no_node(grid, &trail, role, reach, wall_points + k);
            is_marked[k] = is_marked[asked];
        }
    }
}

void cfd_find_isolated(const cfd_grid *grid, double reach, int64_t n, const cfd_wall_point *wall_points,
                       uint8_t *is_isolated)
{
    for (int64_t k = 0; k < n; k++)
        is_isolated[k] = 1;
    keep_isolated(grid, CFD_KNOWN, reach, n, wall_points, is_isolated);
}

void cfd_choose_anchors(const cfd_grid *grid, int64_t n, const cfd_singular *singular, double reach, uint8_t *is_anchor)
{
    cfd_mark_takers(grid, n, singular, CFD_FOR_PATCHES, is_anchor);
    for (int32_t node = 0; node < grid->count; node++)
        is_anchor[node] = cfd_role(grid, node) >= CFD_ANCHOR && (is_anchor[node] || grid->room[node] < CFD_DEEP);
    const cfd_wall *wall = grid->wall;
    for (int64_t k = 0; k < wall->point_count; k++)
        is_anchor[grid->count + k] = cfd_owns(grid, wall->points[k].y, WINDOW_REACH) &&
                                     cfd_is_by_leaf(grid, wall->points[k].x, wall->points[k].y);
    keep_isolated(grid, CFD_ANCHOR, reach, wall->point_count, wall->points, is_anchor + grid->count);
}

int64_t cfd_fit_wanted(const cfd_interpolant *u)
{
    int64_t wanted = 0;
    for (int64_t slot = 0; slot < u->count; slot++)
        wanted += u->state[slot] == CFD_WANTED;
    const int64_t n = wanted < BATCH ? wanted : BATCH;
    double *centres = malloc((size_t)(n + 1) * (sizeof(double[2]) + sizeof(int32_t)));
    if (!centres)
        return -1;
    int32_t *slots = (int32_t *)(centres + 2 * n);
    for (int32_t slot = 0, k = 0; k < n; slot++)
        if (u->state[slot] == CFD_WANTED)
            cfd_anchor_point(u->grid, (int32_t)u->anchors[slot], centres + 2 * k, centres + 2 * k + 1),
                slots[k++] = slot;
    const int is_done = cfd_fit_patches(u->known, (int)u->purpose, n, centres, slots, u->patches, u->terms, u->misfit);
    for (int64_t k = 0; k < n && is_done; k++)
        u->state[slots[k]] = CFD_FITTED;
    free(centres);
    return is_done ? wanted - n : -1;
}

/* The nearest anchor within reach, or -1. */
static int32_t nearest_anchor(const cfd_interpolant *u, const cfd_view *view, double reach)
{
    cfd_seen seen;
    seen.count = 0;
    const cfd_wall *wall = u->grid->wall;
    cfd_see_nodes(&seen, view, u->grid, reach);
    if (u->on_wall)
        for (cfd_search s = cfd_search_box(wall->point_bins, view->x, view->y, reach, reach); cfd_next(&s);)
            if (u->slot[u->grid->count + s.item] >= 0)
                cfd_see_wall_point(&seen, view, wall->points, s.item);
    int64_t best = -1;
    double least = reach * reach;
    for (int p = 0; p < seen.count; p++) {
        const int64_t anchor = seen.target[p] >= 0 ? seen.target[p] : u->grid->count - 1 - seen.target[p];
        if (seen.x[p] * seen.x[p] + seen.y[p] * seen.y[p] <= least && u->slot[anchor] >= 0)
            least = seen.x[p] * seen.x[p] + seen.y[p] * seen.y[p], best = anchor;
    }
    return (int32_t)best;
}

int32_t cfd_anchor_of(const cfd_interpolant *u, cfd_trail *trail, double x, double y)
{
    const int64_t i = cfd_round(x), j = cfd_round(y);
    int32_t anchor = cfd_node(u->grid, i, j);
    if (cfd_role(u->grid, anchor) >= CFD_ANCHOR &&
        (u->grid->depth[cfd_cell(u->grid, i, j)] || ((double)i == x && (double)j == y)))
        return u->slot[anchor] < 0 ? CFD_TENSOR : anchor;
    cfd_view view;
    cfd_glance(&view, trail, u->grid->wall, x, y, CLOSE);
    if ((anchor = nearest_anchor(u, &view, CLOSE)) >= 0)
        return anchor;
    cfd_look(&view, u->grid->wall, x, y, FARTHEST);
    if ((anchor = nearest_anchor(u, &view, FARTHEST)) >= 0)
        return anchor;
    view.is_open = 1; /* as a last resort, through walls */
    return (anchor = nearest_anchor(u, &view, FARTHEST)) >= 0 ? anchor : CFD_OUTSIDE;
}

int32_t cfd_locate_on(const cfd_interpolant *u, cfd_trail *trail, double tolerance, double x, double y)
{
    const cfd_grid *grid = u->grid;
    if (!(fabs(x) + fabs(y) < 1e18)) /* written so that NaN is outside */
        return CFD_OUTSIDE;
    const int zone = cfd_zone(grid, cfd_floor(x), cfd_floor(y));
    const int64_t cell = cfd_cell(grid, cfd_round(x), cfd_round(y));
    if (zone != CFD_LEAF || cell < 0)
        return zone == CFD_SPLIT ? CFD_ELSEWHERE : CFD_OUTSIDE;
    const int is_inside =
        grid->depth[cell] ? grid->index[cell] >= 0 : tolerance < 0 || cfd_wall_holds(grid->wall, x, y, tolerance);
    return is_inside ? cfd_anchor_of(u, trail, x, y) : CFD_OUTSIDE;
}
