/* Solving with the factors: forward through the fronts, and then back. */
#include "solvers/frontal/fronts.h"

#define AHEAD 3072 /* bytes by which the factors are fetched early. Reading them takes most of the time */

CFD_INLINE void fetch(const cfd_lanes *factors) { __builtin_prefetch((const void *)((uintptr_t)factors + AHEAD)); }

/* These two take a panel of so many pivots and blocks, and return where the next one's factors are. */
CFD_INLINE const cfd_lanes *forward(const cfd_lanes *factors, int width, int blocks, cfd_lanes *own)
{
    const double *values = (const double *)own;
    cfd_lanes solved = {0};
    for (int q = 0; q < width; q++)
        fetch(factors), solved += values[q] * *factors++;
    own[0] = solved;
    for (int block = 1; block < blocks; block++) {
        cfd_lanes rest = own[block];
        for (int q = 0; q < width; q++)
            fetch(factors), rest -= values[q] * *factors++;
        own[block] = rest;
    }
    return factors;
}

CFD_INLINE const cfd_lanes *backward(const cfd_lanes *factors, int width, int blocks, cfd_lanes *own)
{
    cfd_lanes sums[CFD_LANES] = {{0}};
    for (int block = 1; block < blocks; block++) {
        CFD_UNROLL
        for (int q = 0; q < CFD_LANES; q++)
            if (q < width)
                fetch(factors), sums[q] += own[block] * *factors++;
    }
#define SUM(q) cfd_lane_sum(sums + q)
    own[0] -= CFD_LANES_OF(SUM);
    return factors;
}

CFD_CLONED static void substitute(const cfd_frontal *solver, const cfd_lanes *factors, double *restrict x,
                                  double *restrict own)
{
    for (int32_t step = 0; step < 2 * solver->count; step++) {
        const int is_back = step >= solver->count;
        const cfd_front *front = solver->fronts + (is_back ? 2 * solver->count - 1 - step : step);
        const int32_t *unknowns = solver->unknowns + front->unknowns, pivots = cfd_padded(front->pivots);
        x[solver->matrix.rows] = 0;
        for (int32_t k = 0; k < front->size; k++)
            own[k] = x[unknowns[k]];
        for (int32_t k = 0; k < pivots; k += CFD_LANES) {
            const int32_t panel = is_back ? pivots - CFD_LANES - k : k;
            const int width = cfd_panel_width(front, panel), blocks = (front->size - panel) / CFD_LANES;
            cfd_lanes *first = (cfd_lanes *)(own + panel);
            factors = is_back ? backward(factors, width, blocks, first) : forward(factors, width, blocks, first);
        }
        for (int32_t k = 0, count = is_back ? front->pivots : front->size; k < count; k++)
            x[unknowns[k]] = own[k];
    }
}

int cfd_frontal_substitute(const cfd_frontal *solver, const double *factors, int64_t n, double *x)
{
    (void)n;
    double *own = cfd_aligned_new(sizeof(double) * (size_t)solver->widest);
    const int is_done = own != NULL;
    if (is_done)
        substitute(solver, (const cfd_lanes *)cfd_aligned(factors), x, own);
    cfd_aligned_free(own);
    return is_done;
}
