/* The window of a refined level, and how its nodes join those of the coarser one. */
#ifndef CFD_REFINED_H
#define CFD_REFINED_H

#include "grid/grid.h"

/* cffi: begin */
#define CFD_BLOCK 4 // a refined level is made of blocks so many of its cells wide

/* Squares of CFD_BAND cells that hold the blocks and their halo, joined into boxes along x. Returns how many there are,
 * and writes the first `capacity`; or -1 if memory ran out. */
int64_t cfd_boxes_around(int64_t n, const int64_t *blocks /* n, 2 */, int64_t capacity, cfd_box *boxes /* capacity */);

/* Numbers the nodes among the unknowns of all levels, of which the coarser ones have `total`, and returns the new
 * total. `known` has those numbers for the coarser level, or is NULL for the base lattice. A node's row is made by the
 * coarsest level in which it touches a leaf, so this also sets the roles of the nodes that both levels have. */
int64_t cfd_link_nodes(const cfd_grid *coarser, const int64_t *known /* coarser->count */, int64_t total, int64_t n,
                       const int64_t *nodes /* n, 2 */, uint8_t *role /* n */, int64_t *unknowns /* n */);
/* cffi: end */

#endif
