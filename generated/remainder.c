/* Generated from templates/kernel.c.j2. Do not edit.
 * remainder: 102 operations per node
 * in  (36): the jet of -f/a
 * out (10): the leading part of F's next degree */
#include "portable.h"

#define AT(array, slot) array[slot*CFD_LANES + lane]

CFD_CLONED static void remainder_stage1(
    const double *restrict in, double *restrict scratch, double *restrict out)
{
    (void)in, (void)scratch, (void)out;
    CFD_SIMD
    for (int lane = 0; lane < CFD_LANES; lane++) {
        const double x28 = AT(in, 28);
        const double x29 = AT(in, 29);
        const double x30 = AT(in, 30);
        const double x31 = AT(in, 31);
        const double x32 = AT(in, 32);
        const double x33 = AT(in, 33);
        const double x34 = AT(in, 34);
        const double x35 = AT(in, 35);
        const double t24 = x28 + x32 - x30 - x34;
        const double t25 = x29 + x33 - x31 - x35;
        const double t26 = 5.0*x34 + 7.0*x28 - 3.0*x30 - x32;
        const double t27 = 5.0*x29 + 7.0*x35 - 3.0*x33 - x31;
        const double t28 = 3.0*x32 + 9.0*x34 + x30 - 21.0*x28;
        const double t29 = 3.0*x31 + 9.0*x29 + x33 - 21.0*x35;
        const double t30 = 0.6*x32 + 7.0*x28 + x30 + x34;
        AT(out, 0) = 0.00027901785714285713*t26 + 0.00048828125*t24 + 0.0009765625*t30 - 0.00021701388888888888*t28;
        AT(out, 2) = 0.00390625*t30 - 0.002232142857142857*t26 - 0.009765625*t24;
        AT(out, 4) = 0.0013020833333333333*t28 + 0.005859375*t30 + 0.0068359375*t24 - 0.00390625*t26;
        AT(out, 6) = 0.001736111111111111*t28 + 0.00390625*t30 + 0.013671875*t24;
        AT(out, 8) = 0.0006510416666666666*t28 + 0.0009765625*t30 + 0.0013950892857142857*t26 - 0.00341796875*t24;
        const double t31 = 0.6*x31 + 7.0*x35 + x29 + x33;
        AT(out, 1) = 0.0006510416666666666*t29 + 0.0009765625*t31 + 0.0013950892857142857*t27 + 0.00341796875*t25;
        AT(out, 3) = 0.001736111111111111*t29 + 0.00390625*t31 - 0.013671875*t25;
        AT(out, 5) = 0.0013020833333333333*t29 + 0.005859375*t31 - 0.00390625*t27 - 0.0068359375*t25;
        AT(out, 7) = 0.00390625*t31 + 0.009765625*t25 - 0.002232142857142857*t27;
        AT(out, 9) = 0.00027901785714285713*t27 + 0.0009765625*t31 - 0.00021701388888888888*t29 - 0.00048828125*t25;
    }
}

void cfd_remainder_block(const double *in, double *out)
{
    _Alignas(64) double scratch[1*CFD_LANES];
    remainder_stage1(in, scratch, out);
}
