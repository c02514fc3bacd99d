/* The dual simplex method on a condensed tableau. Costs are positive, so the basis of artificial variables is dual
 * feasible and no first phase is needed. An artificial variable that leaves keeps its column, barred from
 * re-entering, so the tableau ends up holding the basis inverse, which refines the answer. */
#include "simplex.h"

#define FEASIBLE 2e-14
#define ACCEPTABLE 1e-11 /* of a constraint's final residual */
#define LEAST_PIVOT 1e-9

typedef struct {
    _Alignas(64) double entries[CFD_LP_ROWS * CFD_LP_COLUMNS]; /* x_basic = value - entries x_free */
    _Alignas(64) double reduced[CFD_LP_COLUMNS], allowed[CFD_LP_COLUMNS];
    double value[CFD_LP_ROWS];
    int basic[CFD_LP_ROWS], free[CFD_LP_COLUMNS]; /* variable numbers; -1 - r is the artificial one of row r */
    int rows, width;
} tableau;

CFD_INLINE int leaving_row(const tableau *t)
{
    int row = -1;
    double worst = FEASIBLE;
    for (int r = 0; r < t->rows; r++) {
        double excess = t->basic[r] < 0 ? fabs(t->value[r]) : -t->value[r];
        row = excess > worst ? r : row;
        worst = excess > worst ? excess : worst;
    }
    return row;
}

CFD_INLINE int entering_column(const tableau *t, int row)
{
    const double *entries = t->entries + row * t->width, sign = t->value[row] > 0 ? 1 : -1;
    /* The largest entry/cost wins. The floor under the cost breaks ties in favour of large pivots. */
    _Alignas(64) double best[CFD_LANES] = {0}, where[CFD_LANES] = {0};
    for (int block = 0; block < t->width; block += CFD_LANES) {
        CFD_SIMD
        for (int lane = 0; lane < CFD_LANES; lane++) {
            double entry = sign * entries[block + lane] * t->allowed[block + lane];
            double merit = (entry - LEAST_PIVOT) / (fabs(t->reduced[block + lane]) + 1e-11);
            where[lane] = merit > best[lane] ? block : where[lane];
            best[lane] = merit > best[lane] ? merit : best[lane];
        }
    }
    int winner = 0;
    for (int lane = 1; lane < CFD_LANES; lane++)
        winner = best[lane] > best[winner] ? lane : winner;
    return best[winner] > 0 ? (int)where[winner] + winner : -1;
}

CFD_INLINE void pivot(tableau *t, int row, int column)
{
    double *pivot_row = t->entries + row * t->width, inverse = 1 / pivot_row[column], factors[CFD_LP_ROWS];
    const double step = t->value[row] * inverse, price = t->reduced[column];
    for (int r = 0; r < t->rows; r++)
        factors[r] = t->entries[r * t->width + column];
    for (int block = 0; block < t->width; block += CFD_LANES) {
        _Alignas(64) double scaled[CFD_LANES];
        CFD_SIMD
        for (int lane = 0; lane < CFD_LANES; lane++) {
            scaled[lane] = pivot_row[block + lane] * inverse;
            t->reduced[block + lane] -= price * scaled[lane];
        }
        for (int r = 0; r < t->rows; r++) {
            double *entries = t->entries + r * t->width + block, factor = factors[r];
            CFD_SIMD
            for (int lane = 0; lane < CFD_LANES; lane++)
                entries[lane] -= factor * scaled[lane];
        }
        memcpy(pivot_row + block, scaled, sizeof scaled);
    }
    for (int r = 0; r < t->rows; r++)
        t->entries[r * t->width + column] = -factors[r] * inverse, t->value[r] -= factors[r] * step;
    pivot_row[column] = inverse, t->value[row] = step, t->reduced[column] = -price * inverse;
    int left = t->basic[row];
    t->basic[row] = t->free[column], t->free[column] = left, t->allowed[column] = left >= 0;
}

/* The largest residual of the constraints at the basic solution; all of them go to `residual`. */
CFD_INLINE double find_residual(const tableau *t, const double *a, int stride, double *residual)
{
    double largest = 0;
    for (int r = 0; r < t->rows; r++)
        residual[r] = r == 0;
    for (int k = 0; k < t->rows; k++)
        for (int r = 0; r < t->rows && t->basic[k] >= 0; r++)
            residual[r] -= a[r * stride + t->basic[k]] * t->value[k];
    for (int r = 0; r < t->rows; r++)
        largest = fabs(residual[r]) <= largest ? largest : fabs(residual[r]); /* keeps a NaN */
    return largest;
}

CFD_CLONED static int solve(int rows, int columns, int stride, const double *a, const double *cost, int32_t *support,
                            double *x)
{
    tableau t;
    t.rows = rows, t.width = (columns + CFD_LANES - 1) / CFD_LANES * CFD_LANES;
    for (int c = 0; c < t.width; c++)
        t.free[c] = c, t.allowed[c] = c < columns, t.reduced[c] = c < columns ? cost[c] : 0;
    for (int r = 0; r < rows; r++) {
        t.basic[r] = -1 - r, t.value[r] = r == 0;
        for (int c = 0; c < t.width; c++)
            t.entries[r * t.width + c] = c < columns ? a[r * stride + c] : 0;
    }
    for (int step = 0, row, column; step < 16 * rows && (row = leaving_row(&t)) >= 0; step++) {
        if ((column = entering_column(&t, row)) >= 0)
            pivot(&t, row, column);
        else if (fabs(t.value[row]) < ACCEPTABLE)
            t.value[row] = 0; /* round-off, which the residual will judge */
        else
            return -1;
    }
    double residual[CFD_LP_ROWS];
    find_residual(&t, a, stride, residual);
    for (int c = 0; c < columns; c++)
        for (int r = 0; r < rows && t.free[c] < 0; r++)
            t.value[r] += t.entries[r * t.width + c] * residual[-1 - t.free[c]];
    int count = 0;
    for (int r = 0; r < rows; r++) {
        if (t.basic[r] >= 0 && t.value[r] > 1e-17)
            support[count] = t.basic[r], x[count++] = t.value[r];
        else
            t.value[r] = 0;
    }
    return count && find_residual(&t, a, stride, residual) <= ACCEPTABLE ? count : -1;
}

int cfd_simplex(int rows, int columns, int stride, const double *a, const double *cost, int32_t *support, double *x)
{
    if (rows < 1 || rows > CFD_LP_ROWS || columns < 1 || columns > CFD_LP_COLUMNS || columns > stride)
        return -1;
    return solve(rows, columns, stride, a, cost, support, x);
}
