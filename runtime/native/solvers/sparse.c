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

void cfd_sparse_diagonal(const cfd_sparse *matrix, const double *row_sum, double *out)
{
    for (int64_t row = 0; row < matrix->rows; row++) {
        double sum = 0;
        CFD_EACH_ENTRY (matrix, row, e)
            sum += matrix->value[e];
        out[row] = row_sum[row] - sum;
    }
}

void cfd_place_entries(const cfd_entries *entries, int32_t *next, int32_t *column, double *value)
{
    const cfd_entries e = *entries;
    for (int64_t k = 0; k < e.count; k++) {
        const int64_t row = e.rows[k];
        int32_t place = next[row];
        for (int64_t m = k * e.width; m < (k + 1) * e.width; m++) {
            const int64_t target = e.targets[m], point = -1 - target;
            const int64_t own = target >= 0 ? (target < e.nodes ? e.of_nodes[target] : -1)
                                            : (point < e.points ? e.of_points[point] : -1);
            if (own < 0 || own == row || e.weights[m] == 0)
                continue;
            if (column)
                column[place] = (int32_t)own, value[place] = -e.weights[m];
            place++;
        }
        next[row] = place;
    }
}

void cfd_merge_entries(int64_t rows, int32_t *start, int32_t *column, double *value, int32_t *work)
{
    for (int32_t row = 0, e = 0, count = 0; row < rows; start[++row] = count)
        for (; e < start[row + 1]; e++) {
            const int32_t place = work[column[e]];
            if (place >= start[row])
                value[place] += value[e];
            else
                work[column[e]] = count, column[count] = column[e], value[count++] = value[e];
        }
}
