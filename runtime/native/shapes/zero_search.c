/* Inverse quadratic interpolation within a bracket, with bisection when that is slow. */
#include "shapes/zero_search.h"

#define PATIENCE 6 /* steps before every other one is a bisection */
#define MOST_STEPS 128 /* by then the bisections alone have reached round-off, unless the input is not finite */

typedef struct {
    double low, high; /* the bracket, from 0 at the inner end to 1 at the outer */
    double s[3], f[3]; /* the latest places and values, newest first */
} progress;

_Static_assert(sizeof(progress) == CFD_SEARCH_STATE * sizeof(double), "the header gives the size of the state");

static double interpolate(const progress *p)
{
    const double *s = p->s, *f = p->f;
    double near = (s[1] - s[0]) / (f[1] - f[0]), far = (s[2] - s[1]) / (f[2] - f[1]);
    double secant = s[0] - f[0] * near, curved = secant + f[0] * (f[1] / (f[2] - f[0])) * (far - near);
    return curved >= p->low && curved <= p->high ? curved : secant;
}

/* Record the value at the last trial and choose the next place. Return whether that is the zero. */
static int advance(progress *p, double value, int64_t step, double tolerance)
{
    double last = p->s[0];
    p->f[0] = value;
    *(value < 0 ? &p->low : &p->high) = last;
    double next = value == 0 ? last : interpolate(p);
    int settled = fabs(next - last) <= tolerance;
    if (!settled && (!(next >= p->low && next <= p->high) || (step > PATIENCE && step % 2)))
        next = (p->low + p->high) / 2;
    *p = (progress){p->low, p->high, {next, last, p->s[1]}, {0, value, p->f[1]}};
    return settled || p->high - p->low <= tolerance || step >= MOST_STEPS;
}

int64_t cfd_zero_search_step(const cfd_zero_search *search, int64_t step, int64_t active)
{
    int64_t count = search->count, left = 0;
    for (int64_t k = 0; k < (step ? active : count); k++) {
        int64_t which = step ? search->active[k] : k;
        progress *p = (progress *)search->state + which;
        const double *inner = search->ends + 2 * which, *outer = inner + 2 * count;
        double dx = outer[0] - inner[0], dy = outer[1] - inner[1];
        int done;
        if (step) {
            double tolerance = search->tolerance / (fabs(dx) + fabs(dy));
            done = advance(p, search->trials[2 * count + k], step, tolerance + 0x1p-52);
        } else {
            double below = search->end_values[k], above = search->end_values[count + k];
            done = !(below < 0 && above >= 0);
            *p = (progress){0, 1, {done ? NAN : below / (below - above), 0, 1}, {0, below, above}};
        }
        double x = search->zeros[2 * which] = inner[0] + p->s[0] * dx;
        double y = search->zeros[2 * which + 1] = inner[1] + p->s[0] * dy;
        if (done)
            continue;
        search->trials[left] = x;
        search->trials[count + left] = y;
        search->active[left++] = which;
    }
    return left;
}
