/* The coarse unknowns and the prolongator of algebraic multigrid. */
#include "solvers/algebraic/level.h"

#define STRONG 0.3 /* of a row's largest entry. These two kept the iterations flattest over 2 to 40 levels */
#define SMALL 0.1 /* of the largest weight of a row of the prolongator */
#define MOST_PARENTS 6
#define MOST_CANDIDATES 64
enum { FINE = -1, UNDECIDED = -2 };

/* Entries at or below this are strong. */
static double strong_limit(const cfd_rows *matrix, int64_t row)
{
    double least = -1e-300;
    CFD_EACH_ENTRY (matrix, row, e)
        least = matrix->value[e] < least ? matrix->value[e] : least;
    return STRONG * least;
}

/* Unknowns in doubly linked lists, one for each score. List k has the head rows + k. */
typedef struct {
    int32_t *score, *next, *previous, rows, top, most;
} queue;

static void unlink_from(queue *q, int32_t k)
{
    q->next[q->previous[k]] = q->next[k], q->previous[q->next[k]] = q->previous[k];
}

/* At the tail, so that equals are taken in their order and a regular lattice coarsens regularly. */
static void link_into(queue *q, int32_t k)
{
    const int32_t list = q->score[k] < q->most ? q->score[k] : q->most, head = q->rows + list;
    q->next[k] = head, q->previous[k] = q->previous[head];
    q->next[q->previous[head]] = k, q->previous[head] = k;
    q->top = list > q->top ? list : q->top;
}

static void rescore(queue *q, int32_t k, int change) { unlink_from(q, k), q->score[k] += change, link_into(q, k); }

/* Takes the unknown that most others depend on, and makes those fine. `users` lists who depends on each. */
static void split(const cfd_rows *matrix, const double *limit, const int32_t *user_start, const int32_t *users,
                  queue *q, int32_t *coarse)
{
    for (int32_t head = q->rows; head <= q->rows + q->most; head++)
        q->next[head] = q->previous[head] = head;
    for (int32_t k = 0; k < q->rows; k++)
        coarse[k] = UNDECIDED, q->score[k] = user_start[k + 1] - user_start[k], link_into(q, k);
    while (q->top > 0) {
        const int32_t chosen = q->next[q->rows + q->top];
        if (chosen >= q->rows) {
            q->top--;
            continue;
        }
        unlink_from(q, chosen), coarse[chosen] = 0;
        for (int32_t u = user_start[chosen]; u < user_start[chosen + 1]; u++) {
            const int32_t user = users[u];
            if (coarse[user] != UNDECIDED)
                continue;
            unlink_from(q, user), coarse[user] = FINE;
            CFD_EACH_ENTRY (matrix, user, e)
                if (matrix->value[e] <= limit[user] && coarse[matrix->column[e]] == UNDECIDED)
                    rescore(q, matrix->column[e], 1);
        }
        CFD_EACH_ENTRY (matrix, chosen, e)
            if (matrix->value[e] <= limit[chosen] && coarse[matrix->column[e]] == UNDECIDED)
                rescore(q, matrix->column[e], -1);
    }
}

int32_t cfd_choose_coarse(const cfd_rows *matrix, int32_t *coarse)
{
    const int32_t rows = matrix->rows, most = 255;
    const size_t linked = (size_t)rows + (size_t)most + 1;
    double *limit = malloc(sizeof(double) * linked);
    int32_t *work = calloc(4 * linked + (size_t)matrix->start[rows], sizeof(int32_t));
    int32_t count = -1;
    if (limit && work) {
        int32_t *user_start = work + 3 * linked, *users = work + 4 * linked;
        for (int32_t row = 0; row < rows; row++) {
            limit[row] = strong_limit(matrix, row);
            CFD_EACH_ENTRY (matrix, row, e)
                user_start[matrix->column[e] + 2] += matrix->value[e] <= limit[row];
        }
        for (int32_t row = 0; row < rows; row++)
            user_start[row + 2] += user_start[row + 1];
        for (int32_t row = 0; row < rows; row++)
            CFD_EACH_ENTRY (matrix, row, e)
                if (matrix->value[e] <= limit[row])
                    users[user_start[matrix->column[e] + 1]++] = row;
        split(matrix, limit, user_start, users, &(queue){work, work + linked, work + 2 * linked, rows, 0, most},
              coarse);
        count = 0;
        for (int32_t row = 0; row < rows; row++)
            coarse[row] = coarse[row] < 0 ? FINE : count++;
    }
    free(limit), free(work);
    return count;
}

/* A row's parents so far. `place` has each one's position plus 1, by its number, and 0 for all others. */
typedef struct {
    int32_t parent[MOST_CANDIDATES + 1];
    double weight[MOST_CANDIDATES + 1]; /* the first takes what belongs to none */
    uint8_t *place;
    int count;
} candidates;

CFD_INLINE void add(candidates *c, int32_t parent, double weight)
{
    if (!c->place[parent] && c->count < MOST_CANDIDATES)
        c->place[parent] = (uint8_t)++c->count, c->parent[c->count] = parent, c->weight[c->count] = 0;
    c->weight[c->place[parent]] += weight;
}

