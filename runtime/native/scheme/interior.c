#include "scheme/interior.h"

#include "scheme/expansions.h"
#include "solvers/grid_matrix.h"

#define SHARE_OF_TENTH 1.1e-4 /* fitted to the true errors of rows on Gaussians */
enum { ROW_SUM = 8, RHS, SWIRL, OUTPUTS }; /* a kernel's outputs, after the eight weights */

typedef struct {
    const cfd_data *data;
    cfd_block *kernel;
    int64_t n;
    double *near, *row_sum, *swirl, *rhs;
    uint8_t *wrong_sign;
    int order, depth;
    const double *values; /* if given, the rows have twice the step, and only their residuals are kept, in `rhs` */
} job;

/* The jets for twice the step. Each field has its own power of h, besides those of its derivatives. */
CFD_INLINE void double_step(double *block, int64_t fields)
{
    static const double FACTORS[CFD_MAX_FIELDS] = {4, 1, 4, 2, 2};
    for (int64_t field = 0; field < fields; field++)
        for (int degree = 0, t = 0; degree < CFD_DEGREE; degree++)
            for (; t < cfd_terms(degree); t++)
                ((cfd_lanes *)block)[field * CFD_JET + t] *= FACTORS[field] * (1 << degree);
}

/* The eight nearest come first. A wide row has |swirl| +- swirl at the knight's moves, of which four are zero. */
CFD_INLINE int32_t neighbour(const cfd_grid *grid, const cfd_box **box, int64_t i, int64_t j, int k, double swirl,
                             int step)
{
    static const int KNIGHTS[4][2] = {{2, 1}, {-1, 2}, {-2, -1}, {1, -2}}; /* at which Im z^4 is positive */
    const int di = k < 8 ? cfd_neighbour_di[k] : KNIGHTS[k - 8][0];
    const int dj = k < 8 ? cfd_neighbour_dj[k] : KNIGHTS[k - 8][1] * (swirl < 0 ? 1 : -1);
    return cfd_known_node(grid, box, i + step * di, j + step * dj);
}

void cfd_interior_stencils(const cfd_grid *grid, const double *near, const double *row_sum, const double *swirl,
                           int64_t n, int64_t width, const int64_t *nodes, int64_t *targets, double *weights,
                           double *diagonal)
{
    const cfd_box *box = NULL;
    for (int64_t row = 0; row < n; row++) {
        const int64_t node = nodes[row], i = grid->nodes[2 * node], j = grid->nodes[2 * node + 1];
        const double own = swirl ? swirl[node] : 0;
        double sum = 0;
        for (int k = 0; k < width; k++) {
            *targets++ = neighbour(grid, &box, i, j, k, own, 1);
            sum += *weights++ = k < 8 ? -near[k * grid->count + node] : 2 * fabs(own);
        }
        diagonal[row] = row_sum[node] + sum;
    }
}

/* The residual at twice the step holds 2^(order + 2) truncation errors, less 4 that the values' own error takes up. */
CFD_INLINE double truncation(const job *to, double out[][CFD_LANES], int lane, int64_t node)
{
    const cfd_grid *grid = to->data->grid;
    const int64_t i = grid->nodes[2 * node], j = grid->nodes[2 * node + 1];
    const cfd_box *box = NULL;
    const double centre = to->values[node], swirl = out[SWIRL][lane];
    double residual = out[RHS][lane] - out[ROW_SUM][lane] * centre;
    for (int k = 0; k < (to->depth > 1 ? 12 : 8); k++) {
        const int32_t other = neighbour(grid, &box, i, j, k, swirl, 2);
        if (other < 0) /* beyond a rim, where the coarser level's errors are 2^(order + 2) times as large */
            return 0;
        residual -= (k < 8 ? out[k][lane] : -2 * fabs(swirl)) * (to->values[other] - centre);
    }
    return residual / ((4 << to->order) - 4);
}

/* The same for nodes in a line, so deep that all their neighbours are nodes and lie as far off in the arrays. */
CFD_INLINE void deep_truncations(const job *to, double out[][CFD_LANES], int64_t node, const int64_t *offsets)
{
    const uint8_t *role = to->data->grid->zone ? to->data->grid->role + node : NULL;
    cfd_lanes centre, other;
    memcpy(&centre, to->values + node, sizeof centre);
    cfd_lanes residual = *(cfd_lanes *)out[RHS] - *(cfd_lanes *)out[ROW_SUM] * centre;
    for (int k = 0; k < 8; k++) {
        memcpy(&other, to->values + node + offsets[k], sizeof other);
        residual -= *(cfd_lanes *)out[k] * (other - centre);
    }
    residual /= (double)((4 << to->order) - 4);
    memcpy(to->rhs + node, &residual, sizeof residual);
    for (int lane = 0; lane < CFD_LANES && role; lane++)
        for (int k = 0; k < 8; k++)
            if (role[lane + offsets[k]] < CFD_KNOWN)
                to->rhs[node + lane] = 0;
}

