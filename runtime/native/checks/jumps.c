#include "checks/jumps.h"

#define STANDS_OUT 1.5 /* times the mean of the steps beside it */
#define ROUGH                                                                                                          \
    2.0 /* a sixth difference over the fourth: about 3 at a break, and below this from 4 nodes per wave on             \
         */
#define REACH 3

/* The nodes up to REACH from the latest one, along each axis; or -1. */
typedef struct {
    int32_t nodes[2][2 * REACH + 1];
    const cfd_box *box;
    int is_deep;
} cross;

/* In the depth of a uniform grid, all of them move on together. */
CFD_INLINE void move_to(cross *at, const cfd_grid *grid, int32_t node)
{
    const int64_t i = grid->nodes[2 * (int64_t)node], j = grid->nodes[2 * (int64_t)node + 1];
    const int was_beside = at->is_deep && at->nodes[0][REACH] == node - 1;
    at->is_deep = !grid->zone && grid->depth[cfd_cell_near(grid->window, &at->box, i, j)] > REACH;
    for (int axis = 0; axis < 2; axis++)
        if (was_beside)
            for (int k = 0; k <= 2 * REACH; k++)
                at->nodes[axis][k]++;
        else
            for (int k = -REACH; k <= REACH; k++)
                at->nodes[axis][REACH + k] = cfd_known_node(grid, &at->box, i + k * !axis, j + k * axis);
}

/* NaN stands for no node. */
CFD_INLINE void read_line(const int32_t *nodes, const double *samples, double *values)
{
    for (int k = 0; k <= 2 * REACH; k++)
        values[k] = nodes[k] < 0 ? (double)NAN : samples[nodes[k]];
}

int64_t cfd_odd_steps(const cfd_grid *grid, const uint8_t *is_tried, const double *samples, double least,
                      int64_t capacity, int32_t *ends, double *sizes)
{
    int64_t count = 0;
    cross around = {.box = NULL};
    for (int32_t node = 0; node < grid->count; node++)
        for (int axis = 0; axis < 2 && is_tried[node]; axis++) {
            if (!axis)
                move_to(&around, grid, node);
            double values[2 * REACH + 1];
            const int32_t *nodes = around.nodes[axis];
            read_line(nodes, samples, values);
            for (int way = 1; way >= -1; way -= 2) {
                const double *at = values + REACH, before = fabs(at[0] - at[-way]), middle = fabs(at[way] - at[0]);
                const double after = isnan(at[2 * way]) ? before : fabs(at[2 * way] - at[way]);
                /* A step between two marked nodes is met from both ends. */
                if (middle - STANDS_OUT * (before + after) / 2 > least && (way > 0 || !is_tried[nodes[REACH - 1]]) &&
                    count++ < capacity)
                    ends[count - 1] = node, ends[capacity + count - 1] = nodes[REACH + way], sizes[count - 1] = middle;
            }
        }
    return count;
}

int64_t cfd_rough_nodes(const cfd_grid *grid, const uint8_t *is_tried, const double *samples, double least,
                        int64_t capacity, int32_t *ends, double *sizes)
{
    int64_t count = 0;
    cross around = {.box = NULL};
    for (int32_t node = 0; node < grid->count; node++)
        for (int axis = 0; axis < 2 && is_tried[node]; axis++) {
            if (!axis)
                move_to(&around, grid, node);
            double d[2 * REACH + 1];
            read_line(around.nodes[axis], samples, d);
            CFD_UNROLL
            for (int order = 1; order <= 4; order++) {
                CFD_UNROLL
                for (int k = 0; k <= 2 * REACH - order; k++)
                    d[k] = d[k + 1] - d[k];
            }
            const double sixth = fabs((d[2] - d[1]) - (d[1] - d[0]));
            if (sixth > ROUGH * cfd_max(fabs(d[0]), cfd_max(fabs(d[1]), fabs(d[2]))) + least && count++ < capacity)
                ends[count - 1] = ends[capacity + count - 1] = node, sizes[count - 1] = sixth;
        }
    return count;
}
