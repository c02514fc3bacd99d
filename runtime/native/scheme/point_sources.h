/* What point sources add to the right sides of the rows near them. */
#ifndef CFD_POINT_SOURCES_H
#define CFD_POINT_SOURCES_H

#include "scheme/local.h"

/* cffi: begin */
/* Near a source, u is a local solution plus a known logarithm. For rows that read diagonal u = Σ weights (u or the
 * datum at targets) + ..., `out` is what that logarithm leaves in them. Returns 0 if memory ran out. */
int cfd_logarithm_terms(const cfd_data *data, const cfd_conditions *conditions, const double *amplitudes /* any */,
                        int degree, int64_t n, int64_t width, const double *centres /* n, 2 */,
                        const int64_t *targets /* n, width */, const double *weights /* n, width */,
                        double *out /* n */);
/* cffi: end */

#endif
