/* The rows of the boundary closure on the finest level.
 *
 * They reach past the nearest neighbours, so the smoother takes them one by one. The coarse levels are built from
 * a 9-point likeness with the same row sum and first moments: it imposes the same condition at the same place. */
#include "solvers/multigrid/level.h"

/* Nearly all rows fit in this many entries, and a loop of fixed length is much the faster. */
enum { USUAL_ENTRIES = 12 };

static void position_of(const mg_level *level, int64_t slot, int *i, int *j)
{
    const int colour = (slot >= level->plane) + (slot >= 2 * level->plane) + (slot >= 3 * level->plane);
    const int64_t cell = slot - colour * level->plane;
    *i = 2 * (level->blocks[cell / LANES].column * LANES + (int)(cell & 7)) + (colour & 1);
    *j = 2 * level->blocks[cell / LANES].row + (colour >> 1);
}

/* Writes an offset as so many diagonal and so many straight steps, and adds the weight to those two neighbours.
 * `targets` has the item of the likeness for each direction: 8, for weight that is lost, where there is no node. */
CFD_INLINE void fold(double likeness[9], const int targets[9], int di, int dj, double weight)
{
    const int si = (di > 0) - (di < 0), sj = (dj > 0) - (dj < 0), ai = abs(di), aj = abs(dj);
    int diagonal = targets[4 + 3 * si + sj], straight = targets[4 + 3 * si * (ai >= aj) + sj * (aj >= ai)];
    if (diagonal == 8)
        diagonal = straight;
    if (straight == 8)
        straight = diagonal;
    likeness[diagonal] += weight * (ai < aj ? ai : aj);
    likeness[straight] += weight * abs(ai - aj);
}

/* Fills the row's entries and its likeness, and returns its reach in nodes. `far` is its far row, or -1. */
static int build_row(mg_finest *finest, mg_level *level, mg_wide_row *row, int64_t far)
{
    const cfd_grid_matrix *matrix = &finest->matrix;
    const int32_t *index = matrix->index + row->j * matrix->nx + row->i;
    mg_entry *const first = finest->entries + row->start, *entry = first;
    double likeness[9] = {0}, diagonal = matrix->row_sum[row->node];
    int reach = 1, targets[9] = {[4] = 8};
    for (int k = 0; k < 8; k++) {
        const int32_t column = index[cfd_neighbour_dj[k] * matrix->nx + cfd_neighbour_di[k]];
        const double weight = -matrix->near[k * matrix->nodes + row->node];
        targets[k + (k >= 4)] = column < 0 ? 8 : k;
        if (weight == 0 || column < 0)
            continue;
        *entry++ = (mg_entry){finest->slot[column], (float)weight};
        likeness[k] += weight, diagonal += weight, row->has_near = 1;
    }
    for (int64_t e = far < 0 ? 0 : matrix->far_start[far]; far >= 0 && e < matrix->far_start[far + 1]; e++) {
        if (matrix->far_columns[e] == row->node)
            continue;
        const double weight = -matrix->far_values[e];
        int i, j;
        position_of(level, finest->slot[matrix->far_columns[e]], &i, &j);
        *entry++ = (mg_entry){finest->slot[matrix->far_columns[e]], (float)weight};
        fold(likeness, targets, i - row->i, j - row->j, weight);
        diagonal += weight;
        if (abs(j - row->j) > reach)
            reach = abs(j - row->j);
    }
    finest->inverse_diagonal[row->node] = (float)(1 / diagonal);
    row->leak = (float)(matrix->row_sum[row->node] / diagonal);
    while (entry > first)
        (--entry)->weight *= finest->inverse_diagonal[row->node];

    /* A lost coupling becomes a leak, or a piece of the domain that it ties down could float. */
    const double leak = matrix->row_sum[row->node] + fabs(likeness[8]);
    double sum = leak;
    for (int k = 0; k < 8; k++)
        sum += likeness[k];
    const double inverse = 1 / sum;
    mg_stencil *stencil = mg_stencil_at(level, row->i, row->j);
    for (int k = 0; k < 8; k++)
        stencil->weight[k][(row->i >> 1) & 7] = (float)(likeness[k] * inverse);
    stencil->leak[(row->i >> 1) & 7] = (float)(leak * inverse);
    row->to_likeness = (float)(diagonal * inverse);
    return reach;
}

/* Scales each wide row so that it passes on what its neighbours send to it, as a row of a conservative scheme does.
 * Otherwise the coarse levels misjudge the flux through a Neumann boundary. */
