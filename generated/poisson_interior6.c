/* Generated from templates/kernel.c.j2. Do not edit.
 * poisson_interior6: 25 operations per node
 * in  (36): the jets of -f/a
 * out (10): 8 neighbours' weights, the row sum, the right-hand side */
#include "portable.h"

#define AT(array, slot) array[slot*CFD_LANES + lane]

CFD_CLONED static void poisson_interior6_stage1(
    const double *restrict in, double *restrict scratch, double *restrict out)
{
    (void)in, (void)scratch, (void)out;
    CFD_SIMD
    for (int lane = 0; lane < CFD_LANES; lane++) {
        const double x0 = AT(in, 0);
        const double x3 = AT(in, 3);
        const double x5 = AT(in, 5);
        const double x10 = AT(in, 10);
        const double x12 = AT(in, 12);
        const double x14 = AT(in, 14);
        const double x21 = AT(in, 21);
        const double x23 = AT(in, 23);
        const double x25 = AT(in, 25);
        const double x27 = AT(in, 27);
        AT(out, 0) = -1.0;
        AT(out, 1) = -4.0;
        AT(out, 2) = -1.0;
        AT(out, 3) = -4.0;
        AT(out, 4) = -4.0;
        AT(out, 5) = -1.0;
        AT(out, 6) = -4.0;
        AT(out, 7) = -1.0;
        const double t0 = x3 + x5;
        const double t2 = x10 + x14 - x12;
        const double t7 = 0.3333333333333333*x12 + x10 + x14;
        const double t10 = 3.0*(x21 + x27) - x23 - x25;
        const double t18 = 5.0*(x21 + x27) + x23 + x25;
        const double t21 = 1.25*t18 + 16.0*t0 + 8.0*t7 + 96.0*x0 - 1.6*t2 - t10;
        AT(out, 9) = -0.0625*t21;
    }
}

void cfd_poisson_interior6_block(const double *in, double *out)
{
    _Alignas(64) double scratch[1*CFD_LANES];
    memset(out, 0, 10*CFD_LANES*sizeof *out);
    poisson_interior6_stage1(in, scratch, out);
}
