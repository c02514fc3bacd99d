/* Generated from templates/kernel.c.j2. Do not edit.
 * interior_levels2: 6 operations per node
 * in  (180): the jets of -f/a, -ln a, c/a, b1/a, b2/a
 * out (24): 8 neighbours' weights at each level */
#include "portable.h"

#define AT(array, slot) array[slot*CFD_LANES + lane]

CFD_CLONED static void interior_levels2_stage1(
    const double *restrict in, double *restrict scratch, double *restrict out)
{
    (void)in, (void)scratch, (void)out;
    CFD_SIMD
    for (int lane = 0; lane < CFD_LANES; lane++) {
        const double x37 = AT(in, 37);
        const double x38 = AT(in, 38);
        const double x108 = AT(in, 108);
        const double x144 = AT(in, 144);
        AT(out, 1) = -1.0;
        AT(out, 3) = -1.0;
        AT(out, 4) = -1.0;
        AT(out, 6) = -1.0;
        const double t0 = x108 + x37;
        AT(out, 9) = -0.5*t0;
        AT(out, 14) = 0.5*t0;
        const double t1 = x144 + x38;
        AT(out, 11) = -0.5*t1;
        AT(out, 12) = 0.5*t1;
    }
}

void cfd_interior_levels2_block(const double *in, double *out)
{
    _Alignas(64) double scratch[1*CFD_LANES];
    memset(out, 0, 24*CFD_LANES*sizeof *out);
    interior_levels2_stage1(in, scratch, out);
}
