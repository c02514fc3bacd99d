/* Algebraic multigrid. docs/solvers.md describes the method; level.h the parts. */
#ifndef CFD_ALGEBRAIC_H
#define CFD_ALGEBRAIC_H

#include "solvers/sparse.h"

/* cffi: begin */
typedef struct cfd_algebraic cfd_algebraic;

/* Changes the weight of each of some rows towards that which makes its column sum to zero. Returns 0 if memory ran
 * out. */
int cfd_balance_rows(const cfd_sparse *off_diagonal, const double *diagonal /* off_diagonal->rows */, int64_t n,
                     const int64_t *rows /* n */, double *weights /* off_diagonal->rows */);

/* The hierarchy of a matrix whose rows are multiplied by some weights; NULL if memory runs out. */
cfd_algebraic *cfd_algebraic_create(const cfd_sparse *off_diagonal, const double *diagonal /* off_diagonal->rows */,
                                    const double *weights /* off_diagonal->rows */);
void cfd_algebraic_destroy(cfd_algebraic *solver);

/* The coarsest matrix, which is the caller's to solve with. */
int64_t cfd_coarsest_rows(const cfd_algebraic *solver);
int64_t cfd_coarsest_entries(const cfd_algebraic *solver);
void cfd_copy_coarsest(const cfd_algebraic *solver, int32_t *start /* any */, int32_t *column /* any */,
                       double *value /* any */);

/* The two halves of a V-cycle from x = 0. The first takes the right side down to the coarsest level, and the second
 * takes the solution there up again. */
void cfd_descend(cfd_algebraic *solver, int64_t n, const double *rhs /* n */, double *x /* n */, int64_t count,
                 double *coarsest_rhs /* count */);
void cfd_ascend(cfd_algebraic *solver, int64_t n, double *x /* n */, int64_t count, const double *coarsest /* count */);
/* cffi: end */

#endif
