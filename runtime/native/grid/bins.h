/* Sorting points into a cfd_bins. */
#ifndef CFD_BINS_H
#define CFD_BINS_H

#include "grid/wall.h"

/* cffi: begin */
/* Fills its arrays, and returns the number of strips; or -1 if memory ran out. */
int64_t cfd_sort_into_bins(int64_t n, const double *points /* n, 2 */, double *bottom /* n */,
                           int64_t *start /* n + 1 */, double *sorted /* n, 2 */, int64_t *item /* n */);
/* cffi: end */

#endif
