/* Sparse LU by nested dissection, without pivoting. docs/solvers.md describes the method; fronts.h the parts. */
#ifndef CFD_FRONTAL_H
#define CFD_FRONTAL_H

#include "solvers/sparse.h"

/* cffi: begin */
typedef struct cfd_frontal cfd_frontal;

/* Orders the unknowns by where they lie. `costs` gets the floating-point operations that factorising will take, and
 * the lengths of `factors` and `work`. The matrix must outlive the result, which is NULL if memory ran out. */
cfd_frontal *cfd_frontal_create(const cfd_sparse *matrix, const double *points /* matrix->rows, 2 */,
                                double *costs /* 3 */);
void cfd_frontal_destroy(cfd_frontal *solver);

/* Goes on factorising the matrix plus a diagonal, for about so many operations. Returns how many fronts are left. */
int64_t cfd_frontal_factorise(cfd_frontal *solver, int64_t n, const double *diagonal /* n */, double *factors /* any */,
                              double *work /* any */, double operations);

/* Turns a right side into the solution. The entry after the last unknown's is for the padding. Returns 0 if memory
 * ran out. */
int cfd_frontal_substitute(const cfd_frontal *solver, const double *factors /* any */, int64_t n,
                           double *x /* n + 1 */);
/* cffi: end */

#endif
