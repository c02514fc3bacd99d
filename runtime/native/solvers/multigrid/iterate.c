/* The outer iteration: Anderson acceleration of the cycle, which for a linear problem is truncated GMRES with the
 * cycle as left preconditioner. It minimises the cycle's correction, an estimate of the error. Each correction
 * comes from a fresh residual in double precision, so the history can be single and its errors never add up. */
#include "solvers/multigrid/level.h"

/* Sums are taken over pieces of this many nodes, and then in order, whatever the number of threads. */
enum { PIECE = 2048, LARGE_SYSTEM = 500000, LARGE_WINDOW = 4, PATIENCE = 15, MOST_ITERATIONS = 100 };

/* Takes the newest correction from the finest level, and multiplies it with those kept. */
CFD_CLONED static void measure_piece(cfd_multigrid *solver, int64_t first, int64_t end, int32_t *magnitude)
{
    const mg_history *history = &solver->history;
    const float *x = solver->levels[0].x;
    const int32_t *slot = solver->finest.slot;
    float *restrict newest = history->correction[0];
    int32_t largest = *magnitude;
    for (int64_t n = first; n < end; n++)
        newest[n] = x[slot[n]];
    for (int64_t n = first; n < end; n++)
        largest = mg_larger(largest, newest[n]);
    for (int k = 0; k < history->kept; k++) {
        const float *other = history->correction[k];
        double sums[4 * LANES] = {0}, sum = 0;
        int64_t n = first;
        for (; n + 4 * LANES <= end; n += 4 * LANES)
            CFD_SIMD
        for (int l = 0; l < 4 * LANES; l++)
            sums[l] += (double)newest[n + l] * other[n + l];
        for (int l = 0; n + l < end; l++)
            sums[l] += (double)newest[n + l] * other[n + l];
        CFD_SIMD_SUM(sum)
        for (int l = 0; l < 4 * LANES; l++)
            sum += sums[l];
        history->partial[first / PIECE][k] = sum;
    }
    *magnitude = largest;
}

/* The weights, summing to 1, of the shortest mix of the corrections. Old ones that add nothing new are dropped. */
static void choose_weights(mg_history *history, double *weights)
{
    double lower[MOST_HISTORY][MOST_HISTORY], total = 0; /* Cholesky's factor of the Gram matrix */
    for (int k = 0; k < history->kept; k++) {
        weights[k] = 1;
        for (int m = 0; m <= k; m++) {
            double sum = history->gram[m][k];
            for (int p = 0; p < m; p++)
                sum -= lower[k][p] * lower[m][p];
            if (m < k)
                lower[k][m] = sum / lower[m][m], weights[k] -= lower[k][m] * weights[m];
            else if (sum > 1e-12 * history->gram[k][k])
                lower[k][k] = sqrt(sum), weights[k] /= lower[k][k];
            else
                history->kept = k;
        }
    }
    for (int k = history->kept - 1; k >= 0; k--) {
        for (int m = k + 1; m < history->kept; m++)
            weights[k] -= lower[m][k] * weights[m];
        total += weights[k] /= lower[k][k];
    }
    for (int k = 0; k < history->kept; k++)
        weights[k] /= total;
    if (history->kept == 0)
        history->kept = 1, weights[0] = 1;
}

/* Moves u to the mix of the corrected iterates. The step goes to the first free item, step[kept - 1]. */
CFD_CLONED static void step_piece(const mg_history *history, const double *weights, int64_t first, int64_t end,
                                  double *u, int32_t magnitudes[2])
{
    float step[PIECE], *out = history->step[history->kept - 1] + first;
    const int64_t count = end - first;
    double older = 1;
    CFD_SIMD
    for (int64_t n = 0; n < count; n++)
        step[n] = (float)weights[0] * history->correction[0][first + n];
    for (int k = 1; k < history->kept; k++) {
        older -= weights[k - 1];
        const float *correction = history->correction[k] + first, *taken = history->step[k - 1] + first;
        const float forward = (float)weights[k], back = (float)older;
        CFD_SIMD
        for (int64_t n = 0; n < count; n++)
            step[n] += forward * correction[n] - back * taken[n];
    }
    int32_t step_size = magnitudes[0], u_size = magnitudes[1];
    for (int64_t n = 0; n < count; n++) {
        const double before = u[first + n], after = before + step[n];
        u[first + n] = after;
        out[n] = (float)(after - before);
        step_size = mg_larger(step_size, step[n]);
        u_size = mg_larger(u_size, (float)after);
    }
    magnitudes[0] = step_size, magnitudes[1] = u_size;
}

