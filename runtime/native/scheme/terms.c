#include "scheme/terms.h"

#include "support/vector_math.h"

#define STEEP 1.5 /* the power below which a slope changes much near the joint */
#define CONVERGES 2.5 /* the distance from a joint from which its Taylor series spans the shortest reach */
enum {
    VALUE,
    SLOPE = 2,
    INTEGRAL = 4,
    PARTS = 6,
    PLAIN = PARTS,
    ALL_PARTS = 8
}; /* each has a real and an imaginary part */

CFD_CLONED static void take_directions(cfd_term_lanes *restrict all, const double angles[][CFD_LANES])
{
    CFD_EACH_LANE {
        all->back[0][lane] = shifted_sin(angles[0][lane], 1), all->back[1][lane] = -shifted_sin(angles[0][lane], 0);
        all->turn[0][lane] = shifted_sin(angles[1][lane], 1), all->turn[1][lane] = -shifted_sin(angles[1][lane], 0);
        all->ray[0][lane] = shifted_sin(all->angle[lane], 1), all->ray[1][lane] = shifted_sin(all->angle[lane], 0);
    }
}

void cfd_take_terms(cfd_term_lanes *all, const cfd_singular *functions, const cfd_singular_term *terms)
{
    if (all->terms == terms)
        return;
    all->functions = functions, all->terms = terms, all->count = all->highest = 0;
    while (all->count < CFD_LANES && terms[all->count].function >= 0)
        all->count++;
    if (!all->count)
        return;
    double angles[2][CFD_LANES];
    for (int lane = 0; lane < CFD_LANES; lane++) { /* spare lanes repeat the first term, with no amplitude */
        const cfd_singular_term *term = terms + (lane < all->count ? lane : 0);
        const cfd_singular *function = functions + term->function;
        const int whole = (int)cfd_round(function->power);
        all->x[lane] = function->x, all->y[lane] = function->y, all->width[lane] = function->width;
        all->soft[lane] = function->power < STEEP ? function->soft : 0;
        all->opening[lane] = function->opening, all->power[lane] = function->power, all->whole[lane] = whole;
        all->angle[lane] = term->angle, all->drift_x[lane] = term->drift_x, all->drift_y[lane] = term->drift_y;
        all->amplitude[lane] = lane < all->count ? term->amplitude : 0;
        all->integrated[lane] = cfd_is_source(function) ? 0 : all->amplitude[lane];
        all->highest = whole > all->highest ? whole : all->highest;
        angles[0][lane] = function->direction, angles[1][lane] = function->phase;
    }
    take_directions(all, angles);
}

#define OF(array) ((cfd_complex){all->array[0][lane], all->array[1][lane]})
#define LANES(array) (*(const cfd_lanes *)(array))
#define PUT(part, number) (f[part][lane] = (number).re, f[(part) + 1][lane] = (number).im)

/* The formula of singular.c in vector form, which holds away from the tips. */
CFD_INLINE void evaluate(const cfd_term_lanes *all, double x, double y, double f[restrict][CFD_LANES])
{
    _Alignas(64) double zs[2][CFD_LANES], plains[2][CFD_LANES];
    CFD_EACH_LANE {
        const cfd_complex z = cfd_times((cfd_complex){x - all->x[lane], y - all->y[lane]}, OF(back));
        zs[0][lane] = z.re, zs[1][lane] = z.im, plains[0][lane] = 1, plains[1][lane] = 0;
    }
    for (int k = 0; k < all->highest; k++) {
        CFD_EACH_LANE {
            const double re = plains[0][lane], im = plains[1][lane];
            plains[0][lane] = pick(k < all->whole[lane], re * zs[0][lane] - im * zs[1][lane], re);
            plains[1][lane] = pick(k < all->whole[lane], re * zs[1][lane] + im * zs[0][lane], im);
        }
    }
    CFD_EACH_LANE {
        const cfd_complex z = {zs[0][lane], zs[1][lane]}, plain = {plains[0][lane], plains[1][lane]};
        const cfd_complex turned = cfd_times(z, (cfd_complex){all->ray[0][lane], -all->ray[1][lane]});
        const double power = all->power[lane], r2 = z.re * z.re + z.im * z.im + 1e-300;
        const double angle =
            cfd_continued(all->angle[lane], vector_atan2(turned.im, turned.re + 1e-300), all->opening[lane]);
        const cfd_complex value =
            cfd_times(plain, cfd_excess_ratio(0.5 * vector_log(r2), angle, power, all->whole[lane]));
        const cfd_complex slope = cfd_times(cfd_plus(plain, value, power), (cfd_complex){z.re / r2, -z.im / r2});
        const cfd_complex integral = cfd_times((cfd_complex){z.re / (power + 1), z.im / (power + 1)},
                                               cfd_plus(value, plain, -1 / (all->whole[lane] + 1)));
        const cfd_complex forth = {all->back[0][lane], -all->back[1][lane]};
        PUT(VALUE, cfd_times(value, OF(turn)));
        PUT(PLAIN, cfd_times(plain, OF(turn)));
        PUT(SLOPE, cfd_times(cfd_times(slope, OF(back)), OF(turn)));
        PUT(INTEGRAL, cfd_times(cfd_times(integral, forth), OF(turn)));
    }
}

