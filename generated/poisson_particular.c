/* Generated from templates/kernel.c.j2. Do not edit.
 * poisson_particular: 198 operations per node
 * in  (36): the jets of -f/a
 * out (45): the polynomial F that solves the equation */
#include "portable.h"

#define AT(array, slot) array[slot*CFD_LANES + lane]

CFD_CLONED static void poisson_particular_stage1(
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
        const double x10 = AT(in, 10);
        const double x11 = AT(in, 11);
        const double x12 = AT(in, 12);
        const double x13 = AT(in, 13);
        const double x14 = AT(in, 14);
        const double x15 = AT(in, 15);
        const double x16 = AT(in, 16);
        const double x17 = AT(in, 17);
        const double x18 = AT(in, 18);
        const double x19 = AT(in, 19);
        const double x20 = AT(in, 20);
        const double x21 = AT(in, 21);
        const double x22 = AT(in, 22);
        const double x23 = AT(in, 23);
        const double x24 = AT(in, 24);
        const double x25 = AT(in, 25);
        const double x26 = AT(in, 26);
        const double x27 = AT(in, 27);
        AT(out, 3) = 0.25*x0;
        AT(out, 5) = 0.25*x0;
        AT(out, 6) = 0.125*x1;
        AT(out, 7) = 0.125*x2;
        AT(out, 8) = 0.125*x1;
        AT(out, 9) = 0.125*x2;
        AT(out, 11) = 0.08333333333333333*x4;
        AT(out, 13) = 0.08333333333333333*x4;
        const double t0 = x3 + x5;
        AT(out, 12) = 0.0625*t0;
        const double t2 = x10 + x14 - x12;
        const double t3 = x11 - x13;
        const double t4 = x3 - x5;
        AT(out, 10) = 0.03125*t0 + 0.041666666666666664*t4;
        AT(out, 14) = 0.03125*t0 - 0.041666666666666664*t4;
        const double t5 = x6 - x8;
        const double t6 = x7 - x9;
        const double t7 = 0.3333333333333333*x12 + x10 + x14;
        const double t8 = 3.0*x6 + x8;
        AT(out, 15) = 0.010416666666666666*t8 + 0.015625*t5;
        AT(out, 17) = 0.020833333333333332*t8 - 0.03125*t5;
        AT(out, 19) = 0.010416666666666666*t8 - 0.046875*t5;
        const double t9 = 3.0*x9 + x7;
        AT(out, 16) = 0.010416666666666666*t9 + 0.046875*t6;
        AT(out, 18) = 0.020833333333333332*t9 + 0.03125*t6;
        AT(out, 20) = 0.010416666666666666*t9 - 0.015625*t6;
        const double t10 = 3.0*(x21 + x27) - x23 - x25;
        const double t11 = x22 - x26;
        const double t12 = x10 - x14;
        AT(out, 21) = 0.00625*t2 + 0.010416666666666666*t7 + 0.015625*t12;
        AT(out, 23) = 0.015625*t12 + 0.03125*(t7 - t2);
        AT(out, 25) = 0.03125*(t7 - t2) - 0.015625*t12;
        AT(out, 27) = 0.00625*t2 + 0.010416666666666666*t7 - 0.015625*t12;
        const double t13 = x11 + x13;
        AT(out, 22) = 0.015625*t13 + 0.025*t3;
        AT(out, 24) = 0.03125*t13;
        AT(out, 26) = 0.015625*t13 - 0.025*t3;
        const double t14 = 3.0*x19 + x17 - 5.0*x15;
        const double t15 = 3.0*x16 + x18 - 5.0*x20;
        const double t16 = x15 + x19 - x17;
        const double t17 = x16 + x20 - x18;
        const double t18 = 5.0*(x21 + x27) + x23 + x25;
        AT(out, 40) = 0.005859375*t18 - 0.013020833333333334*t10;
        const double t19 = 5.0*x15 + x17 + x19;
        AT(out, 28) = 0.0026041666666666665*(t16 + t19) - 0.0015625*t14;
        AT(out, 30) = 0.0015625*t14 + 0.0078125*t19 - 0.0234375*t16;
        AT(out, 32) = 0.0078125*(t14 + t19) - 0.013020833333333334*t16;
        AT(out, 34) = 0.0026041666666666665*t19 + 0.0046875*t14 + 0.013020833333333334*t16;
        const double t20 = 5.0*x20 + x16 + x18;
        AT(out, 29) = 0.0026041666666666665*t20 + 0.0046875*t15 + 0.013020833333333334*t17;
        AT(out, 31) = 0.0078125*(t15 + t20) - 0.013020833333333334*t17;
        AT(out, 33) = 0.0015625*t15 + 0.0078125*t20 - 0.0234375*t17;
        AT(out, 35) = 0.0026041666666666665*(t17 + t20) - 0.0015625*t15;
        const double t22 = x21 + x25 - x23 - x27;
        const double t23 = x22 + x26 - x24;
        const double t24 = 15.0*(x21 - x27) + x23 - x25;
        AT(out, 36) = 0.0005208333333333333*t24 + 0.0009765625*t18 + 0.0011160714285714285*t22 + 0.0013020833333333333*t10;
        AT(out, 38) = 0.0010416666666666667*t24 + 0.00390625*t18 - 0.005208333333333333*t10 - 0.015625*t22;
        AT(out, 42) = 0.00390625*t18 + 0.015625*t22 - 0.0010416666666666667*t24 - 0.005208333333333333*t10;
        AT(out, 44) = 0.0009765625*t18 + 0.0013020833333333333*t10 - 0.0005208333333333333*t24 - 0.0011160714285714285*t22;
        const double t25 = 0.6*x24 + x22 + x26;
        AT(out, 37) = 0.005208333333333333*t25 + 0.006696428571428571*t23 + 0.010416666666666666*t11;
        AT(out, 39) = 0.010416666666666666*t11 + 0.015625*(t25 - t23);
        AT(out, 41) = 0.015625*(t25 - t23) - 0.010416666666666666*t11;
        AT(out, 43) = 0.005208333333333333*t25 + 0.006696428571428571*t23 - 0.010416666666666666*t11;
    }
}

void cfd_poisson_particular_block(const double *in, double *out)
{
    _Alignas(64) double scratch[1*CFD_LANES];
    memset(out, 0, 45*CFD_LANES*sizeof *out);
    poisson_particular_stage1(in, scratch, out);
}