static void move_to_front(float **items, int item)
{
    float *moved = items[item];
    memmove(items + 1, items, (size_t)item * sizeof *items);
    items[0] = moved;
}

/* Makes room for a new correction, in place of the oldest if the window is full. */
static int make_room(mg_history *history, int64_t nodes)
{
    if (history->kept < history->window)
        history->kept++;
    const int last = history->kept - 1;
    if (!history->partial)
        history->partial = cfd_mg_zeros(nodes / PIECE + 1, sizeof *history->partial);
    if (!history->correction[last])
        history->correction[last] = cfd_mg_zeros(nodes, sizeof(float));
    if (!history->step[last])
        history->step[last] = cfd_mg_zeros(nodes, sizeof(float));
    if (!history->partial || !history->correction[last] || !history->step[last])
        return 0;
    move_to_front(history->correction, last);
    for (int k = last; k > 0; k--)
        for (int m = last; m >= k; m--)
            history->gram[k][m] = history->gram[k - 1][m - 1];
    return 1;
}

typedef struct {
    double correction, step, u;
} max_norms;

/* Run by every thread of a team, or by one alone. Each adds the magnitudes that it sees to its own `largest`. */
static void mix(cfd_multigrid *solver, double *u, double *weights, int32_t largest[3])
{
    mg_history *history = &solver->history;
    const int64_t nodes = solver->finest.matrix.nodes, pieces = (nodes + PIECE - 1) / PIECE;
    const unsigned mode = mg_flush_denormals();
    CFD_OMP(for)
    for (int64_t piece = 0; piece < pieces; piece++)
        measure_piece(solver, piece * PIECE, piece + 1 < pieces ? (piece + 1) * PIECE : nodes, largest);
    CFD_OMP(single)
    {
        for (int k = 0; k < history->kept; k++) {
            history->gram[0][k] = 0;
            for (int64_t piece = 0; piece < pieces; piece++)
                history->gram[0][k] += history->partial[piece][k];
        }
        choose_weights(history, weights);
    }
    CFD_OMP(for)
    for (int64_t piece = 0; piece < pieces; piece++)
        step_piece(history, weights, piece * PIECE, piece + 1 < pieces ? (piece + 1) * PIECE : nodes, u, largest + 1);
    mg_restore_denormals(mode);
}

static max_norms accelerate(cfd_multigrid *solver, double *u)
{
    int32_t largest[3] = {0};
    double weights[MOST_HISTORY];
    if (solver->finest.matrix.nodes > CFD_THREADED_NODES) {
        CFD_OMP(parallel reduction(max : largest[:3]))
        mix(solver, u, weights, largest);
    } else {
        mix(solver, u, weights, largest);
    }
    move_to_front(solver->history.step, solver->history.kept - 1);
    return (max_norms){mg_from_magnitude(largest[0]), mg_from_magnitude(largest[1]), mg_from_magnitude(largest[2])};
}

/* Notes the iteration if the correction has fallen by `factor` since the last such note. */
static void note(mg_record *record, double factor, double correction, int64_t iteration)
{
    if (correction < factor * record->correction)
        *record = (mg_record){correction, iteration};
}

