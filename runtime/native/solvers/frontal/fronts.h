/* A front is a dense matrix. Its pivots are unknowns that cut a part of the domain in two, or all those of a small
 * part. Its border is the later unknowns that they are coupled to, directly or through its children. */
#ifndef CFD_FRONTS_H
#define CFD_FRONTS_H

#include "solvers/frontal/frontal.h"
#include "support/polynomial.h"

typedef struct {
    int32_t first, pivots; /* in the order of elimination */
    int32_t children[2]; /* earlier fronts, or -1 */
    int32_t border, size; /* the latter counts the pivots and the border, each padded to whole blocks */
    int64_t unknowns, entries; /* where its own start in the solver's lists */
    int64_t dense; /* where it is in the work space, from its own factorisation until its parent's */
    int32_t stack; /* the end of the work space that it is at, and its children are not */
} cfd_front;

typedef struct {
    int32_t row, entry;
} cfd_front_entry;

/* The factors come in panels of up to CFD_LANES pivots. With D for a panel's own block, the lower factor has the
 * columns of D^-1 and of what lies below D. The upper has the rows of D^-1 times what lies to the right of D. Both are
 * laid out block by block, in the order in which a solve reads them: so the upper follows the lower, last panel first.
 */
struct cfd_frontal {
    cfd_sparse matrix;
    cfd_front *fronts; /* children first, and one more that only ends the lists */
    int32_t count, done, widest;
    int32_t *unknowns; /* padded with the number after the last */
    int32_t *place, *places; /* of each unknown in the front at hand, and of those on the border of its child */
    cfd_front_entry *entries; /* each is taken by the front of its row or of its column, whichever is first */
    int64_t work, lower, upper; /* its length, and the ends of the gap between the factors, which they fill at last */
};

CFD_INLINE int32_t cfd_earlier(int32_t a, int32_t b) { return a < b ? a : b; }

/* An odd number of blocks, so that a column is spread over all the sets of the cache. */
CFD_INLINE int64_t cfd_stride(const cfd_front *front) { return front->size | CFD_LANES; }

CFD_INLINE int64_t cfd_dense_size(const cfd_front *front) { return cfd_stride(front) * front->size; }

CFD_INLINE double *cfd_aligned(const double *array)
{
    return (double *)(((uintptr_t)array + CFD_ALIGNMENT - 1) & -(uintptr_t)CFD_ALIGNMENT);
}

CFD_INLINE int cfd_panel_width(const cfd_front *front, int32_t panel)
{
    return front->pivots - panel < CFD_LANES ? front->pivots - panel : CFD_LANES;
}

CFD_INLINE double cfd_operations(const cfd_front *front)
{
    const double size = front->size, rest = size - cfd_padded(front->pivots);
    return 2.0 / 3 * (size * size * size - rest * rest * rest);
}

/* Fills `order`, and the solver's fronts with their pivots and children. Returns 0 if memory ran out. */
int cfd_dissect(cfd_frontal *solver, const double *points, int32_t *order);

#endif
