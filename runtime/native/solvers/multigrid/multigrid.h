/* Multigrid for a cfd_grid_matrix. docs/solvers.md describes the method; level.h the parts. */
#ifndef CFD_MULTIGRID_H
#define CFD_MULTIGRID_H

#include "solvers/grid_matrix.h"

/* cffi: begin */
typedef struct cfd_multigrid cfd_multigrid;

#define CFD_MG_RUNNING 0
#define CFD_MG_CONVERGED 1
/* The residual is round-off, yet the corrections have stopped short of the accuracy. */
#define CFD_MG_PLATEAU 2
#define CFD_MG_STALLED 3
#define CFD_MG_UNUSABLE 4
#define CFD_MG_NO_MEMORY 5

/* Builds the hierarchy; NULL if memory runs out. The matrix's arrays must outlive it. `a` is the diffusion
 * coefficient up to a factor, or NULL. The coarsest level's factors may cost `effort` times their usual share;
 * an indefinite matrix may raise that to `most_effort` to keep its waves resolved. */
cfd_multigrid *cfd_multigrid_create(const cfd_grid_matrix *matrix, const float *a /* matrix->nodes */, double effort,
                                    double most_effort);
void cfd_multigrid_destroy(cfd_multigrid *solver);

/* Starts a solve that is to reach the relative error `accuracy`. */
void cfd_multigrid_start(cfd_multigrid *solver, double accuracy);

/* Improves u by at most so many iterations and returns a CFD_MG_ status. After CFD_MG_RUNNING, call it again with the
 * same arrays. report: iterations since the start, largest residual, largest u, estimated relative error. */
int32_t cfd_multigrid_iterate(cfd_multigrid *solver, int64_t nodes, const double *rhs /* nodes */,
                              double *u /* nodes */, int64_t iterations, double *report /* 4 */);
/* cffi: end */

#endif
