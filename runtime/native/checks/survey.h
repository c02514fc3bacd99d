/* The error between the nodes and in the fluxes, as the difference of u from a second opinion. */
#ifndef CFD_SURVEY_H
#define CFD_SURVEY_H

#include "results/flux.h"

/* cffi: begin */
/* A position in the units of the base lattice, the scale of its level, and an error there. */
typedef struct {
    double x, y, scale, error;
} cfd_probe;

/* What has been read of one opinion: at the wall's Gauss points, and then at other places. */
typedef struct {
    const cfd_nested *u;
    const double *values /* any */;
    const double *gradients /* any, 2 */;
    const double *fluxes /* any */; // through each arc
} cfd_opinion;

/* Writes up to two places beside each of some nodes of a level, where their patches are worst. Away from the wall those
 * are all much alike, and one node in five will do. Returns how many places there are. */
int64_t cfd_places_beside(const cfd_nested *u, int64_t level, double tolerance, int64_t n, const int64_t *nodes /* n */,
                          cfd_place *places /* any */);

/* Each probe gets the part of the error that is its patch's own. `on_wall` is the best value at each Gauss point.
 * Returns the largest error, which is NaN if any is. */
double cfd_compare_values(const cfd_opinion *first, const cfd_opinion *second, const cfd_quadrature *q,
                          double round_off, int64_t n, const cfd_place *places /* n */, cfd_probe *probes /* n */,
                          double *on_wall /* q->count, CFD_GAUSS */);

/* Gives a probe for each arc, and adds to the sums of its side. */
#define CFD_SIDE_SUMS 6 // the flux; two measures of its error; its size; the mean of a; and 1
void cfd_compare_fluxes(const cfd_opinion *first, const cfd_opinion *second, const cfd_quadrature *q,
                        const cfd_place *places /* any */, cfd_probe *probes /* q->count */,
                        double *sums /* any, CFD_SIDE_SUMS */);

/* The nodes whose tensor polynomials miss more than `least` between the nodes, as their last terms tell. Returns how
 * many there are, and writes the first `capacity`. */
int64_t cfd_probe_peaks(const cfd_nested *u, double least, int64_t capacity, cfd_probe *probes /* capacity */);
/* cffi: end */

#endif