/* Hands a fine neighbour's weight on to its own coarse neighbours, in proportion to its entries. Those that the row
 * has too count in full, and the others, which lie on the far side, only where there are none of those. */
CFD_INLINE void hand_on(const cfd_rows *to_coarse, int32_t neighbour, double weight, unsigned direct, candidates *c)
{
    double in_common = 0, all = 0;
    CFD_EACH_ENTRY (to_coarse, neighbour, e)
        all += to_coarse->value[e], in_common += to_coarse->value[e] * (c->place[to_coarse->column[e]] - 1u < direct);
    if (in_common > SMALL * all) {
        weight /= in_common;
        CFD_EACH_ENTRY (to_coarse, neighbour, e) {
            const unsigned place = c->place[to_coarse->column[e]];
            c->weight[place * (place <= direct)] += weight * to_coarse->value[e];
        }
    } else
        CFD_EACH_ENTRY (to_coarse, neighbour, e)
            add(c, to_coarse->column[e], weight * to_coarse->value[e] / all);
}

/* Returns the sum that the weights should have. */
static double find_parents(const cfd_rows *matrix, const cfd_rows *to_coarse, const int32_t *coarse, int64_t row,
                           candidates *c)
{
    CFD_EACH_ENTRY (to_coarse, row, e)
        add(c, to_coarse->column[e], to_coarse->value[e]);
    const unsigned direct = (unsigned)c->count;
    double negative = 0, positive = 0; /* the latter has the diagonal */
    CFD_EACH_ENTRY (matrix, row, e) {
        const double value = matrix->value[e];
        negative += value < 0 ? value : 0, positive += value < 0 ? 0 : value;
        if ((value < 0) & (coarse[matrix->column[e]] < 0))
            hand_on(to_coarse, matrix->column[e], -value, direct, c);
    }
    return -negative < positive ? -negative / positive : 1;
}

/* The largest weights are kept, and scaled to the total. Returns how many. */
static int keep_largest(candidates *c, double total, int32_t *parent, double *weight)
{
    double largest = 0, kept = 1e-300;
    for (int m = 1; m <= c->count; m++)
        largest = c->weight[m] > largest ? c->weight[m] : largest, c->place[c->parent[m]] = 0;
    int count = 0;
    for (int m = 1; m <= c->count; m++) {
        int k = count;
        if (!(c->weight[m] > SMALL * largest))
            continue;
        if (count == MOST_PARENTS) {
            for (int other = k = 0; other < count; other++)
                k = weight[other] < weight[k] ? other : k;
            if (c->weight[m] <= weight[k])
                continue;
        }
        parent[k] = c->parent[m], weight[k] = c->weight[m], count += k == count;
    }
    for (int k = 0; k < count; k++)
        kept += weight[k];
    for (int k = 0; k < count; k++)
        weight[k] *= total / kept;
    return count;
}

/* The sizes of each fine row's negative entries at coarse unknowns. */
static int entries_to_coarse(const cfd_rows *matrix, const int32_t *coarse, cfd_rows *out)
{
    if (!cfd_new_rows(out, matrix->rows, matrix->rows, (size_t)matrix->start[matrix->rows]))
        return 0;
    for (int32_t row = 0, count = 0; row < matrix->rows; out->start[++row] = count)
        for (int32_t e = matrix->start[row]; e < matrix->start[row + 1] && coarse[row] < 0; e++) {
            out->column[count] = coarse[matrix->column[e]], out->value[count] = -matrix->value[e];
            count += (out->column[count] >= 0) & (out->value[count] > 0);
        }
    return 1;
}

int cfd_prolongator(const cfd_rows *matrix, const int32_t *coarse, int32_t count, cfd_rows *prolongator)
{
    cfd_rows to_coarse = {0}, *p = prolongator;
    const size_t rows = (size_t)matrix->rows;
    int failures =
        !entries_to_coarse(matrix, coarse, &to_coarse) || !cfd_new_rows(p, matrix->rows, count, MOST_PARENTS * rows);
    const int32_t made = failures ? 0 : matrix->rows;
    CFD_OMP(parallel reduction(+ : failures) if (rows > 20000))
    {
        candidates c = {.place = calloc(rows + 1, 1)};
        failures += !c.place;
        CFD_OMP(for schedule(static, 1024))
        for (int32_t row = 0; row < made; row++) {
            if (!c.place)
                continue;
            c.count = 0;
            if (coarse[row] >= 0)
                add(&c, coarse[row], 1);
            const double total = coarse[row] < 0 ? find_parents(matrix, &to_coarse, coarse, row, &c) : 1;
            p->start[row + 1] = keep_largest(&c, total, p->column + row * MOST_PARENTS, p->value + row * MOST_PARENTS);
        }
        free(c.place);
    }
    cfd_free_rows(&to_coarse);
    for (int32_t row = 0; row < made && !failures; row++) { /* each row has its length, and a place of its own */
        p->start[row + 1] += p->start[row];
        for (int32_t e = p->start[row], from = row * MOST_PARENTS; e < p->start[row + 1]; e++, from++)
            p->column[e] = p->column[from], p->value[e] = p->value[from];
    }
    return !failures && cfd_resize_rows(p, (size_t)p->start[rows]);
}
