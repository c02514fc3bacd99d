/* The assembled matrix, as curvefd.matrix.GridMatrix describes it. */
#ifndef CFD_GRID_MATRIX_H
#define CFD_GRID_MATRIX_H

#include "portable.h"

/* cffi: begin */
typedef struct {
    int64_t nx;
    int64_t ny;
    int64_t nodes;
    int64_t far_count;
    int64_t far_entries;
    int64_t closure_count;
    const int32_t *index /* ny, nx */;
    const double *near /* 8, nodes */;
    const double *row_sum /* nodes */;
    const int32_t *far_rows /* far_count */;
    const int64_t *far_start /* far_count + 1 */;
    const int32_t *far_columns /* far_entries */;
    const double *far_values /* far_entries */;
    const int32_t *closure_rows /* closure_count */;
    const double *log_scale /* nodes */;
} cfd_grid_matrix;

/* out = A u, from the differences of u. */
void cfd_matrix_apply(const cfd_grid_matrix *matrix, const double *u /* matrix->nodes */,
                      double *out /* matrix->nodes */);

/* 1 if no off-diagonal entry is positive and every diagonal entry is. */
int32_t cfd_matrix_has_m_signs(const cfd_grid_matrix *matrix);
/* cffi: end */

/* Below this many nodes, waking the threads costs more than they save. */
#define CFD_THREADED_NODES 40000

static const int cfd_neighbour_di[8] = {-1, -1, -1, 0, 0, 1, 1, 1};
static const int cfd_neighbour_dj[8] = {-1, 0, 1, -1, 1, -1, 0, 1};

#endif
