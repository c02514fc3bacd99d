/* Matrices in compressed rows. */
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

/* The diagonal that this implies. */
void cfd_sparse_diagonal(const cfd_sparse *matrix, const double *row_sum /* matrix->rows */,
                         double *out /* matrix->rows */);

/* Each weight is minus an entry of its row. Target k >= 0 has the column of_nodes[k], and -1 - k has of_points[k]. One
 * whose column is negative, or missing from its list, is a datum. */
typedef struct {
    int64_t count;
    int64_t width;
    const int64_t *rows /* count */;
    const int64_t *targets /* count, width */;
    const double *weights /* count, width */;
    int64_t nodes;
    const int64_t *of_nodes /* nodes */;
    int64_t points;
    const int64_t *of_points /* points */;
} cfd_entries;

/* Writes the entries off the diagonal at next[row], and moves that on. If `column` is NULL, it only does the latter. */
void cfd_place_entries(const cfd_entries *entries, int32_t *next /* any */, int32_t *column /* any */,
                       double *value /* any */);

/* Sums the entries that share a place, and closes the gaps. `work` must start as -1. */
void cfd_merge_entries(int64_t rows, int32_t *start /* rows + 1 */, int32_t *column /* any */, double *value /* any */,
                       int32_t *work /* rows */);
/* cffi: end */

#define CFD_EACH_ENTRY(matrix, row, e) for (int32_t e = (matrix)->start[row]; e < (matrix)->start[(row) + 1]; e++)

#endif
