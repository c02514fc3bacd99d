/* The exponents of the singular solutions at a point where sectors of several materials meet.
 *
 * In each sector, u = r^l cos(phi), where phi grows by l for each radian. Across an edge a tan(phi) is continuous, and
 * phi keeps its quadrant. So phi at the last edge grows with l, and bisection finds every root, at any contrast. */
#ifndef CFD_EXPONENTS_H
#define CFD_EXPONENTS_H

#include "scheme/joints.h"

/* cffi: begin */
#define CFD_HIGHEST_EXPONENT 8.0 // none above it is sought

/* A row of sectors, counter-clockwise. */
typedef struct {
    int64_t is_needed; // or else it has no terms
    int64_t is_closed; // they go all round the point; or else they lie between two walls
    int64_t is_flux_first, is_flux_last; // those walls
} cfd_chain;

/* `members` lists the sectors of each chain, and then -1. The other arrays are over the sectors. From one sector to the
 * next, r shrinks by the next one's stretch. Gives the terms as cfd_junctions has them. */
void cfd_junction_terms(int64_t n, int64_t width, const cfd_chain *chains /* n */,
                        const int64_t *members /* n, width */, int64_t count, const double *openings /* count */,
                        const double *a /* count */, const double *stretches /* count */,
                        double *powers /* count, CFD_JUNCTION_TERMS */, double *phases /* count, CFD_JUNCTION_TERMS */,
                        double *shares /* count, CFD_JUNCTION_TERMS */, uint8_t *is_inexact /* count */);
/* cffi: end */

#endif
