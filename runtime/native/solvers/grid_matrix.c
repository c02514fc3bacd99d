#include "solvers/grid_matrix.h"

void cfd_matrix_apply(const cfd_grid_matrix *matrix, const double *u, double *out)
{
    const int64_t nx = matrix->nx, nodes = matrix->nodes;
    CFD_OMP(parallel for schedule(static, 8) if (nodes > CFD_THREADED_NODES))
    for (int64_t j = 1; j < matrix->ny - 1; j++)
        for (int64_t i = 1; i < nx - 1; i++) {
            const int32_t *index = matrix->index + j * nx + i, n = *index;
            if (n < 0)
                continue;
            double sum = 0;
            for (int k = 0; k < 8; k++) {
                int32_t m = index[cfd_neighbour_dj[k] * nx + cfd_neighbour_di[k]];
                if (m >= 0)
                    sum += matrix->near[k * nodes + n] * (u[m] - u[n]);
            }
            out[n] = sum + matrix->row_sum[n] * u[n];
        }
    CFD_OMP(parallel for if (matrix->far_count > CFD_THREADED_NODES))
    for (int64_t row = 0; row < matrix->far_count; row++) {
        const int32_t n = matrix->far_rows[row];
        double sum = 0;
        for (int64_t e = matrix->far_start[row]; e < matrix->far_start[row + 1]; e++)
            sum += matrix->far_values[e] * (u[matrix->far_columns[e]] - u[n]);
        out[n] += sum;
    }
}

int32_t cfd_matrix_has_m_signs(const cfd_grid_matrix *matrix)
{
    const int64_t nodes = matrix->nodes;
    int64_t row = 0;
    for (int64_t n = 0; n < nodes; n++) {
        double diagonal = matrix->row_sum[n];
        int positive = 0;
        for (int k = 0; k < 8; k++) {
            positive |= matrix->near[k * nodes + n] > 0;
            diagonal -= matrix->near[k * nodes + n];
        }
        if (row < matrix->far_count && matrix->far_rows[row] == n) {
            for (int64_t e = matrix->far_start[row]; e < matrix->far_start[row + 1]; e++) {
                positive |= matrix->far_values[e] > 0;
                diagonal -= matrix->far_values[e];
            }
            row++;
        }
        if (positive || !(diagonal > 0))
            return 0;
    }
    return 1;
}
