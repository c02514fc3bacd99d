#include "scheme/exponents.h"

#define TERMS CFD_JUNCTION_TERMS
#define ROOTS 16 /* that are sought at once: TERMS + 1, in whole vectors */
#define BISECTIONS 56
#define DOUBLE 1e-6 /* roots this close are one, since bisection finds a double root to half its digits only */
#define NOT_A_ROOT 1e-3 /* what is left of a matrix that is 0 at a double root */
#define WHOLE 1e-11 /* from a whole number, which is what round-off in the angles leaves */

#define EACH_ROOT                                                                                                      \
    CFD_SIMD                                                                                                           \
    for (int k = 0; k < ROOTS; k++)

typedef struct {
    const int64_t *members;
    int64_t count;
    const double *openings, *a, *stretches;
} sectors;

CFD_INLINE double nearest_whole(double x) { return (x + ROUNDER) - ROUNDER; }

/* Takes phi from the start of one sector to that of the next, or to the end of the last. */
CFD_INLINE void cross(const sectors *all, int64_t place, const double *powers, double *angles)
{
    const int64_t own = all->members[place];
    const double opening = all->openings[own];
    EACH_ROOT
        angles[k] += powers[k] * opening;
    if (place + 1 == all->count)
        return;
    const double ratio = all->a[own] / all->a[all->members[place + 1]];
    EACH_ROOT {
        const double whole = CFD_PI * nearest_whole(angles[k] / CFD_PI), rest = angles[k] - whole;
        angles[k] = whole + vector_atan2(ratio * shifted_sin(rest, 0), shifted_sin(rest, 1));
    }
}

/* The exponents that take phi from `first` to `last`, and to each multiple of pi beyond. */
CFD_INLINE void find_reaching(const sectors *all, double first, double last, double *powers)
{
    double width = CFD_HIGHEST_EXPONENT / 2, angles[ROOTS];
    EACH_ROOT
        powers[k] = width;
    for (int step = 0; step < BISECTIONS; step++) {
        EACH_ROOT
            angles[k] = first;
        for (int64_t place = 0; place < all->count; place++)
            cross(all, place, powers, angles);
        width /= 2;
        EACH_ROOT
            powers[k] += angles[k] > last + k * CFD_PI ? -width : width;
    }
}

/* The matrices, by rows, that take u and its flux over the first sector's a once round the point. */
CFD_INLINE void go_round(const sectors *all, const double *powers, double m[4][ROOTS])
{
    EACH_ROOT
        m[0][k] = m[3][k] = 1, m[1][k] = m[2][k] = 0;
    for (const int64_t *own = all->members; own < all->members + all->count; own++) {
        const double ratio = all->a[*own] / all->a[*all->members], opening = all->openings[*own];
        EACH_ROOT {
            const double cosine = shifted_sin(powers[k] * opening, 1), sine = shifted_sin(powers[k] * opening, 0);
            for (int column = 0; column < 2; column++) {
                const double upper = m[column][k], lower = m[2 + column][k];
                m[column][k] = cosine * upper + sine / ratio * lower;
                m[2 + column][k] = cosine * lower - sine * ratio * upper;
            }
        }
    }
}

static double snapped(double power)
{
    return fabs(power - nearest_whole(power)) < WHOLE && power > 0.5 ? nearest_whole(power) : power;
}

/* Exponents come in pairs, one on each side of every other exponent of the sectors cut open along a Dirichlet wall.
 * Where anisotropy makes a pair complex, that exponent stands for both. Returns whether the first pair is. */
