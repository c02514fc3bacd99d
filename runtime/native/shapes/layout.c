/* Panels are halved until their chords, thickened by a bound on their bending, are apart or as thin as round-off. */
#include "shapes/layout.h"

#include <float.h>

#include "shapes/box_tree.h"
#include "shapes/strip_tree.h"

#define TERMS CFD_LAYOUT_TERMS

typedef struct {
    double x, y;
} vector;

typedef struct {
    const double *series;
    vector start, end;
    double bend; /* at least |d²p/ds²| */
    double tolerance; /* anything nearer touches */
    double position; /* length of the loop before this panel, by chords */
    double length, loop_length;
    int32_t loop, next;
} panel;

typedef struct {
    const panel *panel;
    double from, to; /* in s */
    vector start, end;
} arc;

typedef struct {
    const panel *panels;
    const cfd_strip *strips;
    const cfd_box *tree; /* of the panels, for rays */
    double *where;
    int32_t *pair;
} search;

static vector minus(vector a, vector b) { return (vector){a.x - b.x, a.y - b.y}; }
static double dot(vector a, vector b) { return a.x * b.x + a.y * b.y; }
static double cross(vector a, vector b) { return a.x * b.y - a.y * b.x; }
static double norm(vector a) { return sqrt(dot(a, a)); }
static double larger(double a, double b) { return a > b ? a : b; }
static double smaller(double a, double b) { return a < b ? a : b; }

static vector point_at(const double *series, double s)
{
    vector b1 = {0, 0}, b2 = {0, 0};
    for (int k = TERMS - 1; k > 0; k--) {
        vector b0 = {series[k] + 2 * s * b1.x - b2.x, series[TERMS + k] + 2 * s * b1.y - b2.y};
        b2 = b1;
        b1 = b0;
    }
    return (vector){series[0] + (s * b1.x - b2.x), series[TERMS] + (s * b1.y - b2.y)};
}

static arc whole(const panel *p) { return (arc){p, -1, 1, p->start, p->end}; }
static vector chord(const arc *a) { return minus(a->end, a->start); }
static double thickness(const arc *a) { return a->panel->bend * (a->to - a->from) * (a->to - a->from) / 8; }

static void halve(const arc *a, arc halves[2])
{
    halves[0] = halves[1] = *a;
    halves[0].to = halves[1].from = (a->from + a->to) / 2;
    halves[0].end = halves[1].start = point_at(a->panel->series, halves[0].to);
}

/* Distance from p to the chord; `along` gets the nearest place on it, from 0 to 1. */
static double distance(vector p, const arc *a, double *along)
{
    vector d = chord(a), r = minus(p, a->start);
    *along = smaller(1, larger(0, dot(r, d) / larger(dot(d, d), DBL_MIN)));
    return norm((vector){r.x - *along * d.x, r.y - *along * d.y});
}

/* Whether the ends of b lie on opposite sides of a's line, each by more than the margin. */
static int straddles(const arc *a, const arc *b, double margin)
{
    vector d = chord(a);
    double start = cross(d, minus(b->start, a->start)), end = cross(d, minus(b->end, a->start));
    return (start < 0) != (end < 0) && smaller(fabs(start), fabs(end)) > margin * norm(d);
}

/* Whether b starts where a ends, and the cones that hold their tangents keep them apart from there on. */
static int diverges(const search *s, const arc *a, const arc *b)
{
    if (a->to != 1 || b->from != -1 || s->panels + a->panel->next != b->panel)
        return 0;
    vector u = chord(a), v = chord(b);
    double lu = norm(u), lv = norm(v), spread = 4 * (thickness(a) * lv + thickness(b) * lu);
    if (spread >= 0.9 * lu * lv)
        return 0;
    return dot(u, v) > 0 || fabs(cross(u, v)) > 1.6 * spread + 4 * a->panel->tolerance * (lu + lv);
}

static double position(const arc *a, double along)
{
    return a->panel->position + a->panel->length * (a->from + along * (a->to - a->from) + 1) / 2;
}

