/* Making Chebyshev panels from samples of a curve, and mending and judging their joints. */
#ifndef CFD_PANEL_FIT_H
#define CFD_PANEL_FIT_H

#include "portable.h"

/* cffi: begin */
#define CFD_FIT_TERMS 16
#define CFD_FIT_SAMPLES 24

#define CFD_FIT_DONE 0
#define CFD_FIT_UNRESOLVED 1
#define CFD_FIT_STALLS 2

/* Fit the samples at the Chebyshev points of each range of t. The terms beyond CFD_FIT_TERMS measure the error, and the
 * largest goes to `tails`. A resolved panel stalls unless it moves steadily along its chord.
 * `matrices` take samples to coefficients, and coefficients to slopes. Return how many panels are not done. */
int64_t cfd_fit_panels(int64_t count, const double *samples /* 2, count, CFD_FIT_SAMPLES */,
                       const double *t_range /* count, 2 */,
                       const double *matrices /* 2, CFD_FIT_SAMPLES, CFD_FIT_SAMPLES */, double round_off, double noise,
                       double *coefficients /* count, 2, CFD_FIT_TERMS */, double *tails /* count */,
                       uint8_t *status /* count */);

/* List panel 0, and each panel at whose start the tangent jumps by more than noise can explain. Return how many. */
int64_t cfd_find_sides(int64_t count, const double *coefficients /* count, 2, CFD_FIT_TERMS */, double noise,
                       int32_t *side_start /* count */);

/* Close the small gaps in each loop, which has the panels from first[k] up to first[k + 1]. */
void cfd_weld_loops(int64_t count, double *coefficients /* count, 2, CFD_FIT_TERMS */, int64_t loops,
                    const int32_t *first /* loops + 1 */);
/* cffi: end */

#endif
