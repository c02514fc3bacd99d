/* The preconditioner: two multigrid cycles, smoothed by Gauss-Seidel in four colours.
 *
 * The work on a level is a list of stages that pass over its rows together, each a little behind the one before,
 * so that the level is read from memory once on the way down and once on the way up. Threads take chunks of rows,
 * then the seams between them. The chunks depend on the level alone, and so does the result. */
#include "solvers/multigrid/level.h"

typedef enum { LOAD, EVEN_ROWS, ODD_ROWS, WIDE_ROWS, RESIDUAL, RESTRICT, PROLONG, STORE, END } stage;
enum { MOST_STAGES = 10, BLOCKS_PER_STEP = 48, LOOK_AHEAD = 8 };

static const stage finest_down[] = {LOAD, EVEN_ROWS, ODD_ROWS, RESIDUAL, RESTRICT, END};
static const stage finest_between[] = {PROLONG,   WIDE_ROWS, EVEN_ROWS, ODD_ROWS, WIDE_ROWS,
                                       EVEN_ROWS, ODD_ROWS,  RESIDUAL,  RESTRICT, END};
static const stage finest_up[] = {PROLONG, WIDE_ROWS, EVEN_ROWS, ODD_ROWS, WIDE_ROWS, END};
static const stage coarse_down[] = {LOAD, EVEN_ROWS, ODD_ROWS, EVEN_ROWS, ODD_ROWS, RESIDUAL, RESTRICT, END};
static const stage coarse_up[] = {PROLONG, EVEN_ROWS, ODD_ROWS, EVEN_ROWS, ODD_ROWS, STORE, END};
static const stage load_only[] = {LOAD, END}, store_only[] = {STORE, END};

typedef struct {
    mg_level *level;
    const mg_finest *finest; /* NULL on the other levels */
    const double *rhs, *u;
} job;

/* The vector of a value at node (i, j), counted from the first node of each cell of a block. */
CFD_INLINE float *at(const mg_level *level, float *planes, int64_t block, int i, int j)
{
    const int64_t holder = j < 0 ? level->blocks[block].below : j > 1 ? level->blocks[block].above : block;
    return planes + ((i & 1) + 2 * (j & 1)) * level->plane + holder * LANES + mg_cell_of(i);
}

/* The processor does not foresee reads that skip from block to block. An address past the end is harmless. */
CFD_INLINE void prefetch(const void *start, size_t ahead, size_t bytes)
{
#ifdef __GNUC__
    UNROLLED for (size_t line = 0; line < bytes; line += 64)
        __builtin_prefetch((void *)((uintptr_t)start + ahead + line));
#else
    (void)start, (void)ahead, (void)bytes;
#endif
}

CFD_INLINE void relax(const mg_level *level, int64_t first, int64_t end, int i, int j)
{
    for (int64_t block = first; block < end; block++) {
        const mg_stencil *stencil = &level->stencil[level->blocks[block].like][i + 2 * j];
        const float *b = at(level, level->b, block, i, j), *near[8];
        float *x = at(level, level->x, block, i, j);
        if (level->blocks[block].like == block)
            prefetch(stencil, LOOK_AHEAD * sizeof *level->stencil, sizeof *stencil);
        UNROLLED for (int k = 0; k < 8; k++) near[k] =
            at(level, level->x, block, i + cfd_neighbour_di[k], j + cfd_neighbour_dj[k]);
        FOR_LANES(l)
        {
            float sum = b[l];
            UNROLLED for (int k = 0; k < 8; k++) sum += stencil->weight[k][l] * near[k][l];
            x[l] = sum;
        }
    }
}

CFD_INLINE void find_residual(const mg_level *level, int64_t block, int i, int j)
{
    const mg_stencil *stencil = &level->stencil[level->blocks[block].like][i + 2 * j];
    const float *b = at(level, level->b, block, i, j), *x = at(level, level->x, block, i, j), *near[8];
    float *r = at(level, level->r, block, i, j);
    UNROLLED for (int k = 0; k < 8; k++) near[k] =
        at(level, level->x, block, i + cfd_neighbour_di[k], j + cfd_neighbour_dj[k]);
    FOR_LANES(l)
    {
        float sum = b[l] - stencil->leak[l] * x[l];
        UNROLLED for (int k = 0; k < 8; k++) sum += stencil->weight[k][l] * (near[k][l] - x[l]);
        r[l] = sum;
    }
}

