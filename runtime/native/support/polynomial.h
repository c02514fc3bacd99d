/* Polynomials in x and y of degree CFD_DEGREE, ordered 1, x, y, x^2, xy, y^2, ... */
#ifndef CFD_POLYNOMIAL_H
#define CFD_POLYNOMIAL_H

#include "kernels.h"

#define CFD_EACH_LANE                                                                                                  \
    CFD_SIMD                                                                                                           \
    for (int lane = 0; lane < CFD_LANES; lane++)

/* One number per lane, with arithmetic lane by lane. For sums that must stay in registers, which the vectoriser
 * cannot be relied on to arrange. Passing one by value would tie the calling convention to the instruction set. */
typedef double cfd_lanes
    __attribute__((vector_size(CFD_LANES * sizeof(double)), aligned(CFD_LANES * sizeof(double)), may_alias));

/* Halving takes far fewer instructions than adding lane by lane. */
CFD_INLINE double cfd_lane_sum(const cfd_lanes *lanes)
{
    typedef double pair __attribute__((vector_size(2 * sizeof(double))));
    const cfd_lanes v = *lanes;
#if CFD_LANES == 8
    typedef double half __attribute__((vector_size(4 * sizeof(double))));
    const half h = (half){v[0], v[1], v[2], v[3]} + (half){v[4], v[5], v[6], v[7]};
    const pair p = (pair){h[0], h[1]} + (pair){h[2], h[3]};
#elif CFD_LANES == 4
    const pair p = (pair){v[0], v[1]} + (pair){v[2], v[3]};
#else
    const pair p = v;
#endif
    return p[0] + p[1];
}

/* The lanes of(0), of(1), ..., for a macro `of`. */
#if CFD_LANES == 8
#define CFD_LANES_OF(of) ((cfd_lanes){of(0), of(1), of(2), of(3), of(4), of(5), of(6), of(7)})
#elif CFD_LANES == 4
#define CFD_LANES_OF(of) ((cfd_lanes){of(0), of(1), of(2), of(3)})
#else
#define CFD_LANES_OF(of) ((cfd_lanes){of(0), of(1)})
#endif

/* Lane k of `sums` becomes the sum of the lanes of the k-th of CFD_LANES vectors. */
CFD_INLINE void cfd_lane_sums(const cfd_lanes *vectors, cfd_lanes *sums)
{
#define CFD_PICK(k) ((k) < CFD_LANES ? first[(k) % CFD_LANES] : second[(k) % CFD_LANES])
#define CFD_EVEN(lane) CFD_PICK(2 * (lane))
#define CFD_ODD(lane) CFD_PICK(2 * (lane) + 1)
    cfd_lanes halved[CFD_LANES / 2];
    CFD_UNROLL
    for (int pairs = CFD_LANES / 2; pairs > 0; pairs /= 2) {
        CFD_UNROLL
        for (int k = 0; k < pairs; k++) {
            const cfd_lanes *from = pairs == CFD_LANES / 2 ? vectors : halved;
            const cfd_lanes first = from[2 * k], second = from[2 * k + 1];
            halved[k] = CFD_LANES_OF(CFD_EVEN) + CFD_LANES_OF(CFD_ODD);
        }
    }
    *sums = halved[0];
}

CFD_INLINE int32_t cfd_padded(int32_t count) { return (count + CFD_LANES - 1) / CFD_LANES * CFD_LANES; }

CFD_INLINE double cfd_dot(const double *a, const double *b, int blocks)
{
    cfd_lanes sum = {0};
    for (int block = 0; block < blocks; block++)
        sum += ((const cfd_lanes *)a)[block] * ((const cfd_lanes *)b)[block];
    return cfd_lane_sum(&sum);
}

/* Of the sizes of some numbers. Nonnegative doubles order as their bits do, and that maximum vectorises. */
CFD_INLINE double cfd_largest(const double *values, int count)
{
    int64_t largest = 0, bits;
    for (int k = 0; k < count; k++) {
        memcpy(&bits, values + k, sizeof bits);
        largest = (bits & INT64_MAX) > largest ? bits & INT64_MAX : largest;
    }
    double size;
    memcpy(&size, &largest, sizeof size);
    return size;
}

/* Runs over the terms x^i y^j in order; t counts them. */
#define CFD_EACH_TERM(i, j, t)                                                                                         \
    for (int degree_##t = 0, t = 0; degree_##t <= CFD_DEGREE; degree_##t++)                                            \
        for (int j = 0, i = degree_##t; j <= degree_##t; j++, i--, t++)

/* Where x^i y^j is, and how many terms a polynomial of some degree has. */
CFD_INLINE int cfd_term(int i, int j) { return (i + j) * (i + j + 1) / 2 + j; }
CFD_INLINE int cfd_terms(int degree) { return (degree + 1) * (degree + 2) / 2; }

/* Turns each lane's p(x, y) into p(x + dx, y + dy), by repeated Horner steps. */
CFD_INLINE void cfd_shift(cfd_lanes *poly, const cfd_lanes *dx, const cfd_lanes *dy)
{
    for (int axis = 0; axis < 2; axis++) {
        const cfd_lanes step = axis ? *dy : *dx;
        CFD_UNROLL
        for (int other = 0; other < CFD_DEGREE; other++) {
            cfd_lanes line[CFD_DEGREE + 1];
            CFD_UNROLL
            for (int k = 0; k <= CFD_DEGREE - other; k++)
                line[k] = poly[cfd_term(k, other) + axis * (k - other)];
            CFD_UNROLL
            for (int pass = 0; pass < CFD_DEGREE - other; pass++) {
                CFD_UNROLL
                for (int k = CFD_DEGREE - other - 1; k >= pass; k--)
                    line[k] += step * line[k + 1];
            }
            CFD_UNROLL
            for (int k = 0; k < CFD_DEGREE - other; k++)
                poly[cfd_term(k, other) + axis * (k - other)] = line[k];
        }
    }
}

/* The value and the two first derivatives. */
CFD_INLINE void cfd_horner(const double *poly, double x, double y, double out[3])
{
    double value = 0, dx = 0, dy = 0;
    for (int j = CFD_DEGREE; j >= 0; j--) {
        double row = 0, row_dx = 0;
        for (int i = CFD_DEGREE - j; i >= 0; i--)
            row_dx = row_dx * x + row, row = row * x + poly[cfd_term(i, j)];
        dy = dy * y + value, value = value * y + row, dx = dx * y + row_dx;
    }
    out[0] = value, out[1] = dx, out[2] = dy;
}

#endif
