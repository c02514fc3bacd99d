#include "checks/jumps.h"

#define STANDS_OUT 1.5 /* times the mean of the steps beside it */
#define ROUGH                                                                                                          \
    2.0 /* a sixth difference over the fourth: about 3 at a break, and below this from 4 nodes per wave on             \
         */
#define REACH 3

/* The nodes and samples up to `reach` from a node along an axis, with the node at REACH. NaN stands for none. */
CFD_INLINE void read_line(const cfd_grid *grid, const double *samples, int64_t node, int axis, int reach,
                          const cfd_box **box, int32_t *nodes, double *values)
{
    for (int k = -reach; k <= reach; k++) {
        const int32_t other = nodes[REACH + k] =
            cfd_known_node(grid, box, grid->nodes[2 * node] + k * !axis, grid->nodes[2 * node + 1] + k * axis);
        values[REACH + k] = other < 0 ? (double)NAN : samples[other];
    }
}

int64_t cfd_odd_steps(const cfd_grid *grid, const uint8_t *is_tried, const double *samples, double least,
                      int64_t capacity, int32_t *ends, double *sizes)
{
    int64_t count = 0;
    const cfd_box *box = NULL;
    for (int32_t node = 0; node < grid->count; node++)
        for (int axis = 0; axis < 2 && is_tried[node]; axis++) {
            int32_t nodes[2 * REACH + 1];
            double values[2 * REACH + 1];
            read_line(grid, samples, node, axis, 2, &box, nodes, values);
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
    const cfd_box *box = NULL;
    for (int32_t node = 0; node < grid->count; node++)
        for (int axis = 0; axis < 2 && is_tried[node]; axis++) {
            int32_t nodes[2 * REACH + 1];
            double d[2 * REACH + 1];
            read_line(grid, samples, node, axis, REACH, &box, nodes, d);
            for (int order = 1; order <= 4; order++)
                for (int k = 0; k <= 2 * REACH - order; k++)
                    d[k] = d[k + 1] - d[k];
            const double sixth = fabs((d[2] - d[1]) - (d[1] - d[0]));
            if (sixth > ROUGH * cfd_max(fabs(d[0]), cfd_max(fabs(d[1]), fabs(d[2]))) + least && count++ < capacity)
                ends[count - 1] = ends[capacity + count - 1] = node, sizes[count - 1] = sixth;
        }
    return count;
}
