#include "results/nested.h"

#define THROUGH_NODE 1e-9
#define MOST_LENIENCY 0.3 /* steps */
#define RUN 1024 /* points that one thread takes in turn */

cfd_place cfd_place_of(const cfd_nested *u, cfd_trail *trails, double tolerance, double x, double y)
{
    for (int32_t level = 0;; level++, x *= 2, y *= 2, tolerance *= 2) {
        const int32_t anchor =
            cfd_locate_on(u->levels + level, trails + level, cfd_min(tolerance, MOST_LENIENCY), x, y);
        if (anchor != CFD_ELSEWHERE || level + 1 == u->depth)
            return (cfd_place){x, y, level, anchor == CFD_ELSEWHERE ? CFD_OUTSIDE : anchor};
    }
}

void cfd_locate(const cfd_nested *u, double tolerance, int64_t n, const double *points, cfd_place *places)
{
    CFD_OMP(parallel for schedule(static, 1) if (n > RUN))
    for (int64_t first = 0; first < n; first += RUN / 2) {
        cfd_trail trails[CFD_MOST_LEVELS] = {0};
        for (int64_t k = first; k < n && k < first + RUN / 2; k++)
            places[k] = cfd_place_of(u, trails, tolerance, points[2 * k], points[2 * k + 1]);
    }
}

int cfd_fit_places(const cfd_nested *u, int64_t n, const cfd_place *places)
{
    uint8_t lacks[CFD_MOST_LEVELS] = {0};
    for (int64_t k = 0; k < n; k++) {
        const cfd_interpolant *level = u->levels + places[k].level;
        if (places[k].anchor >= 0 && level->known && level->state[level->slot[places[k].anchor]] != CFD_FITTED)
            level->state[level->slot[places[k].anchor]] = CFD_WANTED, lacks[places[k].level] = 1;
    }
    for (int64_t level = 0, left; level < u->depth; level++)
        if (lacks[level] && (left = cfd_fit_wanted(u->levels + level)))
            return left < 0 ? -1 : 1;
    return 0;
}

CFD_INLINE void read_patch(const cfd_interpolant *u, const cfd_place *at, cfd_term_lanes *all, double out[3])
{
    double x0, y0;
    cfd_anchor_point(u->grid, at->anchor, &x0, &y0);
    cfd_horner(u->patches + (int64_t)u->slot[at->anchor] * CFD_TERMS, at->x - x0, at->y - y0, out);
    const cfd_analytic f = cfd_singular_sum(cfd_terms_at(u, at->anchor, all), at->x, at->y, 1);
    out[0] += f.value.re, out[1] += f.slope.re, out[2] -= f.slope.im;
    /* A patch passes through its node, but only to the round-off of terms that may be large. */
    if (at->anchor < u->grid->count && fabs(at->x - x0) + fabs(at->y - y0) <= u->grid->wall->tolerance &&
        fabs(out[0] - u->values[at->anchor]) <= THROUGH_NODE * fabs(u->values[at->anchor]))
        out[0] = u->values[at->anchor];
}

/* Points often come line by line, and then neighbours share all the work along y. */
typedef struct {
    const cfd_interpolant *u;
    int64_t i;
    double y, down[2][CFD_TENSOR_WIDTH], lines[2][CFD_TENSOR_WIDTH];
} last_line;

CFD_INLINE void read_tensor(const cfd_interpolant *u, const cfd_place *at, last_line *last, int has_slope,
                            double out[3])
{
    const int64_t i = cfd_round(at->x), j = cfd_round(at->y);
    if (at->y != last->y || u != last->u)
        cfd_lagrange(at->y - (double)j, last->down[0], last->down[1]), last->u = u, last->y = at->y, last->i = -1;
    for (int part = 0; part <= has_slope && i != last->i; part++)
        cfd_collapse(u, i, j, last->down[part], last->lines[part]);
    last->i = i;
    double along[2][CFD_TENSOR_WIDTH];
    cfd_lagrange(at->x - (double)i, along[0], along[1]);
    out[0] = u->values[cfd_node(u->grid, i, j)] + cfd_line_sum(along[0], last->lines[0]);
    if (has_slope)
        out[1] = cfd_line_sum(along[1], last->lines[0]), out[2] = cfd_line_sum(along[0], last->lines[1]);
}

CFD_CLONED static void interpolate_some(const cfd_nested *u, int64_t first, int64_t end, const cfd_place *places,
                                        double *values, double *gradients)
{
    last_line last = {0};
    cfd_term_lanes all = {.terms = NULL};
    for (int64_t k = first; k < end; k++) {
        const cfd_interpolant *level = u->levels + places[k].level;
        double out[3] = {NAN, NAN, NAN};
        if (places[k].anchor >= 0)
            read_patch(level, places + k, &all, out);
        else if (places[k].anchor == CFD_TENSOR)
            read_tensor(level, places + k, &last, gradients != NULL, out);
        values[k] = out[0] < u->low ? u->low : out[0] > u->high ? u->high : out[0];
        for (int axis = 0; axis < 2 && gradients; axis++)
            gradients[2 * k + axis] = out[1 + axis] * level->grid->wall->scale;
    }
}

void cfd_interpolate(const cfd_nested *u, int64_t n, const cfd_place *places, double *values, double *gradients)
{
    CFD_OMP(parallel for schedule(static, 1) if (n > 4 * RUN))
    for (int64_t first = 0; first < n; first += RUN)
        interpolate_some(u, first, first + RUN < n ? first + RUN : n, places, values, gradients);
}

void cfd_misfits(const cfd_nested *u, int64_t n, const cfd_place *places, double *misfits)
{
    for (int64_t k = 0; k < n; k++)
        misfits[k] = cfd_misfit_at(u, places + k);
}
