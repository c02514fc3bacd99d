/* A dense simplex method for the tiny linear programs of the collocation closure. */
#ifndef CFD_SIMPLEX_H
#define CFD_SIMPLEX_H

#include "portable.h"

/* cffi: begin */
#define CFD_LP_ROWS 19
#define CFD_LP_COLUMNS 256

/* Minimises cost·x subject to A x = (1, 0, ..., 0) and x >= 0, for cost > 0. Returns how many of x are positive and
 * lists them in `support` and `x`; or returns -1 if there is no solution that holds to round-off. */
int cfd_simplex(int rows, int columns, int stride, const double *a /* rows, stride */, const double *cost /* columns */,
                int32_t *support /* rows */, double *x /* rows */);
/* cffi: end */

#endif
