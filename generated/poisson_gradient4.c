/* Generated from templates/kernel.c.j2. Do not edit.
 * poisson_gradient4: 2 operations per node
 * in  (36): the jets of -f/a
 * out (20): for d/dx and then d/dy: 8 points' weights, the row sum, the source's term */
#include "portable.h"

#define AT(array, slot) array[slot*CFD_LANES + lane]

CFD_CLONED static void poisson_gradient4_stage1(
    const double *restrict in, double *restrict scratch, double *restrict out)
{
    (void)in, (void)scratch, (void)out;
    CFD_SIMD
    for (int lane = 0; lane < CFD_LANES; lane++) {
        const double x1 = AT(in, 1);
        const double x2 = AT(in, 2);
        AT(out, 0) = -0.08333333333333333;
        AT(out, 1) = -0.3333333333333333;
        AT(out, 2) = -0.08333333333333333;
        AT(out, 5) = 0.08333333333333333;
        AT(out, 6) = 0.3333333333333333;
        AT(out, 7) = 0.08333333333333333;
        AT(out, 9) = 0.16666666666666666*x1;
        AT(out, 10) = -0.08333333333333333;
        AT(out, 12) = 0.08333333333333333;
        AT(out, 13) = -0.3333333333333333;
        AT(out, 14) = 0.3333333333333333;
        AT(out, 15) = -0.08333333333333333;
        AT(out, 17) = 0.08333333333333333;
        AT(out, 19) = 0.16666666666666666*x2;
    }
}

void cfd_poisson_gradient4_block(const double *in, double *out)
{
    _Alignas(64) double scratch[1*CFD_LANES];
    memset(out, 0, 20*CFD_LANES*sizeof *out);
    poisson_gradient4_stage1(in, scratch, out);
}
