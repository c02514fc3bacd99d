#include "shapes/panel_fit.h"

#include <float.h>

#define TERMS CFD_FIT_TERMS
#define SAMPLES CFD_FIT_SAMPLES
#define SMALLEST_CORNER 1e-6 /* radians */

CFD_INLINE double largest(const double *values, int from, int to)
{
    double result = 0;
    for (int k = from; k < to; k++)
        result = fabs(values[k]) > result ? fabs(values[k]) : result;
    return result;
}

CFD_INLINE void multiply(const double *vector, int rows, const double *matrix, double *restrict product)
{
    for (int j = 0; j < SAMPLES; j++)
        product[j] = 0;
    for (int k = 0; k < rows; k++) {
        CFD_SIMD
        for (int j = 0; j < SAMPLES; j++)
            product[j] += vector[k] * matrix[k * SAMPLES + j];
    }
}

/* Fit one coordinate and return whether it is resolved. `jitter` is the rounding of t, relative to the
 * panel's width. */
CFD_INLINE int fit(const double *samples, const double *matrix, double round_off, double noise, double jitter,
                   double *coefficients, double *tail)
{
    double centred[SAMPLES], series[SAMPLES];
    for (int k = 0; k < SAMPLES; k++)
        centred[k] = samples[k] - samples[SAMPLES / 2];
    multiply(centred, SAMPLES, matrix, series);
    series[0] += samples[SAMPLES / 2];
    double tolerance = round_off + noise + 2 * jitter * (fabs(series[1]) + fabs(series[2]) + fabs(series[3]));
    *tail = largest(series, TERMS, SAMPLES);
    /* A tail that is tiny and does not fall is round-off in the user's formula, which halving will not cure. */
    if (*tail > tolerance && *tail < 256 * round_off && *tail < 3 * largest(series, (TERMS + SAMPLES) / 2, SAMPLES))
        tolerance = 3 * *tail;
    int terms = TERMS;
    double negligible = *tail <= tolerance && 3 * *tail > tolerance ? 1.5 * *tail : tolerance / 2;
    while (terms > 1 && fabs(series[terms - 1]) <= negligible)
        terms--; /* so that straight panels are linear */
    for (int k = 0; k < TERMS; k++)
        coefficients[k] = k < terms ? series[k] : 0;
    return *tail <= tolerance;
}

CFD_INLINE int advances(const double *x, const double *y, const double *to_slopes)
{
    double along[TERMS], speed[SAMPLES], slowest = INFINITY;
    for (int k = 0; k < TERMS; k++)
        along[k] = x[k] * x[1] + y[k] * y[1];
    multiply(along, TERMS, to_slopes, speed);
    for (int j = 0; j < SAMPLES; j++)
        slowest = speed[j] < slowest ? speed[j] : slowest;
    return slowest > 0.1 * largest(speed, 0, SAMPLES);
}

CFD_CLONED static int64_t fit_all(int64_t count, const double *samples, const double *t_range, const double *matrices,
                                  double round_off, double noise, double *coefficients, double *tails, uint8_t *status)
{
    int64_t unfinished = 0;
    for (int64_t p = 0; p < count; p++) {
        const double *t = t_range + 2 * p;
        double *x = coefficients + 2 * TERMS * p, *y = x + TERMS, tail[2];
        double jitter = DBL_EPSILON * largest(t, 0, 2) / (t[1] - t[0]);
        int resolved = fit(samples + p * SAMPLES, matrices, round_off, noise, jitter, x, tail);
        resolved &= fit(samples + (count + p) * SAMPLES, matrices, round_off, noise, jitter, y, tail + 1);
        tails[p] = largest(tail, 0, 2);
        int moves = fabs(x[1]) + fabs(y[1]) > 16 * (round_off + noise) && advances(x, y, matrices + SAMPLES * SAMPLES);
        status[p] = !resolved || !(jitter < 2e-3) ? CFD_FIT_UNRESOLVED : moves ? CFD_FIT_DONE : CFD_FIT_STALLS;
        unfinished += status[p] != CFD_FIT_DONE;
    }
    return unfinished;
}

int64_t cfd_fit_panels(int64_t count, const double *samples, const double *t_range, const double *matrices,
                       double round_off, double noise, double *coefficients, double *tails, uint8_t *status)
{
    return fit_all(count, samples, t_range, matrices, round_off, noise, coefficients, tails, status);
}

/* At the end s = ±1. */
static double end_value(const double *series, double s)
{
    double sum = 0;
    for (int k = TERMS - 1; k >= 0; k--)
        sum = s * sum + series[k];
    return sum;
}

static double end_slope(const double *series, double s)
{
    double sum = 0;
    for (int k = TERMS - 1; k > 0; k--)
        sum = s * sum + k * k * series[k];
    return sum;
}

int64_t cfd_find_sides(int64_t count, const double *coefficients, double noise, int32_t *side_start)
{
    int64_t sides = 0;
    if (count)
        side_start[sides++] = 0;
    for (int32_t p = 1; p < count; p++) {
        const double *after = coefficients + (int64_t)p * 2 * TERMS, *before = after - 2 * TERMS;
        double ux = end_slope(before, 1), uy = end_slope(before + TERMS, 1);
        double vx = end_slope(after, -1), vy = end_slope(after + TERMS, -1);
        double doubt = fmin(TERMS * TERMS * noise / sqrt(fmin(ux * ux + uy * uy, vx * vx + vy * vy)), 0.1);
        if (fabs(ux * vy - uy * vx) > (SMALLEST_CORNER + doubt) * (ux * vx + uy * vy))
            side_start[sides++] = p;
    }
    return sides;
}

/* Move the end of the longer panel, which bends it least. Gaps of round-off stay, so that exact edges stay exact. */
static void weld(double *before, double *after)
{
    int first = fabs(before[1]) + fabs(before[TERMS + 1]) >= fabs(after[1]) + fabs(after[TERMS + 1]);
    for (int c = 0; c < 2 * TERMS; c += TERMS) {
        double gap = end_value(after + c, -1) - end_value(before + c, 1), *moved = (first ? before : after) + c;
        if (fabs(gap) <= DBL_EPSILON * (fabs(moved[0]) + fabs(moved[1])))
            continue;
        moved[0] += first ? gap / 2 : -gap / 2;
        moved[1] += gap / 2;
    }
}

void cfd_weld_loops(int64_t count, double *coefficients, int64_t loops, const int32_t *first)
{
    for (int64_t k = 0; k < loops; k++)
        for (int64_t p = first[k]; p < first[k + 1] && p < count; p++)
            weld(coefficients + 2 * TERMS * p, coefficients + 2 * TERMS * (p + 1 < first[k + 1] ? p + 1 : first[k]));
}
