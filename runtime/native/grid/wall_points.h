/* The points of the wall at which conditions are imposed. */
#ifndef CFD_WALL_POINTS_H
#define CFD_WALL_POINTS_H

#include "grid/wall.h"

/* cffi: begin */
/* What a side has to do with interfaces. */
#define CFD_IS_INTERFACE 1
#define CFD_AFTER_INTERFACE 2
#define CFD_BEFORE_INTERFACE 4

/* A run is a stretch of one side, with a point at each end. `kinds` may be NULL if there are no interfaces; otherwise
 * `chebyshev` has the panels as series. Returns how many points there are, and writes only the first `capacity`. */
int64_t cfd_spread_points(const cfd_wall *wall, double spacing, const uint8_t *kinds /* wall->sides */,
                          const double *chebyshev /* wall->panel_count, 2, CFD_PANEL_TERMS */, int64_t capacity,
                          cfd_wall_point *points /* capacity */, int64_t *run_start /* wall->arc_count + 1 */,
                          int64_t *runs /* 1 */);
/* cffi: end */

#endif
