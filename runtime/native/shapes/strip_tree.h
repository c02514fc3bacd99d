/* A binary tree of turned rectangles around runs of consecutive chords. Unlike upright boxes, these stay apart where
 * many long edges lie side by side, as in a rough star, a slanted comb or a spiral. */
#ifndef CFD_STRIP_TREE_H
#define CFD_STRIP_TREE_H

#include "portable.h"

typedef struct {
    double ends[2][2];
    double margin; /* the curve, and all that counts as touching it, is within this of the chord */
} cfd_thick_chord;

typedef struct {
    double centre[2];
    double axis[2]; /* a unit vector */
    double half[2]; /* the extents along and across it */
    int32_t first, count; /* its chords; the strip of their first half is the next node */
} cfd_strip;

/* Write the 2 count - 1 nodes over the chords from `first` on, root first. */
void cfd_strip_tree(const cfd_thick_chord *chords, int32_t first, int32_t count, cfd_strip *nodes);

/* The upright box around a strip. */
void cfd_strip_bounds(const cfd_strip *strip, double low[2], double high[2]);

int cfd_strips_are_apart(const cfd_strip *a, const cfd_strip *b);

static inline const cfd_strip *cfd_second_half(const cfd_strip *strip) { return strip + 2 * (strip->count / 2); }

#endif
