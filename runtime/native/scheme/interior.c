#include "scheme/interior.h"

enum { ROW_SUM = 8, RHS, SWIRL, OUTPUTS }; /* a kernel's outputs, after the eight weights */

typedef struct {
    const cfd_data *data;
    cfd_block *kernel;
    int64_t n;
    double *near, *row_sum, *swirl, *rhs;
    uint8_t *wrong_sign;
} job;

/* Stores `count` lanes, from `lane` on, as the rows of consecutive nodes. */
CFD_INLINE void store(const job *to, double out[][CFD_LANES], int lane, int count, int64_t node)
{
    size_t size = sizeof(double) * (size_t)count;
    memcpy(to->rhs + node, out[RHS] + lane, size);
    if (!to->near)
        return;
    double largest[CFD_LANES] = {0};
    for (int k = 0; k < 8; k++) {
        memcpy(to->near + k * to->n + node, out[k] + lane, size);
        for (int p = 0; p < count; p++)
            largest[p] = cfd_max(largest[p], out[k][lane + p]);
    }
    for (int p = 0; p < count; p++)
        to->wrong_sign[node + p] = largest[p] > 0;
    memcpy(to->row_sum + node, out[ROW_SUM] + lane, size);
    if (to->swirl)
        memcpy(to->swirl + node, out[SWIRL] + lane, size);
}

CFD_CLONED static void central_rows(const job *to, int64_t j)
{
    const cfd_data *data = to->data;
    _Alignas(64) double blocks[CFD_STRETCH / CFD_LANES * CFD_JET_BLOCK], out[OUTPUTS][CFD_LANES];
    for (int64_t i = 0, count; (count = cfd_next_stretch(data->grid, j, &i)); i += count) {
        cfd_central_jets(data, i, j, (int)count, blocks);
        int64_t node = cfd_node(data->grid, i, j);
        for (int p = 0; p < count; p += CFD_LANES) {
            to->kernel(blocks + p * data->fields * CFD_JET, out[0]);
            if (p + CFD_LANES <= count)
                store(to, out, 0, CFD_LANES, node + p);
            else
                store(to, out, 0, (int)count - p, node + p);
        }
    }
}

static void fitted_block(const job *to, int count, const int64_t *nodes)
{
    _Alignas(64) double block[CFD_JET_BLOCK], out[OUTPUTS][CFD_LANES];
    double points[2 * CFD_LANES] = {0};
    for (int k = 0; k < 2 * count; k++)
        points[k] = to->data->grid->nodes[2 * nodes[k / 2] + k % 2];
    cfd_block_jets(to->data, count, points, block);
    to->kernel(block, out[0]);
    for (int lane = 0; lane < count; lane++)
        store(to, out, lane, 1, nodes[lane]);
}

/* The nodes too near the wall for central differences, on some lines. */
static void shallow_rows(const job *to, int depth, int64_t first_cell, int64_t end_cell)
{
    const cfd_grid *grid = to->data->grid;
    double zeros[OUTPUTS][CFD_LANES] = {{0}};
    int64_t waiting[CFD_LANES];
    int count = 0;
    for (int64_t cell = first_cell; cell < end_cell; cell++) {
        if (grid->depth[cell] >= CFD_CENTRAL_REACH || grid->index[cell] < 0)
            continue;
        if (grid->depth[cell] < depth)
            store(to, zeros, 0, 1, grid->index[cell]);
        else
            waiting[count++] = grid->index[cell];
        if (count == CFD_LANES)
            fitted_block(to, count, waiting), count = 0;
    }
    if (count)
        fitted_block(to, count, waiting);
}

void cfd_interior_rows(const cfd_data *data, int order, int depth, int64_t n, double *near, double *row_sum,
                       double *swirl, uint8_t *wrong_sign, double *rhs)
{
    const cfd_grid *grid = data->grid;
    const job to = {data,      cfd_family_of((int)data->fields)->interior[order / 2 - 1], n, near, row_sum, swirl, rhs,
                    wrong_sign};
    const int64_t lines = 8;
    /* Guided shares start far apart, so threads do not queue for the same fresh pages. */
    CFD_OMP(parallel for schedule(guided) if (n > 2000))
    for (int64_t first = 0; first < grid->ny; first += lines) {
        int64_t end = first + lines < grid->ny ? first + lines : grid->ny;
        for (int64_t line = first; line < end; line++)
            central_rows(&to, grid->first_line + line);
        shallow_rows(&to, depth, first * grid->nx, end * grid->nx);
    }
}
