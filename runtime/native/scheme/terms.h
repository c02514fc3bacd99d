/* The singular terms about one centre, each in a lane, so that all are evaluated at once. */
#ifndef CFD_TERMS_H
#define CFD_TERMS_H

#include "scheme/singular.h"
#include "support/polynomial.h"

_Static_assert(CFD_MOST_SINGULAR == CFD_LANES, "one term in each lane");

typedef struct {
    _Alignas(64) double x[CFD_LANES], y[CFD_LANES], width[CFD_LANES], opening[CFD_LANES], power[CFD_LANES];
    double whole[CFD_LANES], angle[CFD_LANES], amplitude[CFD_LANES], drift_x[CFD_LANES], drift_y[CFD_LANES];
    double soft[CFD_LANES], integrated[CFD_LANES]; /* the latter is the amplitude, but 0 for a point source */
    double back[2][CFD_LANES], turn[2][CFD_LANES], ray[2][CFD_LANES]; /* as in cfd_branch */
    const cfd_singular *functions;
    const cfd_singular_term *terms; /* NULL at first */
    int count, highest; /* of the whole powers */
} cfd_term_lanes;

/* Costs nothing if these are the terms that it has. */
void cfd_take_terms(cfd_term_lanes *all, const cfd_singular *functions, const cfd_singular_term *terms);

/* Their sum at a point. The integral leaves out point sources. With their drifts, only its real part and its slope
 * hold. */
cfd_analytic cfd_singular_sum(const cfd_term_lanes *all, double x, double y, int drifts);

/* For each function, whatever its amplitude, the real and imaginary coefficients of a polynomial in z - (x + iy) that
 * follows it around there. It is the Taylor polynomial, which fades out towards the joint, where that would diverge. */
void cfd_singular_series(const cfd_term_lanes *all, double x, double y, int degree, cfd_lanes (*series)[2]);

#endif
