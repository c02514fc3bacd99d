/* The singular functions of the joints, for the rows and patches near them to respect. */
#include "scheme/joints.h"

#define TERMS_TRIED 5
/* Smoother terms do little harm to rows, and to patches. */
#define LARGEST_ROW_POWER 3.1
#define LARGEST_POWER 4.6
/* Each power of r makes a term weaker by about the steps along its sides, between these bounds. */
#define LEAST_DECAY 4.0
#define MOST_DECAY 50.0
#define NEARLY_LOG 0.2 /* the power of z that does for its logarithm */
#define LEAST_WEIGHT 0.1 /* of a term that is nearly a polynomial, between sides with the same condition */
#define CONE 0.7 /* a cone's exponent over a wedge's */
#define SQUARE 1e-6 /* the radians by which a smooth end on the axis may be off square */
#define SPARE_RADIUS 1.3 /* for a power like a jump's, whose amplitude may be several times the range of u */
#define LEAST_RADIUS 3.0

typedef struct {
    const cfd_joints *all;
    const cfd_junctions *junctions;
    const cfd_grid *grid;
    double radius;
    cfd_singular *functions;
    int64_t count, capacity;
} list;

/* The terms that a joint may have. With them, patches gain so many powers of r on the first. */
typedef struct {
    cfd_singular terms[1 + CFD_JUNCTION_TERMS];
    int count, is_plain, is_unlike, is_tip;
    double gain, decay;
} series;

static void put(list *found, cfd_singular function, const series *own)
{
    if (own->is_tip) /* on the axis a corner is the tip of a cone. The plane's functions only tell how far to refine it
                      */
        function.uses &= ~CFD_FOR_ROWS, function.leaves = CONE * (function.leaves - 1);
    if (found->count++ < found->capacity)
        found->functions[found->count - 1] = function;
}

static void weigh(cfd_singular *f, const series *own, const list *found)
{
    const double weight = cfd_max(fabs(sin(CFD_PI * f->power)), own->is_unlike || f->power == 0 ? 1 : LEAST_WEIGHT);
    f->strength = weight * pow(own->decay, -f->power);
    f->uses = CFD_FOR_PATCHES + CFD_FOR_CHECKS;
    /* Tying a term that is not exact would give all sectors and both opinions the same error. */
    if (f->power < LARGEST_ROW_POWER)
        f->uses += CFD_FOR_ROWS + CFD_FOR_TIES * (own->gain > 0 && f->share != 0);
    /* Refining shrinks what every term leaves beyond its radius, unless it looks much the same on all levels. */
    const double full = f->power == 0                ? found->radius
                        : f->power < CFD_LIKE_A_JUMP ? SPARE_RADIUS * found->radius
                        : found->grid->zone          ? cfd_min(found->radius, CFD_FULL_RADIUS)
                                                     : found->radius;
    f->radius = cfd_max(full * pow(weight * pow(LEAST_DECAY, -f->power), 1.0 / 7), LEAST_RADIUS);
}

/* Curved sides, Robin conditions and variable data add the leading term times z, in any phase. */
static void put_spares(list *found, cfd_singular spare, const series *own)
{
    spare.power += own->gain > 0 ? 1 : NEARLY_LOG; /* beside an inexact term, they stand for that term times log z */
    /* Patches go without them. Their error is then the largest, and the checks, which have them, can measure it. */
    spare.uses = (own->is_plain ? 0 : spare.uses & CFD_FOR_ROWS) | CFD_FOR_CHECKS;
    spare.strength /= own->is_plain ? own->decay * own->decay : own->decay, spare.share = 0;
    spare.radius = cfd_min(cfd_max(spare.radius * pow(LEAST_DECAY, -2.0 / 7), LEAST_RADIUS), CFD_FULL_RADIUS);
    for (int k = 0; k < 2; k++)
        spare.phase = k * CFD_PI / 2, put(found, spare, own);
}

static void put_series(list *found, series *own)
{
    const cfd_singular *leading = NULL;
    for (cfd_singular *f = own->terms; f < own->terms + own->count; f++)
        if (f->power < LARGEST_POWER) {
            leading = leading ? leading : f;
            f->leaves = leading->power + own->gain;
            weigh(f, own, found), put(found, *f, own);
        }
    if (leading)
        put_spares(found, *leading, own);
}

