/* Generated from templates/kernel.c.j2. Do not edit.
 * wall_powers: 226 operations per node
 * in  (10): the wall's complex Taylor coefficients z_j
 * out (56): the complex N^{k,l}_j with k >= l */
#include "portable.h"

#define AT(array, slot) array[slot*CFD_LANES + lane]

CFD_CLONED static void wall_powers_stage1(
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
        const double x9 = AT(in, 9);
        AT(out, 0) = x0;
        AT(out, 1) = x1;
        AT(out, 2) = x2;
        AT(out, 3) = x3;
        AT(out, 4) = x4;
        AT(out, 5) = x5;
        AT(out, 6) = x6;
        AT(out, 7) = x7;
        AT(out, 8) = x8;
        AT(out, 9) = x9;
        const double t0 = x0*x0 + x1*x1;
        AT(out, 10) = t0;
        const double t1 = x0*x2 + x1*x3;
        AT(out, 12) = 2.0*t1;
        const double t2 = 2.0*(x0*x4 + x1*x5) + x2*x2 + x3*x3;
        AT(out, 14) = t2;
        const double t3 = x0*x6 + x1*x7 + x2*x4 + x3*x5;
        AT(out, 16) = 2.0*t3;
        const double t4 = x0*x0 - x1*x1;
        AT(out, 18) = 0.5*t4;
        const double t5 = x0*x1;
        AT(out, 19) = t5;
        const double t6 = x0*x2 - x1*x3;
        AT(out, 20) = t6;
        const double t7 = x0*x3 + x1*x2;
        AT(out, 21) = t7;
        const double t8 = 2.0*(x0*x4 - x1*x5) + x2*x2 - x3*x3;
        AT(out, 22) = 0.5*t8;
        const double t9 = x0*x5 + x1*x4 + x2*x3;
        AT(out, 23) = t9;
        const double t10 = x0*x6 + x2*x4 - x1*x7 - x3*x5;
        AT(out, 24) = t10;
        const double t11 = x0*x7 + x1*x6 + x2*x5 + x3*x4;
        AT(out, 25) = t11;
        const double t12 = t0*x0;
        AT(out, 26) = 0.5*t12;
        const double t13 = t0*x1;
        AT(out, 27) = 0.5*t13;
        const double t14 = 2.0*t1*x0 + t0*x2;
        AT(out, 28) = 0.5*t14;
        const double t15 = 2.0*t1*x1 + t0*x3;
        AT(out, 29) = 0.5*t15;
        const double t16 = 2.0*t1*x2 + t0*x4 + t2*x0;
        AT(out, 30) = 0.5*t16;
        const double t17 = 2.0*t1*x3 + t0*x5 + t2*x1;
        AT(out, 31) = 0.5*t17;
        const double t18 = t12*x0 + t13*x1;
        AT(out, 32) = 0.25*t18;
        const double t19 = t12*x2 + t13*x3 + t14*x0 + t15*x1;
        AT(out, 34) = 0.25*t19;
        const double t20 = t4*x0 - 2.0*t5*x1;
        AT(out, 36) = 0.16666666666666666*t20;
        const double t21 = 2.0*t5*x0 + t4*x1;
        AT(out, 37) = 0.16666666666666666*t21;
        const double t22 = 0.5*t4*x2 + t6*x0 - t5*x3 - t7*x1;
        AT(out, 38) = 0.3333333333333333*t22;
        const double t23 = 0.5*t4*x3 + t5*x2 + t6*x1 + t7*x0;
        AT(out, 39) = 0.3333333333333333*t23;
        const double t24 = 0.5*(t4*x4 + t8*x0) + t6*x2 - t5*x5 - t7*x3 - t9*x1;
        AT(out, 40) = 0.3333333333333333*t24;
        const double t25 = 0.5*(t4*x5 + t8*x1) + t5*x4 + t6*x3 + t7*x2 + t9*x0;
        AT(out, 41) = 0.3333333333333333*t25;
        const double t26 = t12*x0 - t13*x1;
        AT(out, 42) = 0.16666666666666666*t26;
        const double t27 = t12*x1 + t13*x0;
        AT(out, 43) = 0.16666666666666666*t27;
        const double t28 = t12*x2 + t14*x0 - t13*x3 - t15*x1;
        AT(out, 44) = 0.16666666666666666*t28;
        const double t29 = t12*x3 + t13*x2 + t14*x1 + t15*x0;
        AT(out, 45) = 0.16666666666666666*t29;
        const double t30 = t18*x0;
        AT(out, 46) = 0.08333333333333333*t30;
        const double t31 = t18*x1;
        AT(out, 47) = 0.08333333333333333*t31;
        const double t32 = t20*x0 - t21*x1;
        AT(out, 48) = 0.041666666666666664*t32;
        const double t33 = t20*x1 + t21*x0;
        AT(out, 49) = 0.041666666666666664*t33;
        const double t34 = 2.0*(t22*x0 - t23*x1) + t20*x2 - t21*x3;
        AT(out, 50) = 0.041666666666666664*t34;
        const double t35 = 2.0*(t22*x1 + t23*x0) + t20*x3 + t21*x2;
        AT(out, 51) = 0.041666666666666664*t35;
        const double t36 = t26*x0 - t27*x1;
        AT(out, 52) = 0.041666666666666664*t36;
        const double t37 = t26*x1 + t27*x0;
        AT(out, 53) = 0.041666666666666664*t37;
        const double t38 = t32*x0 - t33*x1;
        AT(out, 54) = 0.008333333333333333*t38;
        const double t39 = t32*x1 + t33*x0;
        AT(out, 55) = 0.008333333333333333*t39;
    }
}

void cfd_wall_powers_block(const double *in, double *out)
{
    _Alignas(64) double scratch[1*CFD_LANES];
    memset(out, 0, 56*CFD_LANES*sizeof *out);
    wall_powers_stage1(in, scratch, out);
}
