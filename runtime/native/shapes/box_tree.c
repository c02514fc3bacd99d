#include "shapes/box_tree.h"

/* Past this depth, lists are just halved, which bounds the recursion. */
#define DEEPEST_SPLIT 64

/* Move the leaves in the lower half of their middles' longer extent to the front. Return how many they are. */
static int64_t partition(cfd_box *leaves, int64_t count)
{
    double low[2] = {INFINITY, INFINITY}, high[2] = {-INFINITY, -INFINITY};
    for (int64_t k = 0; k < count; k++)
        for (int c = 0; c < 2; c++) {
            double middle = leaves[k].low[c] + leaves[k].high[c];
            if (middle < low[c])
                low[c] = middle;
            if (middle > high[c])
                high[c] = middle;
        }
    int axis = high[1] - low[1] > high[0] - low[0];
    double cut = (low[axis] + high[axis]) / 2;
    int64_t front = 0;
    for (int64_t k = 0; k < count; k++)
        if (leaves[k].low[axis] + leaves[k].high[axis] < cut) {
            cfd_box moved = leaves[k];
            leaves[k] = leaves[front];
            leaves[front++] = moved;
        }
    return front;
}

static void build(cfd_box *tree, int64_t at, cfd_box *leaves, int64_t count, int depth)
{
    if (count == 1) {
        tree[at] = leaves[0];
        return;
    }
    int64_t front = depth < DEEPEST_SPLIT ? partition(leaves, count) : 0;
    if (front == 0 || front == count)
        front = count / 2;
    cfd_box *node = tree + at, *left = node + 1, *right = node + 2 * front;
    node->item = -1;
    node->right = at + 2 * front;
    build(tree, at + 1, leaves, front, depth + 1);
    build(tree, node->right, leaves + front, count - front, depth + 1);
    for (int c = 0; c < 2; c++) {
        node->low[c] = left->low[c] < right->low[c] ? left->low[c] : right->low[c];
        node->high[c] = left->high[c] > right->high[c] ? left->high[c] : right->high[c];
    }
}

cfd_box *cfd_box_tree(cfd_box *leaves, int64_t count)
{
    cfd_box *tree = malloc((size_t)(2 * count - 1) * sizeof *tree);
    if (tree)
        build(tree, 0, leaves, count, 0);
    return tree;
}
