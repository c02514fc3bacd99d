/* The dual simplex method on a condensed tableau. Costs are positive, so the basis of artificial variables is dual
 * feasible and no first phase is needed. An artificial variable that leaves keeps its column, barred from
 * re-entering, so the tableau ends up holding the basis inverse, which refines the answer. */
#include "scheme/simplex.h"

#include "support/polynomial.h"

#define FEASIBLE 4e-15
#define NOISE 1e-10
#define ACCEPTABLE 1e-13 /* of the final residuals */
#define LARGEST_SUM 1e4 /* of x; beyond it, cancellation hides the residual */
#define LEAST_PIVOT 1e-9

#define HEIGHT 24 /* CFD_LP_ROWS in whole blocks */

typedef struct {
    _Alignas(64) double entries[CFD_LP_ROWS * CFD_LP_COLUMNS]; /* x_basic = value - entries x_free */
    _Alignas(64) double reduced[CFD_LP_COLUMNS], allowed[CFD_LP_COLUMNS];
    _Alignas(64) double value[HEIGHT], is_artificial[HEIGHT];
    int basic[CFD_LP_ROWS], free[CFD_LP_COLUMNS]; /* variable numbers; -1 - r is the artificial one of row r */
    int rows, width;
} tableau;

/* Nonnegative doubles order as their bits do. With a position in the last eight bits, one integer maximum, which
 * vectorises, finds both the largest and where it is. */
CFD_INLINE int64_t tagged(double value, int position)
{
    int64_t bits;
    memcpy(&bits, &value, sizeof bits);
    return (bits & ~(int64_t)255) | position;
}

/* Artificial variables go first, which saves a quarter of the pivots. */
CFD_INLINE int leaving_row(const tableau *t)
{
    int64_t worst = 0;
    for (int r = 0; r < HEIGHT; r++) {
        const double above = t->value[r] * t->is_artificial[r], excess = above > 0 ? above : -t->value[r];
        const int64_t merit = tagged(excess > FEASIBLE ? excess * (1 + 1e6 * t->is_artificial[r]) : 0, r);
        worst = merit > worst ? merit : worst;
    }
    return worst > 255 ? (int)(worst & 255) : -1;
}

/* The largest entry/cost wins. The floor under the cost breaks ties in favour of large pivots. */
CFD_INLINE int entering_column(const tableau *t, int row)
{
    const double *entries = t->entries + row * t->width, sign = t->value[row] > 0 ? 1 : -1;
    int64_t best = 0;
    for (int c = 0; c < (t->width & -CFD_LANES); c++) {
        int64_t merit = tagged((sign * entries[c] * t->allowed[c] - LEAST_PIVOT) / (fabs(t->reduced[c]) + 1e-11), c);
        best = merit > best ? merit : best;
    }
    return best > 255 ? (int)(best & 255) : -1;
}

CFD_INLINE void pivot(tableau *t, int row, int column)
{
    const int blocks = t->width / CFD_LANES, rows = t->rows;
    const double inverse = 1 / t->entries[row * t->width + column], price = t->reduced[column];
    _Alignas(64) double factors[HEIGHT] = {0};
    for (int r = 0; r < rows; r++)
        factors[r] = t->entries[r * t->width + column];
    for (int block = 0; block < blocks; block++) {
        cfd_lanes *entries = (cfd_lanes *)t->entries + block;
        const cfd_lanes scaled = entries[row * blocks] * inverse;
        ((cfd_lanes *)t->reduced)[block] -= price * scaled;
        for (int r = 0; r < rows; r++)
            entries[r * blocks] -= factors[r] * scaled;
        entries[row * blocks] = scaled;
    }
    const double step = t->value[row] * inverse;
    for (int r = 0; r < HEIGHT; r++)
        t->value[r] = r == row ? step : t->value[r] - factors[r] * step, t->is_artificial[r] *= r != row;
    for (int r = 0; r < rows; r++)
        t->entries[r * t->width + column] = -factors[r] * inverse;
    t->entries[row * t->width + column] = inverse, t->reduced[column] = -price * inverse;
    int left = t->basic[row];
    t->basic[row] = t->free[column], t->free[column] = left, t->allowed[column] = left >= 0;
}

CFD_INLINE int is_used(const tableau *t, int row) { return t->basic[row] >= 0 && t->value[row] > 1e-17; }

/* The residuals of the constraints at the basic solution, and the sum of their sizes. */
CFD_INLINE double find_residual(const tableau *t, const double *a, int stride, int used_only, double *residual)
{
    double total = 0;
    for (int r = 0; r < t->rows; r++)
        residual[r] = r == 0;
    for (int k = 0; k < t->rows; k++)
        for (int r = 0; r < t->rows && (used_only ? is_used(t, k) : t->basic[k] >= 0); r++)
            residual[r] -= a[r * stride + t->basic[k]] * t->value[k];
    for (int r = 0; r < t->rows; r++)
        total += fabs(residual[r]);
    return total;
}

CFD_CLONED static int solve(int rows, int columns, int stride, const double *a, const double *cost, int32_t *support,
                            double *x)
{
    tableau t;
    t.rows = rows, t.width = (columns + CFD_LANES - 1) / CFD_LANES * CFD_LANES;
    for (int c = 0; c < t.width; c++)
        t.free[c] = c, t.allowed[c] = c < columns, t.reduced[c] = c < columns ? cost[c] : 0;
    for (int r = 0; r < HEIGHT; r++)
        t.value[r] = r == 0, t.is_artificial[r] = 1;
    for (int r = 0; r < rows; r++) {
        t.basic[r] = -1 - r;
        for (int c = 0; c < t.width; c++)
            t.entries[r * t.width + c] = c < columns ? a[r * stride + c] : 0;
    }
    /* Refining can uncover a small infeasibility that the tableau's round-off hid, and then pivoting goes on. */
    for (int round = 0; round < 3; round++) {
        for (int step = 0, row, column; step < 16 * rows && (row = leaving_row(&t)) >= 0; step++) {
            if ((column = entering_column(&t, row)) >= 0)
                pivot(&t, row, column);
            else if (fabs(t.value[row]) < NOISE)
                t.value[row] = 0; /* the residual will judge */
            else
                return -1;
        }
        double residual[CFD_LP_ROWS], size = 1;
        find_residual(&t, a, stride, 0, residual);
        for (int c = 0; c < columns; c++)
            for (int r = 0; r < rows && t.free[c] < 0; r++)
                t.value[r] += t.entries[r * t.width + c] * residual[-1 - t.free[c]];
        int count = 0;
        for (int r = 0; r < rows; r++)
            if (is_used(&t, r))
                support[count] = t.basic[r], size += x[count++] = t.value[r];
        if (size > LARGEST_SUM)
            return -1;
        if (count && find_residual(&t, a, stride, 1, residual) <= ACCEPTABLE * size)
            return count;
    }
    return -1;
}

int cfd_simplex(int rows, int columns, int stride, const double *a, const double *cost, int32_t *support, double *x)
{
    if (rows < 1 || rows > CFD_LP_ROWS || columns < 1 || columns > CFD_LP_COLUMNS || columns > stride)
        return -1;
    return solve(rows, columns, stride, a, cost, support, x);
}