CFD_INLINE void restrict_block(const mg_level *level, int64_t block)
{
    const mg_restriction *weights = level->restriction + level->blocks[block].like;
    const float *r[9];
    float *out = level->transfer + block * LANES;
    UNROLLED for (int k = 0; k < 9; k++) r[k] = at(level, level->r, block, k % 3 - 1, k / 3 - 1);
    FOR_LANES(l)
    {
        float sum = 0;
        UNROLLED for (int k = 0; k < 9; k++) sum += weights->node[k / 3][k % 3][l] * r[k][l];
        out[l] = sum;
    }
}

CFD_INLINE void prolong_block(const mg_level *level, int64_t block)
{
    const mg_interpolation *weights = level->interpolation + level->blocks[block].like;
    const float *low = level->transfer + block * LANES, *high = level->transfer + level->blocks[block].above * LANES;
    float *x = level->x + block * LANES;
    const int64_t plane = level->plane;
    FOR_LANES(l)
    {
        x[l] += low[l];
        x[plane + l] += weights->corner[0][l] * low[l] + weights->corner[1][l] * low[l + 1];
        x[2 * plane + l] += weights->corner[2][l] * low[l] + weights->corner[3][l] * high[l];
        x[3 * plane + l] += weights->corner[4][l] * low[l] + weights->corner[5][l] * low[l + 1] +
                            weights->corner[6][l] * high[l] + weights->corner[7][l] * high[l + 1];
    }
}

/* A block's nodes are the cells of four blocks of the finer level. Takes b from them, or gives them x. */
CFD_INLINE void exchange_block(const mg_level *level, int64_t block, int give)
{
    const mg_level *finer = level - 1;
    const mg_block *here = level->blocks + block;
    UNROLLED for (int part = 0; part < 4; part++)
    {
        const int half = part & 1, j = part >> 1;
        const int64_t source = mg_block_at(finer, 2 * here->column + half, 2 * here->row + j);
        float *restrict cells = finer->transfer + source * LANES;
        float *restrict even = at(level, give ? level->x : level->b, block, 0, j) + half * LANES / 2;
        float *restrict odd = at(level, give ? level->x : level->b, block, 1, j) + half * LANES / 2;
        if (give && source == NO_BLOCK)
            continue;
        CFD_SIMD
        for (int l = 0; l < LANES / 2; l++) {
            if (give)
                cells[2 * l] = even[l], cells[2 * l + 1] = odd[l];
            else
                even[l] = cells[2 * l], odd[l] = cells[2 * l + 1];
        }
    }
}

CFD_CLONED static void run_stage(const job *work, stage kind, int64_t from, int64_t to, int64_t chunk)
{
    const mg_level copy = *work->level, *level = &copy; /* which no store can alias */
    const int64_t first = level->row_start[from], end = level->row_start[to];
    switch (kind) {
    case LOAD:
        for (int colour = 0; colour < 4; colour++)
            memset(level->x + colour * level->plane + first * LANES, 0, (size_t)(end - first) * LANES * sizeof(float));
        if (work->finest)
            cfd_mg_load_residual(work->finest, work->level, work->rhs, work->u, from, to,
                                 work->finest->scratch + chunk * (work->finest->matrix.nx + LANES));
        else
            for (int64_t block = first; block < end; block++)
                exchange_block(work->level, block, 0);
        break;
    case EVEN_ROWS:
        relax(level, first, end, 0, 0), relax(level, first, end, 1, 0);
        break;
    case ODD_ROWS:
        relax(level, first, end, 0, 1), relax(level, first, end, 1, 1);
        break;
    case WIDE_ROWS:
        cfd_mg_relax_wide_rows(work->finest, work->level, from, to);
        break;
    case RESIDUAL:
        for (int64_t block = first; block < end; block++)
            UNROLLED for (int colour = 0; colour < 4; colour++) find_residual(level, block, colour & 1, colour >> 1);
        if (work->finest)
            cfd_mg_wide_residuals(work->finest, work->level, from, to);
        break;
    case RESTRICT:
        for (int64_t block = first; block < end; block++)
            restrict_block(level, block);
        break;
    case PROLONG:
        for (int64_t block = first; block < end; block++)
            prolong_block(level, block);
        break;
    case STORE:
        for (int64_t block = first; block < end; block++)
            exchange_block(work->level, block, 1);
        break;
    case END:
        break;
    }
}

/* How many rows of cells above its own (or below) must have finished the previous stage before a stage runs. A wide
 * row must see no value that still awaits its correction; beyond that, any order of relaxation will do. */
