/* The wall's questions about one point, asked of many. Cutting cells for plots and exports needs them. */
#ifndef CFD_WALL_QUERIES_H
#define CFD_WALL_QUERIES_H

#include "grid/wall.h"

/* cffi: begin */
/* Where arc k has x (axis 0) or y (axis 1) equal to levels[k]: its s, and its other coordinate. */
void cfd_cross_arcs(const cfd_wall *wall, int axis, int64_t n, const cfd_arc *arcs /* n */,
                    const double *levels /* n */, double *s /* n */, double *other /* n */);

/* Whether each point is in the domain or within `tolerance` of it. */
void cfd_hold_points(const cfd_wall *wall, double tolerance, int64_t n, const double *points /* n, 2 */,
                     uint8_t *is_inside /* n */);
/* cffi: end */

#endif
