/* How the loops of a boundary lie: whether any cross or touch, and which is inside which. */
#ifndef CFD_LAYOUT_H
#define CFD_LAYOUT_H

#include "portable.h"

/* cffi: begin */
#define CFD_LAYOUT_TERMS 16

/* Loop k has the panels from first[k] up to first[k + 1]. Set its area, negative if it runs clockwise.
 * If two loops meet, to round-off or within `clearance`, or one meets itself, return 1 and set `where` and the two
 * loops in `pair`. If not, return 0 and set each loop's parent: the smallest loop around it, or -1. Return -1 if memory
 * is short. */
int32_t cfd_loop_layout(int64_t panels, const double *coefficients /* panels, 2, CFD_LAYOUT_TERMS */, int64_t loops,
                        const int32_t *first /* loops + 1 */, double clearance, double *areas /* loops */,
                        double *where /* 2 */, int32_t *pair /* 2 */, int32_t *parents /* loops */);
/* cffi: end */

#endif
