/* Generated from templates/kernel.c.j2. Do not edit.
 * poisson_gradient6: 10 operations per node
 * in  (36): the jets of -f/a
 * out (28): for d/dx and then d/dy: 12 points' weights, the row sum, the source's term */
#include "portable.h"

#define AT(array, slot) array[slot*CFD_LANES + lane]

CFD_CLONED static void poisson_gradient6_stage1(
    const double *restrict in, double *restrict scratch, double *restrict out)
{
    (void)in, (void)scratch, (void)out;
    CFD_SIMD
    for (int lane = 0; lane < CFD_LANES; lane++) {
        const double x1 = AT(in, 1);
        const double x2 = AT(in, 2);
        const double x6 = AT(in, 6);
        const double x7 = AT(in, 7);
        const double x8 = AT(in, 8);
        const double x9 = AT(in, 9);
        AT(out, 0) = -0.1;
        AT(out, 1) = -0.26666666666666666;
        AT(out, 2) = -0.1;
        AT(out, 5) = 0.1;
        AT(out, 6) = 0.26666666666666666;
        AT(out, 7) = 0.1;
        AT(out, 8) = -0.016666666666666666;
        AT(out, 11) = 0.016666666666666666;
        AT(out, 14) = -0.1;
        AT(out, 16) = 0.1;
        AT(out, 17) = -0.26666666666666666;
        AT(out, 18) = 0.26666666666666666;
        AT(out, 19) = -0.1;
        AT(out, 21) = 0.1;
        AT(out, 23) = -0.016666666666666666;
        AT(out, 24) = 0.016666666666666666;
        const double t0 = 3.0*x6 + x8;
        const double t1 = 3.0*x9 + x7;
        const double t4 = 6.0*x1 + t0;
        AT(out, 13) = 0.03333333333333333*t4;
        const double t5 = 6.0*x2 + t1;
        AT(out, 27) = 0.03333333333333333*t5;
    }
}

void cfd_poisson_gradient6_block(const double *in, double *out)
{
    _Alignas(64) double scratch[1*CFD_LANES];
    memset(out, 0, 28*CFD_LANES*sizeof *out);
    poisson_gradient6_stage1(in, scratch, out);
}
