/* The residual of the true matrix in double precision, which alone decides what the iteration converges to. */
#include "solvers/multigrid/level.h"

/* The near entries' part of A u at node m of a span. With stride 0 the span's first coefficients serve for all its
 * nodes, which saves most of the memory traffic. */
CFD_INLINE double near_product(const cfd_grid_matrix *matrix, const mg_span *span, int64_t m, int64_t stride,
                               const double *u)
{
    const int64_t n = span->first + m, source = span->first + m * stride;
    double sum = matrix->row_sum[source] * u[n];
    UNROLLED for (int k = 0; k < 8; k++)
    {
        const int64_t row = cfd_neighbour_dj[k] < 0 ? span->below : cfd_neighbour_dj[k] > 0 ? span->above : 0;
        sum += matrix->near[k * matrix->nodes + source] * (u[n + row + cfd_neighbour_di[k]] - u[n]);
    }
    return sum;
}

/* Spans are short, so their last vector runs on past the end where the arrays allow. The excess is overwritten. */
CFD_INLINE void span_residual(const cfd_grid_matrix *matrix, const mg_span *span, int64_t stride, const double *rhs,
                              const double *u, double *restrict out)
{
    const int64_t room = matrix->nodes - LANES - span->above - span->first;
    int64_t m = 0;
    for (; m < span->count && m < room; m += LANES)
        FOR_LANES(l) out[m + l] = rhs[span->first + m + l] - near_product(matrix, span, m + l, stride, u);
    for (; m < span->count; m++)
        out[m] = rhs[span->first + m] - near_product(matrix, span, m, stride, u);
}

/* The residual in row j of the grid; out[0] is for its first node. */
CFD_INLINE void row_residual(const mg_finest *finest, int64_t j, const double *rhs, const double *u, double *out)
{
    const cfd_grid_matrix *matrix = &finest->matrix;
    const int64_t first = finest->node_start[j];
    for (int64_t s = finest->span_start[j]; s < finest->span_start[j + 1]; s++) {
        const mg_span *span = finest->spans + s;
        if (span->uniform)
            span_residual(matrix, span, 0, rhs, u, out + (span->first - first));
        else
            span_residual(matrix, span, 1, rhs, u, out + (span->first - first));
    }
    for (int64_t w = finest->wide_start[j]; w < finest->wide_start[j + 1]; w++) {
        const mg_wide_row *row = finest->wide + w;
        const int64_t n = row->node;
        double sum = matrix->row_sum[n] * u[n];
        for (int k = 0; row->has_near && k < 8; k++) {
            const int32_t m = matrix->index[(j + cfd_neighbour_dj[k]) * matrix->nx + row->i + cfd_neighbour_di[k]];
            if (m >= 0)
                sum += matrix->near[k * matrix->nodes + n] * (u[m] - u[n]);
        }
        out[n - first] = rhs[n] - sum;
    }
    for (int64_t far = finest->far_start[j]; far < finest->far_start[j + 1]; far++) {
        const int64_t n = matrix->far_rows[far], end = matrix->far_start[far + 1];
        const int32_t *columns = matrix->far_columns;
        double even = 0, odd = 0;
        int64_t e = matrix->far_start[far];
        for (; e + 1 < end; e += 2) {
            even += matrix->far_values[e] * (u[columns[e]] - u[n]);
            odd += matrix->far_values[e + 1] * (u[columns[e + 1]] - u[n]);
        }
        if (e < end)
            even += matrix->far_values[e] * (u[columns[e]] - u[n]);
        out[n - first] -= even + odd;
    }
}

CFD_CLONED static void load_row(const mg_finest *finest, mg_level *level, int64_t j, const double *rhs, const double *u,
                                double *scratch)
{
    const int64_t first = finest->node_start[j];
    int32_t largest = 0;
    row_residual(finest, j, rhs, u, scratch);
    for (int64_t m = 0; m < finest->node_start[j + 1] - first; m++)
        largest = mg_larger(largest, (float)scratch[m]);
    finest->row_residual[j] = mg_from_magnitude(largest);
    for (int64_t s = finest->span_start[j]; s < finest->span_start[j + 1]; s++) {
        const mg_span *span = finest->spans + s;
        const double *residual = scratch + (span->first - first);
        const float *inverse = finest->inverse_diagonal + span->first;
        const int64_t pairs = span->count / 2;
        float *even = level->b + finest->slot[span->first], *odd = level->b + finest->slot[span->first + 1];
        CFD_SIMD
        for (int64_t m = 0; m < pairs; m++) {
            even[m] = (float)residual[2 * m] * inverse[2 * m];
            odd[m] = (float)residual[2 * m + 1] * inverse[2 * m + 1];
        }
        if (span->count & 1)
            even[pairs] = (float)residual[2 * pairs] * inverse[2 * pairs];
    }
    for (int64_t w = finest->wide_start[j]; w < finest->wide_start[j + 1]; w++) {
        mg_wide_row *row = finest->wide + w;
        level->x[row->slot] = level->b[row->slot] = row->rhs =
            (float)scratch[row->node - first] * finest->inverse_diagonal[row->node];
    }
}

void cfd_mg_load_residual(const mg_finest *finest, mg_level *level, const double *rhs, const double *u, int64_t from,
                          int64_t to, double *scratch)
{
    for (int64_t j = 2 * from; j < 2 * to; j++)
        load_row(finest, level, j, rhs, u, scratch);
}
