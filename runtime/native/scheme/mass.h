/* Rows of the mass matrix: what a source w v adds to a row's right side, as weights on v at nodes and on the wall. */
#ifndef CFD_MASS_H
#define CFD_MASS_H

#include "scheme/nodal_fit.h"

/* cffi: begin */
#define CFD_MASS_WIDTH 40
#define CFD_DIAMOND 25 // the points with |i| + |j| <= 3, counted along x first

/* The source of `data` is the weight w. The rows are collocation rows with these moments or, if those are NULL,
 * interior rows of some order. `diamond` gives the Taylor coefficients of the polynomial that interpolates there.
 * Rows with CFD_ALL_WALLS are diagonally dominant, as a pencil needs; the others are for sources, and more accurate.
 * Targets are as for collocation rows, and unused weights are 0. Returns 0 if memory ran out. */
int cfd_mass_rows(const cfd_data *data, const cfd_conditions *conditions, int walls, int order,
                  const double *diamond /* CFD_JET, CFD_DIAMOND */, int64_t n, const double *points /* n, 2 */,
                  const double *moments /* n, CFD_TERMS */, int64_t *targets /* n, CFD_MASS_WIDTH */,
                  double *weights /* n, CFD_MASS_WIDTH */);
/* cffi: end */

#endif
