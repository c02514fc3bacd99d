/* Patches: the solution near the wall as polynomials that solve the equation and fit the nodes and the boundary
 * data around their centres. */
#ifndef CFD_PATCH_H
#define CFD_PATCH_H

#include "scheme/local.h"

/* cffi: begin */
/* A centre is a node or a wall point. `given` is the datum at each wall point. misfit holds the root mean square misfit
 * of the patch, and of the best one of degree 4: they differ little where u is not smooth. Returns 0 if memory ran out.
 */
int cfd_fit_patches(const cfd_data *data, const cfd_conditions *conditions, const double *given /* conditions->count */,
                    const double *values /* any */, int64_t n, const double *centres /* n, 2 */,
                    double *patches /* n, CFD_TERMS */, double *misfit /* n, 2 */);
/* cffi: end */

#endif
