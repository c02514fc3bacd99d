/* The geometry of the Taylor closure: a boundary node's base point, the wall around it, and the nodes in sight. */
#ifndef CFD_BASE_POINT_H
#define CFD_BASE_POINT_H

#include "grid/grid.h"

/* cffi: begin */
#define CFD_WALL_SAMPLES 9
#define CFD_VIEW_WIDTH 5

#define CFD_BASE_FOUND 0
#define CFD_BASE_NONE 1
#define CFD_BASE_CORNER 2
#define CFD_BASE_BEND 3
#define CFD_BASE_SECOND_WALL 4

/* The base point is the nearest point of the wall along an axis or a diagonal, within the node's square. It is the
 * middle one of the node's wall points, which lie `spacing` apart as measured along its tangent. Only where the outcome
 * is CFD_BASE_FOUND are the other two written. */
void cfd_base_points(const cfd_wall *wall, int64_t n, const double *points /* n, 2 */, uint8_t *outcome /* n */,
                     double *spacing /* n */, cfd_wall_point *wall_points /* n, CFD_WALL_SAMPLES */);

/* Around each node, [dj][di] from the lower left: the number of the node there, or -1 if it has none in sight. */
void cfd_visible_nodes(const cfd_grid *grid, int64_t n, const double *points /* n, 2 */,
                       int32_t *numbers /* n, CFD_VIEW_WIDTH, CFD_VIEW_WIDTH */);
/* cffi: end */

#endif