/* Points close along their loop may be close in the plane too: at any joint, and for some way into a cusp. */
static int are_neighbours(const arc *a, double along_a, const arc *b, double along_b)
{
    const panel *p = a->panel, *q = b->panel;
    if (p->loop != q->loop)
        return 0;
    double apart = fabs(position(a, along_a) - position(b, along_b));
    double reach = p->bend + q->bend > 0 ? 1e-3 * p->loop_length : 1e-6 * p->loop_length;
    return smaller(apart, p->loop_length - apart) < smaller(reach + 1e4 * p->tolerance, 1e-2 * p->loop_length);
}

static int report(const search *s, const arc *a, const arc *b, double along)
{
    s->where[0] = a->start.x + along * chord(a).x;
    s->where[1] = a->start.y + along * chord(a).y;
    s->pair[0] = a->panel->loop;
    s->pair[1] = b->panel->loop;
    return 1;
}

static int arcs_meet(const search *s, const arc *a, const arc *b)
{
    if (diverges(s, a, b) || diverges(s, b, a))
        return 0;
    double tolerance = larger(a->panel->tolerance, b->panel->tolerance), thick = thickness(a) + thickness(b);
    double on_a[4] = {0, 1, 0, 0}, on_b[4] = {0, 0, 0, 1};
    double gaps[4] = {distance(a->start, b, on_b), distance(a->end, b, on_b + 1), distance(b->start, a, on_a + 2),
                      distance(b->end, a, on_a + 3)};
    double gap = smaller(smaller(gaps[0], gaps[1]), smaller(gaps[2], gaps[3]));
    /* The margin keeps round-off from making distant chords on one line seem to cross. */
    int crossed = straddles(a, b, tolerance / 8) && straddles(b, a, tolerance / 8);
    if (!crossed && gap > thick + tolerance)
        return 0;
    if (thick > tolerance / 4) {
        arc halves[2];
        int first = thickness(a) > thickness(b);
        halve(first ? a : b, halves);
        return arcs_meet(s, halves, first ? b : a) || arcs_meet(s, halves + 1, first ? b : a);
    }
    if (crossed && gap > tolerance)
        return report(s, a, b, cross(minus(b->start, a->start), chord(b)) / cross(chord(a), chord(b)));
    for (int k = 0; k < 4; k++)
        if (gaps[k] <= tolerance && !are_neighbours(a, on_a[k], b, on_b[k]))
            return report(s, a, b, on_a[k]);
    return 0;
}

/* Whether the panels under two strips meet each other, or those under one meet among themselves. */
static int strips_meet(const search *s, const cfd_strip *a, const cfd_strip *b)
{
    if (a == b) {
        if (a->count == 1)
            return 0;
        const cfd_strip *left = a + 1, *right = cfd_second_half(a);
        return strips_meet(s, left, left) || strips_meet(s, right, right) || strips_meet(s, left, right);
    }
    if (cfd_strips_are_apart(a, b))
        return 0;
    if (a->count == 1 && b->count == 1) {
        arc first = whole(s->panels + a->first), second = whole(s->panels + b->first);
        return arcs_meet(s, &first, &second);
    }
    if (a->count == 1 || (b->count > 1 && b->half[1] > a->half[1]))
        return strips_meet(s, b, a);
    return strips_meet(s, a + 1, b) || strips_meet(s, cfd_second_half(a), b);
}

static double extent(const cfd_box *box) { return box->high[0] - box->low[0] + box->high[1] - box->low[1]; }

/* The same for a tree whose items are the root strips of loops. */
static int loops_meet(const search *s, const cfd_box *tree, const cfd_box *a, const cfd_box *b)
{
    if (!cfd_boxes_meet(a, b))
        return 0;
    if (a->item >= 0 && b->item >= 0)
        return strips_meet(s, s->strips + a->item, s->strips + b->item);
    if (a->item >= 0 || (b->item < 0 && extent(b) > extent(a)))
        return loops_meet(s, tree, b, a);
    const cfd_box *left = a + 1, *right = tree + a->right;
    if (a == b)
        return loops_meet(s, tree, left, left) || loops_meet(s, tree, right, right) || loops_meet(s, tree, left, right);
    return loops_meet(s, tree, left, b) || loops_meet(s, tree, right, b);
}

