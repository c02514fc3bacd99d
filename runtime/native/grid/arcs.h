/* Cutting the boundary into arcs. */
#ifndef CFD_ARCS_H
#define CFD_ARCS_H

#include "grid/grid.h"

/* cffi: begin */
/* From Chebyshev series to powers of s, in steps of h from (x, y). */
void cfd_scale_panels(int64_t n, const double *chebyshev /* n, 2, CFD_PANEL_TERMS */, double x, double y, double h,
                      double *powers /* n, 2, CFD_PANEL_TERMS */, int32_t *terms /* n */);

/* These two return how many arcs there are, and write only the first `capacity`. The second takes the arcs of the wall
 * with twice the step that are near a window. Points on an interface are unknowns, so only those by the level itself
 * get the finer `spacing`. */
int64_t cfd_cut_arcs(const cfd_wall *wall, double spacing, int64_t capacity, cfd_arc *arcs /* capacity */,
                     double *side_length /* wall->sides */, double *loop_length /* wall->loops */);
int64_t cfd_halve_arcs(const cfd_wall *wall, const cfd_wall *coarser, const cfd_window *window,
                       const uint8_t *zone /* window->cells */, double spacing, int64_t capacity,
                       cfd_arc *arcs /* capacity */);
/* cffi: end */

#endif
