/* The coarse matrices of algebraic multigrid. */
#include "solvers/algebraic/level.h"

/* Of the lesser of the two diagonals that an entry joins. That leaves a third of the entries, for one iteration more.
 */
#define SLIGHT 0.0125

static int transpose(const cfd_rows *m, cfd_rows *out)
{
    if (!cfd_new_rows(out, m->columns, m->rows, (size_t)m->start[m->rows]))
        return 0;
    memset(out->start, 0, sizeof(int32_t) * ((size_t)out->rows + 1));
    for (int32_t e = 0; e < m->start[m->rows]; e++)
        out->start[m->column[e]]++;
    for (int32_t row = 0; row < out->rows; row++)
        out->start[row + 1] += out->start[row];
    for (int32_t row = m->rows - 1; row >= 0; row--)
        CFD_EACH_ENTRY (m, row, e) {
            const int32_t place = --out->start[m->column[e]];
            out->column[place] = row, out->value[place] = m->value[e];
        }
    return 1;
}

/* Unlike scipy's product, this needs no pass to count the entries, and has no branch that cannot be foreseen. */
static int multiply(const cfd_rows *left, const cfd_rows *right, cfd_rows *out)
{
    typedef struct {
        double sum;
        int32_t row; /* the last that had an entry in this column, plus 1 */
    } slot;
    const size_t widest = (size_t)right->columns + 1;
    size_t room = (size_t)left->start[left->rows] + widest;
    slot *restrict slots = calloc(widest, sizeof(slot));
    int is_made = slots && cfd_new_rows(out, left->rows, right->columns, room);
    const int32_t *restrict start = right->start, *restrict column = right->column;
    const double *restrict value = right->value;
    for (int32_t row = 0, count = 0; row < left->rows && is_made; out->start[++row] = count) {
        if ((size_t)count + widest > room && !(is_made = cfd_resize_rows(out, room *= 2)))
            break;
        int32_t *restrict found = out->column;
        CFD_EACH_ENTRY (left, row, e) {
            const double factor = left->value[e];
            for (int32_t k = start[left->column[e]], end = start[left->column[e] + 1]; k < end; k++) {
                slot *own = slots + column[k];
                found[count] = column[k], count += own->row != row + 1;
                own->row = row + 1, own->sum += factor * value[k];
            }
        }
        for (int32_t e = out->start[row]; e < count; e++)
            out->value[e] = slots[found[e]].sum, slots[found[e]].sum = 0;
    }
    free(slots);
    return is_made;
}

/* What is dropped goes to the diagonal, which keeps the sum of the row. A tiny entry between a good conductor and a
 * poor one stays, since it is all that holds the level of the first. */
static void drop_slight(cfd_rows *m, double *diagonal)
{
    for (int32_t row = 0; row < m->rows; row++) {
        diagonal[row] = 0;
        CFD_EACH_ENTRY (m, row, e)
            diagonal[row] += m->value[e] * (m->column[e] == row);
    }
    for (int32_t row = 0, e = 0, count = 0; row < m->rows; m->start[++row] = count) {
        double dropped = 0;
        int32_t own = count;
        for (; e < m->start[row + 1]; e++) {
            const int32_t column = m->column[e];
            const double value = m->value[e],
                         least = diagonal[column] < diagonal[row] ? diagonal[column] : diagonal[row];
            const int is_kept = !(fabs(value) < SLIGHT * least);
            own = column == row ? count : own, dropped += value * !is_kept;
            m->column[count] = column, m->value[count] = value, count += is_kept;
        }
        m->value[own] += dropped;
    }
}

int cfd_galerkin(const cfd_rows *matrix, const cfd_rows *prolongator, cfd_rows *coarser, double *diagonal)
{
    cfd_rows restriction = {0}, half = {0};
    const int is_made = multiply(matrix, prolongator, &half) && transpose(prolongator, &restriction) &&
                        multiply(&restriction, &half, coarser);
    cfd_free_rows(&restriction), cfd_free_rows(&half);
    if (is_made)
        drop_slight(coarser, diagonal);
    return is_made && cfd_resize_rows(coarser, (size_t)coarser->start[coarser->rows]);
}
