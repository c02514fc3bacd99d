#include "scheme/singular.h"

#include "grid/zones.h"

#define IN_FRONT 0.3 /* of the corner: the viewpoint that is used then */
#define CRACK 0.875 /* of a turn: a wider opening leaves so little outside that curved faces stray across the cut */
#define EDGE_ON 0.98 /* of a turn: a wider opening shows no face to a point straight ahead */
#define MOST_CHOSEN 6 /* by a row or a patch */
#define SMOOTH 3.0 /* steps from a joint; beyond them, what polynomials miss of it falls like the ninth power */
#define OFF_TIP 0.01 /* where a gradient is taken that has no limit at the joint */

static cfd_complex unit(double angle) { return (cfd_complex){cos(angle), sin(angle)}; }
static cfd_complex scaled(cfd_complex z, double factor) { return (cfd_complex){z.re * factor, z.im * factor}; }
static cfd_complex inverse(cfd_complex z)
{
    return scaled((cfd_complex){z.re, -z.im}, 1 / (z.re * z.re + z.im * z.im));
}

static cfd_complex whole_power(cfd_complex z, int n)
{
    cfd_complex power = {1, 0};
    while (n-- > 0)
        power = cfd_times(power, z);
    return power;
}

double cfd_singular_angle(const cfd_singular *function, const cfd_view *view)
{
    const double middle = 0.5 * function->opening, x = view->x - function->x, y = view->y - function->y;
    if (x * x + y * y <= function->width * function->width)
        return middle;
    double offset = atan2(y, x) - function->direction - middle;
    offset -= CFD_TURN * ((offset / CFD_TURN + ROUNDER) - ROUNDER);
    if (function->opening > CRACK * CFD_TURN && fabs(offset) > 0.5 * CRACK * CFD_TURN) {
        /* The first face has the domain on its left, so its normal tells which face the point is next to. */
        const double first_face =
            view->nearest.nx * sin(function->direction) - view->nearest.ny * cos(function->direction);
        if (fabs(first_face) > 0.7 && (first_face > 0) == (offset > 0))
            offset -= copysign(CFD_TURN, offset);
    }
    return middle + offset;
}

cfd_branch cfd_branch_at(const cfd_singular *function, double angle)
{
    return (cfd_branch){function, unit(-function->direction), unit(-function->phase), unit(angle), angle};
}

/* In the joint's own frame. The slope and the integral follow from z f' = power f + z^n. */
static cfd_analytic in_frame(const cfd_branch *branch, cfd_complex z)
{
    const double power = branch->function->power, r2 = z.re * z.re + z.im * z.im, width = branch->function->width;
    const int n = (int)cfd_round(power);
    const double excess = power - n;
    const int is_tip = r2 <= width * width;
    if (is_tip)
        z = scaled(branch->ray, OFF_TIP);
    const cfd_complex turned = cfd_times(z, (cfd_complex){branch->ray.re, -branch->ray.im}), plain = whole_power(z, n);
    const double log_r = is_tip ? log(OFF_TIP) : 0.5 * log(r2);
    const double angle = cfd_continued(branch->angle, atan2(turned.im, turned.re), branch->function->opening);
    const cfd_complex value = cfd_times(plain, cfd_excess_ratio(log_r, angle, power, n));
    const cfd_complex slope = cfd_times(cfd_plus(plain, value, power), inverse(z));
    if (!is_tip)
        return (cfd_analytic){value, slope,
                              scaled(cfd_times(z, cfd_plus(value, plain, -1.0 / (n + 1))), 1 / (power + 1))};
    cfd_analytic limit = {.slope = power > 1 + OFF_TIP ? (cfd_complex){n == 1 ? -1 / excess : 0, 0} : slope};
    if (n == 0) /* of log z, only the angle is kept: a flux that is infinite is then cut off at one step */
        limit.value = excess == 0 ? (cfd_complex){0, branch->angle} : (cfd_complex){-1 / excess, 0};
    return limit;
}

cfd_analytic cfd_singular_at(const cfd_branch *branch, double x, double y)
{
    const cfd_analytic f = in_frame(branch, cfd_times((cfd_complex){x, y}, branch->back));
    const cfd_complex forth = {branch->back.re, -branch->back.im};
    return (cfd_analytic){cfd_times(f.value, branch->turn), cfd_times(cfd_times(f.slope, branch->back), branch->turn),
                          cfd_times(cfd_times(f.integral, forth), branch->turn)};
}

static double margin_for(int purpose) { return purpose & (CFD_FOR_PATCHES | CFD_FOR_CHECKS) ? CFD_PATCH_MARGIN : 0; }

void cfd_mark_takers(const cfd_grid *grid, int64_t n, const cfd_singular *functions, int purpose, uint8_t *is_near)
{
    const cfd_singular *last = NULL;
    for (const cfd_singular *f = functions; f < functions + n; f++)
        if (f->uses & purpose && !(last && f->x == last->x && f->y == last->y && f->radius <= last->radius))
            cfd_mark_disc(grid, f->x, f->y, f->radius + margin_for(purpose), is_near), last = f;
}

int cfd_choose_singular(const cfd_singular *functions, const cfd_bins *bins, double largest_radius, double x, double y,
                        int purpose, const cfd_singular **chosen)
{
    if (!bins)
        return 0;
    const int most = purpose & (CFD_FOR_CHECKS | CFD_FOR_SOURCES) ? CFD_MOST_SINGULAR : MOST_CHOSEN;
    const double margin = margin_for(purpose), reach = largest_radius + margin;
    double strengths[CFD_MOST_SINGULAR];
    int count = 0;
    for (cfd_search s = cfd_search_box(bins, x, y, reach, reach); cfd_next(&s);) {
        const cfd_singular *function = functions + s.item;
        const double dx = function->x - x, dy = function->y - y, distance = sqrt(dx * dx + dy * dy);
        if (!(function->uses & purpose) || distance >= function->radius + margin)
            continue;
        const double near = 1 + distance, far = distance * distance / (SMOOTH * SMOOTH);
        const double strength = function->strength / (near * near * near * (1 + far * far * far));
        int k = count;
        for (; k > 0 && strengths[k - 1] < strength; k--)
            if (k < most)
                strengths[k] = strengths[k - 1], chosen[k] = chosen[k - 1];
        if (k < most)
            strengths[k] = strength, chosen[k] = function, count += count < most;
    }
    return count;
}

int cfd_viewpoints(const cfd_singular *corner, const cfd_view *view, double x, double y, cfd_complex *viewpoints)
{
    if (corner->opening < 0.51 * CFD_TURN || hypot(x - corner->x, y - corner->y) > CFD_BEHIND)
        return 0;
    const double middle = 0.5 * corner->opening, offset = cfd_singular_angle(corner, view) - middle;
    const int count = corner->opening > EDGE_ON * CFD_TURN ? 2 : 1;
    for (int k = 0; k < count; k++) {
        const cfd_complex way = unit(corner->direction + middle + (count - 1) * (k ? -CFD_TURN : CFD_TURN) / 8);
        viewpoints[k] = cfd_plus((cfd_complex){corner->x, corner->y}, way, IN_FRONT);
        if (!cfd_wall_holds(view->wall, viewpoints[k].re, viewpoints[k].im, 0))
            return 0;
    }
    const cfd_complex own = viewpoints[count > 1 && offset < 0];
    return fabs(offset) < 0.5 * CFD_TURN && cfd_sees(view, own.re - x, own.im - y) ? count : 0;
}