/* Whether the ray from p towards +x crosses the arc an odd number of times. */
static int crosses_ray(const arc *a, vector p)
{
    double along, thick = thickness(a);
    if (thick > a->panel->tolerance / 8 && distance(p, a, &along) <= 2 * thick) {
        arc halves[2];
        halve(a, halves);
        return crosses_ray(halves, p) ^ crosses_ray(halves + 1, p);
    }
    if ((a->start.y > p.y) == (a->end.y > p.y))
        return 0;
    return (cross(chord(a), minus(p, a->start)) > 0) == (a->end.y > p.y);
}

/* Append the loop of each panel that the ray crosses oddly. Return the new count. */
static int64_t cast_ray(const search *s, const cfd_box *box, vector p, int32_t *hits, int64_t count)
{
    if (p.y < box->low[1] || p.y > box->high[1] || p.x > box->high[0])
        return count;
    if (box->item < 0)
        return cast_ray(s, s->tree + box->right, p, hits, cast_ray(s, box + 1, p, hits, count));
    arc a = whole(s->panels + box->item);
    if (crosses_ray(&a, p))
        hits[count++] = a.panel->loop;
    return count;
}

/* `odd` has a zero for each loop, before and after. */
static int32_t parent_of(const search *s, const panel *own, const double *areas, int32_t *hits, uint8_t *odd)
{
    int64_t count = cast_ray(s, s->tree, own->start, hits, 0);
    int32_t parent = -1;
    for (int64_t k = 0; k < count; k++)
        odd[hits[k]] ^= 1;
    for (int64_t k = 0; k < count; k++) {
        int32_t loop = hits[k];
        if (odd[loop] && loop != own->loop && (parent < 0 || fabs(areas[loop]) < fabs(areas[parent])))
            parent = loop;
        odd[loop] = 0;
    }
    return parent;
}

static void describe_loop(const double *coefficients, int32_t loop, int32_t first, int32_t last, panel *panels)
{
    double length = 0, farthest = 0;
    for (int32_t k = first; k < last; k++) {
        const double *series = coefficients + (int64_t)k * 2 * TERMS;
        panels[k] = (panel){.series = series, .start = point_at(series, -1), .loop = loop};
        panels[k].next = k + 1 < last ? k + 1 : first;
        for (int j = 2; j < TERMS; j++)
            panels[k].bend += norm((vector){series[j], series[TERMS + j]}) * (j * j * (j * j - 1) / 3);
    }
    for (panel *p = panels + first; p < panels + last; p++) {
        p->end = panels[p->next].start; /* shared exactly, so that no ray slips through a joint */
        p->position = length;
        p->length = norm(minus(p->end, p->start));
        length += p->length;
        farthest = larger(farthest, norm(p->start));
    }
    for (panel *p = panels + first; p < panels + last; p++) {
        p->loop_length = length;
        p->tolerance = 64 * DBL_EPSILON * length + 8 * DBL_EPSILON * farthest + DBL_MIN;
    }
}

/* ∮ x dy, with x measured from the loop's first panel against cancellation. */
static double area_of(const panel *first, const panel *last)
{
    double integrals[2 * TERMS] = {0}, area = 0; /* of T_k */
    for (int k = 0; k < 2 * TERMS; k += 2)
        integrals[k] = 2.0 / (1 - k * k);
    for (const panel *p = first; p < last; p++) {
        double slope[TERMS + 1] = {0};
        for (int k = TERMS - 1; k > 0; k--)
            slope[k - 1] = slope[k + 1] + 2 * k * p->series[TERMS + k];
        slope[0] /= 2;
        for (int k = 0; k < TERMS; k++) {
            double sum = 0;
            for (int j = k % 2; j < TERMS; j += 2)
                sum += slope[j] * (integrals[k + j] + integrals[abs(k - j)]);
            area += (k ? p->series[k] : p->series[0] - first->series[0]) * sum / 2;
        }
    }
    return area;
}

