/* Generated from templates/kernel.c.j2. Do not edit.
 * convection_gradient4: 116 operations per node
 * in  (180): the jets of -f/a, -ln a, c/a, b1/a, b2/a
 * out (20): for d/dx and then d/dy: 8 points' weights, the row sum, the source's term */
#include "portable.h"

#define AT(array, slot) array[slot*CFD_LANES + lane]

CFD_CLONED static void convection_gradient4_stage1(
    const double *restrict in, double *restrict scratch, double *restrict out)
{
    (void)in, (void)scratch, (void)out;
    CFD_SIMD
    for (int lane = 0; lane < CFD_LANES; lane++) {
        const double x0 = AT(in, 0);
        const double x1 = AT(in, 1);
        const double x2 = AT(in, 2);
        const double x37 = AT(in, 37);
        const double x38 = AT(in, 38);
        const double x39 = AT(in, 39);
        const double x40 = AT(in, 40);
        const double x41 = AT(in, 41);
        const double x72 = AT(in, 72);
        const double x73 = AT(in, 73);
        const double x74 = AT(in, 74);
        const double x108 = AT(in, 108);
        const double x109 = AT(in, 109);
        const double x110 = AT(in, 110);
        const double x144 = AT(in, 144);
        const double x145 = AT(in, 145);
        const double x146 = AT(in, 146);
        const double t0 = x108 + x37;
        const double t1 = x144 + x38;
        const double t2 = x39 + x41;
        const double t3 = 2.0*t2 + x109 + x146;
        const double t4 = x110 - x145;
        const double t5 = 2.0*x72 + t3;
        const double t6 = 2.0*t5 + t0*t0 + t1*t1;
        const double t7 = x39 - x41;
        const double t8 = 2.0*t7 + x109 - x146;
        const double t9 = 2.0*x40 + x110 + x145;
        const double t10 = 2.0*t8 + t0*t0 - t1*t1;
        const double t11 = t0*t1 + t9;
        const double t12 = t10 + t6;
        AT(out, 1) = 0.006944444444444444*t12 - 0.08333333333333333*t0 - 0.3333333333333333;
        AT(out, 6) = 0.3333333333333333 - 0.006944444444444444*t12 - 0.08333333333333333*t0;
        const double t13 = t11 - t4;
        AT(out, 3) = 0.013888888888888888*t13 + 0.08333333333333333*t0;
        AT(out, 4) = 0.08333333333333333*t0 - 0.013888888888888888*t13;
        const double t14 = 2.0*t13 + t12;
        AT(out, 0) = 0.006944444444444444*t14 - 0.041666666666666664*t1 - 0.08333333333333333;
        AT(out, 7) = 0.08333333333333333 - 0.006944444444444444*t14 - 0.041666666666666664*t1;
        const double t15 = t12 - 2.0*t13;
        AT(out, 2) = 0.006944444444444444*t15 + 0.041666666666666664*t1 - 0.08333333333333333;
        AT(out, 5) = 0.041666666666666664*t1 + 0.08333333333333333 - 0.006944444444444444*t15;
        const double t16 = 2.0*x73 + t0*x72;
        AT(out, 8) = -0.08333333333333333*t16;
        const double t17 = 2.0*x74 + t1*x72;
        AT(out, 18) = -0.08333333333333333*t17;
        const double t20 = 2.0*x1 + t0*x0;
        AT(out, 9) = 0.08333333333333333*t20;
        const double t21 = 2.0*x2 + t1*x0;
        AT(out, 19) = 0.08333333333333333*t21;
        const double t22 = t11 + t4;
        AT(out, 11) = 0.013888888888888888*t22 + 0.08333333333333333*t1;
        AT(out, 16) = 0.08333333333333333*t1 - 0.013888888888888888*t22;
        const double t23 = t10 - t6;
        AT(out, 13) = -0.006944444444444444*t23 - 0.08333333333333333*t1 - 0.3333333333333333;
        AT(out, 14) = 0.006944444444444444*t23 + 0.3333333333333333 - 0.08333333333333333*t1;
        const double t24 = 2.0*t22 - t23;
        AT(out, 10) = 0.006944444444444444*t24 - 0.041666666666666664*t0 - 0.08333333333333333;
        AT(out, 17) = 0.08333333333333333 - 0.006944444444444444*t24 - 0.041666666666666664*t0;
        const double t25 = 2.0*t22 + t23;
        AT(out, 12) = 0.006944444444444444*t25 + 0.041666666666666664*t0 + 0.08333333333333333;
        AT(out, 15) = 0.041666666666666664*t0 - 0.006944444444444444*t25 - 0.08333333333333333;
    }
}

void cfd_convection_gradient4_block(const double *in, double *out)
{
    _Alignas(64) double scratch[1*CFD_LANES];
    convection_gradient4_stage1(in, scratch, out);
}
