#include "problem/samples.h"

#define LANES 8 /* points taken together */
#define THREADED_POINTS 10000

/* The B-splines that are not zero at each point, by the Cox-de Boor recursion, and the index of the first. */
CFD_INLINE void basis(const double *knots, int64_t count, int degree, const double *points, int64_t *first,
                      double (*values)[LANES])
{
    double below[CFD_SAMPLES_DEGREE][LANES], above[CFD_SAMPLES_DEGREE][LANES];
    for (int p = 0; p < LANES; p++) {
        int64_t cell = degree;
        for (int64_t cells = count - degree; cells > 1; cells -= cells / 2)
            cell += knots[cell + cells / 2] <= points[p] ? cells / 2 : 0;
        for (int k = 0; k < degree; k++) {
            below[k][p] = points[p] - knots[cell - k];
            above[k][p] = knots[cell + 1 + k] - points[p];
        }
        first[p] = cell - degree;
        values[0][p] = 1;
    }
    for (int k = 0; k < degree; k++) {
        double carry[LANES] = {0};
        for (int r = 0; r <= k; r++) {
            CFD_SIMD
            for (int p = 0; p < LANES; p++) {
                const double share = values[r][p] / (above[r][p] + below[k - r][p]);
                values[r][p] = carry[p] + above[r][p] * share;
                carry[p] = below[k - r][p] * share;
            }
        }
        memcpy(values[k + 1], carry, sizeof carry);
    }
}

typedef struct {
    const double *knots;
    int64_t count;
    int degree;
} spline_axis;

CFD_CLONED static void evaluate_lanes(spline_axis across, spline_axis up, const double *coefficients, const double *x,
                                      const double *y, double *out)
{
    double in_x[CFD_SAMPLES_DEGREE + 1][LANES], in_y[CFD_SAMPLES_DEGREE + 1][LANES];
    int64_t column[LANES], row[LANES];
    basis(across.knots, across.count, across.degree, x, column, in_x);
    basis(up.knots, up.count, up.degree, y, row, in_y);
    for (int p = 0; p < LANES; p++) {
        const double *block = coefficients + row[p] * across.count + column[p];
        double total = 0;
        for (int j = 0; j <= up.degree; j++) {
            double line = 0;
            for (int i = 0; i <= across.degree; i++)
                line += block[j * across.count + i] * in_x[i][p];
            total += line * in_y[j][p];
        }
        out[p] = total;
    }
}

void cfd_samples_evaluate(int64_t nx, int64_t ny, const double *coefficients, int64_t x_knot_count,
                          const double *x_knots, int64_t y_knot_count, const double *y_knots, int64_t n,
                          const double *x, const double *y, double *out)
{
    const spline_axis across = {x_knots, nx, (int)(x_knot_count - nx - 1)};
    const spline_axis up = {y_knots, ny, (int)(y_knot_count - ny - 1)};
    CFD_OMP(parallel for schedule(static) if (n > THREADED_POINTS))
    for (int64_t start = 0; start < n; start += LANES) {
        const int64_t count = n - start < LANES ? n - start : LANES;
        double xs[LANES], ys[LANES], values[LANES];
        for (int p = 0; p < LANES; p++) {
            const int64_t point = start + (p < count ? p : 0);
            xs[p] = x[point], ys[p] = y[point];
        }
        evaluate_lanes(across, up, coefficients, xs, ys, values);
        memcpy(out + start, values, (size_t)count * sizeof *out);
    }
}
