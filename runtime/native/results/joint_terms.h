/* The singular terms of a solution at its joints, each on the finest level there. */
#ifndef CFD_JOINT_TERMS_H
#define CFD_JOINT_TERMS_H

#include "results/nested.h"

/* cffi: begin */
/* `blur` is a term's size within the `width` in which it is not the truth: at a blunt or a stiff Robin joint. */
typedef struct {
    double x, y; // in the units of the base lattice
    double scale, power, leaves, amplitude, width, blur;
    cfd_singular function;
} cfd_joint_term;

/* There must be room for the functions of all levels. `round_off` is that of the base lattice's coordinates. Returns
 * how many terms there are, or -1 if memory ran out. */
int64_t cfd_joint_terms(const cfd_nested *u, double round_off, cfd_joint_term *terms /* any */);
/* cffi: end */

#endif
