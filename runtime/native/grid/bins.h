/* Sorting points into a cfd_bins. */
#ifndef CFD_BINS_H
#define CFD_BINS_H

#include "grid/wall.h"

/* cffi: begin */
/* An index by which C finds the points in a box. A point is the mean of the first `pairs` pairs (x, y) of a row, which
 * is 1 or 2. Returns NULL if memory ran out. */
cfd_bins *cfd_bins_create(int64_t n, int64_t width, const double *rows /* n, width */, int pairs);
void cfd_bins_destroy(cfd_bins *bins);
/* cffi: end */

#endif
