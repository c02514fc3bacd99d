#include "shapes/strip_tree.h"

/* The direction in which the chords' ends spread most. */
static void principal_axis(const cfd_thick_chord *chords, int32_t count, double axis[2])
{
    const double *origin = chords[0].ends[0];
    double sum_x = 0, sum_y = 0, difference = 0, product = 0;
    for (int32_t k = 0; k < count; k++)
        for (int end = 0; end < 2; end++) {
            const double x = chords[k].ends[end][0] - origin[0], y = chords[k].ends[end][1] - origin[1];
            sum_x += x, sum_y += y, difference += x * x - y * y, product += x * y;
        }
    difference -= (sum_x * sum_x - sum_y * sum_y) / (2.0 * count);
    product -= sum_x * sum_y / (2.0 * count);
    const double angle = atan2(2 * product, difference) / 2;
    axis[0] = cos(angle), axis[1] = sin(angle);
}

static cfd_strip strip_around(const cfd_thick_chord *chords, int32_t first, int32_t count)
{
    cfd_strip strip = {.first = first, .count = count};
    principal_axis(chords + first, count, strip.axis);
    const double *origin = chords[first].ends[0], *axis = strip.axis;
    double low[2] = {0, 0}, high[2] = {0, 0};
    for (const cfd_thick_chord *chord = chords + first; chord < chords + first + count; chord++)
        for (int end = 0; end < 2; end++) {
            const double x = chord->ends[end][0] - origin[0], y = chord->ends[end][1] - origin[1];
            const double place[2] = {x * axis[0] + y * axis[1], y * axis[0] - x * axis[1]};
            for (int c = 0; c < 2; c++) {
                low[c] = place[c] - chord->margin < low[c] ? place[c] - chord->margin : low[c];
                high[c] = place[c] + chord->margin > high[c] ? place[c] + chord->margin : high[c];
            }
        }
    const double along = (low[0] + high[0]) / 2, across = (low[1] + high[1]) / 2;
    strip.centre[0] = origin[0] + (along * axis[0] - across * axis[1]);
    strip.centre[1] = origin[1] + (along * axis[1] + across * axis[0]);
    strip.half[0] = (high[0] - low[0]) / 2, strip.half[1] = (high[1] - low[1]) / 2;
    return strip;
}

void cfd_strip_tree(const cfd_thick_chord *chords, int32_t first, int32_t count, cfd_strip *nodes)
{
    nodes[0] = strip_around(chords, first, count);
    if (count > 1) {
        cfd_strip_tree(chords, first, count / 2, nodes + 1);
        cfd_strip_tree(chords, first + count / 2, count - count / 2, nodes + 2 * (count / 2));
    }
}

void cfd_strip_bounds(const cfd_strip *strip, double low[2], double high[2])
{
    for (int c = 0; c < 2; c++) {
        const double reach = strip->half[0] * fabs(strip->axis[c]) + strip->half[1] * fabs(strip->axis[1 - c]);
        low[c] = strip->centre[c] - reach, high[c] = strip->centre[c] + reach;
    }
}

/* Whether b lies wholly beyond one of a's sides. */
static int is_beyond(const cfd_strip *a, const cfd_strip *b)
{
    const double x = b->centre[0] - a->centre[0], y = b->centre[1] - a->centre[1], *u = a->axis, *v = b->axis;
    const double cosine = fabs(u[0] * v[0] + u[1] * v[1]), sine = fabs(u[0] * v[1] - u[1] * v[0]);
    return fabs(x * u[0] + y * u[1]) > a->half[0] + b->half[0] * cosine + b->half[1] * sine ||
           fabs(y * u[0] - x * u[1]) > a->half[1] + b->half[0] * sine + b->half[1] * cosine;
}

int cfd_strips_are_apart(const cfd_strip *a, const cfd_strip *b) { return is_beyond(a, b) || is_beyond(b, a); }
