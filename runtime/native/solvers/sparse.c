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

void cfd_split_rows(const cfd_sparse *matrix, int32_t *start, int32_t *middle, double *diagonal, int32_t *column,
                    double *value)
{
    int32_t count = start[0] = 0;
    for (int32_t row = 0; row < matrix->rows; start[++row] = count) {
        double sum = 0;
        /* Every entry is written, and then kept or overwritten, since a branch could not be foreseen. */
        CFD_EACH_ENTRY (matrix, row, e) {
            column[count] = matrix->column[e], value[count] = matrix->value[e], count += matrix->column[e] < row;
            sum += matrix->value[e] * (matrix->column[e] == row);
        }
        middle[row] = count, diagonal[row] = sum;
        for (int32_t e = matrix->start[row]; e < matrix->start[row + 1] && count < matrix->start[row + 1]; e++)
            column[count] = matrix->column[e], value[count] = matrix->value[e], count += matrix->column[e] > row;
        const double inverse = 1 / sum;
        for (int32_t e = start[row]; e < count; e++)
            value[e] *= inverse;
    }
}

CFD_INLINE double product(const int32_t *column, const double *value, int32_t first, int32_t end, const double *x)
{
    double sum = 0;
    for (int32_t e = first; e < end; e++)
        sum += value[e] * x[column[e]];
    return sum;
}

void cfd_descend(const cfd_smoother *level, const double *rhs, double *restrict x, int64_t count,
                 double *restrict coarse_rhs)
{
    const cfd_smoother m = *level;
    const cfd_sparse p = *m.prolongator;
    memset(coarse_rhs, 0, sizeof(double) * (size_t)count);
    for (int64_t row = 0; row < m.rows; row++)
        x[row] = rhs[row] / m.diagonal[row] - product(m.column, m.value, m.start[row], m.middle[row], x);
    for (int64_t row = 0; row < m.rows; row++) { /* the sweep has left only the entries to the right unbalanced */
        const double residual = -m.diagonal[row] * product(m.column, m.value, m.middle[row], m.start[row + 1], x);
        CFD_EACH_ENTRY (&p, row, e)
            coarse_rhs[p.column[e]] += p.value[e] * residual;
    }
}

void cfd_ascend(const cfd_smoother *level, const double *rhs, double *restrict x, int64_t count,
                const double *correction)
{
    (void)count;
    const cfd_smoother m = *level;
    const cfd_sparse p = *m.prolongator;
    for (int64_t row = 0; row < m.rows; row++)
        x[row] += product(p.column, p.value, p.start[row], p.start[row + 1], correction);
    for (int64_t row = m.rows - 1; row >= 0; row--) {
        double sum = rhs[row] / m.diagonal[row] - product(m.column, m.value, m.start[row], m.middle[row], x);
        for (int32_t e = m.start[row + 1] - 1; e >= m.middle[row]; e--) /* the newest value is mostly needed last */
            sum -= m.value[e] * x[m.column[e]];
        x[row] = sum;
    }
}
