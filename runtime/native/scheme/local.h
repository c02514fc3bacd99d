/* The local solutions about a point, put through the condition that holds at each point it sees. */
#ifndef CFD_LOCAL_H
#define CFD_LOCAL_H

#include "scheme/expansions.h"
#include "scheme/terms.h"

/* cffi: begin */
#define CFD_LONGEST_REACH 22
#define CFD_MOST_FUNCTIONS 27

/* At wall point k, slope[k] du/dn + level[k] u is given. The wall's own wall points come first. */
typedef struct {
    int64_t count;
    const cfd_wall_point *points /* count */;
    const double *slope /* count */;
    const double *level /* count */;
    const uint8_t *is_shared /* count */; // whether the value there is an unknown; NULL if none is
    int64_t probes; // so many points at the end have no data, and only stand for u or du/dn in a formula
    const cfd_singular *singular /* any */; // with its bins, NULL if there are none
    const cfd_bins *singular_bins;
    double largest_radius; // of the singular functions
} cfd_conditions;
/* cffi: end */

#define CFD_STRIDE (CFD_MOST_SEEN + CFD_LANES) /* a power of two would put all functions in the same cache sets */
#define CFD_NEXT_TERMS (CFD_TERMS + CFD_DEGREE + 2) /* up to one degree more */
_Static_assert(CFD_MOST_FUNCTIONS == CFD_FUNCTIONS + 2 + CFD_MOST_SINGULAR, "cffi needs a plain number");

typedef struct {
    _Alignas(64) double monomials[CFD_MOST_SEEN / CFD_LANES][CFD_NEXT_TERMS][CFD_LANES];
    _Alignas(64) double applied[CFD_MOST_FUNCTIONS][CFD_STRIDE]; /* [function][point] */
    _Alignas(64) double slope[CFD_MOST_SEEN], level[CFD_MOST_SEEN];
    double basis[CFD_FUNCTIONS][CFD_TERMS];
    cfd_seen seen;
    cfd_view view;
    double x, y; /* the centre */
    const cfd_singular *singular[CFD_MOST_SINGULAR];
    cfd_singular_term terms[CFD_MOST_SINGULAR]; /* those functions on their branches, with no amplitudes */
    _Alignas(64) double series[CFD_DEGREE + 1][2][CFD_MOST_SINGULAR];
    int singular_count, padded, has_slopes, is_about_axis;
    int is_harmonic; /* the basis is that of the Laplacian: the same at every point, and each function of one degree */
} cfd_local;

typedef struct {
    cfd_local local;
    _Alignas(64) double jets[CFD_JET_BLOCK], basis[CFD_FUNCTIONS * CFD_TERMS * CFD_LANES];
} cfd_workspace;

/* Whether a target is a wall point with given data, and no unknown. */
CFD_INLINE int cfd_is_datum(const cfd_conditions *conditions, int64_t target)
{
    return target < 0 && !(conditions->is_shared && conditions->is_shared[-1 - target]);
}

/* A function's degree: Phi_0, Re Phi_1, Im Phi_1, ... */
CFD_INLINE int cfd_degree_of(int function) { return (function + 1) / 2; }

CFD_INLINE int cfd_first_term(const cfd_local *local, int function)
{
    return local->is_about_axis ? 0 : cfd_term(cfd_degree_of(function), 0);
}

CFD_INLINE int cfd_end_term(const cfd_local *local, int function)
{
    return local->is_harmonic ? cfd_terms(cfd_degree_of(function)) : CFD_TERMS;
}

/* NULL if memory ran out. */
CFD_INLINE cfd_workspace *cfd_new_workspace(size_t size)
{
    cfd_workspace *w = cfd_aligned_new(size);
    if (w)
        w->local.is_harmonic = 0;
    return w;
}

/* Makes the local solutions about up to CFD_LANES points, and F if `particular` is not NULL. */
CFD_INLINE void cfd_expand_block(cfd_workspace *w, const cfd_data *data, int count, const double *points,
                                 double *particular)
{
    if (w->local.is_harmonic && !particular)
        return;
    cfd_block_jets(data, count, points, w->jets);
    cfd_expand(data, count, points, w->jets, w->local.is_harmonic ? NULL : w->basis, particular);
}

