/* The flux a du/dn through each arc of the wall. */
#ifndef CFD_FLUX_H
#define CFD_FLUX_H

#include "grid/leaf_arcs.h"
#include "results/nested.h"

/* cffi: begin */
#define CFD_GAUSS 4 // points on each arc, which is no longer than a step

/* Lengths are steps of the base lattice. The data are those at the Gauss points. */
typedef struct {
    const cfd_wall *wall;
    double h;
    int64_t count;
    const cfd_leaf_arc *arcs /* count */;
    const cfd_wall_point *points /* count, CFD_GAUSS */;
    const double *weights /* count, CFD_GAUSS */;
    const double *girths /* count, CFD_GAUSS */; // NULL in the plane
    const double *a /* count, CFD_GAUSS */;
    const double *g /* count, CFD_GAUSS */; // NaN where u is an unknown
    const double *alpha /* count, CFD_GAUSS */; // infinite where u is given, or an unknown
} cfd_quadrature;

void cfd_gauss_points(const cfd_wall *wall, int64_t n, const cfd_leaf_arc *arcs /* n */,
                      cfd_wall_point *points /* n, CFD_GAUSS */, double *weights /* n, CFD_GAUSS */);

/* A short arc has one anchor, and very short ones in a row share theirs. To search for each would be dear. */
void cfd_locate_arcs(const cfd_nested *u, const cfd_quadrature *q, cfd_place *places /* q->count, CFD_GAUSS */);

/* The arrays start with what has been read at the Gauss points. Without u, this gives only what Neumann data do. */
void cfd_arc_fluxes(const cfd_nested *u, const cfd_quadrature *q, const cfd_place *places /* any */,
                    const double *values /* any */, const double *gradients /* any, 2 */,
                    double *fluxes /* q->count */);
/* cffi: end */

CFD_INLINE double cfd_girth(const cfd_quadrature *q, int64_t point) { return q->girths ? q->girths[point] : 1; }

/* Where a condition gives the flux, that is exact, or more accurate than a gradient unless alpha is large. */
CFD_INLINE int cfd_is_given(const cfd_quadrature *q, int64_t arc)
{
    double alpha = 0, a = INFINITY;
    for (int64_t p = arc * CFD_GAUSS; p < (arc + 1) * CFD_GAUSS; p++)
        alpha = cfd_max(alpha, fabs(q->alpha[p])), a = cfd_min(a, q->a[p]);
    return alpha * q->h < a * q->arcs[arc].scale;
}

#endif
