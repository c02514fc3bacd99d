#include "distributed/sparse_rows.h"

/* The neighbours in the order of their numbers, so that most entries arrive sorted */
static const int ASCENDING[8] = {0, 3, 5, 1, 6, 2, 4, 7};

typedef struct {
    int32_t *columns;
    double *values;
    int64_t count;
} row;

static void insert(row *to, int32_t column, double value)
{
    int64_t at = to->count++;
    for (; at > 0 && to->columns[at - 1] > column; at--)
        to->columns[at] = to->columns[at - 1], to->values[at] = to->values[at - 1];
    to->columns[at] = column, to->values[at] = value;
}

int64_t cfd_sparse_rows(const cfd_grid_matrix *matrix, int64_t first, int64_t count, const double *scale,
                        int64_t offset, int64_t capacity, int64_t *start, int32_t *columns, double *values,
                        int64_t *other_start, int64_t *other_columns, double *other_values, double *diagonal)
{
    if (capacity < 9 * count + matrix->far_entries)
        return -1;
    const int64_t nx = matrix->nx;
    int64_t end = start[0] = 0, other_end = other_start[0] = 0, far = 0;
    for (const int32_t *index = matrix->index; index < matrix->index + nx * matrix->ny; index++) {
        const int64_t node = *index, r = node - first;
        if (node < 0 || r < 0 || r >= count)
            continue;
        row to = {columns + end, values + end, 0};
        double others = 0;
        for (const int *k = ASCENDING; k < ASCENDING + 8; k++) {
            double value = matrix->near[*k * matrix->nodes + node];
            if (value != 0)
                insert(&to, index[cfd_neighbour_dj[*k] * nx + cfd_neighbour_di[*k]], value * scale[r]);
            others += value;
        }
        while (far < matrix->far_count && matrix->far_rows[far] < node)
            far++;
        if (far < matrix->far_count && matrix->far_rows[far] == node)
            for (int64_t e = matrix->far_start[far]; e < matrix->far_start[far + 1]; e++) {
                insert(&to, matrix->far_columns[e], matrix->far_values[e] * scale[r]);
                others += matrix->far_values[e];
            }
        diagonal[r] = matrix->row_sum[node] - others;
        insert(&to, (int32_t)node, diagonal[r] * scale[r]);
        for (int64_t e = 0; e < to.count; e++) {
            const int64_t column = to.columns[e] - first;
            if (column >= 0 && column < count)
                columns[end] = (int32_t)column, values[end++] = to.values[e];
            else
                other_columns[other_end] = to.columns[e] + offset, other_values[other_end++] = to.values[e];
        }
        start[r + 1] = end, other_start[r + 1] = other_end;
    }
    return end;
}
