/* The boundary data, as the rows take them. */
#ifndef CFD_BOUNDARY_H
#define CFD_BOUNDARY_H

#include "scheme/local.h"

/* cffi: begin */
/* Turns g at each wall point into its datum: 0 where u is an unknown, and otherwise g times `scale` unless that is
 * NULL. At the ends of a side, its `limits` take the place of g where the two differ. */
void cfd_scale_data(const cfd_wall *wall, const cfd_conditions *conditions, const double *limits /* wall->sides, 2 */,
                    const double *scale /* conditions->count */, double *g /* conditions->count */);
/* cffi: end */

#endif
