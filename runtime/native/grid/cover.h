/* The union of some boxes of a lattice. */
#ifndef CFD_COVER_H
#define CFD_COVER_H

#include "portable.h"

/* cffi: begin */
/* The distinct (i, j) in boxes from `first` to `last`, ends included, sorted by j and then i. Returns how many there
 * are, and writes only the first `capacity`; or returns -1 if memory ran out. */
int64_t cfd_cover(int64_t n, const int64_t *first /* n, 2 */, const int64_t *last /* n, 2 */, int64_t capacity,
                  int64_t *points /* capacity, 2 */);
/* cffi: end */

#endif
