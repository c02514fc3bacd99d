/* What each front holds, before any arithmetic. */
#include "solvers/frontal/fronts.h"

#define SLACK (CFD_ALIGNMENT / (int)sizeof(double)) /* by which an array may have to start late */

/* `owner` is work space for the front of each unknown. */
static int share_entries(cfd_frontal *solver, const int32_t *order, int32_t *owner)
{
    const cfd_sparse matrix = solver->matrix;
    int32_t *next = calloc((size_t)solver->count + 1, sizeof(int32_t));
    cfd_front_entry *entries = solver->entries =
        malloc(sizeof(cfd_front_entry) * ((size_t)matrix.start[matrix.rows] + 1));
    if (next && entries) {
        for (int32_t k = 0; k < solver->count; k++)
            for (int32_t p = 0; p < solver->fronts[k].pivots; p++)
                owner[order[solver->fronts[k].first + p]] = k;
        for (int32_t row = 0; row < matrix.rows; row++)
            for (int32_t e = matrix.start[row], end = matrix.start[row + 1], own = owner[row]; e < end; e++)
                next[cfd_earlier(own, owner[matrix.column[e]]) + 1]++;
        for (int32_t k = 0; k <= solver->count; k++)
            solver->fronts[k].entries = next[k] += k ? next[k - 1] : 0;
        for (int32_t row = 0; row < matrix.rows; row++)
            for (int32_t e = matrix.start[row], end = matrix.start[row + 1], own = owner[row]; e < end; e++)
                entries[next[cfd_earlier(own, owner[matrix.column[e]])]++] = (cfd_front_entry){row, e};
    }
    const int is_done = next && entries;
    free(next);
    return is_done;
}

/* Adds an unknown to a front's list unless it is there. `last` has the latest front that took each. */
CFD_INLINE int32_t listed(int32_t *list, int32_t count, int32_t *last, int32_t front, int32_t unknown)
{
    const int is_new = last[unknown] != front;
    list[count] = unknown, last[unknown] = front;
    return count + is_new;
}

static int32_t padded_list(int32_t *list, int32_t count, int32_t padding)
{
    while (count % CFD_LANES)
        list[count++] = padding;
    return count;
}

static void list_unknowns(const cfd_frontal *solver, int32_t number, const int32_t *order, int32_t *last)
{
    cfd_front *front = solver->fronts + number;
    int32_t *list = solver->unknowns + front->unknowns, count = 0;
    for (int32_t p = 0; p < front->pivots; p++)
        count = listed(list, count, last, number, order[front->first + p]);
    count = padded_list(list, count, (int32_t)solver->matrix.rows);
    for (int side = 0; side < 2; side++) {
        if (front->children[side] < 0)
            continue;
        const cfd_front child = solver->fronts[front->children[side]];
        for (int32_t k = 0; k < child.border; k++)
            count = listed(list, count, last, number, solver->unknowns[child.unknowns + cfd_padded(child.pivots) + k]);
    }
    for (int64_t k = front->entries; k < front[1].entries; k++) {
        count = listed(list, count, last, number, solver->entries[k].row);
        count = listed(list, count, last, number, solver->matrix.column[solver->entries[k].entry]);
    }
    front->border = count - cfd_padded(front->pivots);
    front->size = padded_list(list, count, (int32_t)solver->matrix.rows);
}

static int find_borders(cfd_frontal *solver, const int32_t *order, int32_t *last, double *costs)
{
    const int64_t most = solver->matrix.rows + 2 * CFD_LANES;
    int64_t room = 0, unknowns = 0, factors = 0, stacks[2] = {0, 0};
    memset(last, -1, sizeof(int32_t) * (size_t)solver->matrix.rows);
    costs[0] = 0;
    for (int32_t k = 0; k < solver->count; k++) {
        cfd_front *front = solver->fronts + k;
        if (unknowns + most > room) {
            int32_t *more = realloc(solver->unknowns, sizeof(int32_t) * (size_t)(room = 2 * room + 8 * most));
            if (!more)
                return 0;
            solver->unknowns = more;
        }
        front->unknowns = unknowns;
        list_unknowns(solver, k, order, last);
        for (int32_t panel = 0; panel < front->pivots; panel += CFD_LANES)
            factors += (int64_t)cfd_panel_width(front, panel) * (2 * (front->size - panel) - CFD_LANES);
        unknowns += front->size, costs[0] += cfd_operations(front);
        front->dense = stacks[front->stack], stacks[front->stack] += cfd_dense_size(front);
        solver->work = stacks[0] + stacks[1] > solver->work ? stacks[0] + stacks[1] : solver->work;
        for (int side = 0; side < 2; side++)
            stacks[!front->stack] -=
                front->children[side] < 0 ? 0 : cfd_dense_size(solver->fronts + front->children[side]);
        solver->widest = front->size > solver->widest ? front->size : solver->widest;
    }
    solver->upper = factors;
    for (cfd_front *front = solver->fronts; front < solver->fronts + solver->count; front++)
        front->dense = front->stack ? solver->work - front->dense - cfd_dense_size(front) : front->dense;
    costs[1] = (double)(factors + SLACK), costs[2] = (double)(solver->work + SLACK);
    return (solver->places = malloc(sizeof(int32_t) * ((size_t)solver->widest + 1))) != NULL;
}

cfd_frontal *cfd_frontal_create(const cfd_sparse *matrix, const double *points, double *costs)
{
    const size_t size = sizeof(int32_t) * ((size_t)matrix->rows + 1);
    cfd_frontal *solver = calloc(1, sizeof *solver);
    int32_t *order = malloc(size);
    if (solver)
        solver->matrix = *matrix, solver->place = malloc(size);
    const int is_made = solver && order && solver->place && cfd_dissect(solver, points, order) &&
                        share_entries(solver, order, solver->place) &&
                        find_borders(solver, order, solver->place, costs);
    free(order);
    if (!is_made)
        cfd_frontal_destroy(solver);
    return is_made ? solver : NULL;
}

void cfd_frontal_destroy(cfd_frontal *solver)
{
    if (!solver)
        return;
    free(solver->fronts), free(solver->unknowns), free(solver->place), free(solver->places), free(solver->entries),
        free(solver);
}
