/* The local solutions about one point, for a row that spans several materials and is found outside C. */
#ifndef CFD_COLUMNS_H
#define CFD_COLUMNS_H

#include "scheme/local.h"

/* cffi: begin */
/* The centre is the first probe. The points are those in sight within `reach`, and then the probes. The
 * functions are the local solutions up to `degree`, each times 2^-(its degree), and then the singular functions, whose
 * numbers are written to `singular`. `leaks` is what a weight of 1 adds to the sum of a row. Returns the number
 * of points, or -1 if memory ran out. */
int cfd_local_columns(const cfd_data *data, const cfd_conditions *conditions, int degree, double reach,
                      int64_t first_probe, int64_t end_probe, int64_t *targets /* CFD_MOST_SEEN */,
                      double *offsets /* CFD_MOST_SEEN, 2 */, double *applied /* CFD_MOST_FUNCTIONS, CFD_MOST_SEEN */,
                      int64_t *singular /* CFD_MOST_SINGULAR */, double *monomials /* CFD_MOST_SEEN, CFD_TERMS */,
                      double *leaks /* CFD_MOST_SEEN */);
/* cffi: end */

#endif
