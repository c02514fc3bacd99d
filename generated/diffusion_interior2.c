/* Generated from templates/kernel.c.j2. Do not edit.
 * diffusion_interior2: 8 operations per node
 * in  (72): the jets of -f/a, -ln a
 * out (10): 8 neighbours' weights, the row sum, the right-hand side */
#include "portable.h"

#define AT(array, slot) array[slot*CFD_LANES + lane]

CFD_CLONED static void diffusion_interior2_stage1(
    const double *restrict in, double *restrict scratch, double *restrict out)
{
    (void)in, (void)scratch, (void)out;
    CFD_SIMD
    for (int lane = 0; lane < CFD_LANES; lane++) {
        const double x0 = AT(in, 0);
        const double x37 = AT(in, 37);
        const double x38 = AT(in, 38);
        AT(out, 1) = -0.5*x37 - 1.0;
        AT(out, 3) = -0.5*x38 - 1.0;
        AT(out, 4) = 0.5*x38 - 1.0;
        AT(out, 6) = 0.5*x37 - 1.0;
        AT(out, 9) = -x0;
    }
}

void cfd_diffusion_interior2_block(const double *in, double *out)
{
    _Alignas(64) double scratch[1*CFD_LANES];
    memset(out, 0, 10*CFD_LANES*sizeof *out);
    diffusion_interior2_stage1(in, scratch, out);
}
