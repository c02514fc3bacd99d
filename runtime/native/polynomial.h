/* Polynomials in x and y of degree CFD_DEGREE, ordered 1, x, y, x^2, xy, y^2, ... */
#ifndef CFD_POLYNOMIAL_H
#define CFD_POLYNOMIAL_H

#include "kernels.h"

#define CFD_EACH_LANE CFD_SIMD for (int lane = 0; lane < CFD_LANES; lane++)

/* Where x^i y^j is, and how many terms a polynomial of some degree has. */
CFD_INLINE int cfd_term(int i, int j) { return (i + j) * (i + j + 1) / 2 + j; }
CFD_INLINE int cfd_terms(int degree) { return (degree + 1) * (degree + 2) / 2; }

/* The value and the two first derivatives. */
CFD_INLINE void cfd_horner(const double *poly, double x, double y, double out[3])
{
    double value = 0, dx = 0, dy = 0;
    for (int j = CFD_DEGREE; j >= 0; j--) {
        double row = 0, row_dx = 0;
        for (int i = CFD_DEGREE - j; i >= 0; i--)
            row_dx = row_dx * x + row, row = row * x + poly[cfd_term(i, j)];
        dy = dy * y + value, value = value * y + row, dx = dx * y + row_dx;
    }
    out[0] = value, out[1] = dx, out[2] = dy;
}

#endif
