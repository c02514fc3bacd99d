/* Least squares with nonnegative unknowns, for the rows at junctions. */
#ifndef CFD_NONNEGATIVE_H
#define CFD_NONNEGATIVE_H

#include "portable.h"

/* cffi: begin */
/* The x >= 0 with the least |A x - b|. Rows that weigh far more than others should come first. Returns 1; or 0 if it
 * did not settle; or -1 if memory ran out. */
int cfd_nonnegative_fit(int64_t rows, int64_t columns, const double *a /* rows, columns */, const double *b /* rows */,
                        double *x /* columns */);
/* cffi: end */

#endif
