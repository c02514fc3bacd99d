/* Generated from templates/kernel.c.j2. Do not edit.
 * reaction_interior4: 174 operations per node
 * in  (108): the jets of -f/a, -ln a, c/a
 * out (10): 8 neighbours' weights, the row sum, the right-hand side */
#include "portable.h"

#define AT(array, slot) array[slot*CFD_LANES + lane]

CFD_CLONED static void reaction_interior4_stage1(
    const double *restrict in, double *restrict scratch, double *restrict out)
{
    (void)in, (void)scratch, (void)out;
    CFD_SIMD
    for (int lane = 0; lane < CFD_LANES; lane++) {
        const double x0 = AT(in, 0);
        const double x1 = AT(in, 1);
        const double x2 = AT(in, 2);
        const double x3 = AT(in, 3);
        const double x5 = AT(in, 5);
        const double x37 = AT(in, 37);
        const double x38 = AT(in, 38);
        const double x39 = AT(in, 39);
        const double x40 = AT(in, 40);
        const double x41 = AT(in, 41);
        const double x42 = AT(in, 42);
        const double x43 = AT(in, 43);
        const double x44 = AT(in, 44);
        const double x45 = AT(in, 45);
        const double x72 = AT(in, 72);
        const double x73 = AT(in, 73);
        const double x74 = AT(in, 74);
        const double x75 = AT(in, 75);
        const double x77 = AT(in, 77);
        const double t0 = x37 + x38;
        const double t1 = x37 - x38;
        const double t2 = x39 - x41;
        const double t3 = 4.0*t2 + x37*x37 - x38*x38;
        const double t4 = 2.0*x40 + x37*x38;
        const double t7 = 2.0*x37 + t0 + t1;
        const double t8 = 2.0*x38 + t0 - t1;
        const double t9 = 2.0*t3 + t8*x38 - t7*x37;
        const double t10 = t7*x38 + t8*x37 - 4.0*t4;
        const double t11 = 3.0*x42 + x44;
        const double t12 = 3.0*x45 + x43;
        const double t13 = t11 + x73;
        const double t14 = t12 + x74;
        const double t15 = x39 + x41;
        const double t16 = 2.0*t15 + x72;
        const double t17 = t15 + x72;
        const double t18 = 4.0*t17 + x37*x37 + x38*x38;
        const double t19 = 2.0*t4*x38 + 4.0*t16*x37 + 8.0*t13 + t18*x37 + t3*x37;
        const double t20 = 2.0*t4*x37 + 4.0*t16*x38 + 8.0*t14 + t18*x38 - t3*x38;
        const double t21 = 2.0*(t4*t8 - t19) + t18*t7 + t3*t7;
        AT(out, 1) = 0.010416666666666666*t21 + 0.125*t9 - 2.0*x37 - 4.0;
        AT(out, 6) = 0.125*t9 + 2.0*x37 - 0.010416666666666666*t21 - 4.0;
        const double t22 = 2.0*(t4*t7 - t20) + t18*t8 - t3*t8;
        AT(out, 3) = 0.010416666666666666*t22 - 0.125*t9 - 2.0*x38 - 4.0;
        AT(out, 4) = 2.0*x38 - 0.010416666666666666*t22 - 0.125*t9 - 4.0;
        const double t23 = t21 + t22;
        AT(out, 0) = 0.010416666666666666*t23 - 0.0625*t10 - 0.5*t0 - 1.0;
        AT(out, 7) = 0.5*t0 - 0.010416666666666666*t23 - 0.0625*t10 - 1.0;
        const double t24 = t21 - t22;
        AT(out, 2) = 0.010416666666666666*t24 + 0.0625*t10 - 0.5*t1 - 1.0;
        AT(out, 5) = 0.0625*t10 + 0.5*t1 - 0.010416666666666666*t24 - 1.0;
        const double t25 = x75 + x77;
        const double t26 = 2.0*x73 + x37*x72;
        const double t27 = 2.0*x74 + x38*x72;
        const double t28 = 2.0*t16*x72 + 4.0*t25 + t26*x37 + t27*x38;
        const double t33 = t26*t7 + t27*t8 - 2.0*t28 - 48.0*x72;
        AT(out, 8) = -0.125*t33;
        const double t34 = x3 + x5;
        const double t35 = 2.0*x1 + x0*x37;
        const double t36 = 2.0*x2 + x0*x38;
        const double t37 = 2.0*t16*x0 + 4.0*t34 + t35*x37 + t36*x38;
        const double t38 = t35*t7 + t36*t8 - 2.0*t37 - 48.0*x0;
        AT(out, 9) = 0.125*t38;
    }
}

void cfd_reaction_interior4_block(const double *in, double *out)
{
    _Alignas(64) double scratch[1*CFD_LANES];
    reaction_interior4_stage1(in, scratch, out);
}