static int balance(mg_finest *finest, mg_level *level, const float *a)
{
    enum { SWEEPS = 3 };
    const float typical = 12, least = 0.01f; /* an interior row has 20 */
    const cfd_grid_matrix *matrix = &finest->matrix;
    const int64_t count = finest->wide_start[matrix->ny];
    mg_entry(*inflow)[8] = cfd_mg_zeros(count, sizeof *inflow);
    if (!inflow)
        return 0;
    for (int64_t w = 0; w < count; w++) {
        const mg_wide_row *row = finest->wide + w;
        level->diagonal[row->slot] = typical * (a ? a[row->node] : 1);
        UNROLLED for (int k = 0; k < 8; k++)
        {
            const int64_t i = row->i + cfd_neighbour_di[k], j = row->j + cfd_neighbour_dj[k];
            inflow[w][k].slot = (int32_t)mg_slot(level, i, j);
            inflow[w][k].weight = mg_stencil_at(level, i, j)->weight[7 - k][(i >> 1) & 7];
        }
    }
    for (int sweep = 0; sweep < SWEEPS; sweep++)
        for (int64_t w = 0; w < count; w++) {
            float sum = 0;
            for (int k = 0; k < 8; k++)
                sum += inflow[w][k].weight * level->diagonal[inflow[w][k].slot];
            level->diagonal[finest->wide[w].slot] = mg_max(sum, least * (a ? a[finest->wide[w].node] : 1));
        }
    cfd_mg_free(inflow);
    return 1;
}

/* Advances *far through the far rows to that of `node`, and returns it, or -1 if the node has none. */
static int64_t far_row_of(const cfd_grid_matrix *matrix, int64_t *far, int32_t node)
{
    while (*far < matrix->far_count && matrix->far_rows[*far] < node)
        ++*far;
    return *far < matrix->far_count && matrix->far_rows[*far] == node ? *far : -1;
}

int cfd_mg_build_wide_rows(mg_finest *finest, mg_level *level, const float *a)
{
    const cfd_grid_matrix *matrix = &finest->matrix;
    const int64_t count = finest->wide_start[matrix->ny];
    for (int64_t w = 0, cursor = 0; w < count; w++) {
        mg_wide_row *row = finest->wide + w;
        const int64_t far = far_row_of(matrix, &cursor, row->node);
        int64_t entries = far < 0 ? 0 : matrix->far_start[far + 1] - matrix->far_start[far];
        for (int k = 0; k < 8; k++)
            entries += matrix->near[k * matrix->nodes + row->node] != 0;
        row[1].start = row->start + (entries > USUAL_ENTRIES ? (entries + 3) / 4 * 4 : USUAL_ENTRIES);
        row->slot = finest->slot[row->node] = (int32_t)mg_slot(level, row->i, row->j);
    }
    finest->entries = cfd_mg_zeros(finest->wide[count].start, sizeof(mg_entry));
    if (!finest->entries)
        return 0;
    int reach = 1;
    CFD_OMP(parallel for schedule(static, 16) reduction(max : reach) if (mg_threaded(level)))
    for (int64_t j = 0; j < matrix->ny; j++)
        for (int64_t w = finest->wide_start[j], cursor = finest->far_start[j]; w < finest->wide_start[j + 1]; w++) {
            mg_wide_row *row = finest->wide + w;
            const int own = build_row(finest, level, row, far_row_of(matrix, &cursor, row->node));
            if (own > reach)
                reach = own;
        }
    finest->reach = (reach + 1) / 2;
    return balance(finest, level, a);
}

/* Once the next level is built, the likeness gives way to the row x = b. Relaxing a wide row sets its b as well as
 * its x, so the vector sweeps leave it alone. */
void cfd_mg_release_wide_rows(const mg_finest *finest, mg_level *level)
{
    for (int64_t w = 0; w < finest->wide_start[finest->matrix.ny]; w++) {
        const mg_wide_row *row = finest->wide + w;
        mg_stencil *stencil = mg_stencil_at(level, row->i, row->j);
        for (int k = 0; k < 8; k++)
            stencil->weight[k][(row->i >> 1) & 7] = 0;
        stencil->leak[(row->i >> 1) & 7] = 1;
    }
}

/* start + Σ weight (x[neighbour] - base) */
CFD_INLINE float weighted_sum(const mg_finest *finest, const mg_wide_row *row, const float *x, float base, float start)
{
    float sums[4] = {start, 0, 0, 0};
    const mg_entry *entry = finest->entries + row->start;
    UNROLLED for (int k = 0; k < USUAL_ENTRIES; k++) sums[k & 3] += entry[k].weight * (x[entry[k].slot] - base);
    for (entry += USUAL_ENTRIES; entry < finest->entries + row[1].start; entry += 4)
        for (int k = 0; k < 4; k++)
            sums[k] += entry[k].weight * (x[entry[k].slot] - base);
    return (sums[0] + sums[1]) + (sums[2] + sums[3]);
}

void cfd_mg_relax_wide_rows(const mg_finest *finest, mg_level *level, int64_t from, int64_t to)
{
    const mg_wide_row *end = finest->wide + finest->wide_start[2 * to];
    for (const mg_wide_row *row = finest->wide + finest->wide_start[2 * from]; row < end; row++)
        level->b[row->slot] = level->x[row->slot] = weighted_sum(finest, row, level->x, 0, row->rhs);
}

void cfd_mg_wide_residuals(const mg_finest *finest, mg_level *level, int64_t from, int64_t to)
{
    const mg_wide_row *end = finest->wide + finest->wide_start[2 * to];
    for (const mg_wide_row *row = finest->wide + finest->wide_start[2 * from]; row < end; row++) {
        const float own = level->x[row->slot];
        level->r[row->slot] = row->to_likeness * weighted_sum(finest, row, level->x, own, row->rhs - row->leak * own);
    }
}
