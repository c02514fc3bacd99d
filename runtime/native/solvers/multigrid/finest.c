/* The finest level: sorts the matrix's rows into spans and wide rows, and copies the spans' stencils. */
#include "solvers/multigrid/level.h"

/* The first item of an ascending list that is at least `value`. */
static int64_t lower_bound(const int32_t *list, int64_t count, int64_t value)
{
    int64_t low = 0;
    while (count > 0) {
        const int64_t half = count / 2;
        if (list[low + half] < value)
            low += half + 1, count -= half + 1;
        else
            count = half;
    }
    return low;
}

/* Finds the next run of nodes in a row of the index, from *i on. Leaves *i at its start and returns its length.
 * Nodes are numbered in sequence, so a stretch is unbroken exactly when its ends differ by its length. */
static int64_t next_run(const int32_t *index, int64_t nx, int64_t *i)
{
    int64_t first = *i;
    while (first + 4 <= nx && (index[first] & index[first + 1] & index[first + 2] & index[first + 3]) < 0)
        first += 4;
    while (first < nx && index[first] < 0)
        first++;
    int64_t last = *i = first;
    if (first >= nx)
        return 0;
    while (last + 16 < nx && index[last + 16] - index[last] == 16)
        last += 16;
    while (last < nx && index[last] >= 0)
        last++;
    return last - first;
}

/* Lists the spans and wide rows in row j of the grid, or only counts them into item j + 1 of the starts. */
static void sort_row(mg_finest *finest, int64_t j, int count_only)
{
    const cfd_grid_matrix *matrix = &finest->matrix;
    const int32_t *index = matrix->index + j * matrix->nx, *below = index - matrix->nx, *above = index + matrix->nx;
    const int32_t *closure = matrix->closure_rows;
    int64_t next = lower_bound(closure, matrix->closure_count, finest->node_start[j]);
    int32_t spans = count_only ? 0 : finest->span_start[j], wide = count_only ? 0 : finest->wide_start[j];
    for (int64_t i = 0, length; (length = next_run(index, matrix->nx, &i)) > 0;)
        for (const int64_t end = i + length; i < end;) {
            const int32_t n = index[i];
            const int64_t to_closure = next < matrix->closure_count ? closure[next] - n : length;
            int64_t most = end - 1 - i < to_closure ? end - 1 - i : to_closure, count = 0;
            if ((index[i - 1] | below[i - 1] | below[i] | above[i - 1] | above[i]) < 0)
                most = 0;
            if (most > 0 && below[i + most] - below[i] == most && above[i + most] - above[i] == most)
                count = most;
            while (count < most && (below[i + count + 1] | above[i + count + 1]) >= 0)
                count++;
            if (count > 0) {
                if (!count_only)
                    finest->spans[spans] = (mg_span){n, (int32_t)count, below[i] - n, above[i] - n, (int32_t)i, 0};
                spans++, i += count;
            } else {
                if (!count_only)
                    finest->wide[wide] = (mg_wide_row){.node = n, .i = (int32_t)i, .j = (int32_t)j};
                wide++, i++, next += to_closure == 0;
            }
        }
    if (count_only)
        finest->span_start[j + 1] = spans, finest->wide_start[j + 1] = wide;
}

/* Copies `count` nodes of one colour of a block, from lane `lane` and node n on. */
CFD_INLINE void copy_nodes(const cfd_grid_matrix *matrix, int64_t n, int lane, int count, mg_stencil *restrict stencil,
                           const float *restrict inverse)
{
    for (int k = 0; k < 8; k++) {
        const double *near = matrix->near + k * matrix->nodes + n;
        for (int l = 0; l < count; l++)
            stencil->weight[k][lane + l] = -(float)near[2 * l] * inverse[2 * l];
    }
    for (int l = 0; l < count; l++)
        stencil->leak[lane + l] = (float)matrix->row_sum[n + 2 * l] * inverse[2 * l];
}

/* The same for both colours of a block that a span covers. */
CFD_INLINE void copy_block(const cfd_grid_matrix *matrix, int64_t n, mg_stencil *restrict stencil,
                           const float *restrict inverse)
{
    float scaled[9][2 * LANES];
    for (int k = 0; k < 9; k++) {
        const double *source = k < 8 ? matrix->near + k * matrix->nodes + n : matrix->row_sum + n;
        CFD_SIMD
        for (int l = 0; l < 2 * LANES; l++)
            scaled[k][l] = (float)source[l] * inverse[l];
    }
    for (int k = 0; k < 8; k++)
        FOR_LANES(l)
        {
            stencil[0].weight[k][l] = -scaled[k][2 * l];
            stencil[1].weight[k][l] = -scaled[k][2 * l + 1];
        }
    FOR_LANES(l)
    {
        stencil[0].leak[l] = scaled[8][2 * l];
        stencil[1].leak[l] = scaled[8][2 * l + 1];
    }
}

