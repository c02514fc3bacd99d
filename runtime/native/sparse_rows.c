#include "sparse_rows.h"

int64_t cfd_sparse_rows(const cfd_grid_matrix *matrix, int64_t first, int64_t count, const double *scale,
                        int64_t capacity, int64_t *start, int32_t *columns, double *values)
{
    if (capacity < 9 * count + matrix->far_entries)
        return -1;
    const int64_t nx = matrix->nx;
    int64_t end = start[0] = 0, far = 0;
    for (const int32_t *index = matrix->index; index < matrix->index + nx * matrix->ny; index++) {
        const int64_t node = *index, row = node - first;
        if (node < 0 || row < 0 || row >= count)
            continue;
        const int64_t diagonal = end++;
        for (int k = 0; k < 8; k++)
            if (matrix->near[k * matrix->nodes + node] != 0) {
                columns[end] = index[cfd_neighbour_dj[k] * nx + cfd_neighbour_di[k]];
                values[end++] = matrix->near[k * matrix->nodes + node];
            }
        while (far < matrix->far_count && matrix->far_rows[far] < node)
            far++;
        if (far < matrix->far_count && matrix->far_rows[far] == node)
            for (int64_t e = matrix->far_start[far]; e < matrix->far_start[far + 1]; e++)
                columns[end] = matrix->far_columns[e], values[end++] = matrix->far_values[e];
        double others = 0;
        for (int64_t e = diagonal + 1; e < end; e++)
            others += values[e], values[e] *= scale[row];
        columns[diagonal] = (int32_t)node, values[diagonal] = (matrix->row_sum[node] - others) * scale[row];
        start[row + 1] = end;
    }
    return end;
}
