/* The singular functions at the points about a centre. This is the inner loop of rows and fits near joints, so it
 * repeats the formula of singular.c in vector form. */
#include "scheme/local.h"

#include "support/vector_math.h"

#define INSIDE 1e-9 /* steps, which tell one face of a crack from the other */

#define SAME_EXCESS 1e-15
#define LANES(array) (*(cfd_lanes *)((array) + first))

/* The points as seen from one joint: their offsets from it, and log z in its frame. At each, the condition makes
 * Re(of_value f + of_slope f') of an analytic f times the factor for the drift. */
typedef struct {
    _Alignas(64) double x[CFD_MOST_SEEN], y[CFD_MOST_SEEN], log_r[CFD_MOST_SEEN], angle[CFD_MOST_SEEN];
    double of_value[CFD_MOST_SEEN], of_slope[2][CFD_MOST_SEEN];
    double ratio[2][CFD_MOST_SEEN]; /* cfd_excess_ratio, which powers that differ by whole numbers share */
    int has_slopes, count, lanes[CFD_MOST_SINGULAR]; /* the joint's functions */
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

CFD_INLINE void to_polar(const cfd_local *local, const cfd_term_lanes *all, cfd_complex drift, polar *restrict at)
{
    const int lane = at->lanes[0];
    const cfd_singular *function = local->singular[lane];
    const cfd_seen *seen = &local->seen;
    for (int first = 0; first < local->padded; first += CFD_LANES) {
        LANES(at->x) = local->x - function->x + LANES(seen->x);
        LANES(at->y) = local->y - function->y + LANES(seen->y);
    }
    for (int p = 0; p < seen->count && function->width > CFD_BLUNT; p++)
        if (seen->target[p] < 0)
            move_to_face(function, seen->nx[p], seen->ny[p], at->x + p, at->y + p);
    const cfd_complex back = cfd_times((cfd_complex){all->back[0][lane], all->back[1][lane]},
                                       (cfd_complex){all->ray[0][lane], -all->ray[1][lane]});
    const double angle = all->angle[lane], opening = function->opening;
    CFD_SIMD
    for (int p = 0; p < (local->padded & -CFD_LANES); p++) {
        const double x = at->x[p], y = at->y[p];
        at->log_r[p] = 0.5 * vector_log(x * x + y * y + 1e-300);
        at->angle[p] =
            cfd_continued(angle, vector_atan2(x * back.im + y * back.re, x * back.re - y * back.im + 1e-300), opening);
    }
    for (int first = 0; first < local->padded; first += CFD_LANES) {
        const cfd_lanes factor = 1 + drift.re * LANES(at->x) + drift.im * LANES(at->y), slope = LANES(local->slope);
        const cfd_lanes nx = slope * LANES(seen->nx), ny = slope * LANES(seen->ny);
        LANES(at->of_value) = factor * LANES(local->level) + drift.re * nx + drift.im * ny;
        LANES(at->of_slope[0]) = factor * nx, LANES(at->of_slope[1]) = factor * ny;
    }
}

CFD_INLINE void multiply(cfd_lanes *z, const cfd_lanes *by)
{
    const cfd_lanes re = z[0] * by[0] - z[1] * by[1];
    z[1] = z[0] * by[1] + z[1] * by[0], z[0] = re;
}

/* Sets each function's column to minus its series. They share what the conditions make of the powers of z. */
CFD_INLINE void start_columns(cfd_local *local, polar *at, int degree, int first_column)
{
    const cfd_singular *joint = local->singular[at->lanes[0]];
    for (int first = 0; first < local->padded; first += CFD_LANES) {
        const cfd_lanes z[2] = {LANES(at->x) - (local->x - joint->x), LANES(at->y) - (local->y - joint->y)};
        cfd_lanes powers[CFD_DEGREE + 1][2], own[2] = {LANES(at->of_value), {0}};
        cfd_lanes from_slope[2] = {LANES(at->of_slope[0]), LANES(at->of_slope[1])};
        CFD_UNROLL
        for (int m = 0; m <= CFD_DEGREE; m++) {
            powers[m][0] = own[0], powers[m][1] = own[1];
            multiply(own, z);
            if (at->has_slopes)
                own[0] += from_slope[0], own[1] += from_slope[1], multiply(from_slope, z);
        }
        for (int k = 0; k < at->count; k++) {
            const int lane = at->lanes[k];
            cfd_lanes re = {0}, im = {0};
            CFD_UNROLL
            for (int m = CFD_DEGREE; m >= 0; m--)
                if (m <= degree)
                    re += local->series[m][0][lane] * powers[m][0], im += local->series[m][1][lane] * powers[m][1];
            LANES(local->applied[first_column + lane]) = im - re;
        }
    }
}

CFD_INLINE void take_ratio(polar *restrict at, int count, double power, double whole)
{
    if (power == whole) {
        memcpy(at->ratio[0], at->log_r, sizeof(double) * (size_t)count);
        memcpy(at->ratio[1], at->angle, sizeof(double) * (size_t)count);
        return;
    }
    CFD_SIMD
    for (int p = 0; p < (count & -CFD_LANES); p++) {
        const cfd_complex ratio = cfd_excess_ratio(at->log_r[p], at->angle[p], power, whole);
        at->ratio[0][p] = ratio.re, at->ratio[1][p] = ratio.im;
    }
}

CFD_INLINE void add_function(const cfd_term_lanes *all, int lane, polar *at, int count, double *column)
{
    const double power = all->power[lane], back[2] = {all->back[0][lane], all->back[1][lane]};
    const int whole = (int)all->whole[lane];
    for (int first = 0; first < count; first += CFD_LANES) {
        const cfd_lanes x = LANES(at->x), y = LANES(at->y),
                        z[2] = {x * back[0] - y * back[1], x * back[1] + y * back[0]};
        cfd_lanes plain[2] = {(cfd_lanes){0} + all->turn[0][lane], (cfd_lanes){0} + all->turn[1][lane]};
        for (int k = 0; k < whole; k++)
            multiply(plain, z);
        cfd_lanes value[2] = {LANES(at->ratio[0]), LANES(at->ratio[1])};
        multiply(value, plain);
        LANES(column) += LANES(at->of_value) * value[0];
        if (at->has_slopes)
            LANES(column) += (plain[0] + power * value[0]) * LANES(at->of_slope[0]) -
                             (plain[1] + power * value[1]) * LANES(at->of_slope[1]);
    }
}

/* At the joint itself the formula has only a limit. Those points get it here, and then nothing more. */
static void add_limits(cfd_local *local, const cfd_conditions *conditions, polar *at, int p, int first_column)
{
    const cfd_seen *seen = &local->seen;
    for (int k = 0; k < at->count && p < seen->count; k++) {
        const int lane = at->lanes[k];
        const cfd_singular *function = local->singular[lane];
        const cfd_branch branch = cfd_branch_at(function, local->terms[lane].angle);
        cfd_analytic limit = cfd_singular_at(&branch, at->x[p], at->y[p]);
        if (function->power == 0 && seen->target[p] < 0 && function->width <= CFD_BLUNT)
            limit.value.re = conditions->points[-1 - seen->target[p]].s < 0 ? 0 : function->opening; /* by its side */
        local->applied[first_column + lane][p] += at->of_value[p] * limit.value.re +
                                                  at->of_slope[0][p] * limit.slope.re -
                                                  at->of_slope[1][p] * limit.slope.im;
    }
    at->of_value[p] = at->of_slope[0][p] = at->of_slope[1][p] = at->log_r[p] = 0;
}

CFD_CLONED static void apply_to_joint(cfd_local *local, const cfd_conditions *conditions, const cfd_term_lanes *all,
                                      polar *at, int degree, cfd_complex drift, int first_column)
{
    const int count = local->padded & -CFD_LANES;
    const double tip = CFD_AT_TIP * local->singular[at->lanes[0]]->width;
    to_polar(local, all, drift, at);
    start_columns(local, at, degree, first_column);
    int64_t has_tip = 0;
    for (int p = 0; p < count; p++)
        has_tip |= at->x[p] * at->x[p] + at->y[p] * at->y[p] <= tip * tip;
    for (int p = 0; p < count && has_tip; p++)
        if (at->x[p] * at->x[p] + at->y[p] * at->y[p] <= tip * tip)
            add_limits(local, conditions, at, p, first_column);
    /* The slope is (z^n + power f) / z, and from here on `of_slope` holds that division. */
    for (int first = 0; first < count && at->has_slopes; first += CFD_LANES) {
        const cfd_lanes x = LANES(at->x), y = LANES(at->y), scale = 1 / (x * x + y * y + 1e-300);
        cfd_lanes own[2] = {LANES(at->of_slope[0]), LANES(at->of_slope[1])};
        multiply(own, (cfd_lanes[]){x * scale, -y * scale});
        LANES(at->of_slope[0]) = own[0], LANES(at->of_slope[1]) = own[1];
    }
    unsigned is_done = 0;
    for (int k = 0; k < at->count; k++) {
        const int lead = at->lanes[k];
        if (is_done >> k & 1)
            continue;
        take_ratio(at, count, all->power[lead], all->whole[lead]);
        for (int other = k; other < at->count; other++) {
            const int lane = at->lanes[other];
            const double apart = (all->power[lane] - all->whole[lane]) - (all->power[lead] - all->whole[lead]);
            if (!(is_done >> other & 1) && fabs(apart) <= SAME_EXCESS)
                add_function(all, lane, at, count, local->applied[first_column + lane]), is_done |= 1u << other;
        }
    }
}

void cfd_apply_to_singular(cfd_local *local, const cfd_conditions *conditions, int degree, cfd_complex drift, int first)
{
    const int count = local->singular_count;
    if (!count)
        return;
    int leads[CFD_MOST_SINGULAR]; /* the first function of each one's joint */
    for (int k = 0; k < count; k++) {
        const cfd_singular *function = local->singular[k];
        int lead = 0;
        while (local->singular[lead]->before != function->before || local->singular[lead]->after != function->after)
            lead++;
        const double angle =
            (leads[k] = lead) < k ? local->terms[lead].angle : cfd_singular_angle(function, &local->view);
        local->terms[k] = (cfd_singular_term){.function = function - conditions->singular, .angle = angle};
    }
    if (count < CFD_MOST_SINGULAR)
        local->terms[count].function = -1;
    cfd_term_lanes all;
    all.terms = NULL;
    cfd_take_terms(&all, conditions->singular, local->terms);
    cfd_singular_series(&all, local->x, local->y, degree, local->series);
    polar at;
    at.has_slopes = local->has_slopes;
    for (int lead = 0; lead < count; lead++) {
        at.count = 0;
        for (int k = lead; k < count; k++)
            if (leads[k] == lead)
                at.lanes[at.count++] = k;
        if (at.count)
            apply_to_joint(local, conditions, &all, &at, degree, drift, first);
    }
}
