/* Scans of a field's samples for jumps and kinks. Both look along the lines through the nodes that `is_tried` marks,
 * and report only what exceeds `least`. They return how many they found, and write the first `capacity`. */
#ifndef CFD_JUMPS_H
#define CFD_JUMPS_H

#include "grid/grid.h"

/* cffi: begin */
/* Steps from a marked node to a neighbour that are far larger than those beside them. */
int64_t cfd_odd_steps(const cfd_grid *grid, const uint8_t *is_tried /* grid->count */,
                      const double *samples /* grid->count */, double least, int64_t capacity,
                      int32_t *ends /* 2, capacity */, double *sizes /* capacity */);

/* Nodes whose sixth difference exceeds the fourth ones, as at any break. Both ends are that node. */
int64_t cfd_rough_nodes(const cfd_grid *grid, const uint8_t *is_tried /* grid->count */,
                        const double *samples /* grid->count */, double least, int64_t capacity,
                        int32_t *ends /* 2, capacity */, double *sizes /* capacity */);
/* cffi: end */

#endif