static int64_t needs(const job *work, stage previous, stage kind, int above)
{
    if (work->finest && (kind == RESIDUAL || (kind == WIDE_ROWS && previous == PROLONG)))
        return work->finest->reach;
    if (kind == RESIDUAL || kind == WIDE_ROWS)
        return 1;
    return above ? kind == ODD_ROWS : kind == EVEN_ROWS || kind == RESTRICT;
}

/* Seams are read twice, so chunks are several times taller than the widest, and even in number. */
int64_t cfd_mg_chunks(const mg_level *level, int64_t reach)
{
    const int64_t seam = MOST_STAGES + 4 * reach;
    if (!mg_threaded(level) || level->rows < 2 * seam)
        return 1;
    return level->rows < 8 * seam ? 2 : level->rows / (8 * seam) * 2 + 2;
}

typedef struct {
    const stage *stages;
    int count;
    int64_t chunks, lag[MOST_STAGES], inset[MOST_STAGES]; /* rows left out at a chunk's top and bottom */
} schedule;

/* Runs a chunk, or the seam below it. */
static void run_part(const job *work, const schedule *plan, int64_t chunk, int seam)
{
    const int64_t rows = work->level->rows, low = rows * chunk / plan->chunks, high = rows * (chunk + 1) / plan->chunks;
    const int64_t step = 1 + BLOCKS_PER_STEP * rows / work->level->end, last_lag = plan->lag[plan->count - 1];
    const int64_t last_front = (seam ? low + plan->inset[plan->count - 1] : high) + last_lag;
    const unsigned mode = mg_flush_denormals();
    for (int64_t front = low; front < last_front; front += step)
        for (int s = 0; s < plan->count; s++) {
            const int64_t bottom = seam ? low - plan->lag[s] : low > 0 ? low + plan->inset[s] : 0;
            const int64_t top = seam ? low + plan->inset[s] : high < rows ? high - plan->lag[s] : rows;
            const int64_t from = front - plan->lag[s] > bottom ? front - plan->lag[s] : bottom;
            const int64_t to = front + step - plan->lag[s] < top ? front + step - plan->lag[s] : top;
            if (from < to)
                run_stage(work, plan->stages[s], from, to, chunk);
        }
    mg_restore_denormals(mode);
}

static void run_stages(const job *work, const stage *stages)
{
    schedule plan = {stages, 0, cfd_mg_chunks(work->level, work->finest ? work->finest->reach : 1), {0}, {0}};
    for (int s = 0; stages[s] != END; plan.count = ++s) {
        const stage previous = s ? stages[s - 1] : END;
        plan.lag[s] = (s ? plan.lag[s - 1] : 0) + needs(work, previous, stages[s], 1);
        plan.inset[s] = (s ? plan.inset[s - 1] : 0) + needs(work, previous, stages[s], 0);
    }
    if (plan.chunks == 1) {
        run_part(work, &plan, 0, 0);
        return;
    }
    CFD_OMP(parallel)
    for (int seam = 0; seam < 2; seam++) {
        CFD_OMP(for schedule(dynamic))
        for (int64_t chunk = seam; chunk < plan.chunks; chunk++)
            run_part(work, &plan, chunk, seam);
    }
}

static void solve_coarse(cfd_multigrid *solver, int depth)
{
    const job work = {solver->levels + depth, NULL, NULL, NULL};
    if (depth == solver->depth - 1) {
        run_stages(&work, load_only);
        const unsigned mode = mg_flush_denormals();
        cfd_mg_solve_coarsest(&solver->coarsest, work.level);
        mg_restore_denormals(mode);
        run_stages(&work, store_only);
        return;
    }
    for (int visit = 0; visit < solver->progress.visits; visit++) {
        run_stages(&work, coarse_down + (visit > 0)); /* a second visit goes on from the first */
        solve_coarse(solver, depth + 1);
        run_stages(&work, coarse_up);
    }
}

double cfd_mg_largest_residual(const cfd_multigrid *solver)
{
    int32_t largest = 0;
    for (int64_t j = 0; j < solver->finest.matrix.ny; j++)
        largest = mg_larger(largest, solver->finest.row_residual[j]);
    return mg_from_magnitude(largest);
}

void cfd_mg_update_residual(cfd_multigrid *solver, const double *rhs, const double *u)
{
    run_stages(&(job){solver->levels, &solver->finest, rhs, u}, load_only);
}

void cfd_mg_cycle(cfd_multigrid *solver, const double *rhs, const double *u)
{
    const job work = {solver->levels, &solver->finest, rhs, u};
    run_stages(&work, finest_down);
    solve_coarse(solver, 1);
    run_stages(&work, finest_between);
    solve_coarse(solver, 1);
    run_stages(&work, finest_up);
}
