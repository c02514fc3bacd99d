/* Builds and frees the hierarchy, and chooses its depth. */
#include "solvers/multigrid/level.h"

/* A level resolves the waves of an indefinite operator while its leak stays above this: about 12 nodes a wave. */
#define RESOLVED_LEAK (-0.1f)

/* What a direct solve of this level would cost, in units of the share of the work that it is usually given. */
static double direct_cost(const mg_level *level, int64_t finest_nodes)
{
    double nodes = 0, entries = 0, operations = 0;
    for (int64_t j = 0; j < 2 * level->rows; j++) {
        const float *even = level->diagonal + 2 * (j & 1) * level->plane, *odd = even + level->plane;
        int32_t count = 0;
        for (int64_t cell = level->row_start[j / 2] * LANES; cell < level->row_start[j / 2 + 1] * LANES; cell++)
            count += (even[cell] > 0) + (odd[cell] > 0);
        nodes += count, entries += (double)count * count, operations += (double)count * count * count;
    }
    if (nodes <= 40)
        return 0;
    return (30 * nodes + entries + operations / 40) / (double)finest_nodes;
}

/* Whether the next level, whose leaks are four times these, would lose the waves in much of the domain. */
static int is_last_to_resolve(const mg_level *level)
{
    int64_t nodes = 0, lost = 0;
    for (int64_t block = FIRST_BLOCK; block < level->end; block++)
        for (int l = 0; l < LANES; l++) {
            nodes += level->diagonal[block * LANES + l] > 0;
            lost += 4 * level->stencil[block][0].leak[l] < RESOLVED_LEAK;
        }
    return 10 * lost > nodes;
}

static int build(cfd_multigrid *solver, const float *a, double effort, double most_effort)
{
    if (!cfd_mg_build_finest(&solver->finest, solver->levels, a))
        return 0;
    mg_level *level = solver->levels;
    for (solver->depth = 2; solver->depth < MOST_LEVELS; solver->depth++) {
        if (!cfd_mg_coarsen(level, level + 1, &solver->usable))
            return 0;
        if (level == solver->levels)
            cfd_mg_release_wide_rows(&solver->finest, level);
        cfd_mg_share_weights(level);
        const double cost = direct_cost(++level, solver->finest.matrix.nodes);
        if (cost <= effort || (cost <= most_effort && is_last_to_resolve(level)))
            return cfd_mg_factor(&solver->coarsest, level, &solver->usable);
    }
    solver->usable = 0;
    return 1;
}

cfd_multigrid *cfd_multigrid_create(const cfd_grid_matrix *matrix, const float *a, double effort, double most_effort)
{
    cfd_multigrid *solver = cfd_mg_zeros(1, sizeof *solver);
    if (!solver)
        return NULL;
    solver->finest.matrix = *matrix;
    solver->usable = 1;
    if (build(solver, a, effort, most_effort))
        return solver;
    cfd_multigrid_destroy(solver);
    return NULL;
}

void cfd_multigrid_destroy(cfd_multigrid *solver)
{
    const mg_finest *finest = &solver->finest;
    const mg_coarsest *factors = &solver->coarsest;
    void *arrays[] = {finest->slot,    finest->node_start, finest->inverse_diagonal, finest->spans,   finest->wide,
                      finest->entries, finest->scratch,    finest->row_residual,     factors->offset, factors->slot,
                      factors->values, factors->x,         solver->history.partial};
    for (size_t k = 0; k < sizeof arrays / sizeof *arrays; k++)
        cfd_mg_free(arrays[k]);
    for (int k = 0; k < MOST_HISTORY; k++) {
        cfd_mg_free(solver->history.correction[k]);
        cfd_mg_free(solver->history.step[k]);
    }
    for (int k = 0; k < MOST_LEVELS; k++)
        cfd_mg_free_level(solver->levels + k);
    cfd_mg_free(solver);
}
