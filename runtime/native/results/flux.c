#include "results/flux.h"

#define SAME_PLACE 0.1 /* steps */
#define SHORT_ARC 0.3
#define RUN 128 /* arcs that one thread takes in turn */

static const double ABSCISSAS[CFD_GAUSS] = {-0.8611363115940526, -0.33998104358485626, 0.33998104358485626,
                                            0.8611363115940526};
static const double WEIGHTS[CFD_GAUSS] = {0.34785484513745386, 0.6521451548625461, 0.6521451548625461,
                                          0.34785484513745386};

void cfd_gauss_points(const cfd_wall *wall, int64_t n, const cfd_leaf_arc *arcs, cfd_wall_point *points,
                      double *weights)
{
    for (int64_t arc = 0; arc < n; arc++)
        for (int k = 0; k < CFD_GAUSS; k++, weights++) {
            const double half = (arcs[arc].s1 - arcs[arc].s0) / 2,
                         s = (arcs[arc].s0 + arcs[arc].s1) / 2 + half * ABSCISSAS[k];
            cfd_place_points(wall, 1, &arcs[arc].panel, &s, points++, weights);
            *weights *= half * WEIGHTS[k];
        }
}

static void locate_run(const cfd_nested *u, const cfd_quadrature *q, int64_t first, int64_t end, cfd_place *places)
{
    cfd_trail trails[CFD_MOST_LEVELS] = {0};
    double passed = INFINITY; /* along very short arcs, since the last search */
    for (int64_t k = first; k < end; k++) {
        const cfd_leaf_arc *arc = q->arcs + k;
        const cfd_wall_point *points = q->points + k * CFD_GAUSS;
        cfd_place *own = places + k * CFD_GAUSS;
        double length = 0;
        for (int p = 0; p < CFD_GAUSS; p++)
            length += q->weights[k * CFD_GAUSS + p] * arc->scale;
        const int is_tiny = length < SAME_PLACE && q->wall->side_length[arc->side] * arc->scale < CFD_SHORT_SIDE;
        const int follows = is_tiny && passed + length < SAME_PLACE && arc->loop == arc[-1].loop &&
                            hypot(points->x - points[-1].x, points->y - points[-1].y) * arc->scale < SAME_PLACE;
        passed = follows ? passed + length : is_tiny ? length : (double)INFINITY;
        const cfd_wall_point *middle = points + CFD_GAUSS / 2;
        for (int p = 0; p < CFD_GAUSS; p++) {
            const cfd_wall_point *asked = length < SHORT_ARC ? middle : points + p;
            own[p] =
                follows || (p && length < SHORT_ARC) ? own[p - 1] : cfd_place_of(u, trails, -1, asked->x, asked->y);
            own[p].x = points[p].x * cfd_scale_at(u, own + p), own[p].y = points[p].y * cfd_scale_at(u, own + p);
        }
    }
}

void cfd_locate_arcs(const cfd_nested *u, const cfd_quadrature *q, cfd_place *places)
{
    CFD_OMP(parallel for schedule(static, 1) if (q->count > 2 * RUN))
    for (int64_t first = 0; first < q->count; first += RUN)
        locate_run(u, q, first, first + RUN < q->count ? first + RUN : q->count, places);
}

/* Of the singular terms. Its change along a path is their flux across it. At a jump of u, where it is infinite, it is
 * cut off at one step, unless a Robin side does that. */
static double conjugate(const cfd_term_lanes *all, double x, double y)
{
    double sum = cfd_singular_sum(all, x, y, 0).value.im;
    for (const cfd_singular_term *term = all->terms; term < all->terms + all->count; term++) {
        const cfd_singular *function = all->functions + term->function;
        if (function->power == 0 && function->soft > 0 && hypot(x - function->x, y - function->y) <= function->width)
            sum -= term->amplitude * log(function->soft);
    }
    return sum;
}

/* No Gauss sum follows the slope of a singular term. This is what it misses of those of the patch at a place. */
static double missed_flux(const cfd_nested *u, const cfd_quadrature *q, int64_t k, const cfd_place *at,
                          cfd_term_lanes *all)
{
    if (at->anchor < 0 || !cfd_terms_at(u->levels + at->level, at->anchor, all)->count)
        return 0;
    const cfd_leaf_arc *arc = q->arcs + k;
    const cfd_trace start = cfd_trace_panel(q->wall, arc->panel, arc->s0),
                    end = cfd_trace_panel(q->wall, arc->panel, arc->s1);
    const double scale = cfd_scale_at(u, at);
    double missed = conjugate(all, scale * end.x, scale * end.y) - conjugate(all, scale * start.x, scale * start.y),
           a = 0;
    for (int64_t p = k * CFD_GAUSS; p < (k + 1) * CFD_GAUSS; p++) {
        const cfd_wall_point *point = q->points + p;
        const cfd_complex slope = cfd_singular_sum(all, scale * point->x, scale * point->y, 0).slope;
        missed -= scale * q->weights[p] * (slope.re * point->nx - slope.im * point->ny);
        a += q->a[p] * cfd_girth(q, p) / CFD_GAUSS;
    }
    return a * missed;
}

void cfd_arc_fluxes(const cfd_nested *u, const cfd_quadrature *q, const cfd_place *places, const double *values,
                    const double *gradients, double *fluxes)
{
    cfd_term_lanes all = {.terms = NULL};
    for (int64_t k = 0; k < q->count; k++) {
        const int is_given = cfd_is_given(q, k);
        fluxes[k] = u && !is_given ? missed_flux(u, q, k, places + k * CFD_GAUSS + CFD_GAUSS / 2, &all) : 0;
        for (int64_t p = k * CFD_GAUSS; p < (k + 1) * CFD_GAUSS && (u || is_given); p++) {
            const cfd_wall_point *point = q->points + p;
            const double per_step = is_given
                                        ? q->h * (q->g[p] - (u && q->alpha[p] != 0 ? q->alpha[p] * values[p] : 0))
                                        : q->a[p] * (gradients[2 * p] * point->nx + gradients[2 * p + 1] * point->ny);
            fluxes[k] += per_step * cfd_girth(q, p) * q->weights[p];
        }
    }
}