static void take_junction(series *own, const cfd_junctions *junctions, int64_t sector, double scale)
{
    own->terms[0].soft = scale * junctions->soft[sector], own->count = 1 + CFD_JUNCTION_TERMS;
    for (int64_t k = 1, at = sector * CFD_JUNCTION_TERMS; k < own->count; k++, at++) {
        cfd_singular *f = own->terms + k;
        *f = own->terms[0], f->power = junctions->powers[at], f->phase = junctions->phases[at];
        f->whole = junctions->wholes[at],
        f->share = junctions->shares[at] * pow(scale, -cfd_min(f->power, LARGEST_POWER));
    }
    own->is_plain = junctions->is_plain[sector] && !junctions->is_inexact[sector];
    own->gain = junctions->is_inexact[sector] ? 0 : junctions->is_plain[sector] ? CFD_PLAIN_GAIN : 1;
}

/* Any sides between these two are so short that they count as part of the joint. */
static void put_joint(list *found, int64_t before, int64_t after)
{
    const cfd_joints *all = found->all;
    const cfd_side_end *last = all->ends + 2 * before + 1, *first = all->ends + 2 * after;
    const double scale = found->grid->wall->scale, width = scale * hypot(last->x - first->x, last->y - first->y);
    const double x = scale * (last->x + first->x) / 2, y = scale * (last->y + first->y) / 2;
    if (!all->joints[before].is_joint || width >= CFD_SHORT_SIDE ||
        cfd_cell(found->grid, cfd_floor(x), cfd_floor(y)) < 0)
        return;
    const int is_flux_before = scale * last->softness >= CFD_STIFF,
              is_flux_after = scale * first->softness >= CFD_STIFF;
    const double opening = cfd_opening(all, before, after);
    const double longer = cfd_max(all->wall->side_length[before], all->wall->side_length[after]);
    series own = {.count = TERMS_TRIED,
                  .is_plain = all->joints[before].is_plain && all->joints[after].is_plain,
                  .is_unlike = all->sides[before].label != all->sides[after].label,
                  .is_tip = all->joints[before].is_tip != 0,
                  .decay = cfd_max(LEAST_DECAY, cfd_min(MOST_DECAY, scale * cfd_min(longer, all->size / 2)))};
    own.gain = own.is_plain ? CFD_PLAIN_GAIN : 1;
    for (int k = 0; k < TERMS_TRIED; k++)
        own.terms[k] = (cfd_singular){
            x,
            y,
            atan2(first->nx, -first->ny),
            opening,
            .phase = is_flux_after ? 0 : CFD_PI / 2,
            .power = (k - 0.5 * (is_flux_before != is_flux_after)) * CFD_PI / opening,
            .width = width + 2 * scale * all->round_off,
            .soft = scale * cfd_max(is_flux_before ? 0 : last->softness, is_flux_after ? 0 : first->softness),
            .before = before,
            .after = after};
    if (is_flux_before || is_flux_after || !cfd_has_jump(all, before, after))
        own.terms[0].power = INFINITY;
    const int64_t next = all->sides[before].next;
    if (found->junctions && (found->junctions->is_junction[after] || found->junctions->is_junction[next])) {
        if (next != after)
            return; /* a blunt junction has no known terms */
        take_junction(&own, found->junctions, after, scale);
    }
    if (!own.is_tip || fabs(opening - CFD_PI / 2) >= SQUARE)
        put_series(found, &own);
}

static int counts(const list *found, int64_t side)
{
    return found->all->wall->side_length[side] * found->grid->wall->scale > CFD_SHORT_SIDE ||
           found->all->joints[side].is_distinct;
}

int64_t cfd_singular_functions(const cfd_joints *all, const cfd_junctions *junctions, const cfd_grid *grid,
                               double radius, int64_t capacity, cfd_singular *functions)
{
    list found = {all, junctions, grid, radius, functions, 0, capacity};
    for (int64_t before = 0; before < all->wall->sides; before++)
        if (counts(&found, before)) {
            int64_t after = all->sides[before].next;
            while (!counts(&found, after))
                after = all->sides[after].next;
            put_joint(&found, before, after);
        }
    return found.count;
}
