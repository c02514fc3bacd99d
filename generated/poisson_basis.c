/* Generated from templates/kernel.c.j2. Do not edit.
 * poisson_basis: 0 operations per node
 * in  (36): the jets of -f/a
 * out (765): the polynomials Phi_0, Re Phi_1, Im Phi_1, ... that solve the homogeneous equation */
#include "portable.h"

#define AT(array, slot) array[slot*CFD_LANES + lane]

CFD_CLONED static void poisson_basis_stage1(
    const double *restrict in, double *restrict scratch, double *restrict out)
{
    (void)in, (void)scratch, (void)out;
    CFD_SIMD
    for (int lane = 0; lane < CFD_LANES; lane++) {
        AT(out, 0) = 1.0;
        AT(out, 46) = 1.0;
        AT(out, 92) = 1.0;
        AT(out, 138) = 1.0;
        AT(out, 140) = -1.0;
        AT(out, 184) = 2.0;
        AT(out, 231) = 1.0;
        AT(out, 233) = -3.0;
        AT(out, 277) = 3.0;
        AT(out, 279) = -1.0;
        AT(out, 325) = 1.0;
        AT(out, 327) = -6.0;
        AT(out, 329) = 1.0;
        AT(out, 371) = 4.0;
        AT(out, 373) = -4.0;
        AT(out, 420) = 1.0;
        AT(out, 422) = -10.0;
        AT(out, 424) = 5.0;
        AT(out, 466) = 5.0;
        AT(out, 468) = -10.0;
        AT(out, 470) = 1.0;
        AT(out, 516) = 1.0;
        AT(out, 518) = -15.0;
        AT(out, 520) = 15.0;
        AT(out, 522) = -1.0;
        AT(out, 562) = 6.0;
        AT(out, 564) = -20.0;
        AT(out, 566) = 6.0;
        AT(out, 613) = 1.0;
        AT(out, 615) = -21.0;
        AT(out, 617) = 35.0;
        AT(out, 619) = -7.0;
        AT(out, 659) = 7.0;
        AT(out, 661) = -35.0;
        AT(out, 663) = 21.0;
        AT(out, 665) = -1.0;
        AT(out, 711) = 1.0;
        AT(out, 713) = -28.0;
        AT(out, 715) = 70.0;
        AT(out, 717) = -28.0;
        AT(out, 719) = 1.0;
        AT(out, 757) = 8.0;
        AT(out, 759) = -56.0;
        AT(out, 761) = 56.0;
        AT(out, 763) = -8.0;
    }
}

void cfd_poisson_basis_block(const double *in, double *out)
{
    _Alignas(64) double scratch[1*CFD_LANES];
    memset(out, 0, 765*CFD_LANES*sizeof *out);
    poisson_basis_stage1(in, scratch, out);
}