static cfd_box box_of(const panel *p, int64_t item)
{
    double margin = p->bend / 2 + p->tolerance;
    return (cfd_box){{smaller(p->start.x, p->end.x) - margin, smaller(p->start.y, p->end.y) - margin},
                     {larger(p->start.x, p->end.x) + margin, larger(p->start.y, p->end.y) + margin},
                     item,
                     0};
}

/* 1 if any loops cross or touch, 0 if none do, and -1 if memory is short. */
static int32_t find_contact(search s, int64_t count, int64_t loops, const int32_t *first)
{
    cfd_thick_chord *chords = malloc((size_t)count * sizeof *chords);
    cfd_strip *strips = malloc(2 * (size_t)count * sizeof *strips);
    cfd_box *leaves = malloc((size_t)loops * sizeof *leaves), *tree = NULL;
    if (chords && strips && leaves) {
        for (int64_t k = 0; k < count; k++) {
            const panel *p = s.panels + k;
            chords[k] =
                (cfd_thick_chord){{{p->start.x, p->start.y}, {p->end.x, p->end.y}}, p->bend / 2 + 2 * p->tolerance};
        }
        for (int64_t k = 0; k < loops; k++) {
            const int64_t root = 2 * (int64_t)first[k];
            cfd_strip_tree(chords, first[k], first[k + 1] - first[k], strips + root);
            leaves[k] = (cfd_box){.item = root};
            cfd_strip_bounds(strips + root, leaves[k].low, leaves[k].high);
        }
        tree = cfd_box_tree(leaves, loops);
    }
    s.strips = strips;
    const int32_t status = tree ? loops_meet(&s, tree, tree, tree) : -1;
    free(chords);
    free(strips);
    free(leaves);
    free(tree);
    return status;
}

/* 0, or -1 if memory is short. */
static int32_t find_parents(search s, int64_t count, int64_t loops, const int32_t *first, const double *areas,
                            int32_t *parents)
{
    if (loops == 1) {
        parents[0] = -1;
        return 0;
    }
    cfd_box *leaves = malloc((size_t)count * sizeof *leaves), *tree = NULL;
    int32_t *hits = malloc((size_t)count * sizeof *hits);
    uint8_t *odd = calloc((size_t)loops, 1);
    if (leaves && hits && odd) {
        for (int64_t k = 0; k < count; k++)
            leaves[k] = box_of(s.panels + k, k);
        tree = cfd_box_tree(leaves, count);
    }
    s.tree = tree;
    for (int64_t k = 0; k < loops && tree; k++)
        parents[k] = parent_of(&s, s.panels + first[k], areas, hits, odd);
    const int32_t status = tree ? 0 : -1;
    free(leaves);
    free(tree);
    free(hits);
    free(odd);
    return status;
}

int32_t cfd_loop_layout(int64_t count, const double *coefficients, int64_t loops, const int32_t *first,
                        double clearance, double *areas, double *where, int32_t *pair, int32_t *parents)
{
    panel *panels = malloc((size_t)count * sizeof *panels);
    if (!panels)
        return -1;
    for (int32_t k = 0; k < loops; k++) {
        describe_loop(coefficients, k, first[k], first[k + 1], panels);
        areas[k] = area_of(panels + first[k], panels + first[k + 1]);
    }
    for (int64_t k = 0; k < count; k++)
        panels[k].tolerance += clearance;
    const search s = {.panels = panels, .where = where, .pair = pair};
    int32_t status = find_contact(s, count, loops, first);
    if (!status)
        status = find_parents(s, count, loops, first, areas, parents);
    free(panels);
    return status;
}
