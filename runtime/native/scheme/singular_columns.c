/* The singular functions at the points about a centre. This is the inner loop of rows and fits near joints, so it
 * repeats the formula of singular.c in vector form. */
#include "scheme/local.h"

#include "support/vector_math.h"

#define INSIDE 1e-9 /* steps, which tell one face of a crack from the other */

/* The points as seen from one joint: their offsets from it, and log z in its frame. */
typedef struct {
    _Alignas(64) double x[CFD_MOST_SEEN], y[CFD_MOST_SEEN], log_r[CFD_MOST_SEEN], angle[CFD_MOST_SEEN];
} polar;

/* The faces of a blunt joint lie a little off the ideal ones, and it is on them that the true function meets its
 * conditions. The point (x, y) from the joint is moved across, to just inside. */
static void move_to_face(const cfd_singular *function, double nx, double ny, double *x, double *y)
{
    for (int face = 0; face < 2; face++) {
        const double angle = function->direction + face * function->opening, way = face ? -1 : 1;
        const double face_nx = way * sin(angle), face_ny = -way * cos(angle), off = *x * face_nx + *y * face_ny;
        if (nx * face_nx + ny * face_ny > 0.9 && fabs(off) < function->width)
            *x -= (off + INSIDE) * face_nx, *y -= (off + INSIDE) * face_ny;
    }
}

CFD_CLONED static void to_polar(const cfd_local *local, const cfd_branch *branch, polar *restrict at)
{
    const cfd_singular *function = branch->function;
    const cfd_seen *seen = &local->seen;
    for (int p = 0; p < local->padded; p++)
        at->x[p] = local->x - function->x + seen->x[p], at->y[p] = local->y - function->y + seen->y[p];
    for (int p = 0; p < seen->count && function->width > CFD_BLUNT; p++)
        if (seen->target[p] < 0)
            move_to_face(function, seen->nx[p], seen->ny[p], at->x + p, at->y + p);
    const cfd_complex back = cfd_times(branch->back, (cfd_complex){branch->ray.re, -branch->ray.im});
    const double angle = branch->angle, opening = function->opening;
    CFD_SIMD
    for (int p = 0; p < local->padded; p++) {
        const double x = at->x[p], y = at->y[p];
        at->log_r[p] = 0.5 * vector_log(x * x + y * y + 1e-300);
        at->angle[p] =
            cfd_continued(angle, vector_atan2(x * back.im + y * back.re, x * back.re - y * back.im + 1e-300), opening);
    }
}

/* The real part of the function and its slope. */
CFD_CLONED static void on_polar(const cfd_branch *branch, const polar *at, int count,
                                double out[restrict][CFD_MOST_SEEN])
{
    const double power = branch->function->power, whole = (double)cfd_round(power);
    const cfd_complex back = branch->back, turn = branch->turn;
    for (int p = 0; p < count; p++)
        out[1][p] = turn.re, out[2][p] = turn.im;
    for (int k = 0; k < whole; k++) {
        CFD_SIMD
        for (int p = 0; p < count; p++) {
            const cfd_complex z = cfd_times((cfd_complex){at->x[p], at->y[p]}, back);
            const cfd_complex product = cfd_times((cfd_complex){out[1][p], out[2][p]}, z);
            out[1][p] = product.re, out[2][p] = product.im;
        }
    }
    CFD_SIMD
    for (int p = 0; p < count; p++) {
        const cfd_complex plain = {out[1][p], out[2][p]};
        const cfd_complex value = cfd_times(plain, cfd_excess_ratio(at->log_r[p], at->angle[p], power, whole));
        const double x = at->x[p], y = at->y[p], scale = 1 / (x * x + y * y + 1e-300);
        const cfd_complex slope = cfd_times(cfd_plus(plain, value, power), (cfd_complex){x * scale, -y * scale});
        out[0][p] = value.re, out[1][p] = slope.re, out[2][p] = slope.im;
    }
}

CFD_CLONED static void less_series(const cfd_local *local, const cfd_singular *function, const polar *at,
                                   const cfd_complex *series, int degree, cfd_complex drift, double f[][CFD_MOST_SEEN],
                                   double *restrict applied)
{
    const double centre_x = local->x - function->x, centre_y = local->y - function->y;
    for (int first = 0; first < local->padded; first += CFD_LANES) {
#define LANES(array) (*(const cfd_lanes *)((array) + first))
        const cfd_lanes x = LANES(at->x) - centre_x, y = LANES(at->y) - centre_y;
        cfd_lanes re = {0}, im = {0}, slope_re = {0}, slope_im = {0};
        for (int m = degree; m >= 0; m--) {
            const cfd_lanes next_slope = slope_re * x - slope_im * y + re, next = re * x - im * y + series[m].re;
            slope_im = slope_re * y + slope_im * x + im, slope_re = next_slope;
            im = re * y + im * x + series[m].im, re = next;
        }
        const cfd_lanes nx = LANES(local->seen.nx), ny = LANES(local->seen.ny), rest = LANES(f[0]) - re;
        const cfd_lanes across = (LANES(f[1]) - slope_re) * nx - (LANES(f[2]) - slope_im) * ny;
        const cfd_lanes factor = 1 + drift.re * LANES(at->x) + drift.im * LANES(at->y);
        *(cfd_lanes *)(applied + first) = factor * (LANES(local->level) * rest + LANES(local->slope) * across) +
                                          LANES(local->slope) * rest * (drift.re * nx + drift.im * ny);
    }
}

void cfd_apply_to_singular(cfd_local *local, const cfd_conditions *conditions, int degree, cfd_complex drift, int first)
{
    const cfd_seen *seen = &local->seen;
    _Alignas(64) double f[3][CFD_MOST_SEEN];
    polar at;
    unsigned is_done = 0;
    for (int joint = 0; joint < local->singular_count; joint++) {
        if (is_done >> joint & 1)
            continue;
        const cfd_singular *lead = local->singular[joint];
        const cfd_branch shared = cfd_branch_at(lead, cfd_singular_angle(lead, &local->view));
        to_polar(local, &shared, &at);
        const double tip = log(CFD_AT_TIP * lead->width);
        for (int k = joint; k < local->singular_count; k++) {
            const cfd_singular *function = local->singular[k];
            if (function->before != lead->before || function->after != lead->after)
                continue;
            is_done |= 1u << k;
            cfd_branch *branch = local->branches + k;
            *branch = shared, branch->function = function;
            branch->turn = (cfd_complex){cos(function->phase), -sin(function->phase)};
            on_polar(branch, &at, local->padded, f);
            for (int p = 0; p < local->padded; p++) {
                if (at.log_r[p] > tip)
                    continue;
                const cfd_analytic limit = cfd_singular_at(branch, at.x[p], at.y[p]);
                f[0][p] = limit.value.re, f[1][p] = limit.slope.re, f[2][p] = limit.slope.im;
                if (function->power == 0 && p < seen->count && seen->target[p] < 0 && function->width <= CFD_BLUNT)
                    f[0][p] = conditions->points[-1 - seen->target[p]].s < 0 ? 0 : function->opening; /* by its side */
            }
            cfd_singular_series(branch, local->x - function->x, local->y - function->y, degree, local->series[k]);
            less_series(local, function, &at, local->series[k], degree, drift, f, local->applied[first + k]);
        }
    }
}
