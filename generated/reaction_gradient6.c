/* Generated from templates/kernel.c.j2. Do not edit.
 * reaction_gradient6: 787 operations per node
 * in  (108): the jets of -f/a, -ln a, c/a
 * out (28): for d/dx and then d/dy: 12 points' weights, the row sum, the source's term */
#include "portable.h"

#define AT(array, slot) array[slot*CFD_LANES + lane]

CFD_CLONED static void reaction_gradient6_stage1(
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
        const double x42 = AT(in, 42);
        const double x43 = AT(in, 43);
        const double x44 = AT(in, 44);
        const double x45 = AT(in, 45);
        const double x46 = AT(in, 46);
        const double x47 = AT(in, 47);
        const double x48 = AT(in, 48);
        const double x49 = AT(in, 49);
        const double x50 = AT(in, 50);
        const double x72 = AT(in, 72);
        const double x73 = AT(in, 73);
        const double x74 = AT(in, 74);
        const double x75 = AT(in, 75);
        const double x76 = AT(in, 76);
        const double x77 = AT(in, 77);
        const double t0 = x39 + x41;
        const double t1 = t0 + x72;
        const double t2 = 4.0*t1 + x37*x37 + x38*x38;
        AT(scratch, 0) = t2;
        const double t3 = x39 - x41;
        AT(scratch, 1) = t3;
        const double t4 = 4.0*t3 + x37*x37 - x38*x38;
        AT(scratch, 2) = t4;
        const double t5 = 2.0*x40 + x37*x38;
        AT(scratch, 3) = t5;
        const double t6 = t2 + t4;
        const double t9 = 2.0*x73 + x37*x72;
        AT(scratch, 4) = t9;
        const double t10 = 2.0*x74 + x38*x72;
        AT(scratch, 5) = t10;
        const double t13 = 2.0*x1 + x0*x37;
        AT(scratch, 6) = t13;
        const double t14 = 2.0*x2 + x0*x38;
        AT(scratch, 7) = t14;
        const double t15 = t2 - t4;
        AT(scratch, 8) = t15;
        const double t20 = 2.0*x38*x38 + t4 - 3.823529411764706*x37*x37;
        const double t21 = t5 - 2.911764705882353*x37*x38;
        AT(scratch, 9) = t21;
        const double t22 = 1.8333333333333333*t6 + 2.0*t21 + 3.6666666666666665*t5 - t20;
        const double t23 = t20 - 5.0*t6;
        const double t24 = 2.0*t21 + 3.6666666666666665*t5 + t20 - 1.8333333333333333*t6;
        AT(scratch, 10) = t24;
        const double t25 = 5.0*t5 + t21;
        AT(scratch, 11) = t25;
        const double t26 = 1.4285714285714286*t20 + t6;
        const double t27 = 1.4285714285714286*t21 - t5;
        AT(scratch, 12) = t27;
        const double t28 = 3.0*x42 + x44;
        const double t29 = 3.0*x45 + x43;
        const double t30 = 2.0*t28 + x73;
        const double t31 = 2.0*t29 + x74;
        const double t32 = 3.0*t0 + x72;
        AT(scratch, 13) = t32;
        const double t33 = 2.0*t0 + x72;
        AT(scratch, 14) = t33;
        const double t34 = 4.0*t33 + x37*x37 + x38*x38;
        AT(scratch, 15) = t34;
        const double t35 = 2.0*t5*x38 + 4.0*t32*x37 + 8.0*t30 + t34*x37 + t4*x37;
        AT(scratch, 16) = t35;
        const double t36 = 2.0*t5*x37 + 4.0*t32*x38 + 8.0*t31 + t34*x38 - t4*x38;
        AT(scratch, 17) = t36;
        const double t37 = x42 - x44;
        const double t38 = x43 - x45;
        const double t39 = 0.125*t4*x37 + 3.0*t37 + t3*x37 - 0.25*t5*x38 - x38*x40;
        AT(scratch, 18) = t39;
        const double t40 = 0.125*t4*x38 + 0.25*t5*x37 + 3.0*t38 + t3*x38 + x37*x40;
        AT(scratch, 19) = t40;
        const double t43 = 3.111111111111111*t26 + t22 - 0.1111111111111111*t23 - t24;
        AT(scratch, 20) = t43;
        const double t44 = 0.2222222222222222*t25 + t22 + t24 - 6.222222222222222*t27;
        AT(scratch, 21) = t44;
        const double t45 = 16.88888888888889*t39 + 2.111111111111111*t35 + t44*x38 - 8.071895424836601*t34*x37 - t43*x37;
        const double t46 = 4.222222222222222*t34*x38 + t43*x38 + t44*x37 - 16.88888888888889*t40 - 2.111111111111111*t36;
        AT(scratch, 22) = t46;
        const double t47 = 0.3333333333333333*x48 + x46 + x50;
        const double t48 = x75 + x77;
        AT(scratch, 23) = t48;
        const double t49 = 3.0*t47 + t48;
        const double t50 = 1.5*t28 + x73;
        AT(scratch, 24) = t50;
        const double t51 = 1.5*t29 + x74;
        AT(scratch, 25) = t51;
        const double t52 = t28 + x73;
        const double t53 = t29 + x74;
        const double t54 = 2.0*t5*x38 + 4.0*t33*x37 + 8.0*t52 + t2*x37 + t4*x37;
        const double t55 = 2.0*t5*x37 + 4.0*t33*x38 + 8.0*t53 + t2*x38 - t4*x38;
        const double t56 = 2.0*x73 + t28;
        const double t57 = 2.0*x74 + t29;
        const double t58 = 0.125*t2*x37 + t3*x37 + t56 + x38*x40;
        AT(scratch, 26) = t58;
        const double t59 = 0.125*t2*x38 + t57 + x37*x40 - t3*x38;
        AT(scratch, 27) = t59;
        const double t60 = 0.125*(t54*x37 + t55*x38) + 0.5*t2*t32 + 2.0*(t5*x40 + t50*x37 + t51*x38) + 8.0*t49 + t3*t4 + t58*x37 + t59*x38;
        AT(scratch, 28) = t60;
        const double t61 = 0.125*(t55*x37 - t54*x38) + 2.0*(t3*t5 + t50*x38 - t51*x37) + t58*x38 - t4*x40 - t59*x37;
        AT(scratch, 29) = t61;
        const double t62 = x46 - x50;
        const double t63 = x47 + x49;
        const double t64 = x75 - x77;
        AT(scratch, 30) = t64;
        const double t65 = 6.0*t62 + t64;
        const double t66 = 3.0*t63 + x76;
        const double t67 = 0.125*(t54*x37 - t55*x38) + 0.5*t32*t4 + 2.0*(t50*x37 - t51*x38) + 4.0*t65 + t2*t3 + t39*x37 + t40*x38;
        AT(scratch, 31) = t67;
        const double t68 = 0.125*(t54*x38 + t55*x37) + 2.0*(t50*x38 + t51*x37) + 4.0*t66 + t2*x40 + t32*t5 + t40*x37 - t39*x38;
        AT(scratch, 32) = t68;
        const double t69 = 16.88888888888889*(-t60 - t67) + 2.0*t44*t5 + 33.77777777777778*(t40*x38 + t59*x38) + 64.57516339869281*(t39*x37 + t58*x37) + t2*t43 + t4*t43;
        AT(scratch, 33) = t69;
        AT(out, 1) = -0.0008771929824561404*t23 - 0.0058823529411764705*x37 - 0.26666666666666666 - 3.524436090225564e-05*t69 - 5.804953560371517e-05*t45;
        AT(out, 6) = 0.0008771929824561404*t23 + 0.26666666666666666 + 3.524436090225564e-05*t69 - 0.0058823529411764705*x37 - 5.804953560371517e-05*t45;
        AT(out, 8) = 0.0030701754385964912*t26 - 0.00023219814241486067*t45 - 0.016666666666666666 - 0.023529411764705882*x37 - 7.048872180451128e-05*t69;
        AT(out, 11) = 0.016666666666666666 + 7.048872180451128e-05*t69 - 0.00023219814241486067*t45 - 0.0030701754385964912*t26 - 0.023529411764705882*x37;
        const double t70 = 16.88888888888889*(t61 + t68) + 33.77777777777778*(t39*x38 - t58*x38) + 64.57516339869281*(t59*x37 - t40*x37) + t4*t44 - 2.0*t43*t5 - t2*t44;
        AT(scratch, 34) = t70;
        AT(out, 3) = 0.0017543859649122807*t25 + 0.0058823529411764705*x37 + 3.524436090225564e-05*t70 + 5.804953560371517e-05*t45;
        AT(out, 4) = 0.0058823529411764705*x37 + 5.804953560371517e-05*t45 - 0.0017543859649122807*t25 - 3.524436090225564e-05*t70;
        AT(out, 9) = 0.00023219814241486067*t45 + 0.023529411764705882*x37 + 7.048872180451128e-05*t70 - 0.0061403508771929825*t27;
        AT(out, 10) = 0.00023219814241486067*t45 + 0.0061403508771929825*t27 + 0.023529411764705882*x37 - 7.048872180451128e-05*t70;
        const double t71 = t69 - t70;
        AT(out, 0) = 0.000493421052631579*t46 + 0.003947368421052632*t22 - 0.05*x38 - 0.1 - 3.524436090225564e-05*t71;
        AT(out, 7) = 0.000493421052631579*t46 + 0.1 + 3.524436090225564e-05*t71 - 0.003947368421052632*t22 - 0.05*x38;
    }
}

