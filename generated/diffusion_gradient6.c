/* Generated from templates/kernel.c.j2. Do not edit.
 * diffusion_gradient6: 665 operations per node
 * in  (72): the jets of -f/a, -ln a
 * out (28): for d/dx and then d/dy: 12 points' weights, the row sum, the source's term */
#include "portable.h"

#define AT(array, slot) array[slot*CFD_LANES + lane]

CFD_CLONED static void diffusion_gradient6_stage1(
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
        const double x6 = AT(in, 6);
        const double x7 = AT(in, 7);
        const double x8 = AT(in, 8);
        const double x9 = AT(in, 9);
        const double x37 = AT(in, 37);
        const double x38 = AT(in, 38);
        const double x39 = AT(in, 39);
        const double x40 = AT(in, 40);
        const double x41 = AT(in, 41);
        const double x42 = AT(in, 42);
        const double x43 = AT(in, 43);
        const double x44 = AT(in, 44);
        const double x45 = AT(in, 45);
        const double x46 = AT(in, 46);
        const double x47 = AT(in, 47);
        const double x48 = AT(in, 48);
        const double x49 = AT(in, 49);
        const double x50 = AT(in, 50);
        const double t0 = x39 + x41;
        AT(scratch, 0) = t0;
        const double t1 = 4.0*t0 + x37*x37 + x38*x38;
        AT(scratch, 1) = t1;
        const double t2 = x39 - x41;
        AT(scratch, 2) = t2;
        const double t3 = 4.0*t2 + x37*x37 - x38*x38;
        AT(scratch, 3) = t3;
        const double t4 = 2.0*x40 + x37*x38;
        AT(scratch, 4) = t4;
        const double t5 = t1 + t3;
        const double t10 = 2.0*x1 + x0*x37;
        AT(scratch, 5) = t10;
        const double t11 = 2.0*x2 + x0*x38;
        AT(scratch, 6) = t11;
        const double t12 = t1 - t3;
        AT(scratch, 7) = t12;
        const double t17 = 2.0*x38*x38 + t3 - 3.823529411764706*x37*x37;
        const double t18 = t4 - 2.911764705882353*x37*x38;
        AT(scratch, 8) = t18;
        const double t19 = 1.8333333333333333*t5 + 2.0*t18 + 3.6666666666666665*t4 - t17;
        const double t20 = t17 - 5.0*t5;
        const double t21 = 2.0*t18 + 3.6666666666666665*t4 + t17 - 1.8333333333333333*t5;
        const double t22 = 5.0*t4 + t18;
        AT(scratch, 9) = t22;
        const double t23 = 1.4285714285714286*t17 + t5;
        const double t24 = 1.4285714285714286*t18 - t4;
        AT(scratch, 10) = t24;
        const double t25 = 3.0*x42 + x44;
        AT(scratch, 11) = t25;
        const double t26 = 3.0*x45 + x43;
        AT(scratch, 12) = t26;
        const double t27 = 8.0*t0 + x37*x37 + x38*x38;
        AT(scratch, 13) = t27;
        const double t28 = 12.0*t0*x37 + 16.0*t25 + 2.0*t4*x38 + t27*x37 + t3*x37;
        AT(scratch, 14) = t28;
        const double t29 = 12.0*t0*x38 + 16.0*t26 + 2.0*t4*x37 + t27*x38 - t3*x38;
        AT(scratch, 15) = t29;
        const double t30 = x42 - x44;
        const double t31 = x43 - x45;
        const double t32 = 0.125*t3*x37 + 3.0*t30 + t2*x37 - 0.25*t4*x38 - x38*x40;
        AT(scratch, 16) = t32;
        const double t33 = 0.125*t3*x38 + 0.25*t4*x37 + 3.0*t31 + t2*x38 + x37*x40;
        AT(scratch, 17) = t33;
        const double t36 = 3.111111111111111*t23 + t19 - 0.1111111111111111*t20 - t21;
        AT(scratch, 18) = t36;
        const double t37 = 0.2222222222222222*t22 + t19 + t21 - 6.222222222222222*t24;
        AT(scratch, 19) = t37;
        const double t38 = 16.88888888888889*t32 + 2.111111111111111*t28 + t37*x38 - 8.071895424836601*t27*x37 - t36*x37;
        const double t39 = 4.222222222222222*t27*x38 + t36*x38 + t37*x37 - 16.88888888888889*t33 - 2.111111111111111*t29;
        const double t40 = 0.3333333333333333*x48 + x46 + x50;
        const double t41 = 2.0*t4*x38 + 8.0*(t0*x37 + t25) + t1*x37 + t3*x37;
        const double t42 = 2.0*t4*x37 + 8.0*(t0*x38 + t26) + t1*x38 - t3*x38;
        const double t43 = 0.125*t1*x37 + t2*x37 + t25 + x38*x40;
        AT(scratch, 20) = t43;
        const double t44 = 0.125*t1*x38 + t26 + x37*x40 - t2*x38;
        AT(scratch, 21) = t44;
        const double t45 = 0.125*(t41*x37 + t42*x38) + 1.5*t0*t1 + 2.0*t4*x40 + 24.0*t40 + 3.0*(t25*x37 + t26*x38) + t2*t3 + t43*x37 + t44*x38;
        AT(scratch, 22) = t45;
        const double t46 = 0.125*(t42*x37 - t41*x38) + 2.0*t2*t4 + 3.0*(t25*x38 - t26*x37) + t43*x38 - t3*x40 - t44*x37;
        AT(scratch, 23) = t46;
        const double t47 = x46 - x50;
        const double t48 = x47 + x49;
        const double t49 = 0.125*(t41*x37 - t42*x38) + 1.5*t0*t3 + 24.0*t47 + 3.0*(t25*x37 - t26*x38) + t1*t2 + t32*x37 + t33*x38;
        AT(scratch, 24) = t49;
        const double t50 = 0.125*(t41*x38 + t42*x37) + 12.0*t48 + 3.0*(t0*t4 + t25*x38 + t26*x37) + t1*x40 + t33*x37 - t32*x38;
        AT(scratch, 25) = t50;
        const double t51 = 16.88888888888889*(-t45 - t49) + 2.0*t37*t4 + 33.77777777777778*(t33*x38 + t44*x38) + 64.57516339869281*(t32*x37 + t43*x37) + t1*t36 + t3*t36;
        AT(out, 1) = -0.0008771929824561404*t20 - 0.0058823529411764705*x37 - 0.26666666666666666 - 3.524436090225564e-05*t51 - 5.804953560371517e-05*t38;
        AT(out, 6) = 0.0008771929824561404*t20 + 0.26666666666666666 + 3.524436090225564e-05*t51 - 0.0058823529411764705*x37 - 5.804953560371517e-05*t38;
        AT(out, 8) = 0.0030701754385964912*t23 - 0.00023219814241486067*t38 - 0.016666666666666666 - 0.023529411764705882*x37 - 7.048872180451128e-05*t51;
        AT(out, 11) = 0.016666666666666666 + 7.048872180451128e-05*t51 - 0.00023219814241486067*t38 - 0.0030701754385964912*t23 - 0.023529411764705882*x37;
        const double t52 = 16.88888888888889*(t46 + t50) + 33.77777777777778*(t32*x38 - t43*x38) + 64.57516339869281*(t44*x37 - t33*x37) + t3*t37 - 2.0*t36*t4 - t1*t37;
        AT(out, 3) = 0.0017543859649122807*t22 + 0.0058823529411764705*x37 + 3.524436090225564e-05*t52 + 5.804953560371517e-05*t38;
        AT(out, 4) = 0.0058823529411764705*x37 + 5.804953560371517e-05*t38 - 0.0017543859649122807*t22 - 3.524436090225564e-05*t52;
        AT(out, 9) = 0.00023219814241486067*t38 + 0.023529411764705882*x37 + 7.048872180451128e-05*t52 - 0.0061403508771929825*t24;
        AT(out, 10) = 0.00023219814241486067*t38 + 0.0061403508771929825*t24 + 0.023529411764705882*x37 - 7.048872180451128e-05*t52;
        const double t53 = t51 - t52;
        AT(out, 0) = 0.000493421052631579*t39 + 0.003947368421052632*t19 - 0.05*x38 - 0.1 - 3.524436090225564e-05*t53;
        AT(out, 7) = 0.000493421052631579*t39 + 0.1 + 3.524436090225564e-05*t53 - 0.003947368421052632*t19 - 0.05*x38;
        const double t54 = t51 + t52;
        AT(out, 2) = 0.05*x38 - 0.000493421052631579*t39 - 0.003947368421052632*t21 - 0.1 - 3.524436090225564e-05*t54;
        AT(out, 5) = 0.003947368421052632*t21 + 0.05*x38 + 0.1 + 3.524436090225564e-05*t54 - 0.000493421052631579*t39;
        const double t59 = 3.0*x6 + x8;
        AT(scratch, 26) = t59;
        const double t60 = 3.0*x9 + x7;
        AT(scratch, 27) = t60;
        const double t61 = x3 + x5;
        const double t62 = 4.0*(t0*x0 + t61) + t10*x37 + t11*x38;
        AT(scratch, 28) = t62;
    }
}

