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

CFD_CLONED static void take_directions(cfd_term_lanes *restrict all, const double angles[][CFD_MOST_SINGULAR])
{
    const int count = cfd_padded(all->count) & -CFD_LANES;
    CFD_SIMD
    for (int lane = 0; lane < count; lane++) {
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
    while (all->count < CFD_MOST_SINGULAR && terms[all->count].function >= 0)
        all->count++;
    if (!all->count)
        return;
    double angles[2][CFD_MOST_SINGULAR];
    for (int lane = 0; lane < cfd_padded(all->count);
         lane++) { /* spare lanes repeat the first term, with no amplitude */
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

static cfd_branch branch_in(const cfd_term_lanes *all, int lane)
{
    return cfd_branch_at(all->functions + all->terms[lane < all->count ? lane : 0].function, all->angle[lane]);
}

/* These three are for the block of terms from `first` on. */
#define OWN(array) all->array[first + lane]
#define OF(array) ((cfd_complex){OWN(array[0]), OWN(array[1])})
#define ALL(array) LANES(all->array + first)
#define LANES(array) (*(const cfd_lanes *)(array))
#define PUT(part, number) (f[part][lane] = (number).re, f[(part) + 1][lane] = (number).im)

/* The formula of singular.c in vector form, which holds away from the tips. */
CFD_INLINE void evaluate(const cfd_term_lanes *all, int first, double x, double y, double f[restrict][CFD_LANES])
{
    _Alignas(64) double zs[2][CFD_LANES], plains[2][CFD_LANES];
    CFD_EACH_LANE {
        const cfd_complex z = cfd_times((cfd_complex){x - OWN(x), y - OWN(y)}, OF(back));
        zs[0][lane] = z.re, zs[1][lane] = z.im, plains[0][lane] = 1, plains[1][lane] = 0;
    }
    for (int k = 0; k < all->highest; k++) {
        CFD_EACH_LANE {
            const double re = plains[0][lane], im = plains[1][lane];
            plains[0][lane] = pick(k < OWN(whole), re * zs[0][lane] - im * zs[1][lane], re);
            plains[1][lane] = pick(k < OWN(whole), re * zs[1][lane] + im * zs[0][lane], im);
        }
    }
    CFD_EACH_LANE {
        const cfd_complex z = {zs[0][lane], zs[1][lane]}, plain = {plains[0][lane], plains[1][lane]};
        const cfd_complex turned = cfd_times(z, (cfd_complex){OWN(ray[0]), -OWN(ray[1])});
        const double power = OWN(power), r2 = z.re * z.re + z.im * z.im + 1e-300;
        const double angle = cfd_continued(OWN(angle), vector_atan2(turned.im, turned.re + 1e-300), OWN(opening));
        const cfd_complex value = cfd_times(plain, cfd_excess_ratio(0.5 * vector_log(r2), angle, power, OWN(whole)));
        const cfd_complex slope = cfd_times(cfd_plus(plain, value, power), (cfd_complex){z.re / r2, -z.im / r2});
        const cfd_complex integral = cfd_times((cfd_complex){z.re / (power + 1), z.im / (power + 1)},
                                               cfd_plus(value, plain, -1 / (OWN(whole) + 1)));
        const cfd_complex forth = {OWN(back[0]), -OWN(back[1])};
        PUT(VALUE, cfd_times(value, OF(turn)));
        PUT(PLAIN, cfd_times(plain, OF(turn)));
        PUT(SLOPE, cfd_times(cfd_times(slope, OF(back)), OF(turn)));
        PUT(INTEGRAL, cfd_times(cfd_times(integral, forth), OF(turn)));
    }
}

CFD_INLINE void add_terms(const cfd_term_lanes *all, int first, double x, double y, double drifts, cfd_lanes *sums)
{
    _Alignas(64) double f[ALL_PARTS][CFD_LANES];
    evaluate(all, first, x, y, f);
    for (int lane = 0; lane < CFD_LANES; lane++) {
        const double dx = x - OWN(x), dy = y - OWN(y), r2 = dx * dx + dy * dy;
        const double soft = OWN(soft), width = OWN(width);
        if (r2 > 2 * width * width && r2 >= soft * soft)
            continue;
        const cfd_branch branch = branch_in(all, first + lane);
        cfd_analytic limit = cfd_singular_at(&branch, dx, dy);
        if (r2 < soft * soft && soft > width) { /* there a stiff Robin wall gives way, and u gets no steeper */
            const cfd_complex forth = {branch.back.re, -branch.back.im};
            const cfd_complex way = r2 > width * width ? (cfd_complex){dx, dy} : cfd_times(branch.ray, forth);
            const double out = soft / hypot(way.re, way.im);
            limit.slope = cfd_singular_at(&branch, out * way.re, out * way.im).slope;
        }
        PUT(VALUE, limit.value), PUT(SLOPE, limit.slope), PUT(INTEGRAL, limit.integral);
    }
    const cfd_lanes drift_x = drifts * ALL(drift_x), drift_y = drifts * ALL(drift_y);
    const cfd_lanes amplitude = ALL(amplitude), value = amplitude * LANES(f[VALUE]);
    const cfd_lanes factor = amplitude * (1 + drift_x * (x - ALL(x)) + drift_y * (y - ALL(y)));
    sums[VALUE] += factor * LANES(f[VALUE]), sums[VALUE + 1] += factor * LANES(f[VALUE + 1]);
    sums[SLOPE] += factor * LANES(f[SLOPE]) + drift_x * value;
    sums[SLOPE + 1] += factor * LANES(f[SLOPE + 1]) - drift_y * value;
    sums[INTEGRAL] += ALL(integrated) * LANES(f[INTEGRAL]),
        sums[INTEGRAL + 1] += ALL(integrated) * LANES(f[INTEGRAL + 1]);
}

CFD_CLONED static cfd_analytic sum_terms(const cfd_term_lanes *all, double x, double y, double drifts)
{
    cfd_lanes sums[PARTS] = {{0}};
    for (int first = 0; first < all->count; first += CFD_LANES)
        add_terms(all, first, x, y, drifts, sums);
    return (cfd_analytic){{cfd_lane_sum(sums + VALUE), cfd_lane_sum(sums + VALUE + 1)},
                          {cfd_lane_sum(sums + SLOPE), cfd_lane_sum(sums + SLOPE + 1)},
                          {cfd_lane_sum(sums + INTEGRAL), cfd_lane_sum(sums + INTEGRAL + 1)}};
}

cfd_analytic cfd_singular_sum(const cfd_term_lanes *all, double x, double y, int drifts)
{
    return all->count ? sum_terms(all, x, y, drifts) : (cfd_analytic){{0, 0}, {0, 0}, {0, 0}};
}

CFD_CLONED static void expand_terms(const cfd_term_lanes *all, int first, double x, double y, int degree,
                                    double (*series)[2][CFD_MOST_SINGULAR])
{
    _Alignas(64) double f[ALL_PARTS][CFD_LANES], radii[CFD_LANES], fading[CFD_LANES];
    evaluate(all, first, x, y, f);
    const cfd_lanes dx = x - ALL(x), dy = y - ALL(y), r2 = dx * dx + dy * dy;
    memcpy(radii, &r2, sizeof radii);
    CFD_EACH_LANE {
        const double r = radii[lane] = sqrt(radii[lane]);
        fading[lane] = pick(r > OWN(width), cfd_min(1, r / CONVERGES) / (r * r + 1e-300), 0);
    }
    for (int lane = 0; lane < CFD_LANES; lane++)
        if (radii[lane] <= OWN(width)) {
            const cfd_branch branch = branch_in(all, first + lane);
            const cfd_complex limit = cfd_singular_at(&branch, dx[lane], dy[lane]).value;
            PUT(VALUE, limit);
        }
    /* `term` is the Taylor coefficient times z^m, and `step` takes that z off again unless the series has faded. */
    const cfd_lanes step[2] = {dx * LANES(fading), -dy * LANES(fading)};
    cfd_lanes term[2] = {LANES(f[VALUE]), LANES(f[VALUE + 1])}, source[2] = {LANES(f[PLAIN]), LANES(f[PLAIN + 1])};
    cfd_lanes factor[2] = {(cfd_lanes){0} + 1, {0}};
    for (int m = 0; m <= degree; m++) {
        const double share = 1.0 / (m + 1);
        *(cfd_lanes *)(series[m][0] + first) = term[0] * factor[0] - term[1] * factor[1],
                                      *(cfd_lanes *)(series[m][1] + first) = term[0] * factor[1] + term[1] * factor[0];
        for (int part = 0; part < 2; part++) {
            term[part] = (source[part] + (ALL(power) - (double)m) * term[part]) * share;
            source[part] *= (ALL(whole) - (double)m) * share;
        }
        const cfd_lanes next = factor[0] * step[0] - factor[1] * step[1];
        factor[1] = factor[0] * step[1] + factor[1] * step[0], factor[0] = next;
    }
}

void cfd_singular_series(const cfd_term_lanes *all, double x, double y, int degree,
                         double (*series)[2][CFD_MOST_SINGULAR])
{
    for (int first = 0; first < all->count; first += CFD_LANES)
        expand_terms(all, first, x, y, degree, series);
}
