/* The coarse unknowns and the prolongator of algebraic multigrid. */
#include "solvers/sparse.h"

#define STRONG 0.3 /* of a row's largest entry. These two kept the iterations flattest over 2 to 40 levels */
#define SMALL 0.1 /* of the largest weight of a row of the prolongator */
#define MOST_CANDIDATES 64
enum { FINE = -1, UNDECIDED = -2 };

/* Entries at or below this are strong. */
static double strong_limit(const cfd_sparse *matrix, int64_t row)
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
static void split(const cfd_sparse *matrix, const double *limit, const int32_t *user_start, const int32_t *users,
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

int64_t cfd_choose_coarse(const cfd_sparse *matrix, int32_t *coarse)
{
    const int32_t rows = (int32_t)matrix->rows, most = 255;
    const size_t linked = (size_t)rows + (size_t)most + 1;
    double *limit = malloc(sizeof(double) * linked);
    int32_t *work = calloc(4 * linked + (size_t)matrix->start[rows], sizeof(int32_t));
    int64_t count = -1;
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
            coarse[row] = coarse[row] < 0 ? FINE : (int32_t)count++;
    }
    free(limit), free(work);
    return count;
}

typedef struct {
    int32_t parent[MOST_CANDIDATES];
    double weight[MOST_CANDIDATES];
    int count;
} candidates;

static void add(candidates *c, int32_t parent, double weight)
{
    int k = 0;
    while (k < c->count && c->parent[k] != parent)
        k++;
    if (k == c->count && k < MOST_CANDIDATES)
        c->parent[k] = parent, c->weight[c->count++] = 0;
    if (k < c->count)
        c->weight[k] += weight;
}

/* Hands a fine neighbour's weight on to its own coarse neighbours, in proportion to its entries. Those that the row
 * has too count in full, and the others, which lie on the far side, only where there are none of those. */
static void hand_on(const cfd_sparse *matrix, const int32_t *coarse, int32_t neighbour, double weight, int direct,
                    candidates *c)
{
    double shared[MOST_CANDIDATES] = {0}, in_common = 0, all = 0;
    CFD_EACH_ENTRY (matrix, neighbour, e) {
        const int32_t parent = coarse[matrix->column[e]];
        if (parent < 0 || matrix->value[e] >= 0)
            continue;
        all += matrix->value[e];
        for (int k = 0; k < direct; k++)
            if (c->parent[k] == parent)
                shared[k] = matrix->value[e], in_common += shared[k];
    }
    for (int k = 0; k < direct && in_common < SMALL * all; k++)
        c->weight[k] += weight * shared[k] / in_common;
    CFD_EACH_ENTRY (matrix, neighbour, e)
        if (in_common >= SMALL * all && coarse[matrix->column[e]] >= 0 && matrix->value[e] < 0)
            add(c, coarse[matrix->column[e]], weight * matrix->value[e] / all);
}

void cfd_prolongator(const cfd_sparse *matrix, const int32_t *coarse, int32_t *parents, double *weights)
{
    CFD_OMP(parallel for schedule(static) if (matrix->rows > 20000))
    for (int64_t row = 0; row < matrix->rows; row++) {
        candidates c;
        c.count = 0;
        double total = 1;
        if (coarse[row] >= 0)
            add(&c, coarse[row], 1);
        else {
            double negative = 0, positive = 0;
            CFD_EACH_ENTRY (matrix, row, e) {
                *(matrix->value[e] < 0 ? &negative : &positive) += matrix->value[e];
                if (matrix->value[e] < 0 && coarse[matrix->column[e]] >= 0)
                    add(&c, coarse[matrix->column[e]], -matrix->value[e]);
            }
            const int direct = c.count;
            CFD_EACH_ENTRY (matrix, row, e)
                if (matrix->value[e] < 0 && coarse[matrix->column[e]] < 0)
                    hand_on(matrix, coarse, matrix->column[e], -matrix->value[e], direct, &c);
            total = -negative < positive ? -negative / positive : 1; /* `positive` has the diagonal */
        }
        /* The largest weights are kept, and scaled to the sum that the row asks for. */
        int32_t *parent = parents + row * CFD_MOST_PARENTS;
        double *weight = weights + row * CFD_MOST_PARENTS, kept = 1e-300;
        for (int k = 0; k < CFD_MOST_PARENTS; k++) {
            int best = 0;
            for (int m = 1; m < c.count; m++)
                best = c.weight[m] > c.weight[best] ? m : best;
            parent[k] = 0, weight[k] = 0;
            if (c.count && (k == 0 || c.weight[best] > SMALL * weight[0]))
                parent[k] = c.parent[best], kept += weight[k] = c.weight[best], c.weight[best] = 0;
        }
        for (int k = 0; k < CFD_MOST_PARENTS; k++)
            weight[k] *= total / kept;
    }
}
