/* Elementary functions without branches or tables, so that loops over them vectorise.
 * Each reduces its argument to a short interval and sums a Taylor series there. Each holds only on the range that it
 * states; outside, it returns some number, and the caller asks libm instead.
 * sin, cos, exp, log and atan2 are within 2 ulp, and the functions built from them within 4. */
#ifndef CFD_VECTOR_MATH_H
#define CFD_VECTOR_MATH_H

#include "portable.h"

/* Adding this rounds to an integer, and leaves that integer in the low bits. */
#define ROUNDER 0x1.8p52

/* Constants in parts. The leading ones have 33 bits, so that their small multiples are exact. */
#define HALF_PI_1 0x1.921fb54400000p+0
#define HALF_PI_2 0x1.0b4611a600000p-34
#define HALF_PI_3 0x1.3198a2e037073p-69
#define LOG_TWO_1 0x1.62e42fef00000p-1
#define LOG_TWO_2 0x1.473de6af278edp-34

/* Constants as the nearest double and the rest. */
#define QUARTER_PI 0x1.921fb54442d18p-1
#define QUARTER_PI_REST 0x1.1a62633145c07p-55
#define ATAN_HALF 0x1.dac670561bb4fp-2
#define ATAN_HALF_REST 0x1.a2b7f222f65e2p-56

CFD_INLINE uint64_t to_bits(double x)
{
    uint64_t bits;
    memcpy(&bits, &x, sizeof bits);
    return bits;
}

CFD_INLINE double from_bits(uint64_t bits)
{
    double x;
    memcpy(&x, &bits, sizeof x);
    return x;
}

/* condition ? a : b, for a condition of 0 or 1, in a form that compilers do not turn into a branch. */
CFD_INLINE double pick(uint64_t condition, double a, double b)
{
    return from_bits((to_bits(a) & (0 - condition)) | (to_bits(b) & (condition - 1)));
}

/* sin(x + turns π/2), for |x| ≤ 1e5. */
CFD_INLINE double shifted_sin(double x, uint64_t turns)
{
    const double rounded = x * (0.5 / QUARTER_PI) + ROUNDER, k = rounded - ROUNDER;
    const uint64_t quadrant = to_bits(rounded) + turns;
    const double first = x - k * HALF_PI_1, second = first - k * HALF_PI_2;
    const double lost = ((first - second) - k * HALF_PI_2) - k * HALF_PI_3;
    const double r = second + lost, rest = (second - r) + lost, z = r * r;
    double s = 1 / 355687428096000.0, c = 1 / 20922789888000.0;
    s = s * z - 1 / 1307674368000.0, c = c * z - 1 / 87178291200.0;
    s = s * z + 1 / 6227020800.0, c = c * z + 1 / 479001600.0;
    s = s * z - 1 / 39916800.0, c = c * z - 1 / 3628800.0;
    s = s * z + 1 / 362880.0, c = c * z + 1 / 40320.0;
    s = s * z - 1 / 5040.0, c = c * z - 1 / 720.0;
    s = s * z + 1 / 120.0, c = c * z + 1 / 24.0;
    s = s * z - 1 / 6.0, c = c * z - 1 / 2.0;
    const double value = pick(quadrant & 1, 1 + (z * c - r * rest), r + (r * z * s + rest));
    return from_bits(to_bits(value) ^ ((quadrant & 2) << 62));
}

/* p and a power of two with exp(x) = (1 + p) scale, for |x| ≤ 700. */
CFD_INLINE double exp_parts(double x, double *scale)
{
    const double rounded = x * (1 / (LOG_TWO_1 + LOG_TWO_2)) + ROUNDER, k = rounded - ROUNDER;
    const double r = (x - k * LOG_TWO_1) - k * LOG_TWO_2, z = r * r;
    double odd = 1 / 6227020800.0, even = 1 / 479001600.0;
    odd = odd * z + 1 / 39916800.0, even = even * z + 1 / 3628800.0;
    odd = odd * z + 1 / 362880.0, even = even * z + 1 / 40320.0;
    odd = odd * z + 1 / 5040.0, even = even * z + 1 / 720.0;
    odd = odd * z + 1 / 120.0, even = even * z + 1 / 24.0;
    odd = odd * z + 1 / 6.0, even = even * z + 1 / 2.0;
    *scale = from_bits((to_bits(rounded) + 1023) << 52);
    return r + z * (even + r * odd);
}

