/* The V-cycle of algebraic multigrid, with a sweep of Gauss-Seidel on the way down and one on the way up. */
#include "solvers/algebraic/level.h"

CFD_INLINE double product(const cfd_rows *m, int32_t first, int32_t end, const double *x)
{
    double sum = 0;
    for (int32_t e = first; e < end; e++)
        sum += m->value[e] * x[m->column[e]];
    return sum;
}

static void smooth_and_restrict(const cfd_level *level, double *restrict x, double *restrict coarse_rhs)
{
    const cfd_level l = *level;
    const cfd_rows m = l.matrix, p = l.prolongator;
    memset(coarse_rhs, 0, sizeof(double) * (size_t)p.columns);
    for (int32_t row = 0; row < m.rows; row++)
        x[row] = (l.rhs[row] /= l.diagonal[row]) - product(&m, m.start[row], l.middle[row], x);
    for (int32_t row = 0; row < m.rows; row++) { /* the sweep has left only the entries to the right unbalanced */
        const double residual = -l.diagonal[row] * product(&m, l.middle[row], m.start[row + 1], x);
        CFD_EACH_ENTRY (&p, row, e)
            coarse_rhs[p.column[e]] += p.value[e] * residual;
    }
}

static void correct_and_smooth(const cfd_level *level, double *restrict x, const double *correction)
{
    const cfd_level l = *level;
    const cfd_rows m = l.matrix, p = l.prolongator;
    for (int32_t row = 0; row < m.rows; row++)
        x[row] += product(&p, p.start[row], p.start[row + 1], correction);
    for (int32_t row = m.rows - 1; row >= 0; row--) /* the newest values are mostly needed last */
        x[row] = l.rhs[row] - product(&m, m.start[row], m.start[row + 1], x);
}

void cfd_descend(cfd_algebraic *solver, int64_t n, const double *rhs, double *x, int64_t count, double *coarsest_rhs)
{
    (void)count;
    double *weighted = solver->count ? solver->levels[0].rhs : coarsest_rhs;
    for (int64_t row = 0; row < n; row++)
        weighted[row] = solver->weights[row] * rhs[row];
    for (int k = 0; k < solver->count; k++) {
        const cfd_level *level = solver->levels + k;
        smooth_and_restrict(level, k ? level->x : x, k + 1 < solver->count ? level[1].rhs : coarsest_rhs);
    }
}

void cfd_ascend(cfd_algebraic *solver, int64_t n, double *x, int64_t count, const double *coarsest)
{
    (void)n;
    if (!solver->count)
        memcpy(x, coarsest, sizeof(double) * (size_t)count);
    for (int k = solver->count - 1; k >= 0; k--) {
        const cfd_level *level = solver->levels + k;
        correct_and_smooth(level, k ? level->x : x, k + 1 < solver->count ? level[1].x : coarsest);
    }
}
