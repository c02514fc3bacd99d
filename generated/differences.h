/* Generated from templates/differences.h.j2. Do not edit.
 * Taylor coefficients of degree 0 to 8 from 9 equally spaced values. */
#ifndef CFD_DIFFERENCES_H
#define CFD_DIFFERENCES_H

#include "kernels.h"

/* Differences from the centre come first, so a constant has derivatives of exactly zero. */
typedef struct {
    double centre, even1, odd1, even2, odd2, even3, odd3, even4, odd4;
} cfd_differences;

/* VALUE(k) is the value k steps from the centre. */
#define CFD_DIFFERENCES(VALUE) { VALUE(0), \
    (VALUE(1) - VALUE(0)) + (VALUE(-1) - VALUE(0)), VALUE(1) - VALUE(-1), \
    (VALUE(2) - VALUE(0)) + (VALUE(-2) - VALUE(0)), VALUE(2) - VALUE(-2), \
    (VALUE(3) - VALUE(0)) + (VALUE(-3) - VALUE(0)), VALUE(3) - VALUE(-3), \
    (VALUE(4) - VALUE(0)) + (VALUE(-4) - VALUE(0)), VALUE(4) - VALUE(-4), \
}

CFD_INLINE double cfd_taylor_coefficient(cfd_differences d, int degree)
{
    switch (degree) {
    case 1: return 0.8*d.odd1 + -0.2*d.odd2 + 0.0380952380952381*d.odd3 + -0.0035714285714285713*d.odd4;
    case 2: return 0.8*d.even1 + -0.1*d.even2 + 0.012698412698412698*d.even3 + -0.0008928571428571428*d.even4;
    case 3: return -0.3388888888888889*d.odd1 + 0.23472222222222222*d.odd2 + -0.05*d.odd3 + 0.004861111111111111*d.odd4;
    case 4: return -0.3388888888888889*d.even1 + 0.11736111111111111*d.even2 + -0.016666666666666666*d.even3 + 0.0012152777777777778*d.even4;
    case 5: return 0.04027777777777778*d.odd1 + -0.03611111111111111*d.odd2 + 0.0125*d.odd3 + -0.001388888888888889*d.odd4;
    case 6: return 0.04027777777777778*d.even1 + -0.018055555555555554*d.even2 + 0.004166666666666667*d.even3 + -0.00034722222222222224*d.even4;
    case 7: return -0.001388888888888889*d.odd1 + 0.001388888888888889*d.odd2 + -0.0005952380952380953*d.odd3 + 9.92063492063492e-05*d.odd4;
    case 8: return -0.001388888888888889*d.even1 + 0.0006944444444444445*d.even2 + -0.0001984126984126984*d.even3 + 2.48015873015873e-05*d.even4;
    default: return d.centre;
    }
}

#endif
