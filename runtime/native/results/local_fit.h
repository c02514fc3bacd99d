/* Fitting the local solutions about a point to the values and the data that it sees. */
#ifndef CFD_LOCAL_FIT_H
#define CFD_LOCAL_FIT_H

#include "results/patch.h"

#define CFD_TRUNCATION_REACH 4.2

typedef struct {
    union {
        cfd_workspace expansions;
        cfd_local local; /* its first member */
    };
    _Alignas(64) double particular[CFD_NEXT_TERMS][CFD_LANES], weight[CFD_MOST_SEEN], target[CFD_MOST_SEEN];
    /* The latest fit. Its amounts and its residual, `target`, are in units of `unit`, and the residual is weighted. */
    double amounts[CFD_MOST_FUNCTIONS], fixed[CFD_MOST_SINGULAR], misfit, unit, scale, centre_value;
    double gain; /* the most that the misfit would grow without one singular function, as a factor */
    cfd_complex drift;
    int is_steep; /* a function with an infinite gradient is near, so `gain` is needed */
    int series_degree;
    unsigned left_out; /* a bit for each singular function that is not to be fitted */
} cfd_local_fit;

/* The node right at a point, or -1. */
CFD_INLINE int32_t cfd_node_at(const cfd_grid *grid, double x, double y)
{
    const int64_t i = cfd_round(x), j = cfd_round(y);
    const int32_t node = (double)i == x && (double)j == y ? cfd_node(grid, i, j) : -1;
    return cfd_role(grid, node) >= CFD_KNOWN ? node : -1;
}

/* Fits the points seen, whose weights fall off from `reach / 3` on. A patch passes through its node, and looks mostly
 * at the nearest points. A wide fit does neither, since it is after the highest terms; its points come with
 * weights. */
void cfd_fit_points(cfd_local_fit *w, const cfd_known *known, int lane, int purpose, double reach, int is_wide);

/* The polynomial of the latest fit: F and the local solutions, less the series that were taken off the singular
 * functions. `amplitudes` are those of the latter. */
void cfd_sum_polynomials(const cfd_local_fit *w, int lane, const double *amplitudes, double *patch);

#endif