/* Stores `count` lanes, from `lane` on, as the rows of consecutive nodes. */
CFD_INLINE void store(const job *to, double out[][CFD_LANES], int lane, int count, int64_t node)
{
    if (to->values) {
        for (int p = 0; p < count; p++)
            to->rhs[node + p] = truncation(to, out, lane + p, node + p);
        return;
    }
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

CFD_CLONED static void central_rows(const job *to, const cfd_box *band, int64_t j)
{
    const cfd_data *data = to->data;
    _Alignas(64) double blocks[CFD_STRETCH / CFD_LANES * CFD_JET_BLOCK], out[OUTPUTS][CFD_LANES] = {{0}};
    const int is_same = data->constants && !data->is_revolved; /* so that one block of rows serves for all */
    for (int64_t i = band->i, count; (count = cfd_next_stretch(data->grid, band, j, &i)); i += count) {
        cfd_central_jets(data, i, j, is_same ? 1 : (int)count, blocks);
        int64_t node = cfd_node(data->grid, i, j), offsets[8] = {0};
        for (int k = 0; k < 8 && to->values; k++)
            offsets[k] = cfd_node(data->grid, i + 2 * cfd_neighbour_di[k], j + 2 * cfd_neighbour_dj[k]) - node;
        for (int p = 0; p < count; p += CFD_LANES) {
            if (!p || !is_same) {
                double x[CFD_LANES], *block = blocks + p * data->fields * CFD_JET;
                for (int lane = 0; lane < CFD_LANES; lane++)
                    x[lane] = (double)(i + p + lane);
                cfd_revolve(data, x, 1, CFD_LANES, block);
                if (to->values)
                    double_step(block, data->fields);
                to->kernel(block, out[0]);
            }
            if (p + CFD_LANES <= count && to->values && to->depth == 1)
                deep_truncations(to, out, node + p, offsets);
            else if (p + CFD_LANES <= count)
                store(to, out, 0, CFD_LANES, node + p);
            else
                store(to, out, 0, (int)count - p, node + p);
        }
    }
}

static void fitted_block(const job *to, int count, const int64_t *nodes)
{
    _Alignas(64) double block[CFD_JET_BLOCK], out[OUTPUTS][CFD_LANES] = {{0}};
    double points[2 * CFD_LANES] = {0};
    for (int k = 0; k < 2 * count; k++)
        points[k] = (double)to->data->grid->nodes[2 * nodes[k / 2] + k % 2];
    cfd_block_jets(to->data, count, points, block);
    cfd_revolve(to->data, points, 2, count, block);
    if (to->values)
        double_step(block, to->data->fields);
    to->kernel(block, out[0]);
    for (int lane = 0; lane < count; lane++)
        store(to, out, lane, 1, nodes[lane]);
}

/* The nodes too near the wall for central differences, on some lines. */
static void shallow_rows(const job *to, int64_t first_cell, int64_t end_cell)
{
    const cfd_grid *grid = to->data->grid;
    double zeros[OUTPUTS][CFD_LANES] = {{0}};
    int64_t waiting[CFD_LANES];
    int count = 0;
    for (int64_t cell = first_cell; cell < end_cell; cell++) {
        if (grid->depth[cell] >= CFD_CENTRAL_REACH || grid->index[cell] < 0)
            continue;
        if (to->values && grid->depth[cell] < 2 * to->depth)
            to->rhs[grid->index[cell]] = NAN;
        else if (grid->depth[cell] < to->depth)
            store(to, zeros, 0, 1, grid->index[cell]);
        else
            waiting[count++] = grid->index[cell];
        if (count == CFD_LANES)
            fitted_block(to, count, waiting), count = 0;
    }
    if (count)
        fitted_block(to, count, waiting);
}

static void all_rows(job to)
{
    const cfd_window *window = to.data->grid->window;
    to.kernel = cfd_family_of((int)to.data->fields)->interior[to.order / 2 - 1];
    /* Guided shares start far apart, so threads do not queue for the same fresh pages. */
    CFD_OMP(parallel for schedule(guided) if (to.n > 2000))
    for (int64_t k = 0; k < cfd_band_count(window); k++) {
        const cfd_box band = cfd_band(window, k);
        for (int64_t j = band.j; j < band.j + band.ny; j++)
            central_rows(&to, &band, j);
        shallow_rows(&to, band.cell, band.cell + band.nx * band.ny);
    }
}

void cfd_interior_rows(const cfd_data *data, int order, int depth, int64_t n, double *near, double *row_sum,
                       double *swirl, uint8_t *wrong_sign, double *rhs)
{
    all_rows((job){data, NULL, n, near, row_sum, swirl, rhs, wrong_sign, order, depth, NULL});
}

/* The differences that give the jets of f err by about its tenth one, which the residual at twice the step hardly
 * shows. It is of higher order, but outweighs the rest on the flank of a peak that only finer levels resolve. */
static void add_error_of_jets(const cfd_data *data, double *truncation)
{
    static const double TENTH[] = {-252, 210, -120, 45, -10, 1};
    const cfd_grid *grid = data->grid;
    const cfd_box *box = NULL;
    int64_t lines[2][CFD_CENTRAL_REACH + 2] = {{0}}; /* from a node to those below and above it */
    for (int64_t node = 0, last = -2; node < grid->count; node++) {
        const int64_t i = grid->nodes[2 * node], j = grid->nodes[2 * node + 1];
        if (grid->depth[cfd_cell_near(grid->window, &box, i, j)] <= CFD_CENTRAL_REACH)
            continue;
        for (int k = 1; k <= CFD_CENTRAL_REACH + 1 && last != node - 1; k++) /* they are the same along a stretch */
            lines[0][k] = cfd_node(grid, i, j - k) - node, lines[1][k] = cfd_node(grid, i, j + k) - node;
        const double *f = data->values + (last = node);
        double sum = 2 * TENTH[0] * f[0];
        for (int k = 1; k <= CFD_CENTRAL_REACH + 1; k++)
            sum += TENTH[k] * (f[k] + f[-k] + f[lines[0][k]] + f[lines[1][k]]);
        truncation[node] += SHARE_OF_TENTH * sum;
    }
}

void cfd_interior_truncation(const cfd_data *data, int order, int depth, int64_t n, const double *values,
                             double *truncation)
{
    all_rows((job){.data = data, .n = n, .rhs = truncation, .order = order, .depth = depth, .values = values});
    if (order == 6 && !data->constants)
        add_error_of_jets(data, truncation);
}
