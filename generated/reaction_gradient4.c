/* Generated from templates/kernel.c.j2. Do not edit.
 * reaction_gradient4: 102 operations per node
 * in  (108): the jets of -f/a, -ln a, c/a
 * out (20): for d/dx and then d/dy: 8 points' weights, the row sum, the source's term */
#include "portable.h"

#define AT(array, slot) array[slot*CFD_LANES + lane]

CFD_CLONED static void reaction_gradient4_stage1(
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
        const double t0 = x39 + x41;
        const double t1 = t0 + x72;
        const double t2 = 4.0*t1 + x37*x37 + x38*x38;
        const double t3 = x39 - x41;
        const double t4 = 4.0*t3 + x37*x37 - x38*x38;
        const double t5 = 2.0*x40 + x37*x38;
        AT(out, 3) = 0.013888888888888888*t5 + 0.08333333333333333*x37;
        AT(out, 4) = 0.08333333333333333*x37 - 0.013888888888888888*t5;
        AT(out, 11) = 0.013888888888888888*t5 + 0.08333333333333333*x38;
        AT(out, 16) = 0.08333333333333333*x38 - 0.013888888888888888*t5;
        const double t6 = t2 + t4;
        AT(out, 1) = 0.006944444444444444*t6 - 0.08333333333333333*x37 - 0.3333333333333333;
        AT(out, 6) = 0.3333333333333333 - 0.006944444444444444*t6 - 0.08333333333333333*x37;
        const double t7 = 2.0*t5 + t6;
        AT(out, 0) = 0.006944444444444444*t7 - 0.041666666666666664*x38 - 0.08333333333333333;
        AT(out, 7) = 0.08333333333333333 - 0.006944444444444444*t7 - 0.041666666666666664*x38;
        const double t8 = 2.0*t5 - t6;
        AT(out, 2) = 0.041666666666666664*x38 - 0.006944444444444444*t8 - 0.08333333333333333;
        AT(out, 5) = 0.006944444444444444*t8 + 0.041666666666666664*x38 + 0.08333333333333333;
        const double t9 = 2.0*x73 + x37*x72;
        AT(out, 8) = -0.08333333333333333*t9;
        const double t10 = 2.0*x74 + x38*x72;
        AT(out, 18) = -0.08333333333333333*t10;
        const double t13 = 2.0*x1 + x0*x37;
        AT(out, 9) = 0.08333333333333333*t13;
        const double t14 = 2.0*x2 + x0*x38;
        AT(out, 19) = 0.08333333333333333*t14;
        const double t15 = t2 - t4;
        AT(out, 13) = 0.006944444444444444*t15 - 0.08333333333333333*x38 - 0.3333333333333333;
        AT(out, 14) = 0.3333333333333333 - 0.006944444444444444*t15 - 0.08333333333333333*x38;
        const double t16 = 2.0*t5 + t15;
        AT(out, 10) = 0.006944444444444444*t16 - 0.041666666666666664*x37 - 0.08333333333333333;
        AT(out, 17) = 0.08333333333333333 - 0.006944444444444444*t16 - 0.041666666666666664*x37;
        const double t17 = t15 - 2.0*t5;
        AT(out, 12) = 0.041666666666666664*x37 + 0.08333333333333333 - 0.006944444444444444*t17;
        AT(out, 15) = 0.006944444444444444*t17 + 0.041666666666666664*x37 - 0.08333333333333333;
    }
}

void cfd_reaction_gradient4_block(const double *in, double *out)
{
    _Alignas(64) double scratch[1*CFD_LANES];
    reaction_gradient4_stage1(in, scratch, out);
}
