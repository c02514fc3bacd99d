/* Some rows of a grid matrix in compressed sparse form, for a library that wants them so. */
#ifndef CFD_SPARSE_ROWS_H
#define CFD_SPARSE_ROWS_H

#include "grid_matrix.h"

/* cffi: begin */
/* Rows `first` to `first + count`, each times its scale and with ascending columns. `diagonal` is unscaled.
 * Returns the number of entries, or -1 if `capacity` is less than 9 for each row plus the matrix's far entries. */
int64_t cfd_sparse_rows(const cfd_grid_matrix *matrix, int64_t first, int64_t count, const double *scale /* count */,
                        int64_t capacity, int64_t *start /* count + 1 */, int32_t *columns /* capacity */,
                        double *values /* capacity */, double *diagonal /* count */);
/* cffi: end */

#endif
