/* Many searches for a zero on a line segment, in step, so that the caller can evaluate its function on arrays. */
#ifndef CFD_ZERO_SEARCH_H
#define CFD_ZERO_SEARCH_H

#include "portable.h"

/* cffi: begin */
#define CFD_SEARCH_STATE 8

typedef struct {
    int64_t count;
    double tolerance;
    const double *ends /* 2, count, 2 */; // the inner ends, then the outer ones
    const double *end_values /* 2, count */; // negative, then not negative
    double *state /* count, CFD_SEARCH_STATE */;
    int64_t *active /* count */;
    double *trials /* 3, count */; // x, y and the value there, for each active search
    double *zeros /* count, 2 */; // NaN where the end values have the wrong signs
} cfd_zero_search;

/* Take the values of the `active` trials, none at step 0, and write the next trials. Return how many there are. */
int64_t cfd_zero_search_step(const cfd_zero_search *search, int64_t step, int64_t active);
/* cffi: end */

#endif
