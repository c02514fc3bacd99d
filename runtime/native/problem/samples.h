/* Values of a tensor-product spline at scattered points. */
#ifndef CFD_SAMPLES_H
#define CFD_SAMPLES_H

#include "portable.h"

/* cffi: begin */
#define CFD_SAMPLES_DEGREE 7

/* Each axis has degree + 1 more knots than coefficients, with a degree of at most CFD_SAMPLES_DEGREE.
 * Beyond the end knots the end pieces continue. */
void cfd_samples_evaluate(int64_t nx, int64_t ny, const double *coefficients /* ny, nx */, int64_t x_knot_count,
                          const double *x_knots /* x_knot_count */, int64_t y_knot_count,
                          const double *y_knots /* y_knot_count */, int64_t n, const double *x /* n */,
                          const double *y /* n */, double *out /* n */);
/* cffi: end */

#endif
