#include "solvers/sparse.h"

#include "solvers/grid_matrix.h"

void cfd_sparse_apply(const cfd_sparse *matrix, const double *row_sum, const double *u, double *out)
{
    CFD_OMP(parallel for schedule(static) if (matrix->rows > CFD_THREADED_NODES))
    for (int64_t row = 0; row < matrix->rows; row++) {
        double sum = 0;
        CFD_EACH_ENTRY (matrix, row, e)
            sum += matrix->value[e] * (u[matrix->column[e]] - u[row]);
        out[row] = sum + row_sum[row] * u[row];
    }
}

CFD_INLINE double row_product(const cfd_sparse *matrix, int64_t row, const double *x)
{
    double sum = 0;
    CFD_EACH_ENTRY (matrix, row, e)
        sum += matrix->value[e] * x[matrix->column[e]];
    return sum;
}

void cfd_descend(const cfd_sparse *matrix, const double *diagonal, const cfd_sparse *prolongator, const double *rhs,
                 double *x, double *coarse_rhs)
{
    memset(x, 0, sizeof(double) * (size_t)matrix->rows);
    memset(coarse_rhs, 0, sizeof(double) * (size_t)prolongator->columns);
    for (int64_t row = 0; row < matrix->rows; row++)
        x[row] = (rhs[row] - row_product(matrix, row, x)) / diagonal[row];
    for (int64_t row = 0; row < matrix->rows; row++) {
        const double residual = rhs[row] - row_product(matrix, row, x);
        CFD_EACH_ENTRY (prolongator, row, e)
            coarse_rhs[prolongator->column[e]] += prolongator->value[e] * residual;
    }
}

void cfd_ascend(const cfd_sparse *matrix, const double *diagonal, const cfd_sparse *prolongator, const double *rhs,
                double *x, const double *correction)
{
    for (int64_t row = 0; row < matrix->rows; row++)
        x[row] += row_product(prolongator, row, correction);
    for (int64_t row = matrix->rows - 1; row >= 0; row--)
        x[row] += (rhs[row] - row_product(matrix, row, x)) / diagonal[row];
}
