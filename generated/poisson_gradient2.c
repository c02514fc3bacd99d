/* Generated from templates/kernel.c.j2. Do not edit.
 * poisson_gradient2: 0 operations per node
 * in  (36): the jets of -f/a
 * out (12): for d/dx and then d/dy: 4 points' weights, the row sum, the source's term */
#include "portable.h"

#define AT(array, slot) array[slot*CFD_LANES + lane]

CFD_CLONED static void poisson_gradient2_stage1(
    const double *restrict in, double *restrict scratch, double *restrict out)
{
    (void)in, (void)scratch, (void)out;
    CFD_SIMD
    for (int lane = 0; lane < CFD_LANES; lane++) {
        AT(out, 0) = -0.5;
        AT(out, 3) = 0.5;
        AT(out, 7) = -0.5;
        AT(out, 8) = 0.5;
    }
}

void cfd_poisson_gradient2_block(const double *in, double *out)
{
    _Alignas(64) double scratch[1*CFD_LANES];
    memset(out, 0, 12*CFD_LANES*sizeof *out);
    poisson_gradient2_stage1(in, scratch, out);
}
