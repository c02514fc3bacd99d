/* The singular functions of joints, as further local solutions for rows and patches. */
#ifndef CFD_SINGULAR_H
#define CFD_SINGULAR_H

#include "grid/visibility.h"
#include "support/vector_math.h"

/* cffi: begin */
#define CFD_MOST_SINGULAR 8

/* Re(exp(-i phase) (z^power - z^n) / (power - n)), where n is the nearest whole number and z is measured from (x, y),
 * with its angle running from 0, along `direction`, to `opening`. At a whole power that is z^n log z. */
typedef struct {
    double x, y, direction, opening, phase, power;
    double width; // within this distance the function says nothing: the joint is blunt, or round-off blurs it
    double soft; // within this distance a stiff Robin side stops acting as a Dirichlet one; 0 if there is none
    double radius; // farther off, polynomials follow it well enough for rows
    double strength; // a guess at its size, to choose by
    double leaves; // the power of the step with which the error of its joint's patches falls
    double share; // at a junction, of the one function that all its sectors have a part of; otherwise 0
    int64_t whole; // the number of that function
    int64_t before, after; // the sides that meet
    int64_t uses; // the sum of the CFD_FOR_ that take it
} cfd_singular;

#define CFD_FOR_ROWS 1
#define CFD_FOR_PATCHES 2
#define CFD_FOR_CHECKS 4
#define CFD_FOR_SOURCES 8 // the logarithm of a point source, whose amplitude is known
#define CFD_FOR_TIES 16 // at a junction, one sector may take its amplitude from another

/* A multiple of a function. Its angle is continued along straight lines from a point where that is `angle`. */
typedef struct {
    int64_t function; // -1 for none
    double amplitude, angle;
    double drift_x, drift_y; // a second opinion multiplies it by 1 + drift·(x from the joint)
} cfd_singular_term;

/* Sets `is_near` at the nodes that take some of the functions for a CFD_FOR_, and leaves the others. */
void cfd_mark_takers(const cfd_grid *grid, int64_t n, const cfd_singular *functions /* n */, int purpose,
                     uint8_t *is_near /* grid->count */);
/* cffi: end */

typedef struct {
    double re, im;
} cfd_complex;

CFD_INLINE cfd_complex cfd_times(cfd_complex a, cfd_complex b)
{
    return (cfd_complex){a.re * b.re - a.im * b.im, a.re * b.im + a.im * b.re};
}

/* a + factor b */
CFD_INLINE cfd_complex cfd_plus(cfd_complex a, cfd_complex b, double factor)
{
    return (cfd_complex){a.re + factor * b.re, a.im + factor * b.im};
}

/* An analytic function of x + iy, whose real part is the singular function. */
typedef struct {
    cfd_complex value, slope, integral;
} cfd_analytic;

/* A function's branch about a point from which the places of interest are in sight. */
typedef struct {
    const cfd_singular *function;
    cfd_complex back, turn, ray; /* exp(-i direction), exp(-i phase) and exp(i angle) */
    double angle;
} cfd_branch;

#define CFD_PATCH_MARGIN 4 /* patches take a function this much beyond its radius */
#define CFD_TURN 6.283185307179586
#define CFD_GENTLE 0.7 /* of a turn: the widest opening of a corner that a line of sight may graze */
#define CFD_BLUNT 1e-6 /* a joint wider than this is no point */
#define CFD_AT_TIP 10 /* times the round-off in the place of a joint */

/* A line of sight that touches the tip has turned by half a turn either way, and one that grazes past the outside of
 * a gentle corner by nearly that. The way through the domain is meant. */
CFD_INLINE double cfd_continued(double from, double turned, double opening)
{
    const double least = (opening < CFD_GENTLE * CFD_TURN ? 0.3 : 0.49) * CFD_TURN;
    const int is_outside = (fabs(turned) > least) & (fabs(from + turned - 0.5 * opening) > 0.5 * CFD_TURN + 1e-3);
    return from + turned - (is_outside ? copysign(CFD_TURN, turned) : 0);
}

/* (z^excess - 1) / excess for excess = power - whole, with no cancellation and no branches. */
CFD_INLINE cfd_complex cfd_excess_ratio(double log_r, double angle, double power, double whole)
{
    const double excess = pick(power == whole, 1e-100, power - whole), inverse = 1 / excess;
    const double growth = vector_expm1(excess * log_r), half = 0.5 * excess * angle;
    const double sine = shifted_sin(half, 0), twice = 2 * sine * (growth + 1);
    return (cfd_complex){(growth - twice * sine) * inverse, twice * shifted_sin(half, 1) * inverse};
}

/* Whether a function is log r, and not the angle of a jump. */
CFD_INLINE int cfd_is_source(const cfd_singular *function) { return function->power == 0 && function->phase == 0; }

/* The angle of the viewpoint. */
double cfd_singular_angle(const cfd_singular *function, const cfd_view *view);
cfd_branch cfd_branch_at(const cfd_singular *function, double angle);
/* (x, y) is measured from the joint. */
cfd_analytic cfd_singular_at(const cfd_branch *branch, double x, double y);

/* The functions that matter most at a point for some CFD_FOR_, strongest first. Returns how many. */
int cfd_choose_singular(const cfd_singular *functions, const cfd_bins *bins, double largest_radius, double x, double y,
                        int purpose, const cfd_singular **chosen);

/* A point right behind a re-entrant corner sees too little of it. Since the singular functions hold all the way
 * round, it may use the view from just in front of the corner. From there a crack's faces are edge-on, so a crack has
 * two viewpoints: for what is left of its line, and right. `view` is the point's own. Returns how many there are. */
#define CFD_BEHIND 3.5 /* steps from a corner within which it hides too much */
int cfd_viewpoints(const cfd_singular *corner, const cfd_view *view, double x, double y, cfd_complex *viewpoints);

#endif
