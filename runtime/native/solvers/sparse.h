/* Matrices in compressed rows, and the parts of algebraic multigrid that scipy lacks. */
#ifndef CFD_SPARSE_H
#define CFD_SPARSE_H

#include "portable.h"

/* cffi: begin */
typedef struct {
    int64_t rows;
    int64_t columns;
    const int32_t *start /* rows + 1 */;
    const int32_t *column /* any */;
    const double *value /* any */;
} cfd_sparse;

/* out = row_sum u + Σ matrix (u[column] - u[row]) */
void cfd_sparse_apply(const cfd_sparse *matrix, const double *row_sum /* matrix->rows */,
                      const double *u /* matrix->rows */, double *out /* matrix->rows */);

/* Chooses the coarse unknowns after Ruge and Stüben. `coarse` gets their numbers, and -1 for the others. Returns how
 * many there are, or -1 if memory ran out. */
int64_t cfd_choose_coarse(const cfd_sparse *matrix, int32_t *coarse /* matrix->rows */);

#define CFD_MOST_PARENTS 6
/* The prolongator's rows, padded with zero weights. Returns 0 if memory ran out. */
int cfd_prolongator(const cfd_sparse *matrix, const int32_t *coarse /* matrix->rows */,
                    int32_t *parents /* matrix->rows, CFD_MOST_PARENTS */,
                    double *weights /* matrix->rows, CFD_MOST_PARENTS */);

/* A matrix as Gauss-Seidel wants it. Each row is divided by its diagonal and lacks it, and has its entries to the left
 * of it first, up to `middle`. */
typedef struct {
    int64_t rows;
    const int32_t *start /* rows + 1 */;
    const int32_t *middle /* rows */;
    const int32_t *column /* any */;
    const double *value /* any */;
    const double *diagonal /* rows */;
    const cfd_sparse *prolongator;
} cfd_smoother;

/* Fills those arrays. The last two need as much room as the matrix's own. */
void cfd_split_rows(const cfd_sparse *matrix, int32_t *start /* matrix->rows + 1 */, int32_t *middle /* matrix->rows */,
                    double *diagonal /* matrix->rows */, int32_t *column /* any */, double *value /* any */);

/* The two halves of a V-cycle on one level. The first smooths from x = 0 and restricts the residual, and the second
 * adds the coarse correction and smooths in the other direction. */
void cfd_descend(const cfd_smoother *level, const double *rhs /* level->rows */, double *x /* level->rows */,
                 int64_t count, double *coarse_rhs /* count */);
void cfd_ascend(const cfd_smoother *level, const double *rhs /* level->rows */, double *x /* level->rows */,
                int64_t count, const double *correction /* count */);
/* cffi: end */

#define CFD_EACH_ENTRY(matrix, row, e) for (int32_t e = (matrix)->start[row]; e < (matrix)->start[(row) + 1]; e++)

#endif