CFD_CLONED static void diffusion_gradient6_stage2(
    const double *restrict in, double *restrict scratch, double *restrict out)
{
    (void)in, (void)scratch, (void)out;
    CFD_SIMD
    for (int lane = 0; lane < CFD_LANES; lane++) {
        const double x0 = AT(in, 0);
        const double x3 = AT(in, 3);
        const double x4 = AT(in, 4);
        const double x5 = AT(in, 5);
        const double x37 = AT(in, 37);
        const double x38 = AT(in, 38);
        const double x40 = AT(in, 40);
        const double t0 = AT(scratch, 0);
        const double t1 = AT(scratch, 1);
        const double t2 = AT(scratch, 2);
        const double t3 = AT(scratch, 3);
        const double t4 = AT(scratch, 4);
        const double t10 = AT(scratch, 5);
        const double t11 = AT(scratch, 6);
        const double t12 = AT(scratch, 7);
        const double t18 = AT(scratch, 8);
        const double t22 = AT(scratch, 9);
        const double t24 = AT(scratch, 10);
        const double t25 = AT(scratch, 11);
        const double t26 = AT(scratch, 12);
        const double t27 = AT(scratch, 13);
        const double t28 = AT(scratch, 14);
        const double t29 = AT(scratch, 15);
        const double t32 = AT(scratch, 16);
        const double t33 = AT(scratch, 17);
        const double t36 = AT(scratch, 18);
        const double t37 = AT(scratch, 19);
        const double t43 = AT(scratch, 20);
        const double t44 = AT(scratch, 21);
        const double t45 = AT(scratch, 22);
        const double t46 = AT(scratch, 23);
        const double t49 = AT(scratch, 24);
        const double t50 = AT(scratch, 25);
        const double t59 = AT(scratch, 26);
        const double t60 = AT(scratch, 27);
        const double t62 = AT(scratch, 28);
        const double t63 = x3 - x5;
        const double t64 = 8.0*(t2*x0 + t63) + t10*x37 - t11*x38;
        const double t65 = 8.0*(x0*x40 + x4) + t10*x38 + t11*x37;
        const double t66 = 12.0*t0*t10 + 16.0*t59 + 2.0*t62*x37 + 24.0*t25*x0 + 8.0*(t10*t2 + t11*x40) + t64*x37 + t65*x38;
        const double t67 = 12.0*t0*t11 + 16.0*t60 + 2.0*t62*x38 + 24.0*t26*x0 + 8.0*(t10*x40 - t11*t2) + t65*x37 - t64*x38;
        const double t68 = 4.222222222222222*t65*x38 + 8.071895424836601*t64*x37 + t10*t36 + t11*t37 - 101.33333333333333*t10 - 2.111111111111111*t66;
        AT(out, 13) = -0.000986842105263158*t68;
        const double t69 = 3.823529411764706*x38*x38 + t3 - 2.0*x37*x37;
        const double t70 = 1.8333333333333333*t12 + 2.0*t18 + 3.6666666666666665*t4 + t69;
        const double t71 = 1.8333333333333333*t12 + t69 - 2.0*t18 - 3.6666666666666665*t4;
        const double t72 = 5.0*t12 + t69;
        const double t73 = t12 - 1.4285714285714286*t69;
        const double t76 = 0.2222222222222222*t22 + t70 - 6.222222222222222*t24 - t71;
        const double t77 = 0.1111111111111111*t72 + 3.111111111111111*t73 + t70 + t71;
        const double t78 = 16.88888888888889*t33 + 8.071895424836601*t27*x38 + t77*x38 - 2.111111111111111*t29 - t76*x37;
        const double t79 = 16.88888888888889*t32 + 4.222222222222222*t27*x37 + t76*x38 + t77*x37 - 2.111111111111111*t28;
        const double t80 = 16.88888888888889*(t46 - t50) + 2.0*t4*t77 + 33.77777777777778*(t33*x37 + t44*x37) + 64.57516339869281*(-t32*x38 - t43*x38) + t1*t76 + t3*t76;
        AT(out, 15) = 0.0017543859649122807*t22 + 0.0058823529411764705*x38 - 3.524436090225564e-05*t80 - 5.804953560371517e-05*t78;
        AT(out, 20) = 0.0058823529411764705*x38 + 3.524436090225564e-05*t80 - 0.0017543859649122807*t22 - 5.804953560371517e-05*t78;
        AT(out, 22) = 0.023529411764705882*x38 - 0.00023219814241486067*t78 - 0.0061403508771929825*t24 - 7.048872180451128e-05*t80;
        AT(out, 25) = 0.0061403508771929825*t24 + 0.023529411764705882*x38 + 7.048872180451128e-05*t80 - 0.00023219814241486067*t78;
        const double t81 = 16.88888888888889*(t49 - t45) + 2.0*t4*t76 + 33.77777777777778*(t43*x37 - t32*x37) + 64.57516339869281*(t44*x38 - t33*x38) + t1*t77 - t3*t77;
        AT(out, 17) = 0.0008771929824561404*t72 + 5.804953560371517e-05*t78 - 0.0058823529411764705*x38 - 0.26666666666666666 - 3.524436090225564e-05*t81;
        AT(out, 18) = 0.26666666666666666 + 3.524436090225564e-05*t81 + 5.804953560371517e-05*t78 - 0.0008771929824561404*t72 - 0.0058823529411764705*x38;
        AT(out, 23) = 0.00023219814241486067*t78 + 0.0030701754385964912*t73 - 0.016666666666666666 - 0.023529411764705882*x38 - 7.048872180451128e-05*t81;
        AT(out, 24) = 0.00023219814241486067*t78 + 0.016666666666666666 + 7.048872180451128e-05*t81 - 0.0030701754385964912*t73 - 0.023529411764705882*x38;
        const double t82 = t80 + t81;
        AT(out, 14) = 0.000493421052631579*t79 + 0.003947368421052632*t70 - 0.05*x37 - 0.1 - 3.524436090225564e-05*t82;
        AT(out, 21) = 0.000493421052631579*t79 + 0.1 + 3.524436090225564e-05*t82 - 0.003947368421052632*t70 - 0.05*x37;
        const double t83 = t80 - t81;
        AT(out, 16) = 0.05*x37 + 0.1 - 0.000493421052631579*t79 - 0.003947368421052632*t71 - 3.524436090225564e-05*t83;
        AT(out, 19) = 0.003947368421052632*t71 + 0.05*x37 + 3.524436090225564e-05*t83 - 0.000493421052631579*t79 - 0.1;
        const double t88 = 4.222222222222222*t65*x37 + t10*t76 + t11*t77 - 101.33333333333333*t11 - 2.111111111111111*t67 - 8.071895424836601*t64*x38;
        AT(out, 27) = -0.000986842105263158*t88;
    }
}

void cfd_diffusion_gradient6_block(const double *in, double *out)
{
    _Alignas(64) double scratch[29*CFD_LANES];
    memset(out, 0, 28*CFD_LANES*sizeof *out);
    diffusion_gradient6_stage1(in, scratch, out);
    diffusion_gradient6_stage2(in, scratch, out);
}
