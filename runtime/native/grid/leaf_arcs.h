/* The whole wall once, as arcs of the levels. An arc goes on to the next level if its middle does. */
#ifndef CFD_LEAF_ARCS_H
#define CFD_LEAF_ARCS_H

#include "grid/grid.h"

/* cffi: begin */
typedef struct {
    double s0, s1;
    double scale; // of its level
    int64_t panel, side, loop;
} cfd_leaf_arc;

/* Returns how many there are and writes the first `capacity`; or -1 if memory ran out. If `is_graded`, an arc
 * that ends in a joint, where u itself is not smooth, is cut into parts that shrink towards it. */
int64_t cfd_leaf_arcs(int64_t depth, const cfd_grid *grids, int is_graded, int64_t capacity,
                      cfd_leaf_arc *arcs /* capacity */);
/* cffi: end */

#endif