/* Takes the local solutions about one of those points. */
CFD_INLINE void cfd_take_basis(cfd_workspace *w, const cfd_data *data, int lane)
{
    cfd_local *local = &w->local;
    if (local->is_harmonic)
        return;
    local->is_about_axis = cfd_is_about_axis(w->basis, lane), local->is_harmonic = data->fields == 1;
    for (int f = 0; f < CFD_FUNCTIONS; f++)
        for (int t = cfd_first_term(local, f); t < CFD_TERMS; t++)
            local->basis[f][t] = w->basis[(f * CFD_TERMS + t) * CFD_LANES + lane];
}

CFD_INLINE double cfd_monomial(const cfd_local *local, int term, int point)
{
    return local->monomials[point / CFD_LANES][term][point % CFD_LANES];
}

/* Sets the centre, and takes the singular functions for some CFD_FOR_. */
CFD_INLINE void cfd_centre_on(cfd_local *local, const cfd_conditions *conditions, const double *point, int purpose)
{
    local->x = point[0], local->y = point[1];
    local->singular_count =
        cfd_choose_singular(conditions->singular, conditions->singular_bins, conditions->largest_radius, point[0],
                            point[1], purpose, local->singular);
}

/* Fills `seen` with some feet, and with the nodes and the wall's points within reach. */
void cfd_gather(cfd_local *local, const cfd_grid *grid, const cfd_conditions *conditions, double reach,
                int64_t first_foot, int64_t end_foot);

/* Flux data fix no level of u, so deep in a wedge between flux walls one must look far for values: at nodes, or at
 * every third Dirichlet point. Gathers until there are `enough`, or a few once the reach is long. Returns the reach. */
double cfd_reach_values(cfd_local *local, const cfd_grid *grid, const cfd_conditions *conditions, double reach,
                        int enough);

/* Half of v in Δu = v·∇u + ..., from the terms x^2 of Re Phi_1 and Im Phi_1. A harmonic function times 1 + drift·x
 * solves the equation up to terms in h^2. */
CFD_INLINE cfd_complex cfd_drift(const cfd_local *local)
{
    if (local->is_about_axis)
        return (cfd_complex){0, 0};
    return (cfd_complex){2 * local->basis[1][cfd_term(2, 0)], 2 * local->basis[2][cfd_term(2, 0)]};
}

/* Fills `applied`, from `first` on, with the singular functions, each less the harmonic polynomial in `series` that
 * follows it about the centre. What is left stands for the same part of a true singular solution, whatever the
 * equation, since the local solutions take the polynomial's place. It is 0 at the centre, and is multiplied by 1 +
 * drift·(x from the joint). */
void cfd_apply_to_singular(cfd_local *local, const cfd_conditions *conditions, int degree, cfd_complex drift,
                           int first);

/* Adds a node or a wall point to the points seen. There must be room. */
void cfd_add_target(cfd_local *local, const cfd_grid *grid, const cfd_conditions *conditions, int64_t target);

/* Fills slope, level, `has_slopes` and `padded` for the points seen. Spare lanes give zero. */
CFD_INLINE void cfd_take_conditions(cfd_local *local, const cfd_conditions *conditions)
{
    cfd_seen *seen = &local->seen;
    const int count = seen->count;
    for (int p = 0; p < count; p++) {
        const int64_t wall_point = -1 - seen->target[p];
        local->slope[p] = wall_point < 0 ? 0 : conditions->slope[wall_point];
        local->level[p] = wall_point < 0 ? 1 : conditions->level[wall_point];
    }
    for (local->padded = seen->count; local->padded % CFD_LANES; local->padded++) {
        int p = local->padded;
        seen->x[p] = seen->y[p] = seen->nx[p] = seen->ny[p] = local->slope[p] = local->level[p] = 0;
    }
    local->has_slopes = cfd_largest(local->slope, local->padded & -CFD_LANES) != 0;
}

/* Some points, at which the condition is level u + (sx, sy)·∇u. */
typedef struct {
    cfd_lanes x, y, level, sx, sy;
    int has_slopes;
} cfd_point_lanes;

CFD_INLINE void cfd_take_block(const cfd_local *local, int block, cfd_point_lanes *at)
{
    const cfd_seen *seen = &local->seen;
    const cfd_lanes slope = ((cfd_lanes *)local->slope)[block];
    at->x = ((cfd_lanes *)seen->x)[block], at->y = ((cfd_lanes *)seen->y)[block];
    at->sx = slope * ((cfd_lanes *)seen->nx)[block], at->sy = slope * ((cfd_lanes *)seen->ny)[block];
    at->level = ((cfd_lanes *)local->level)[block], at->has_slopes = local->has_slopes && cfd_lane_sum(&slope) != 0;
}

