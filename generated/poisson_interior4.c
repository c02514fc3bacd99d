/* Generated from templates/kernel.c.j2. Do not edit.
 * poisson_interior4: 3 operations per node
 * in  (36): the jets of -f/a
 * out (10): 8 neighbours' weights, the row sum, the right-hand side */
#include "portable.h"

#define AT(array, slot) array[slot*CFD_LANES + lane]

CFD_CLONED static void poisson_interior4_stage1(
    const double *restrict in, double *restrict scratch, double *restrict out)
{
    (void)in, (void)scratch, (void)out;
    CFD_SIMD
    for (int lane = 0; lane < CFD_LANES; lane++) {
        const double x0 = AT(in, 0);
        const double x3 = AT(in, 3);
        const double x5 = AT(in, 5);
        AT(out, 0) = -1.0;
        AT(out, 1) = -4.0;
        AT(out, 2) = -1.0;
        AT(out, 3) = -4.0;
        AT(out, 4) = -4.0;
        AT(out, 5) = -1.0;
        AT(out, 6) = -4.0;
        AT(out, 7) = -1.0;
        const double t0 = x3 + x5;
        const double t1 = 6.0*x0 + t0;
        AT(out, 9) = -t1;
    }
}

void cfd_poisson_interior4_block(const double *in, double *out)
{
    _Alignas(64) double scratch[1*CFD_LANES];
    memset(out, 0, 10*CFD_LANES*sizeof *out);
    poisson_interior4_stage1(in, scratch, out);
}