CFD_CLONED static void reaction_gradient6_stage2(
    const double *restrict in, double *restrict scratch, double *restrict out)
{
    (void)in, (void)scratch, (void)out;
    CFD_SIMD
    for (int lane = 0; lane < CFD_LANES; lane++) {
        const double x0 = AT(in, 0);
        const double x3 = AT(in, 3);
        const double x4 = AT(in, 4);
        const double x5 = AT(in, 5);
        const double x6 = AT(in, 6);
        const double x7 = AT(in, 7);
        const double x8 = AT(in, 8);
        const double x9 = AT(in, 9);
        const double x37 = AT(in, 37);
        const double x38 = AT(in, 38);
        const double x40 = AT(in, 40);
        const double x72 = AT(in, 72);
        const double x76 = AT(in, 76);
        const double x78 = AT(in, 78);
        const double x79 = AT(in, 79);
        const double x80 = AT(in, 80);
        const double x81 = AT(in, 81);
        const double t2 = AT(scratch, 0);
        const double t3 = AT(scratch, 1);
        const double t4 = AT(scratch, 2);
        const double t5 = AT(scratch, 3);
        const double t9 = AT(scratch, 4);
        const double t10 = AT(scratch, 5);
        const double t13 = AT(scratch, 6);
        const double t14 = AT(scratch, 7);
        const double t15 = AT(scratch, 8);
        const double t21 = AT(scratch, 9);
        const double t24 = AT(scratch, 10);
        const double t25 = AT(scratch, 11);
        const double t27 = AT(scratch, 12);
        const double t32 = AT(scratch, 13);
        const double t33 = AT(scratch, 14);
        const double t34 = AT(scratch, 15);
        const double t35 = AT(scratch, 16);
        const double t36 = AT(scratch, 17);
        const double t39 = AT(scratch, 18);
        const double t40 = AT(scratch, 19);
        const double t43 = AT(scratch, 20);
        const double t44 = AT(scratch, 21);
        const double t46 = AT(scratch, 22);
        const double t48 = AT(scratch, 23);
        const double t50 = AT(scratch, 24);
        const double t51 = AT(scratch, 25);
        const double t58 = AT(scratch, 26);
        const double t59 = AT(scratch, 27);
        const double t60 = AT(scratch, 28);
        const double t61 = AT(scratch, 29);
        const double t64 = AT(scratch, 30);
        const double t67 = AT(scratch, 31);
        const double t68 = AT(scratch, 32);
        const double t69 = AT(scratch, 33);
        const double t70 = AT(scratch, 34);
        const double t72 = t69 + t70;
        AT(out, 2) = 0.05*x38 - 0.000493421052631579*t46 - 0.003947368421052632*t24 - 0.1 - 3.524436090225564e-05*t72;
        AT(out, 5) = 0.003947368421052632*t24 + 0.05*x38 + 0.1 + 3.524436090225564e-05*t72 - 0.000493421052631579*t46;
        const double t73 = 3.0*x78 + x80;
        const double t74 = 3.0*x81 + x79;
        const double t75 = 2.0*t33*x72 + 4.0*t48 + t10*x38 + t9*x37;
        const double t76 = 8.0*(t3*x72 + t64) + t9*x37 - t10*x38;
        const double t77 = 8.0*(x40*x72 + x76) + t10*x37 + t9*x38;
        const double t78 = 16.0*(t50*x72 + t73) + 2.0*t75*x37 + 4.0*t32*t9 + 8.0*(t10*x40 + t3*t9) + t76*x37 + t77*x38;
        const double t79 = 16.0*(t51*x72 + t74) + 2.0*t75*x38 + 4.0*t10*t32 + 8.0*(t9*x40 - t10*t3) + t77*x37 - t76*x38;
        const double t84 = 4.222222222222222*t77*x38 + 8.071895424836601*t76*x37 + t10*t44 + t43*t9 - 101.33333333333333*t9 - 2.111111111111111*t78;
        AT(out, 12) = 0.000986842105263158*t84;
        const double t85 = 3.0*x6 + x8;
        const double t86 = 3.0*x9 + x7;
        const double t87 = x3 + x5;
        const double t88 = 2.0*t33*x0 + 4.0*t87 + t13*x37 + t14*x38;
        const double t89 = x3 - x5;
        const double t90 = 8.0*(t3*x0 + t89) + t13*x37 - t14*x38;
        const double t91 = 8.0*(x0*x40 + x4) + t13*x38 + t14*x37;
        const double t92 = 16.0*(t50*x0 + t85) + 2.0*t88*x37 + 4.0*t13*t32 + 8.0*(t13*t3 + t14*x40) + t90*x37 + t91*x38;
        const double t93 = 16.0*(t51*x0 + t86) + 2.0*t88*x38 + 4.0*t14*t32 + 8.0*(t13*x40 - t14*t3) + t91*x37 - t90*x38;
        const double t94 = 4.222222222222222*t91*x38 + 8.071895424836601*t90*x37 + t13*t43 + t14*t44 - 101.33333333333333*t13 - 2.111111111111111*t92;
        AT(out, 13) = -0.000986842105263158*t94;
        const double t95 = 3.823529411764706*x38*x38 + t4 - 2.0*x37*x37;
        const double t96 = 1.8333333333333333*t15 + 2.0*t21 + 3.6666666666666665*t5 + t95;
        const double t97 = 1.8333333333333333*t15 + t95 - 2.0*t21 - 3.6666666666666665*t5;
        const double t98 = 5.0*t15 + t95;
        const double t99 = t15 - 1.4285714285714286*t95;
        const double t102 = 0.2222222222222222*t25 + t96 - 6.222222222222222*t27 - t97;
        const double t103 = 0.1111111111111111*t98 + 3.111111111111111*t99 + t96 + t97;
        const double t104 = 16.88888888888889*t40 + 8.071895424836601*t34*x38 + t103*x38 - 2.111111111111111*t36 - t102*x37;
        const double t105 = 16.88888888888889*t39 + 4.222222222222222*t34*x37 + t102*x38 + t103*x37 - 2.111111111111111*t35;
        const double t106 = 16.88888888888889*(t61 - t68) + 2.0*t103*t5 + 33.77777777777778*(t40*x37 + t59*x37) + 64.57516339869281*(-t39*x38 - t58*x38) + t102*t2 + t102*t4;
        AT(out, 15) = 0.0017543859649122807*t25 + 0.0058823529411764705*x38 - 3.524436090225564e-05*t106 - 5.804953560371517e-05*t104;
        AT(out, 20) = 0.0058823529411764705*x38 + 3.524436090225564e-05*t106 - 0.0017543859649122807*t25 - 5.804953560371517e-05*t104;
        AT(out, 22) = 0.023529411764705882*x38 - 0.00023219814241486067*t104 - 0.0061403508771929825*t27 - 7.048872180451128e-05*t106;
        AT(out, 25) = 0.0061403508771929825*t27 + 0.023529411764705882*x38 + 7.048872180451128e-05*t106 - 0.00023219814241486067*t104;
        const double t107 = 16.88888888888889*(t67 - t60) + 2.0*t102*t5 + 33.77777777777778*(t58*x37 - t39*x37) + 64.57516339869281*(t59*x38 - t40*x38) + t103*t2 - t103*t4;
        AT(out, 17) = 0.0008771929824561404*t98 + 5.804953560371517e-05*t104 - 0.0058823529411764705*x38 - 0.26666666666666666 - 3.524436090225564e-05*t107;
        AT(out, 18) = 0.26666666666666666 + 3.524436090225564e-05*t107 + 5.804953560371517e-05*t104 - 0.0008771929824561404*t98 - 0.0058823529411764705*x38;
        AT(out, 23) = 0.00023219814241486067*t104 + 0.0030701754385964912*t99 - 0.016666666666666666 - 0.023529411764705882*x38 - 7.048872180451128e-05*t107;
        AT(out, 24) = 0.00023219814241486067*t104 + 0.016666666666666666 + 7.048872180451128e-05*t107 - 0.0030701754385964912*t99 - 0.023529411764705882*x38;
        const double t108 = t106 + t107;
        AT(out, 14) = 0.000493421052631579*t105 + 0.003947368421052632*t96 - 0.05*x37 - 0.1 - 3.524436090225564e-05*t108;
        AT(out, 21) = 0.000493421052631579*t105 + 0.1 + 3.524436090225564e-05*t108 - 0.003947368421052632*t96 - 0.05*x37;
        const double t109 = t106 - t107;
        AT(out, 16) = 0.05*x37 + 0.1 - 0.000493421052631579*t105 - 0.003947368421052632*t97 - 3.524436090225564e-05*t109;
        AT(out, 19) = 0.003947368421052632*t97 + 0.05*x37 + 3.524436090225564e-05*t109 - 0.000493421052631579*t105 - 0.1;
        const double t114 = 4.222222222222222*t77*x37 + t10*t103 + t102*t9 - 101.33333333333333*t10 - 2.111111111111111*t79 - 8.071895424836601*t76*x38;
        AT(out, 26) = 0.000986842105263158*t114;
        const double t115 = 4.222222222222222*t91*x37 + t102*t13 + t103*t14 - 101.33333333333333*t14 - 2.111111111111111*t93 - 8.071895424836601*t90*x38;
        AT(out, 27) = -0.000986842105263158*t115;
    }
}

void cfd_reaction_gradient6_block(const double *in, double *out)
{
    _Alignas(64) double scratch[35*CFD_LANES];
    reaction_gradient6_stage1(in, scratch, out);
    reaction_gradient6_stage2(in, scratch, out);
}
