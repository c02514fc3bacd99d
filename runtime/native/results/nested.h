/* A solution as a function on the closed domain: at each point, that of the finest level there. */
#ifndef CFD_NESTED_H
#define CFD_NESTED_H

#include "results/interpolant.h"

/* cffi: begin */
typedef struct {
    int64_t depth;
    const cfd_interpolant *levels;
    double low, high; // values are clipped to these, which patches overshoot at jumps
} cfd_nested;

/* A point in the units of the level that answers for it. `anchor` may be CFD_TENSOR or CFD_OUTSIDE. */
typedef struct {
    double x, y;
    int32_t level, anchor;
} cfd_place;

/* Points are in the units of the base lattice. Those within `tolerance` of the domain are in it. */
void cfd_locate(const cfd_nested *u, double tolerance, int64_t n, const double *points /* n, 2 */,
                cfd_place *places /* n */);

/* Fits the patches that some places need. If they are many, it leaves some and returns 1; -1 if memory ran out. */
int cfd_fit_places(const cfd_nested *u, int64_t n, const cfd_place *places /* n */);

/* From fitted patches. Gradients are per step of the base lattice, and may be NULL. Outside, both are NaN. */
void cfd_interpolate(const cfd_nested *u, int64_t n, const cfd_place *places /* n */, double *values /* n */,
                     double *gradients /* n, 2 */);

/* Of the fitted patch at each place, or 0. */
void cfd_misfits(const cfd_nested *u, int64_t n, const cfd_place *places /* n */, double *misfits /* n */);
/* cffi: end */

#define CFD_MOST_LEVELS 64 /* more than double precision tells apart */

/* A negative tolerance says that the point is on the wall. There is a trail for each level. */
cfd_place cfd_place_of(const cfd_nested *u, cfd_trail *trails, double tolerance, double x, double y);

CFD_INLINE double cfd_scale_at(const cfd_nested *u, const cfd_place *place)
{
    return u->levels[place->level].grid->wall->scale;
}

CFD_INLINE double cfd_misfit_at(const cfd_nested *u, const cfd_place *place)
{
    const cfd_interpolant *level = u->levels + place->level;
    return place->anchor < 0 ? 0 : level->misfit[level->slot[place->anchor]];
}

#endif
