/* Some rows of a grid matrix in compressed sparse form, for a library that wants them so. */
#ifndef CFD_SPARSE_ROWS_H
#define CFD_SPARSE_ROWS_H

#include "solvers/grid_matrix.h"

/* cffi: begin */
/* The `count` rows from `first`, each times its scale, with sorted columns, as the two blocks that PETSc keeps. Columns
 * among these rows count from `first`, and the others have `offset` added. `diagonal` is not scaled. Returns the
 * number of entries in the first block, or -1 if `capacity` is below 9 count + far_entries. */
int64_t cfd_sparse_rows(const cfd_grid_matrix *matrix, int64_t first, int64_t count, const double *scale /* count */,
                        int64_t offset, int64_t capacity, int64_t *start /* count + 1 */,
                        int32_t *columns /* capacity */, double *values /* capacity */,
                        int64_t *other_start /* count + 1 */, int64_t *other_columns /* capacity */,
                        double *other_values /* capacity */, double *diagonal /* count */);
/* cffi: end */

#endif
