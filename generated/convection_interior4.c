/* Generated from templates/kernel.c.j2. Do not edit.
 * convection_interior4: 197 operations per node
 * in  (180): the jets of -f/a, -ln a, c/a, b1/a, b2/a
 * out (10): 8 neighbours' weights, the row sum, the right-hand side */
#include "portable.h"

#define AT(array, slot) array[slot*CFD_LANES + lane]

CFD_CLONED static void convection_interior4_stage1(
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
        const double x108 = AT(in, 108);
        const double x109 = AT(in, 109);
        const double x110 = AT(in, 110);
        const double x111 = AT(in, 111);
        const double x113 = AT(in, 113);
        const double x144 = AT(in, 144);
        const double x145 = AT(in, 145);
        const double x146 = AT(in, 146);
        const double x147 = AT(in, 147);
        const double x149 = AT(in, 149);
        const double t0 = x108 + x37;
        const double t1 = x144 + x38;
        const double t2 = t0 + t1;
        const double t3 = t0 - t1;
        const double t4 = x39 - x41;
        const double t5 = 2.0*t4 + x109 - x146;
        const double t6 = 2.0*x40 + x110 + x145;
        const double t7 = 2.0*t5 + t0*t0 - t1*t1;
        const double t8 = t0*t1 + t6;
        const double t11 = 2.0*t0 + t2 + t3;
        const double t12 = 2.0*t1 + t2 - t3;
        const double t13 = 2.0*t7 + t1*t12 - t0*t11;
        const double t14 = t0*t12 + t1*t11 - 4.0*t8;
        const double t15 = 3.0*x42 + x44;
        const double t16 = 3.0*x45 + x43;
        const double t17 = x111 + x113;
        const double t18 = x147 + x149;
        const double t19 = t15 + t17;
        const double t20 = t16 + t18;
        const double t21 = t19 + x73;
        const double t22 = t20 + x74;
        const double t23 = x39 + x41;
        const double t24 = 2.0*t23 + x109 + x146;
        const double t25 = x110 - x145;
        const double t26 = t24 + x72;
        const double t27 = 2.0*x72 + t24;
        const double t28 = 2.0*t27 + t0*t0 + t1*t1;
        const double t29 = 2.0*(t1*t25 + t1*t8) + 4.0*t0*t26 + 8.0*t21 + t0*t28 + t0*t7;
        const double t30 = 2.0*(t0*t8 - t0*t25) + 4.0*t1*t26 + 8.0*t22 + t1*t28 - t1*t7;
        const double t31 = 0.5*(t11*t28 + t11*t7) + t12*t25 + t12*t8 - t29;
        AT(out, 1) = 0.020833333333333332*t31 + 0.125*t13 - 2.0*t0 - 4.0;
        AT(out, 6) = 0.125*t13 + 2.0*t0 - 0.020833333333333332*t31 - 4.0;
        const double t32 = 0.5*(t12*t7 - t12*t28) + t11*t25 + t30 - t11*t8;
        AT(out, 3) = -0.020833333333333332*t32 - 0.125*t13 - 2.0*t1 - 4.0;
        AT(out, 4) = 0.020833333333333332*t32 + 2.0*t1 - 0.125*t13 - 4.0;
        const double t33 = t31 - t32;
        AT(out, 0) = 0.020833333333333332*t33 - 0.0625*t14 - 0.5*t2 - 1.0;
        AT(out, 7) = 0.5*t2 - 0.020833333333333332*t33 - 0.0625*t14 - 1.0;
        const double t34 = t31 + t32;
        AT(out, 2) = 0.020833333333333332*t34 + 0.0625*t14 - 0.5*t3 - 1.0;
        AT(out, 5) = 0.0625*t14 + 0.5*t3 - 0.020833333333333332*t34 - 1.0;
        const double t35 = x75 + x77;
        const double t36 = 2.0*x73 + t0*x72;
        const double t37 = 2.0*x74 + t1*x72;
        const double t38 = 2.0*t26*x72 + 4.0*t35 + t0*t36 + t1*t37;
        const double t43 = t11*t36 + t12*t37 - 2.0*t38 - 48.0*x72;
        AT(out, 8) = -0.125*t43;
        const double t44 = x3 + x5;
        const double t45 = 2.0*x1 + t0*x0;
        const double t46 = 2.0*x2 + t1*x0;
        const double t47 = 2.0*t26*x0 + 4.0*t44 + t0*t45 + t1*t46;
        const double t48 = t11*t45 + t12*t46 - 2.0*t47 - 48.0*x0;
        AT(out, 9) = 0.125*t48;
    }
}

void cfd_convection_interior4_block(const double *in, double *out)
{
    _Alignas(64) double scratch[1*CFD_LANES];
    convection_interior4_stage1(in, scratch, out);
}
