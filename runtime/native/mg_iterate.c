/* The outer iteration: Anderson acceleration of the cycle, which for a linear problem is truncated GMRES with the
 * cycle as left preconditioner. It minimises the cycle's correction, an estimate of the error. Each correction
 * comes from a fresh residual in double precision, so the history can be single and its errors never add up. */
#include "mg_level.h"

/* Sums are taken over pieces of this many nodes, and then in order, whatever the number of threads. */
enum { PIECE = 2048, LARGE_SYSTEM = 500000, LARGE_WINDOW = 5, PATIENCE = 15, MOST_ITERATIONS = 100 };

/* Takes the newest correction from the finest level, and multiplies it with those kept. */
CFD_CLONED static void measure_piece(cfd_multigrid *solver, int64_t first, int64_t end, int32_t *magnitude) {
    const mg_history *history = &solver->history;
    const float *x = solver->levels[0].x;
    const int32_t *slot = solver->finest.slot;
    float *restrict newest = history->correction[0];
    int32_t largest = *magnitude;
    for (int64_t n = first; n < end; n++) newest[n] = x[slot[n]];
    for (int64_t n = first; n < end; n++) largest = mg_larger(largest, newest[n]);
    for (int k = 0; k < history->kept; k++) {
        const float *other = history->correction[k];
        double sums[4 * LANES] = {0}, sum = 0;
        int64_t n = first;
        for (; n + 4 * LANES <= end; n += 4 * LANES)
            CFD_SIMD for (int l = 0; l < 4 * LANES; l++) sums[l] += (double)newest[n + l] * other[n + l];
        for (int l = 0; n + l < end; l++) sums[l] += (double)newest[n + l] * other[n + l];
        CFD_SIMD_SUM(sum) for (int l = 0; l < 4 * LANES; l++) sum += sums[l];
        history->partial[first / PIECE][k] = sum;
    }
    *magnitude = largest;
}

/* The weights, summing to 1, of the shortest mix of the corrections. Old ones that add nothing new are dropped. */
static void choose_weights(mg_history *history, double *weights) {
    double lower[MOST_HISTORY][MOST_HISTORY], total = 0; /* Cholesky's factor of the Gram matrix */
    for (int k = 0; k < history->kept; k++) {
        weights[k] = 1;
        for (int m = 0; m <= k; m++) {
            double sum = history->gram[m][k];
            for (int p = 0; p < m; p++) sum -= lower[k][p] * lower[m][p];
            if (m < k) lower[k][m] = sum / lower[m][m], weights[k] -= lower[k][m] * weights[m];
            else if (sum > 1e-12 * history->gram[k][k]) lower[k][k] = sqrt(sum), weights[k] /= lower[k][k];
            else history->kept = k;
        }
    }
    for (int k = history->kept - 1; k >= 0; k--) {
        for (int m = k + 1; m < history->kept; m++) weights[k] -= lower[m][k] * weights[m];
        total += weights[k] /= lower[k][k];
    }
    for (int k = 0; k < history->kept; k++) weights[k] /= total;
    if (history->kept == 0) history->kept = 1, weights[0] = 1;
}

/* Moves u to the mix of the corrected iterates. The step goes to the first free item, step[kept - 1]. */
CFD_CLONED static void step_piece(const mg_history *history, const double *weights, int64_t first, int64_t end,
                                  double *u, int32_t magnitudes[2]) {
    float step[PIECE], *out = history->step[history->kept - 1] + first;
    const int64_t count = end - first;
    double older = 1;
    CFD_SIMD for (int64_t n = 0; n < count; n++) step[n] = (float)weights[0] * history->correction[0][first + n];
    for (int k = 1; k < history->kept; k++) {
        older -= weights[k - 1];
        const float *correction = history->correction[k] + first, *taken = history->step[k - 1] + first;
        const float forward = (float)weights[k], back = (float)older;
        CFD_SIMD for (int64_t n = 0; n < count; n++) step[n] += forward * correction[n] - back * taken[n];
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

static void move_to_front(float **items, int item) {
    float *moved = items[item];
    memmove(items + 1, items, (size_t)item * sizeof *items);
    items[0] = moved;
}

/* Makes room for a new correction, in place of the oldest if the window is full. */
static int make_room(mg_history *history, int64_t nodes) {
    if (history->kept < history->window) history->kept++;
    const int last = history->kept - 1;
    if (!history->partial) history->partial = cfd_mg_zeros(nodes / PIECE + 1, sizeof *history->partial);
    if (!history->correction[last]) history->correction[last] = cfd_mg_zeros(nodes, sizeof(float));
    if (!history->step[last]) history->step[last] = cfd_mg_zeros(nodes, sizeof(float));
    if (!history->partial || !history->correction[last] || !history->step[last]) return 0;
    move_to_front(history->correction, last);
    for (int k = last; k > 0; k--)
        for (int m = last; m >= k; m--) history->gram[k][m] = history->gram[k - 1][m - 1];
    return 1;
}

typedef struct {
    double correction, step, u;
} max_norms;

/* Run by every thread of a team, or by one alone. Each adds the magnitudes that it sees to its own `largest`. */
static void mix(cfd_multigrid *solver, double *u, double *weights, int32_t largest[3]) {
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
            for (int64_t piece = 0; piece < pieces; piece++) history->gram[0][k] += history->partial[piece][k];
        }
        choose_weights(history, weights);
    }
    CFD_OMP(for)
    for (int64_t piece = 0; piece < pieces; piece++)
        step_piece(history, weights, piece * PIECE, piece + 1 < pieces ? (piece + 1) * PIECE : nodes, u, largest + 1);
    mg_restore_denormals(mode);
}

