/* The passes over all nodes on the way from a field to its samples. In numpy they would stay on one thread. */
#ifndef CFD_SAMPLING_H
#define CFD_SAMPLING_H

#include "portable.h"

/* cffi: begin */
/* origin + (node + shift) h */
void cfd_node_positions(int64_t n, const int64_t *nodes /* n, 2 */, const double *shift /* 2 */, double h,
                        const double *origin /* 2 */, double *x /* n */, double *y /* n */);

/* out = first * second * values / a, or without the division if a is NULL. Returns 0 if that overflows. */
int cfd_scale_samples(int64_t n, const double *values /* n */, const double *a /* n */, double first, double second,
                      double *out /* n */);

/* out = -ln a, for a > 0 */
void cfd_negative_log(int64_t n, const double *a /* n */, double *out /* n */);
/* cffi: end */

#endif