CFD_INLINE double vector_exp(double x)
{
    double scale;
    const double p = exp_parts(x, &scale);
    return (1 + p) * scale;
}

CFD_INLINE double vector_expm1(double x)
{
    double scale;
    const double p = exp_parts(x, &scale);
    return p * scale + (scale - 1);
}

CFD_INLINE double vector_sinh(double x)
{
    const double grown = vector_expm1(fabs(x));
    return copysign(0.5 * (grown + grown / (grown + 1)), x);
}

CFD_INLINE double vector_cosh(double x)
{
    const double grown = vector_exp(fabs(x));
    return 0.5 * (grown + 1 / grown);
}

/* For every x. */
CFD_INLINE double vector_tanh(double x)
{
    const double grown = vector_expm1(pick(fabs(x) > 20, 40, 2 * fabs(x)));
    return copysign(grown / (grown + 2), x);
}

/* For positive normal x = 2^k (1 + f) with √½ ≤ 1 + f < √2, from log(1 + f) = 2 atanh(f / (2 + f)). */
CFD_INLINE double vector_log(double x)
{
    const uint64_t exponent = (to_bits(x) + (to_bits(1) - to_bits(0.7071067811865476))) >> 52;
    const double k = from_bits(to_bits(ROUNDER) + exponent) - (ROUNDER + 1023);
    const double f = from_bits(to_bits(x) - ((exponent - 1023) << 52)) - 1;
    const double s = f / (2 + f), z = s * s, w = z * z, half_square = 0.5 * f * f;
    double odd = 2 / 19.0, even = 2 / 21.0;
    odd = odd * w + 2 / 15.0, even = even * w + 2 / 17.0;
    odd = odd * w + 2 / 11.0, even = even * w + 2 / 13.0;
    odd = odd * w + 2 / 7.0, even = even * w + 2 / 9.0;
    odd = odd * w + 2 / 3.0, even = even * w + 2 / 5.0;
    const double small = s * (half_square + z * odd + w * even) + k * LOG_TWO_2;
    return k * LOG_TWO_1 + (f - (half_square - small));
}

/* For 1e-150 ≤ |x| + |y| ≤ 1e150. Folds the point into the first octant, then turns it back by atan(0, ½ or 1). */
CFD_INLINE double vector_atan2(double y, double x)
{
    const uint64_t steep = fabs(y) > fabs(x), left = x < 0;
    const double rise = pick(steep, fabs(x), fabs(y)), run = pick(steep, fabs(y), fabs(x));
    const uint64_t low = rise < 0.25 * run, high = rise > 0.75 * run;
    const double slope = pick(low, 0, pick(high, 1, 0.5));
    const double angle = pick(low, 0, pick(high, QUARTER_PI, ATAN_HALF));
    const double rest = pick(low, 0, pick(high, QUARTER_PI_REST, ATAN_HALF_REST));
    const double t = (rise - slope * run) / (run + slope * rise), z = t * t, w = z * z;
    double odd = 1 / 23.0, even = 1 / 25.0;
    odd = odd * w + 1 / 19.0, even = even * w + 1 / 21.0;
    odd = odd * w + 1 / 15.0, even = even * w + 1 / 17.0;
    odd = odd * w + 1 / 11.0, even = even * w + 1 / 13.0;
    odd = odd * w + 1 / 7.0, even = even * w + 1 / 9.0;
    odd = odd * w + 1 / 3.0, even = even * w + 1 / 5.0;
    const double folded = (angle + t) + (t * (w * even - z * odd) + rest);
    const double eighths = pick(steep, 2, pick(left, 4, 0));
    return copysign(eighths * QUARTER_PI + (eighths * QUARTER_PI_REST + pick(steep ^ left, -folded, folded)), y);
}

#endif