static max_norms accelerate(cfd_multigrid *solver, double *u) {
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

/* Decides whether to stop, and spends more on each cycle when convergence is slow. */
static int32_t judge(cfd_multigrid *solver, max_norms norms) {
    mg_progress *progress = &solver->progress;
    mg_history *history = &solver->history;
    progress->iterations++;
    if (!isfinite(norms.correction + norms.step + norms.u)) return CFD_MG_STALLED;
    if (norms.correction == 0) return progress->estimate = 0, progress->residual == 0 ? CFD_MG_CONVERGED : CFD_MG_PLATEAU;

    /* A step longer than the correction shows a mode whose error the cycle underestimates by that factor. */
    progress->amplification = fmax(progress->amplification, norms.step / norms.correction);
    const double rate = progress->iterations > 1 ? norms.correction / progress->latest : 1;
    const double expected = fmin(1, 10 * fmax(rate, progress->rate));
    progress->estimate = norms.correction * progress->amplification * expected / norms.u;
    progress->latest = norms.correction, progress->rate = rate;
    if (progress->estimate <= progress->accuracy) return CFD_MG_CONVERGED;

    if (norms.correction < 0.5 * progress->best) progress->best = norms.correction, progress->best_iteration = progress->iterations;
    if (norms.correction < 0.1 * progress->milestone)
        progress->milestone = norms.correction, progress->milestone_iteration = progress->iterations;
    const int nearly_there = progress->best < 1e-9 * norms.u && progress->residual < 1e-13 * norms.u;
    if (nearly_there && progress->iterations >= progress->best_iteration + 3) return CFD_MG_PLATEAU;
    if (progress->iterations >= progress->milestone_iteration + PATIENCE || progress->iterations >= MOST_ITERATIONS) return CFD_MG_STALLED;

    const int widest = solver->finest.matrix.nodes > LARGE_SYSTEM ? LARGE_WINDOW : MOST_HISTORY;
    if (progress->iterations > 1 && rate > 0.02 && history->window < widest) history->window++;
    if (progress->visits == 1 && solver->depth > 2 && progress->iterations >= 4 && !nearly_there &&
        norms.correction > progress->first * pow(0.1, (double)progress->iterations - 2))
        progress->visits = 2, history->kept = 0;
    if (progress->iterations == 2) progress->first = norms.correction;
    return CFD_MG_RUNNING;
}

void cfd_multigrid_start(cfd_multigrid *solver, double accuracy) {
    solver->progress =
        (mg_progress){.accuracy = accuracy, .amplification = 1, .best = INFINITY, .milestone = INFINITY, .visits = 1};
    solver->history.kept = 0, solver->history.window = 3;
}

int32_t cfd_multigrid_iterate(cfd_multigrid *solver, int64_t nodes, const double *rhs, double *u, int64_t iterations,
                              double *report) {
    mg_progress *progress = &solver->progress;
    int32_t status = solver->usable && nodes == solver->finest.matrix.nodes ? CFD_MG_RUNNING : CFD_MG_UNUSABLE;
    max_norms norms = {0, 0, 0};
    for (int64_t done = 0; done < iterations && status == CFD_MG_RUNNING; done++) {
        if (!make_room(&solver->history, nodes)) return CFD_MG_NO_MEMORY;
        cfd_mg_cycle(solver, rhs, u);
        progress->residual = cfd_mg_largest_residual(solver);
        norms = accelerate(solver, u);
        status = judge(solver, norms);
    }
    if (status == CFD_MG_CONVERGED) cfd_mg_update_residual(solver, rhs, u);
    report[0] = (double)progress->iterations, report[1] = cfd_mg_largest_residual(solver), report[2] = norms.u;
    report[3] = progress->estimate, report[4] = solver->depth;
    return status;
}
