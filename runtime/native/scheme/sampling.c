#include "scheme/sampling.h"

#include <float.h>

#include "support/vector_math.h"

#define PIECE 2048
#define THREADED 16384

void cfd_node_positions(int64_t n, const int64_t *nodes, const double *shift, double h, const double *origin, double *x,
                        double *y)
{
    const double shift_x = shift[0], shift_y = shift[1], origin_x = origin[0], origin_y = origin[1];
    CFD_OMP(parallel for schedule(static) if (n > THREADED))
    for (int64_t k = 0; k < n; k++)
        x[k] = ((double)nodes[2 * k] + shift_x) * h + origin_x,
        y[k] = ((double)nodes[2 * k + 1] + shift_y) * h + origin_y;
}

CFD_CLONED static int scale_piece(int64_t n, const double *values, const double *a, double first, double second,
                                  double *restrict out)
{
    int overflows = 0;
    for (int64_t k = 0; k < n; k++) {
        out[k] = values[k] * ((a ? first / a[k] : first) * second);
        overflows |= !(fabs(out[k]) <= DBL_MAX);
    }
    return overflows;
}

int cfd_scale_samples(int64_t n, const double *values, const double *a, double first, double second, double *out)
{
    int overflows = 0;
    CFD_OMP(parallel for schedule(static) reduction(| : overflows) if (n > THREADED))
    for (int64_t k = 0; k < n; k += PIECE)
        overflows |= scale_piece(n - k < PIECE ? n - k : PIECE, values + k, a ? a + k : NULL, first, second, out + k);
    return !overflows;
}

/* In whole blocks, so that a value never depends on its place in the array. */
CFD_CLONED static void log_piece(int64_t n, const double *a, double *restrict out)
{
    for (int64_t first = 0; first < n; first += CFD_LANES) {
        double block[CFD_LANES];
        for (int lane = 0; lane < CFD_LANES; lane++)
            block[lane] = 1;
        const int is_whole = n - first >= CFD_LANES;
        if (is_whole)
            memcpy(block, a + first, sizeof block);
        else
            memcpy(block, a + first, sizeof(double) * (size_t)(n - first));
        CFD_SIMD
        for (int lane = 0; lane < CFD_LANES; lane++)
            block[lane] = -vector_log(block[lane] < DBL_MIN ? DBL_MIN : block[lane]);
        if (is_whole)
            memcpy(out + first, block, sizeof block);
        else
            memcpy(out + first, block, sizeof(double) * (size_t)(n - first));
    }
}

void cfd_negative_log(int64_t n, const double *a, double *out)
{
    CFD_OMP(parallel for schedule(static) if (n > THREADED))
    for (int64_t k = 0; k < n; k += PIECE)
        log_piece(n - k < PIECE ? n - k : PIECE, a + k, out + k);
}
