/* Polynomials fitted to a field that is known only at the nodes and through the wall's conditions. Unlike patches they
 * assume no equation, so they serve for sources that depend on the solution. */
#ifndef CFD_NODAL_FIT_H
#define CFD_NODAL_FIT_H

#include "scheme/local.h"

/* cffi: begin */
#define CFD_FIT_WIDTH 64

/* Which wall points a fit takes, besides nodes. */
#define CFD_NO_WALL 0
#define CFD_VALUE_WALLS 1
#define CFD_ALL_WALLS 2

/* The value and the two slopes at each centre, as weights on the field at `targets`, where -1 - k is the datum at wall
 * point k. Unused weights are 0. Returns 0 if memory ran out. */
int cfd_jet_weights(const cfd_grid *grid, const cfd_conditions *conditions, int walls, int64_t n,
                    const double *centres /* n, 2 */, int64_t *targets /* n, CFD_FIT_WIDTH */,
                    double *weights /* n, 3, CFD_FIT_WIDTH */);

/* The polynomial of each field about each centre. Returns 0 if memory ran out. */
int cfd_nodal_polynomials(const cfd_grid *grid, const cfd_conditions *conditions, int walls, int64_t fields,
                          const double *values /* fields, grid->count */,
                          const double *given /* fields, conditions->count */, int64_t n,
                          const double *centres /* n, 2 */, double *polynomials /* fields, n, CFD_TERMS */);
/* cffi: end */

#define CFD_FIT_ROWS (CFD_FIT_WIDTH + 40) /* the points, then a penalty on each of up to CFD_JET terms */

/* The weighted monomials at the points in local.seen, as Q R. The factors of a lower degree are their leading part. */
typedef struct {
    cfd_local local;
    _Alignas(64) double q[CFD_JET][CFD_FIT_ROWS], trust[CFD_FIT_ROWS];
    double r[CFD_JET][CFD_JET];
} cfd_nodal_fit;

/* Takes up to `count` points in sight of the centre, nearest first, and factorises. Their weights fall off
 * beyond `radius`. */
void cfd_prepare_fit(cfd_nodal_fit *fit, const cfd_grid *grid, const cfd_conditions *conditions, int walls,
                     const double *centre, int count, int degree, double radius);

/* The least weights on the points that give functional·(Taylor coefficients) for all polynomials up to the degree. */
void cfd_fit_weights(const cfd_nodal_fit *fit, int degree, const double *functional, double *weights);

#endif