/* The relative error left after the step: the next correction as the latest rates foretell it, with a margin. */
static void estimate_error(mg_progress *progress, max_norms norms)
{
    const double margin = 10, rate = progress->iterations > 1 ? norms.correction / progress->latest : 1;
    /* A step longer than the correction shows a mode whose error the cycles underestimate by that factor. */
    progress->amplification = fmax(progress->amplification, norms.step / norms.correction);
    const double error = progress->amplification * norms.correction / norms.u;
    progress->estimate = error * fmin(1, margin * fmax(rate, progress->rate));
    progress->latest = norms.correction, progress->rate = rate;
    if (progress->iterations == 2)
        progress->second = norms.correction;
}

/* When convergence is slow, keeps more history, and then turns from V-cycles to W-cycles. */
static void try_harder(cfd_multigrid *solver)
{
    mg_progress *progress = &solver->progress;
    const int widest = solver->finest.matrix.nodes > LARGE_SYSTEM ? LARGE_WINDOW : MOST_HISTORY;
    if (progress->iterations > 2 && progress->rate > 0.02 && solver->history.window < widest)
        solver->history.window++;
    if (progress->visits == 1 && solver->depth > 2 && progress->iterations >= 4 &&
        progress->latest > progress->second * pow(0.1, (double)progress->iterations - 2))
        progress->visits = 2, solver->history.kept = 0;
}

static int32_t judge(cfd_multigrid *solver, max_norms norms)
{
    mg_progress *progress = &solver->progress;
    const int64_t iteration = ++progress->iterations;
    const double residual = cfd_mg_largest_residual(solver);
    if (!isfinite(norms.correction + norms.step + norms.u))
        return CFD_MG_STALLED;
    if (norms.correction == 0)
        return norms.u > 0 ? CFD_MG_CONVERGED : CFD_MG_STALLED;
    estimate_error(progress, norms);
    if (progress->estimate <= progress->accuracy)
        return CFD_MG_CONVERGED;
    note(&progress->halved, 0.5, norms.correction, iteration);
    note(&progress->digit, 0.1, norms.correction, iteration);
    const int near_round_off = progress->halved.correction < 1e-9 * norms.u && residual < 1e-13 * norms.u;
    if (near_round_off && iteration >= progress->halved.iteration + 3)
        return CFD_MG_PLATEAU;
    if (iteration >= progress->digit.iteration + PATIENCE || iteration >= MOST_ITERATIONS)
        return CFD_MG_STALLED;
    if (!near_round_off)
        try_harder(solver);
    return CFD_MG_RUNNING;
}

void cfd_multigrid_start(cfd_multigrid *solver, double accuracy)
{
    const mg_record none = {INFINITY, 0};
    solver->progress =
        (mg_progress){.accuracy = accuracy, .amplification = 1, .halved = none, .digit = none, .visits = 1};
    /* A longer history gains little while convergence is fast, and on a large grid its memory counts. */
    solver->history.kept = 0, solver->history.window = solver->finest.matrix.nodes > LARGE_SYSTEM ? 2 : 3;
}

int32_t cfd_multigrid_iterate(cfd_multigrid *solver, int64_t nodes, const double *rhs, double *u, int64_t iterations,
                              double *report)
{
    mg_progress *progress = &solver->progress;
    int32_t status = solver->usable && nodes == solver->finest.matrix.nodes ? CFD_MG_RUNNING : CFD_MG_UNUSABLE;
    max_norms norms = {0, 0, 0};
    for (int64_t done = 0; done < iterations && status == CFD_MG_RUNNING; done++) {
        if (!make_room(&solver->history, nodes))
            return CFD_MG_NO_MEMORY;
        cfd_mg_cycle(solver, rhs, u);
        norms = accelerate(solver, u);
        status = judge(solver, norms);
    }
    if (status == CFD_MG_CONVERGED)
        cfd_mg_update_residual(solver, rhs, u);
    report[0] = (double)progress->iterations, report[1] = cfd_mg_largest_residual(solver), report[2] = norms.u;
    report[3] = progress->estimate;
    return status;
}
