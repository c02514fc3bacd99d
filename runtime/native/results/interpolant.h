/* The solution between the nodes, in the leaf cells of one level. Where there is room, it is the tensor polynomial
 * through the nodes around the nearest one. Near walls, joints and rims it is the patch of the nearest anchor in sight:
 * a node, or a wall point that no node is near. */
#ifndef CFD_INTERPOLANT_H
#define CFD_INTERPOLANT_H

#include "results/patch.h"
#include "support/polynomial.h"

/* cffi: begin */
#define CFD_ELSEWHERE -3 // another level answers for the point
#define CFD_OUTSIDE -2
#define CFD_TENSOR -1

#define CFD_UNFITTED 0
#define CFD_WANTED 1
#define CFD_FITTED 2

/* Anchor k is node k, or wall point k - grid->count. */
typedef struct {
    const cfd_grid *grid;
    const double *values /* grid->count */;
    const int32_t *slot /* any */; // per node and wall point: its row in `patches`, or -1 if it has none
    int64_t count;
    int64_t on_wall; // how many of the anchors are wall points
    const int64_t *anchors /* count */;
    double *patches /* count, CFD_TERMS */;
    cfd_singular_term *terms /* count, CFD_MOST_SINGULAR */;
    double *misfit /* count */;
    int64_t singular_count;
    const cfd_singular *singular /* singular_count */;
    const cfd_known *known; // what patches are fitted from when they are first needed, or NULL if all are there
    int64_t purpose;
    uint8_t *state /* count */; // of each patch, with `known`
} cfd_interpolant;

/* Marks the wall points that see no node within `reach`. */
void cfd_find_isolated(const cfd_grid *grid, double reach, int64_t n, const cfd_wall_point *wall_points /* n */,
                       uint8_t *is_isolated /* n */);

/* Marks the nodes that have no room for a tensor polynomial, and then the wall points that see no such node within
 * `reach`. `is_anchor` must start as zero. */
void cfd_choose_anchors(const cfd_grid *grid, int64_t n, const cfd_singular *singular /* n */, double reach,
                        uint8_t *is_anchor /* any */);

/* Fits a batch of the wanted patches, so that Ctrl-C is heard. Returns how many are left, or -1 if memory ran out. */
int64_t cfd_fit_wanted(const cfd_interpolant *u);

/* The integral of u over the leaves, within half a step of each line of the window, in grid units. Needs every patch.
 * Returns 0 if memory ran out. */
int cfd_integrate(const cfd_interpolant *u, int64_t lines, double *by_line /* lines */);
/* cffi: end */

/* Puts the singular terms of an anchor's patch into `all`, and returns that. */
CFD_INLINE const cfd_term_lanes *cfd_terms_at(const cfd_interpolant *u, int32_t anchor, cfd_term_lanes *all)
{
    cfd_take_terms(all, u->singular, u->terms + (int64_t)u->slot[anchor] * CFD_MOST_SINGULAR);
    return all;
}

#define CFD_TENSOR_WIDTH (2 * CFD_DEEP + 1)

/* A point's anchor, or one of the three values above. A point within `tolerance` of the domain is in it. A negative one
 * says that it is on the wall. */
int32_t cfd_locate_on(const cfd_interpolant *u, cfd_trail *trail, double tolerance, double x, double y);

/* The anchor of a point known to be in the closed domain. */
int32_t cfd_anchor_of(const cfd_interpolant *u, cfd_trail *trail, double x, double y);

CFD_INLINE void cfd_anchor_point(const cfd_grid *grid, int32_t anchor, double *x, double *y)
{
    if (anchor < grid->count)
        *x = (double)grid->nodes[2 * (int64_t)anchor], *y = (double)grid->nodes[2 * (int64_t)anchor + 1];
    else
        *x = cfd_wall_point_at(grid->wall, anchor - grid->count)->x,
        *y = cfd_wall_point_at(grid->wall, anchor - grid->count)->y;
}

/* Lagrange weights of the points -CFD_DEEP..CFD_DEEP at x, for the value and for the derivative. */
CFD_INLINE void cfd_lagrange(double x, double *value, double *slope)
{
    double before = 1, before_slope = 0, after = 1, after_slope = 0;
    CFD_UNROLL
    for (int k = 0; k < CFD_TENSOR_WIDTH; k++) {
        value[k] = before, slope[k] = before_slope;
        double step = 1.0 / (k + 1), factor = (x - (k - CFD_DEEP)) * step;
        before_slope = before_slope * factor + before * step, before *= factor;
    }
    CFD_UNROLL
    for (int k = CFD_TENSOR_WIDTH - 1; k >= 0; k--) {
        slope[k] = slope[k] * after + value[k] * after_slope, value[k] *= after;
        double step = -1.0 / (CFD_TENSOR_WIDTH - k), factor = (x - (k - CFD_DEEP)) * step;
        after_slope = after_slope * factor + after * step, after *= factor;
    }
}

/* Collapses the square of values about a deep node, less the node's own, along y. */
CFD_INLINE void cfd_collapse(const cfd_interpolant *u, int64_t i, int64_t j, const double *weights, double *line)
{
    const double centre = u->values[cfd_node(u->grid, i, j)];
    for (int k = 0; k < CFD_TENSOR_WIDTH; k++)
        line[k] = 0;
    CFD_UNROLL
    for (int l = 0; l < CFD_TENSOR_WIDTH; l++) {
        const double *values = u->values + cfd_node(u->grid, i - CFD_DEEP, j + l - CFD_DEEP);
        CFD_SIMD
        for (int k = 0; k < CFD_TENSOR_WIDTH; k++)
            line[k] += weights[l] * (values[k] - centre);
    }
}

CFD_INLINE double cfd_line_sum(const double *weights, const double *line)
{
    double sum = 0;
    for (int k = 0; k < CFD_TENSOR_WIDTH; k++)
        sum += weights[k] * line[k];
    return sum;
}

#endif
