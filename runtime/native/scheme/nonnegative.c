/* The active set method of Lawson and Hanson. The matrix is turned so that the columns in use stay triangular. It is
 * held by rows, with b as its last column, so that each turn is arithmetic on whole rows. On the rows at junctions
 * it is about five times as fast as scipy's nnls. */
#include "scheme/nonnegative.h"

#include "support/polynomial.h"

#define INDEPENDENT 1e-14 /* the least share of a column that those in use must leave */
#define MOST_STEPS 30 /* for each column */

typedef struct {
    int64_t rows, columns, blocks, used;
    cfd_lanes *matrix, *sums, *gradient;
    double *normal, *trial, *x; /* the last two have an entry for each column in use */
    int64_t *set;
} problem;

#define AT(row, column) (((double *)(p->matrix + (row) * p->blocks))[column])

/* The rows that are not yet triangular, each times its weight. */
CFD_INLINE void sum_rows(const problem *p, const double *weights, int64_t stride, cfd_lanes *sums)
{
    for (int64_t block = 0; block < p->blocks; block++) {
        cfd_lanes sum = {0};
        for (int64_t r = p->used; r < p->rows; r++)
            sum += weights[r * stride] * p->matrix[r * p->blocks + block];
        sums[block] = sum;
    }
}

/* Takes a column into use by a reflection, unless it is nearly spanned or its amount would not be positive. */
CFD_INLINE int take(problem *p, int64_t column)
{
    double above = 0, below = 0, along = 0;
    for (int64_t r = 0; r < p->used; r++)
        above += AT(r, column) * AT(r, column);
    for (int64_t r = p->used; r < p->rows; r++)
        p->normal[r] = AT(r, column), below += p->normal[r] * p->normal[r], along += p->normal[r] * AT(r, p->columns);
    if (!(below > INDEPENDENT * INDEPENDENT * above && along > 0))
        return 0;
    const double diagonal = -copysign(sqrt(below), p->normal[p->used]);
    const double scale = 1 / (diagonal * (p->normal[p->used] -= diagonal));
    sum_rows(p, p->normal, 1, p->sums);
    for (int64_t r = p->used; r < p->rows; r++)
        for (int64_t block = 0; block < p->blocks; block++)
            p->matrix[r * p->blocks + block] += scale * p->normal[r] * p->sums[block];
    for (int64_t r = p->used; r < p->rows; r++)
        AT(r, column) = r == p->used ? diagonal : 0;
    p->x[p->used] = 0, p->set[p->used++] = column;
    return 1;
}

/* Of the columns that can be taken, that along which the residual falls fastest. Those in use have a gradient of 0. */
CFD_INLINE int take_best(problem *p)
{
    double *gradient = (double *)p->gradient;
    sum_rows(p, &AT(0, p->columns), p->blocks * CFD_LANES, p->gradient);
    for (int64_t best = 0;; gradient[best] = 0) {
        double steepest = 0;
        for (int64_t c = 0; c < p->columns; c++)
            if (gradient[c] > steepest)
                steepest = gradient[best = c];
        if (steepest == 0 || take(p, best))
            return steepest > 0;
    }
}

/* The later columns move up, and rotations make them triangular again. */
CFD_INLINE void drop(problem *p, int64_t place)
{
    for (int64_t k = place; k + 1 < p->used; k++) {
        const int64_t column = p->set[k] = p->set[k + 1];
        const double length = hypot(AT(k, column), AT(k + 1, column));
        const double cosine = AT(k, column) / length, sine = AT(k + 1, column) / length;
        for (cfd_lanes *upper = p->matrix + k * p->blocks, *end = upper + p->blocks; upper < end; upper++) {
            const cfd_lanes first = upper[0], second = upper[p->blocks];
            upper[0] = cosine * first + sine * second, upper[p->blocks] = cosine * second - sine * first;
        }
        AT(k + 1, column) = 0, p->x[k] = p->x[k + 1];
    }
    p->used--;
}

/* Moves x towards the best amounts of the columns in use, as far as none turns negative. Returns whether it got there.
 */
CFD_INLINE int advance(problem *p)
{
    for (int64_t k = 0; k < p->used; k++)
        p->trial[k] = AT(k, p->columns);
    double share = 1;
    int64_t blocking = -1;
    for (int64_t k = p->used - 1; k >= 0; k--) {
        const double amount = p->trial[k] /= AT(k, p->set[k]);
        for (int64_t r = 0; r < k; r++)
            p->trial[r] -= AT(r, p->set[k]) * amount;
        if (amount <= 0 && p->x[k] <= share * (p->x[k] - amount))
            share = p->x[k] / (p->x[k] - amount + 1e-300), blocking = k;
    }
    for (int64_t k = 0; k < p->used; k++)
        p->x[k] = blocking < 0 ? p->trial[k] : p->x[k] + share * (p->trial[k] - p->x[k]);
    for (int64_t k = p->used - 1; k >= 0 && blocking >= 0; k--)
        if (k == blocking || p->x[k] <= 0)
            drop(p, k);
    return blocking < 0;
}

CFD_CLONED static int settle(problem *p)
{
    for (int64_t steps = 0; p->used < p->rows && take_best(p);)
        do
            if (++steps > MOST_STEPS * p->columns)
                return 0;
        while (!advance(p));
    return 1;
}

int cfd_nonnegative_fit(int64_t rows, int64_t columns, const double *a, const double *b, double *x)
{
    const int64_t blocks = columns / CFD_LANES + 1;
    const size_t size = sizeof(cfd_lanes) * (size_t)((rows + 2) * blocks) + 4 * sizeof(double) * (size_t)rows;
    cfd_lanes *work = cfd_aligned_new(size);
    if (!work)
        return -1;
    memset(work, 0, size);
    double *by_row = (double *)(work + (rows + 2) * blocks);
    problem *p = &(problem){rows,
                            columns,
                            blocks,
                            0,
                            work + 2 * blocks,
                            work,
                            work + blocks,
                            by_row,
                            by_row + rows,
                            by_row + 2 * rows,
                            (int64_t *)(by_row + 3 * rows)};
    for (int64_t r = 0; r < rows; r++)
        memcpy(&AT(r, 0), a + r * columns, sizeof(double) * (size_t)columns), AT(r, columns) = b[r];
    const int has_settled = settle(p);
    memset(x, 0, sizeof(double) * (size_t)columns);
    for (int64_t k = 0; k < p->used && has_settled; k++)
        x[p->set[k]] = p->x[k];
    cfd_aligned_free(work);
    return has_settled;
}
