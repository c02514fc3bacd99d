/* The nodes inside a wall, on a window of whole grid lines. */
#ifndef CFD_GRID_H
#define CFD_GRID_H

#include "grid/wall.h"

/* cffi: begin */
#define CFD_DEEP 6

typedef struct {
    const cfd_wall *wall;
    int64_t nx;
    int64_t ny;
    int64_t first_line; // the j of the window's first line
    int64_t count;
    const int32_t *index /* ny, nx */; // node number, or -1
    const uint8_t *depth /* ny, nx */; // half-width of the widest square about the point that no wall cuts, to CFD_DEEP
    const uint8_t *fine /* ny, 2, nx, 2 */; // 1 at the points of the half-step lattice that are inside
    const int32_t *nodes /* count, 2 */; // i and j
} cfd_grid;

/* Fills `fine` and `depth`, which must start as zero, and the running count of nodes on each line. */
void cfd_classify(const cfd_wall *wall, int64_t nx, int64_t ny, int64_t first_line, uint8_t *fine /* ny, 2, nx, 2 */,
                  uint8_t *depth /* ny, nx */, int64_t *line_start /* ny + 1 */);
void cfd_number_nodes(int64_t nx, int64_t ny, int64_t first_line, const uint8_t *fine /* ny, 2, nx, 2 */,
                      const uint8_t *depth /* ny, nx */, const int64_t *line_start /* ny + 1 */,
                      int32_t *index /* ny, nx */, int64_t count, int32_t *nodes /* count, 2 */,
                      uint8_t *node_depth /* count */);
/* cffi: end */

CFD_INLINE int cfd_in_window(const cfd_grid *grid, int64_t i, int64_t j)
{
    return i >= 0 && i < grid->nx && j >= grid->first_line && j < grid->first_line + grid->ny;
}

CFD_INLINE int64_t cfd_cell(const cfd_grid *grid, int64_t i, int64_t j)
{
    return (j - grid->first_line) * grid->nx + i;
}

CFD_INLINE int32_t cfd_node(const cfd_grid *grid, int64_t i, int64_t j)
{
    return cfd_in_window(grid, i, j) ? grid->index[cfd_cell(grid, i, j)] : -1;
}

#endif
