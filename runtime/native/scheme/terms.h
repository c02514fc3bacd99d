/* The singular terms about one centre, each in a lane, so that several are evaluated at once. */
#ifndef CFD_TERMS_H
#define CFD_TERMS_H

#include "scheme/singular.h"
#include "support/polynomial.h"

typedef struct {
    _Alignas(64) double x[CFD_MOST_SINGULAR], y[CFD_MOST_SINGULAR], width[CFD_MOST_SINGULAR],
        opening[CFD_MOST_SINGULAR], power[CFD_MOST_SINGULAR];
    double whole[CFD_MOST_SINGULAR], angle[CFD_MOST_SINGULAR], amplitude[CFD_MOST_SINGULAR], drift_x[CFD_MOST_SINGULAR],
        drift_y[CFD_MOST_SINGULAR];
    double soft[CFD_MOST_SINGULAR],
        integrated[CFD_MOST_SINGULAR]; /* the latter is the amplitude, but 0 for a point source */
    double back[2][CFD_MOST_SINGULAR], turn[2][CFD_MOST_SINGULAR], ray[2][CFD_MOST_SINGULAR]; /* as in cfd_branch */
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
void cfd_singular_series(const cfd_term_lanes *all, double x, double y, int degree,
                         double (*series)[2][CFD_MOST_SINGULAR]);

#endif