CFD_CLONED static void copy_span(mg_finest *finest, mg_level *level, mg_span *span, int64_t j, const float *a)
{
    const cfd_grid_matrix *matrix = &finest->matrix;
    const int64_t nodes = matrix->nodes, first = span->first, count = span->count, column = span->column;
    const double *near = matrix->near + first, *row_sum = matrix->row_sum + first;
    float *inverse = finest->inverse_diagonal + first;
    int64_t differ = 0;
    CFD_SIMD_SUM(differ)
    for (int64_t m = 0; m < count; m++) {
        double diagonal = row_sum[m];
        int64_t unlike = row_sum[m] != row_sum[0];
        UNROLLED for (int k = 0; k < 8; k++)
        {
            diagonal -= near[k * nodes + m];
            unlike |= near[k * nodes + m] != near[k * nodes];
        }
        inverse[m] = 1 / (float)diagonal;
        differ += unlike;
    }
    span->uniform = !differ;
    for (int64_t parity = 0; parity < 2 && parity < count; parity++) {
        const int64_t slot = mg_slot(level, column + parity, j), half = (count - parity + 1) / 2;
        for (int64_t m = 0; m < half; m++)
            finest->slot[first + parity + 2 * m] = (int32_t)(slot + m);
        for (int64_t m = 0; m < half; m++)
            level->diagonal[slot + m] = (a ? a[first + parity + 2 * m] : 1) / inverse[parity + 2 * m];
    }
    for (int64_t m = 0, piece; m < count; m += piece) {
        const int64_t i = column + m;
        piece = 2 * LANES - (i & 15) < count - m ? 2 * LANES - (i & 15) : count - m;
        if (piece == 2 * LANES)
            copy_block(matrix, first + m, mg_stencil_at(level, i, j), inverse + m);
        else
            for (int p = 0; p < 2 && p < piece; p++)
                copy_nodes(matrix, first + m + p, ((i + p) >> 1) & 7, (int)(piece - p + 1) / 2,
                           mg_stencil_at(level, i + p, j), inverse + m + p);
    }
}

int cfd_mg_build_finest(mg_finest *finest, mg_level *level, const float *a)
{
    const cfd_grid_matrix *matrix = &finest->matrix;
    const int64_t nx = matrix->nx, ny = matrix->ny, starts = ny + 2; /* whole cells, and the end */
    finest->node_start = cfd_mg_zeros(4 * starts, sizeof(int32_t));
    finest->row_residual = cfd_mg_zeros(starts, sizeof(float));
    finest->slot = cfd_mg_zeros(matrix->nodes, sizeof(int32_t));
    finest->inverse_diagonal = cfd_mg_zeros(matrix->nodes, sizeof(float));
    if (!finest->node_start || !finest->row_residual || !finest->slot || !finest->inverse_diagonal)
        return 0;
    finest->span_start = finest->node_start + starts;
    finest->wide_start = finest->span_start + starts;
    finest->far_start = finest->wide_start + starts;

    if (!cfd_mg_open_level(level, nx, ny))
        return 0;
    for (int64_t j = 0; j + 1 < starts; j++) {
        int64_t end = finest->node_start[j];
        for (int64_t i = 0, length; j < ny && (length = next_run(matrix->index + j * nx, nx, &i)) > 0; i += length) {
            cfd_mg_mark(level, i, i + length - 1, j);
            end += length;
        }
        finest->node_start[j + 1] = (int32_t)end;
        finest->far_start[j + 1] = (int32_t)lower_bound(matrix->far_rows, matrix->far_count, end);
    }
    if (!cfd_mg_lay_out(level))
        return 0;

    CFD_OMP(parallel for schedule(static, 16) if (mg_threaded(level)))
    for (int64_t j = 1; j < ny - 1; j++)
        sort_row(finest, j, 1);
    for (int64_t j = 1; j < starts; j++) {
        finest->span_start[j] += finest->span_start[j - 1];
        finest->wide_start[j] += finest->wide_start[j - 1];
    }
    finest->spans = cfd_mg_zeros(finest->span_start[ny], sizeof(mg_span));
    finest->wide = cfd_mg_zeros(finest->wide_start[ny] + 1, sizeof(mg_wide_row));
    if (!finest->spans || !finest->wide)
        return 0;
    CFD_OMP(parallel for schedule(guided, 16) if (mg_threaded(level)))
    for (int64_t j = 1; j < ny - 1; j++) {
        sort_row(finest, j, 0);
        for (int64_t s = finest->span_start[j]; s < finest->span_start[j + 1]; s++)
            copy_span(finest, level, finest->spans + s, j, a);
    }
    if (!cfd_mg_build_wide_rows(finest, level, a))
        return 0;
    finest->scratch = cfd_mg_zeros(cfd_mg_chunks(level, finest->reach) * (nx + LANES), sizeof(double));
    return finest->scratch != NULL;
}
