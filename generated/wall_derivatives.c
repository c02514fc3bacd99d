/* Generated from templates/kernel.c.j2. Do not edit.
 * wall_derivatives: 95 operations per node
 * in  (9): equally spaced values
 * out (9): their Taylor coefficients at the middle one */
#include "portable.h"

#define AT(array, slot) array[slot*CFD_LANES + lane]

CFD_CLONED static void wall_derivatives_stage1(
    const double *restrict in, double *restrict scratch, double *restrict out)
{
    (void)in, (void)scratch, (void)out;
    CFD_SIMD
    for (int lane = 0; lane < CFD_LANES; lane++) {
        const double x0 = AT(in, 0);
        const double x1 = AT(in, 1);
        const double x2 = AT(in, 2);
        const double x3 = AT(in, 3);
        const double x4 = AT(in, 4);
        const double x5 = AT(in, 5);
        const double x6 = AT(in, 6);
        const double x7 = AT(in, 7);
        const double x8 = AT(in, 8);
        AT(out, 0) = x4;
        const double t0 = x0 - x4;
        const double t1 = x1 - x4;
        const double t2 = x2 - x4;
        const double t3 = x3 - x4;
        const double t4 = x4 - x5;
        const double t5 = x4 - x6;
        const double t6 = x4 - x7;
        const double t7 = x4 - x8;
        AT(out, 1) = 0.0035714285714285713*(t0 + t7) + 0.0380952380952381*(-t1 - t6) + 0.2*(t2 + t5) + 0.8*(-t3 - t4);
        AT(out, 2) = 0.0008928571428571428*(t7 - t0) + 0.012698412698412698*(t1 - t6) + 0.1*(t5 - t2) + 0.8*(t3 - t4);
        AT(out, 3) = 0.004861111111111111*(-t0 - t7) + 0.05*(t1 + t6) + 0.23472222222222222*(-t2 - t5) + 0.3388888888888889*(t3 + t4);
        AT(out, 4) = 0.0012152777777777778*(t0 - t7) + 0.016666666666666666*(t6 - t1) + 0.11736111111111111*(t2 - t5) + 0.3388888888888889*(t4 - t3);
        AT(out, 5) = 0.001388888888888889*(t0 + t7) + 0.0125*(-t1 - t6) + 0.03611111111111111*(t2 + t5) + 0.04027777777777778*(-t3 - t4);
        AT(out, 6) = 0.00034722222222222224*(t7 - t0) + 0.004166666666666667*(t1 - t6) + 0.018055555555555554*(t5 - t2) + 0.04027777777777778*(t3 - t4);
        AT(out, 7) = 0.0005952380952380953*(t1 + t6) + 0.001388888888888889*(t3 + t4 - t2 - t5) + 9.92063492063492e-05*(-t0 - t7);
        AT(out, 8) = 0.0001984126984126984*(t6 - t1) + 0.0006944444444444445*(t2 - t5) + 0.001388888888888889*(t4 - t3) + 2.48015873015873e-05*(t0 - t7);
    }
}

void cfd_wall_derivatives_block(const double *in, double *out)
{
    _Alignas(64) double scratch[1*CFD_LANES];
    wall_derivatives_stage1(in, scratch, out);
}
