/* The coarsest level, solved by LU within the envelope of its rows. Double precision keeps the weak leak of a
 * Neumann problem, and leaves so many digits to spare that an indefinite operator needs no pivoting. */
#include "solvers/multigrid/level.h"

/* Calls `visit` for the nodes row by row, and returns their number. */
typedef void visitor(mg_coarsest *factors, const mg_level *level, int32_t *number, int32_t n, int64_t i, int64_t j);

static int32_t walk(mg_coarsest *factors, const mg_level *level, int32_t *number, visitor *visit)
{
    int32_t n = 0;
    for (int64_t j = 0; j < 2 * level->rows; j++)
        for (int64_t block = level->row_start[j / 2]; block < level->row_start[j / 2 + 1]; block++)
            for (int m = 0; m < 2 * LANES; m++)
                if (level->diagonal[((m & 1) + 2 * (j & 1)) * level->plane + block * LANES + m / 2] > 0)
                    visit(factors, level, number, n++, 2 * LANES * level->blocks[block].column + m, j);
    return n;
}

/* number[slot] is one more than the node's row of the factors, and 0 where there is no node. */
static void enrol(mg_coarsest *factors, const mg_level *level, int32_t *number, int32_t n, int64_t i, int64_t j)
{
    factors->slot[n] = (int32_t)mg_slot(level, i, j);
    number[factors->slot[n]] = n + 1;
    factors->first[n] = factors->last[n] = n;
    for (int k = 0; k < 8; k++) {
        const int32_t m = number[mg_slot(level, i + cfd_neighbour_di[k], j + cfd_neighbour_dj[k])] - 1;
        if (m < 0)
            continue;
        if (m < factors->first[n])
            factors->first[n] = m;
        factors->last[m] = n;
    }
}

static void copy_row(mg_coarsest *factors, const mg_level *level, int32_t *number, int32_t n, int64_t i, int64_t j)
{
    const mg_stencil *stencil = mg_stencil_at(level, i, j);
    double *row = factors->values + factors->offset[n];
    row[n] = stencil->leak[(i >> 1) & 7];
    for (int k = 0; k < 8; k++) {
        const int32_t m = number[mg_slot(level, i + cfd_neighbour_di[k], j + cfd_neighbour_dj[k])] - 1;
        row[n] += stencil->weight[k][(i >> 1) & 7];
        if (m >= 0)
            row[m] = -stencil->weight[k][(i >> 1) & 7];
    }
}

/* Leaves the inverse pivots on the diagonal. Returns 0 at a pivot that is only round-off. */
CFD_CLONED static int eliminate(mg_coarsest *factors)
{
    for (int64_t k = 0; k < factors->size; k++) {
        double *pivot_row = factors->values + factors->offset[k];
        const int64_t last = factors->last[k];
        if (!(fabs(pivot_row[k]) > 1e-13))
            return 0;
        pivot_row[k] = 1 / pivot_row[k];
        for (int64_t n = k + 1; n <= last; n++) {
            if (factors->first[n] > k)
                continue;
            double *row = factors->values + factors->offset[n];
            const double factor = row[k] *= pivot_row[k];
            CFD_SIMD
            for (int64_t m = k + 1; m <= last; m++)
                row[m] -= factor * pivot_row[m];
        }
    }
    return 1;
}

int cfd_mg_factor(mg_coarsest *factors, const mg_level *level, int *usable)
{
    const int64_t most = 4 * level->plane;
    factors->slot = cfd_mg_zeros(4 * most, sizeof(int32_t));
    factors->offset = cfd_mg_zeros(most, sizeof(int64_t));
    factors->x = cfd_mg_zeros(most, sizeof(double));
    if (!factors->slot || !factors->offset || !factors->x)
        return 0;
    factors->first = factors->slot + most, factors->last = factors->first + most;
    int32_t *number = factors->last + most;
    factors->size = walk(factors, level, number, enrol);
    int64_t count = 0;
    for (int64_t n = 0; n < factors->size; n++) {
        if (n > 0 && factors->last[n] < factors->last[n - 1])
            factors->last[n] = factors->last[n - 1];
        factors->offset[n] = count - factors->first[n];
        count += factors->last[n] - factors->first[n] + 1;
    }
    factors->values = cfd_mg_zeros(count, sizeof(double));
    if (!factors->values)
        return 0;
    walk(factors, level, number, copy_row);
    const unsigned mode = mg_flush_denormals();
    if (!eliminate(factors))
        *usable = 0;
    mg_restore_denormals(mode);
    return 1;
}

CFD_CLONED static void substitute(const mg_coarsest *factors, mg_level *level)
{
    double *x = factors->x;
    for (int64_t n = 0; n < factors->size; n++) {
        const double *row = factors->values + factors->offset[n];
        double sum = 0;
        CFD_SIMD_SUM(sum)
        for (int64_t m = factors->first[n]; m < n; m++)
            sum += row[m] * x[m];
        x[n] = level->b[factors->slot[n]] - sum;
    }
    for (int64_t n = factors->size - 1; n >= 0; n--) {
        const double *row = factors->values + factors->offset[n];
        const int64_t last = factors->last[n];
        double sum = 0;
        CFD_SIMD_SUM(sum)
        for (int64_t m = n + 1; m <= last; m++)
            sum += row[m] * x[m];
        x[n] = (x[n] - sum) * row[n];
        level->x[factors->slot[n]] = (float)x[n];
    }
}

void cfd_mg_solve_coarsest(const mg_coarsest *factors, mg_level *level) { substitute(factors, level); }