CFD_INLINE int find_closed(const sectors *all, double *powers, double *angles)
{
    double cut[ROOTS], widths[ROOTS] = {0}, m[4][ROOTS], log_gain = 0; /* of r, in one turn */
    for (int64_t place = 0; place < all->count; place++)
        log_gain += log(all->stretches[all->members[place]]);
    find_reaching(all, -CFD_PI / 2, CFD_PI / 2, cut);
    for (int k = 0; k < TERMS; k++)
        widths[k] = (cut[k + k % 2] - cut[k | 1]) / 2, powers[k] = cut[k | 1] + widths[k];
    for (int step = 0; step < BISECTIONS; step++) {
        go_round(all, powers, m);
        for (int k = 0; k < TERMS; k++) {
            widths[k] /= 2;
            powers[k] += m[0][k] + m[3][k] < (log_gain ? 2 * cosh(powers[k] * log_gain) : 2) ? -widths[k] : widths[k];
        }
    }
    int is_double[TERMS], is_complex = 0;
    for (int k = 0; k < TERMS; k++)
        is_double[k] = powers[k | 1] - powers[k & ~1] < DOUBLE;
    for (int k = 0; k < TERMS; k++)
        powers[k] = snapped(is_double[k] ? cut[k | 1] : powers[k]);
    go_round(all, powers, m);
    for (int k = 0; k < TERMS; k++) { /* the value and the flux on the first edge are a null vector of this */
        const double factor = exp(-powers[k] * log_gain);
        const double top = hypot(m[1][k], m[0][k] - factor), bottom = hypot(m[3][k] - factor, m[2][k]);
        angles[k] = is_double[k]   ? -(k % 2) * CFD_PI / 2
                    : top > bottom ? atan2(m[0][k] - factor, m[1][k])
                                   : atan2(m[2][k], m[3][k] - factor);
        is_complex |= !k && is_double[k] && top + bottom > NOT_A_ROOT;
    }
    return is_complex;
}

CFD_CLONED static int find_terms(const sectors *all, const cfd_chain *chain, double *powers, double *phases,
                                 double *shares)
{
    double found[ROOTS] = {0}, angles[ROOTS] = {0}, amplitudes[TERMS], largest[TERMS];
    int is_complex = 0;
    if (chain->is_needed && chain->is_closed) {
        is_complex = find_closed(all, found, angles);
    } else if (chain->is_needed) {
        const double first = chain->is_flux_first ? 0 : -CFD_PI / 2;
        find_reaching(all, first, first + (chain->is_flux_first == chain->is_flux_last ? 1 : 0.5) * CFD_PI, found);
        for (int k = 0; k < TERMS; k++)
            found[k] = snapped(found[k]), angles[k] = first;
    }
    for (int k = 0; k < TERMS; k++)
        amplitudes[k] = largest[k] = 1;
    for (int64_t place = 0; place < all->count; place++) {
        const int64_t own = all->members[place], next = all->members[(place + 1) % all->count];
        for (int64_t k = 0, at = own * TERMS; k < TERMS; k++, at++) {
            /* Inside the domain no data can force a term r log r. */
            const int is_none = !chain->is_needed || (chain->is_closed && found[k] == 1);
            const double end = angles[k] + found[k] * all->openings[own];
            powers[at] = is_none ? (double)INFINITY : found[k], phases[at] = -angles[k];
            largest[k] = cfd_max(largest[k], shares[at] = amplitudes[k]);
            if (!is_none)
                amplitudes[k] *=
                    hypot(cos(end), all->a[own] / all->a[next] * sin(end)) * pow(all->stretches[next], found[k]);
        }
        cross(all, place, found, angles);
    }
    for (int64_t place = 0; place < all->count; place++)
        for (int k = 0; k < TERMS; k++)
            shares[all->members[place] * TERMS + k] /= largest[k];
    return is_complex;
}

void cfd_junction_terms(int64_t n, int64_t width, const cfd_chain *chains, const int64_t *members, int64_t count,
                        const double *openings, const double *a, const double *stretches, double *powers,
                        double *phases, double *shares, uint8_t *is_inexact)
{
    (void)count;
    for (int64_t k = 0; k < n; k++) {
        sectors all = {members + k * width, 0, openings, a, stretches};
        while (all.count < width && all.members[all.count] >= 0)
            all.count++;
        const int is_complex = find_terms(&all, chains + k, powers, phases, shares);
        for (int64_t place = 0; place < all.count; place++)
            is_inexact[all.members[place]] = (uint8_t)is_complex;
    }
}
