/* The coarse matrices of algebraic multigrid. */
#include "solvers/algebraic/level.h"

#define SLIGHT 0.0125 /* of the lesser of the two diagonals that an entry joins; over half of all entries are */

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

static void swap(cfd_rows *m, int32_t e, int32_t other)
{
    const int32_t column = m->column[e];
    const double value = m->value[e];
    m->column[e] = m->column[other], m->value[e] = m->value[other];
    m->column[other] = column, m->value[other] = value;
}

/* Puts each row's diagonal first, and its slight entries last, from `first_slight` on. A tiny entry between a good
 * conductor and a poor one is not slight, since it is all that holds the level of the first. Returns whether all
 * diagonals are positive. */
static int sort_out(cfd_rows *m, int32_t *first_slight)
{
    for (int32_t row = 0; row < m->rows; row++) {
        int32_t own = -1;
        CFD_EACH_ENTRY (m, row, e)
            own = m->column[e] == row ? e : own;
        if (own < 0 || !(m->value[own] > 0))
            return 0;
        swap(m, own, m->start[row]);
    }
    for (int32_t row = 0; row < m->rows; row++) {
        const double own = m->value[m->start[row]];
        int32_t count = m->start[row] + 1;
        for (int32_t e = count; e < m->start[row + 1]; e++) {
            const double other = m->value[m->start[m->column[e]]];
            const int is_kept = fabs(m->value[e]) >= SLIGHT * (other < own ? other : own);
            swap(m, e, count), count += is_kept;
        }
        first_slight[row] = count;
    }
    return 1;
}

typedef struct {
    double strength;
    int32_t first, second; /* entries */
} detour;

/* Moves each slight entry to the strongest path of two entries that joins the same unknowns, if it is stronger
 * than the entry. That keeps the sums of the rows and of the columns, so that no island leaks. */
static void reroute(cfd_rows *m, const int32_t *first_slight, detour *best)
{
    for (int32_t row = 0; row < m->rows; row++) {
        for (int32_t e = first_slight[row]; e < m->start[row + 1]; e++)
            best[m->column[e]] = (detour){fabs(m->value[e]), -1, -1};
        for (int32_t first = m->start[row] + 1; first < first_slight[row]; first++) {
            const int32_t via = m->column[first];
            const double share = m->value[first] / m->value[m->start[via]];
            for (int32_t second = m->start[via] + 1; second < first_slight[via] && share < 0; second++)
                if (share * m->value[second] > best[m->column[second]].strength)
                    best[m->column[second]] = (detour){share * m->value[second], first, second};
        }
        for (int32_t e = first_slight[row]; e < m->start[row + 1]; e++) {
            const detour way = best[m->column[e]];
            if (way.first < 0)
                continue;
            m->value[way.first] += m->value[e], m->value[way.second] += m->value[e];
            m->value[m->start[m->column[way.first]]] -= m->value[e], m->value[e] = 0;
        }
    }
}

static void drop_zeros(cfd_rows *m)
{
    for (int32_t row = 0, e = 0, count = 0; row < m->rows; m->start[++row] = count)
        for (; e < m->start[row + 1]; e++)
            m->column[count] = m->column[e], m->value[count] = m->value[e], count += m->value[e] != 0;
}

int cfd_galerkin(const cfd_rows *matrix, const cfd_rows *prolongator, cfd_rows *coarser)
{
    cfd_rows restriction = {0}, half = {0};
    int32_t *first_slight = malloc(sizeof(int32_t) * (size_t)prolongator->columns);
    detour *best = calloc((size_t)prolongator->columns, sizeof(detour));
    const int is_made = first_slight && best && multiply(matrix, prolongator, &half) &&
                        transpose(prolongator, &restriction) && multiply(&restriction, &half, coarser);
    int is_usable = is_made && sort_out(coarser, first_slight);
    if (is_usable) {
        reroute(coarser, first_slight, best);
        for (int32_t row = 0; row < coarser->rows; row++)
            is_usable &= coarser->value[coarser->start[row]] > 0;
        drop_zeros(coarser);
    }
    cfd_free_rows(&restriction), cfd_free_rows(&half), free(first_slight), free(best);
    if (!is_made || !cfd_resize_rows(coarser, (size_t)coarser->start[coarser->rows]))
        return CFD_NO_MEMORY;
    return is_usable ? CFD_MADE : CFD_UNFIT;
}