/* What the conditions make of the monomials up to `degree`. */
CFD_INLINE void cfd_block_monomials(const cfd_point_lanes *at, int degree, cfd_lanes *restrict out)
{
    out[0] = at->level;
    if (!at->has_slopes) {
        CFD_UNROLL
        for (int d = 0; d < degree; d++) {
            out[cfd_term(0, d + 1)] = at->y * out[cfd_term(0, d)];
            CFD_UNROLL
            for (int j = 0; j <= d; j++)
                out[cfd_term(d + 1 - j, j)] = at->x * out[cfd_term(d - j, j)];
        }
        return;
    }
    /* By the product rule, L(x m) = x L(m) + sx m. */
    cfd_lanes plain[CFD_DEGREE + 2];
    plain[0] = (cfd_lanes){0} + 1;
    CFD_UNROLL
    for (int d = 0; d < degree; d++) {
        out[cfd_term(0, d + 1)] = at->y * out[cfd_term(0, d)] + at->sy * plain[d];
        plain[d + 1] = at->y * plain[d];
        CFD_UNROLL
        for (int j = 0; j <= d; j++)
            out[cfd_term(d + 1 - j, j)] = at->x * out[cfd_term(d - j, j)] + at->sx * plain[j], plain[j] *= at->x;
    }
}

/* Likewise of the powers of scale z, which are the Laplacian's local solutions: 1, and then each real and imaginary
 * part. */
CFD_INLINE void cfd_block_powers(const cfd_point_lanes *at, int degree, double scale, cfd_lanes *restrict out)
{
    const cfd_lanes x = scale * at->x, y = scale * at->y;
    cfd_lanes re = out[0] = at->level, im = {0}, plain[2] = {scale * at->sx, scale * at->sy};
    CFD_UNROLL
    for (int d = 1; d <= degree; d++) {
        const cfd_lanes last = re, turned = plain[0] * x - plain[1] * y;
        out[2 * d - 1] = re = plain[0] + last * x - im * y, out[2 * d] = im = plain[1] + last * y + im * x;
        plain[1] = plain[0] * y + plain[1] * x, plain[0] = turned;
    }
}

/* Each local solution at one block of the points, cut off after `terms` terms, times scale^(its degree). */
CFD_INLINE void cfd_block_basis(cfd_local *local, int block, const cfd_lanes *monomials, int terms, double scale)
{
    cfd_lanes sums[CFD_FUNCTIONS];
    CFD_UNROLL
    for (int f = 0; f < CFD_FUNCTIONS; f++)
        sums[f] = (cfd_lanes){0};
    CFD_UNROLL
    for (int d = 0; d <= CFD_DEGREE; d++)
        for (int t = cfd_term(d, 0); t < cfd_terms(d) && t < terms; t++) {
            CFD_UNROLL
            for (int f = 0; f <= 2 * d; f++)
                sums[f] += local->basis[f][t] * monomials[t];
        }
    double size = 1;
    CFD_UNROLL
    for (int f = 0; f < CFD_FUNCTIONS; f++)
        ((cfd_lanes *)local->applied[f])[block] = sums[f] * (size *= f % 2 ? scale : 1);
    size = 1;
    for (int f = 2; f < CFD_FUNCTIONS && local->is_about_axis; f += 2) {
        size *= scale;
        for (int t = 1; t < cfd_term(f / 2, 0); t++)
            ((cfd_lanes *)local->applied[f])[block] += size * local->basis[f][t] * monomials[t];
    }
}

/* Takes the conditions, and keeps the monomials at all the points. */
CFD_INLINE void cfd_apply_to_monomials(cfd_local *local, const cfd_conditions *conditions, int degree)
{
    cfd_take_conditions(local, conditions);
    cfd_point_lanes at;
    for (int block = 0; block < local->padded / CFD_LANES; block++)
        cfd_take_block(local, block, &at), cfd_block_monomials(&at, degree, (cfd_lanes *)local->monomials[block]);
}

CFD_INLINE void cfd_apply_to_basis(cfd_local *local, int terms, double scale)
{
    for (int block = 0; block < local->padded / CFD_LANES; block++)
        cfd_block_basis(local, block, (cfd_lanes *)local->monomials[block], terms, scale);
}

#endif
