/* The nodes inside a wall, on a window of one lattice. A cell goes by its lower left point. */
#ifndef CFD_GRID_H
#define CFD_GRID_H

#include "grid/wall.h"
#include "grid/window.h"

/* cffi: begin */
#define CFD_DEEP 6
#define CFD_WALL_IN_REACH 2 // the depth below which a row leans on the wall

/* A cell's zone: around the level, handed on to the next finer one, or the level's own to answer for. */
#define CFD_HALO 0
#define CFD_SPLIT 1
#define CFD_LEAF 2

/* A node's role: only data are sampled there; u is known there; it also touches a leaf; its row is this level's too. */
#define CFD_SAMPLED 0
#define CFD_KNOWN 1
#define CFD_ANCHOR 2
#define CFD_OWN 3

typedef struct {
    const cfd_wall *wall;
    const cfd_window *window;
    int64_t count;
    const int32_t *index /* any */; // per cell: the node's number, or -1
    const uint8_t *depth /* any */; // per cell: half-width of the widest square about it that no wall cuts, to CFD_DEEP
    const uint8_t *fine /* any */; // 1 at the points of the half-step lattice that are inside
    const int64_t *nodes /* count, 2 */; // i and j
    const uint8_t *zone /* any */; // per cell; NULL if all are leaves
    const uint8_t *role /* count */; // NULL if all nodes are the level's own
    const uint8_t *room /* count */; // the depth, if all cells but leaves count as wall
    double own_start, own_end; // the lines that this window answers for
} cfd_grid;

/* Fills `fine`, which must start as zero, `depth`, and the running count of nodes on each line. */
void cfd_classify(const cfd_wall *wall, const cfd_window *window, uint8_t *fine /* any */,
                  uint8_t *depth /* window->cells */, int64_t *line_start /* window->lines + 1 */);
void cfd_number_nodes(const cfd_window *window, const uint8_t *fine /* any */, const uint8_t *depth /* window->cells */,
                      const int64_t *line_start /* window->lines + 1 */, int32_t *index /* window->cells */,
                      int64_t count, int64_t *nodes /* count, 2 */, uint8_t *node_depth /* count */);
/* cffi: end */

/* Lowers the depths around the cell (i, j) as a wall in it does. */
void cfd_lower_depth(const cfd_window *window, uint8_t *depths, int64_t i, int64_t j);

/* Where (i, j) is in the arrays, or -1. */
CFD_INLINE int64_t cfd_cell(const cfd_grid *grid, int64_t i, int64_t j)
{
    const cfd_box *box = cfd_box_of(grid->window, i, j);
    return box ? cfd_cell_in(box, i, j) : -1;
}

CFD_INLINE int32_t cfd_node(const cfd_grid *grid, int64_t i, int64_t j)
{
    const int64_t cell = cfd_cell(grid, i, j);
    return cell < 0 ? -1 : grid->index[cell];
}

/* -1 for no node. */
CFD_INLINE int cfd_role(const cfd_grid *grid, int32_t node)
{
    return node < 0 ? -1 : grid->role ? grid->role[node] : CFD_OWN;
}

/* The node at (i, j), or -1 if u is not known there. `box` is as for cfd_cell_near. */
CFD_INLINE int32_t cfd_known_node(const cfd_grid *grid, const cfd_box **box, int64_t i, int64_t j)
{
    const int64_t cell = cfd_cell_near(grid->window, box, i, j);
    return cell >= 0 && cfd_role(grid, grid->index[cell]) >= CFD_KNOWN ? grid->index[cell] : -1;
}

/* Whether the window answers for the points at some height, or for any within `margin` lines. */
CFD_INLINE int cfd_owns(const cfd_grid *grid, double y, int margin)
{
    return y + 0.5 >= grid->own_start - margin && y + 0.5 < grid->own_end + margin;
}

CFD_INLINE int cfd_zone(const cfd_grid *grid, int64_t i, int64_t j)
{
    const int64_t cell = cfd_cell(grid, i, j);
    return cell < 0 ? CFD_HALO : grid->zone ? grid->zone[cell] : CFD_LEAF;
}

/* Whether a point is within half a step of a leaf. */
CFD_INLINE int cfd_is_by_leaf(const cfd_grid *grid, double x, double y)
{
    int is_so = !grid->zone;
    for (int k = 0; k < 4 && !is_so; k++)
        is_so = cfd_zone(grid, cfd_round(x) - k % 2, cfd_round(y) - k / 2) == CFD_LEAF;
    return is_so;
}

#endif
