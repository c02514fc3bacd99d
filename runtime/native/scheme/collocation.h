/* Rows of the collocation closure: u at a node as a combination of nodes and boundary data that it sees. */
#ifndef CFD_COLLOCATION_H
#define CFD_COLLOCATION_H

#include "scheme/local.h"
#include "scheme/simplex.h"

/* cffi: begin */
/* Row k reads u = Σ weights (u or the datum at targets) - moments·F, and is exact for local solutions up to
 * degrees[k], which is lowered if need be, to 0 if no row is found. Unused weights are 0. Its own extra wall points
 * are those from foot_start[k] to foot_start[k + 1]. `bounds` is Σ |weight| (distance / 2)^(degree + 1). is_open says
 * that the wall in its reach is one gentle stretch. Returns 0 if memory ran out.
 *
 * If the conditions have probes, each point is on the wall, and its one extra wall point is a probe of du/dn there.
 * Then its formula reads (row_sums + Σ weights of unknowns) u = du/dn + Σ weights (u or the datum) - moments·F, and
 * `bounds` is the price of what it misses of the singular functions. */
int cfd_collocate(const cfd_data *data, const cfd_conditions *conditions, int64_t n, const double *points /* n, 2 */,
                  const int64_t *foot_start /* n + 1 */, int64_t *targets /* n, CFD_LP_ROWS */,
                  double *weights /* n, CFD_LP_ROWS */, double *row_sums /* n */, double *moments /* n, CFD_TERMS */,
                  double *bounds /* n */, uint8_t *degrees /* n */, uint8_t *is_open /* n */);

/* moments·F for each row. */
void cfd_source_terms(const cfd_data *data, int64_t n, const double *points /* n, 2 */,
                      const double *moments /* n, CFD_TERMS */, double *out /* n */);
/* cffi: end */

#endif
