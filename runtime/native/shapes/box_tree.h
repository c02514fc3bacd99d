/* A binary tree of bounding boxes, for finding the items near a place or near each other. */
#ifndef CFD_BOX_TREE_H
#define CFD_BOX_TREE_H

#include "portable.h"

typedef struct {
    double low[2], high[2];
    int64_t item; /* at a leaf; -1 elsewhere */
    int64_t right; /* the left child is the next node */
} cfd_box;

/* The 2 count - 1 nodes, root first, or NULL if memory is short. Reorders the leaves. The caller frees the result. */
cfd_box *cfd_box_tree(cfd_box *leaves, int64_t count);

static inline int cfd_boxes_meet(const cfd_box *a, const cfd_box *b)
{
    return a->low[0] <= b->high[0] && b->low[0] <= a->high[0] && a->low[1] <= b->high[1] && b->low[1] <= a->high[1];
}

#endif
