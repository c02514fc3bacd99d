#include "grid/zones.h"

void cfd_find_cells(const cfd_window *window, int64_t n, const int64_t *points, int64_t *cells)
{
    const cfd_box *box = NULL;
    for (int64_t k = 0; k < n; k++)
        cells[k] = cfd_cell_near(window, &box, points[2 * k], points[2 * k + 1]);
}

void cfd_find_nodes(const cfd_grid *grid, int64_t n, const int64_t *points, int64_t count, const int64_t *offsets,
                    int32_t *nodes)
{
    const cfd_box *box = NULL;
    for (const int64_t *point = points; point < points + 2 * n; point += 2)
        for (const int64_t *offset = offsets; offset < offsets + 2 * count; offset += 2)
            *nodes++ = cfd_known_node(grid, &box, point[0] + offset[0], point[1] + offset[1]);
}

void cfd_mark_disc(const cfd_grid *grid, double x, double y, double radius, uint8_t *is_near)
{
    const cfd_box *box = NULL;
    for (int64_t j = cfd_ceil(y - radius); (double)j <= y + radius; j++)
        for (int64_t i = cfd_ceil(x - radius); (double)i <= x + radius; i++) {
            const double dx = (double)i - x, dy = (double)j - y;
            const int32_t node = dx * dx + dy * dy < radius * radius ? cfd_known_node(grid, &box, i, j) : -1;
            if (node >= 0)
                is_near[node] = 1;
        }
}

void cfd_mark_discs(const cfd_grid *grid, int64_t n, const double *centres, double radius, uint8_t *is_near)
{
    for (int64_t k = 0; k < n; k++)
        cfd_mark_disc(grid, centres[2 * k], centres[2 * k + 1], radius, is_near);
}

void cfd_mark_zone(const cfd_window *window, int64_t n, const int64_t *blocks, int64_t width, int value, uint8_t *zone)
{
    for (int64_t k = 0; k < n; k++) {
        const int64_t i = blocks[2 * k] * width, j = blocks[2 * k + 1] * width;
        const cfd_box *box = cfd_box_of(window, i, j);
        if (!box || i + width > box->i + box->nx || j + width > box->j + box->ny)
            continue;
        for (int64_t line = j; line < j + width; line++)
            memset(zone + cfd_cell_in(box, i, line), value, (size_t)width);
    }
}

static int higher(int a, int b) { return a > b ? a : b; }

static void survey(const cfd_window *window, const uint8_t *zone, uint8_t *depth, uint8_t *highest, uint8_t *room)
{
    for (int64_t cell = 0; cell < window->cells; cell++)
        highest[cell] = CFD_HALO, room[cell] = zone[cell] == CFD_LEAF ? depth[cell] : 0;
    const cfd_box *above = NULL, *below = NULL;
    for (const cfd_box *box = window->boxes; box < window->boxes + window->box_count; box++)
        for (int64_t j = box->j; j < box->j + box->ny; j++)
            for (int64_t i = box->i, cell = cfd_cell_in(box, i, j); i < box->i + box->nx; i++, cell++) {
                if (zone[cell] == CFD_HALO)
                    continue;
                /* A refined level has a wide halo, so only the base lattice has cells at its edge, far from all nodes.
                 */
                const int64_t up = cfd_cell_near(window, &above, i, j + 1),
                              down = cfd_cell_near(window, &below, i, j - 1);
                if (up < 0 || down < 0 || i == box->i || i + 1 == box->i + box->nx)
                    continue;
                const int64_t corners[4] = {cell, cell + 1, up, up + 1}, beside[4] = {cell + 1, cell - 1, up, down};
                for (int k = 0; k < 4; k++) {
                    highest[corners[k]] = (uint8_t)higher(highest[corners[k]], zone[cell]);
                    if (zone[cell] == CFD_LEAF && zone[beside[k]] != CFD_LEAF)
                        cfd_lower_depth(window, room, i + (k == 0) - (k == 1), j + (k == 2) - (k == 3));
                }
            }
    for (int64_t cell = 0; cell < window->cells; cell++)
        depth[cell] *= highest[cell] != CFD_HALO;
}

int cfd_give_roles(const cfd_window *window, const uint8_t *zone, uint8_t *depth, const int32_t *index, int64_t n,
                   uint8_t *node_depth, uint8_t *room, uint8_t *role)
{
    static const uint8_t ROLES[] = {[CFD_HALO] = CFD_SAMPLED, [CFD_SPLIT] = CFD_KNOWN, [CFD_LEAF] = CFD_OWN};
    uint8_t *highest = malloc(2 * (size_t)window->cells + 1);
    if (!highest)
        return 0;
    uint8_t *cell_room = highest + window->cells;
    survey(window, zone, depth, highest, cell_room);
    for (int64_t cell = 0, node; cell < window->cells; cell++)
        if ((node = index[cell]) >= 0 && node < n)
            node_depth[node] = depth[cell], room[node] = cell_room[cell], role[node] = ROLES[highest[cell]];
    free(highest);
    return 1;
}
