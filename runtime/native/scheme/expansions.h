/* From the jets of the data to the local solutions, in the plane or in a body of revolution.
 *
 * In a body of revolution, a is multiplied by the radius. Close to the axis most of the solutions that this gives have
 * poles within reach, so the regular ones about the nearest point of the axis are taken instead. They are half as many,
 * and stand in the places of Phi_0 and the Im Phi_m, while the Re Phi_m are 0. */
#ifndef CFD_EXPANSIONS_H
#define CFD_EXPANSIONS_H

#include "scheme/jets.h"

/* Multiplies a by the radius, in a block of jets about points with these x. It does nothing in the plane. */
void cfd_revolve(const cfd_data *data, const double *x, int stride, int count, double *jets);

/* One block of each of the family's polynomials, from the jets about up to CFD_LANES points. Either may be NULL. */
void cfd_expand(const cfd_data *data, int count, const double *points, const double *jets, double *basis,
                double *particular);

/* Whether a lane of a block of the basis is about the axis. Then its functions have terms of every degree. */
CFD_INLINE int cfd_is_about_axis(const double *basis, int lane)
{
    return basis[(CFD_TERMS + cfd_term(1, 0)) * CFD_LANES + lane] == 0;
}

#endif