CFD_CLONED static cfd_analytic sum_terms(const cfd_term_lanes *all, double x, double y, double drifts)
{
    _Alignas(64) double f[ALL_PARTS][CFD_LANES];
    evaluate(all, x, y, f);
    for (int lane = 0; lane < all->count; lane++) {
        const double dx = x - all->x[lane], dy = y - all->y[lane], r2 = dx * dx + dy * dy;
        const double soft = all->soft[lane], width = all->width[lane];
        if (r2 > 2 * width * width && r2 >= soft * soft)
            continue;
        const cfd_branch branch = cfd_branch_at(all->functions + all->terms[lane].function, all->angle[lane]);
        cfd_analytic limit = cfd_singular_at(&branch, dx, dy);
        if (r2 < soft * soft && soft > width) { /* there a stiff Robin wall gives way, and u gets no steeper */
            const cfd_complex forth = {branch.back.re, -branch.back.im};
            const cfd_complex way = r2 > width * width ? (cfd_complex){dx, dy} : cfd_times(branch.ray, forth);
            const double out = soft / hypot(way.re, way.im);
            limit.slope = cfd_singular_at(&branch, out * way.re, out * way.im).slope;
        }
        PUT(VALUE, limit.value), PUT(SLOPE, limit.slope), PUT(INTEGRAL, limit.integral);
        for (int part = 0; part < PARTS && !lane; part++)
            for (int spare = all->count; spare < CFD_LANES; spare++)
                f[part][spare] = 0;
    }
    const cfd_lanes drift_x = drifts * LANES(all->drift_x), drift_y = drifts * LANES(all->drift_y);
    const cfd_lanes amplitude = LANES(all->amplitude), value = amplitude * LANES(f[VALUE]);
    const cfd_lanes factor = amplitude * (1 + drift_x * (x - LANES(all->x)) + drift_y * (y - LANES(all->y)));
    const cfd_lanes sums[PARTS] = {factor * LANES(f[VALUE]),
                                   factor * LANES(f[VALUE + 1]),
                                   factor * LANES(f[SLOPE]) + drift_x * value,
                                   factor * LANES(f[SLOPE + 1]) - drift_y * value,
                                   LANES(all->integrated) * LANES(f[INTEGRAL]),
                                   LANES(all->integrated) * LANES(f[INTEGRAL + 1])};
    return (cfd_analytic){{cfd_lane_sum(sums + VALUE), cfd_lane_sum(sums + VALUE + 1)},
                          {cfd_lane_sum(sums + SLOPE), cfd_lane_sum(sums + SLOPE + 1)},
                          {cfd_lane_sum(sums + INTEGRAL), cfd_lane_sum(sums + INTEGRAL + 1)}};
}

cfd_analytic cfd_singular_sum(const cfd_term_lanes *all, double x, double y, int drifts)
{
    return all->count ? sum_terms(all, x, y, drifts) : (cfd_analytic){{0, 0}, {0, 0}, {0, 0}};
}

CFD_CLONED static void expand_terms(const cfd_term_lanes *all, double x, double y, int degree, cfd_lanes (*series)[2])
{
    _Alignas(64) double f[ALL_PARTS][CFD_LANES], radii[CFD_LANES], fading[CFD_LANES];
    evaluate(all, x, y, f);
    const cfd_lanes dx = x - LANES(all->x), dy = y - LANES(all->y), r2 = dx * dx + dy * dy;
    memcpy(radii, &r2, sizeof radii);
    CFD_EACH_LANE {
        const double r = radii[lane] = sqrt(radii[lane]);
        fading[lane] = pick(r > all->width[lane], cfd_min(1, r / CONVERGES) / (r * r + 1e-300), 0);
    }
    for (int lane = 0; lane < CFD_LANES; lane++)
        if (radii[lane] <= all->width[lane]) {
            const int k = lane < all->count ? lane : 0;
            const cfd_branch branch = cfd_branch_at(all->functions + all->terms[k].function, all->angle[k]);
            const cfd_complex limit = cfd_singular_at(&branch, dx[k], dy[k]).value;
            PUT(VALUE, limit);
        }
    /* `term` is the Taylor coefficient times z^m, and `step` takes that z off again unless the series has faded. */
    const cfd_lanes step[2] = {dx * LANES(fading), -dy * LANES(fading)};
    cfd_lanes term[2] = {LANES(f[VALUE]), LANES(f[VALUE + 1])}, source[2] = {LANES(f[PLAIN]), LANES(f[PLAIN + 1])};
    cfd_lanes factor[2] = {(cfd_lanes){0} + 1, {0}};
    for (int m = 0; m <= degree; m++) {
        const double share = 1.0 / (m + 1);
        series[m][0] = term[0] * factor[0] - term[1] * factor[1],
        series[m][1] = term[0] * factor[1] + term[1] * factor[0];
        for (int part = 0; part < 2; part++) {
            term[part] = (source[part] + (LANES(all->power) - (double)m) * term[part]) * share;
            source[part] *= (LANES(all->whole) - (double)m) * share;
        }
        const cfd_lanes next = factor[0] * step[0] - factor[1] * step[1];
        factor[1] = factor[0] * step[1] + factor[1] * step[0], factor[0] = next;
    }
}

void cfd_singular_series(const cfd_term_lanes *all, double x, double y, int degree, cfd_lanes (*series)[2])
{
    expand_terms(all, x, y, degree, series);
}
