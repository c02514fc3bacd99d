/* Rows of the interior scheme. Jets go straight from the differences to the kernel, so they never fill memory. */
#ifndef CFD_INTERIOR_H
#define CFD_INTERIOR_H

#include "scheme/jets.h"

/* cffi: begin */
/* Writes the row of every node at least `depth` deep, and zeros for the others. `near` and `row_sum` may be NULL
 * together, and `swirl` is NULL unless the rows are wide. wrong_sign is 1 where an off-diagonal entry is positive. */
void cfd_interior_rows(const cfd_data *data, int order, int depth, int64_t n, double *near /* 8, n */,
                       double *row_sum /* n */, double *swirl /* n */, uint8_t *wrong_sign /* n */,
                       double *rhs /* n */);

/* The rows of some nodes as diagonal u = Σ weights u[targets] + ..., where a target is -1 if there is no node. The
 * width is 8, or 12 with `swirl`. */
void cfd_interior_stencils(const cfd_grid *grid, const double *near /* 8, grid->count */,
                           const double *row_sum /* grid->count */, const double *swirl /* grid->count */, int64_t n,
                           int64_t width, const int64_t *nodes /* n */, int64_t *targets /* n, width */,
                           double *weights /* n, width */, double *diagonal /* n */);

/* The truncation error of each row, from the residual that `values` leave in the same stencil at twice the step.
 * It is NaN where a wall is in the way. */
void cfd_interior_truncation(const cfd_data *data, int order, int depth, int64_t n, const double *values /* n */,
                             double *truncation /* n */);
/* cffi: end */

#endif
