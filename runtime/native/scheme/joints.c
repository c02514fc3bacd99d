#include "scheme/joints.h"

#define LEAST_JUMP 1e-9 /* of the range of g: a smaller step is round-off */
#define LEAST_OPENING 0.02 /* radians; a cusp counts as this */

static double turn_between(double x0, double y0, double x1, double y1)
{
    return atan2(x0 * y1 - y0 * x1, x0 * x1 + y0 * y1);
}

double cfd_opening(const cfd_joints *all, int64_t before, int64_t after)
{
    const cfd_side_end *last = all->ends + 2 * before + 1, *first = all->ends + 2 * after;
    const double rough = first->turned - last->turned + (after <= before ? all->joints[before].loop_turn : 0);
    const double turn = turn_between(last->nx, last->ny, first->nx, first->ny);
    return cfd_max(LEAST_OPENING, cfd_min(CFD_TURN, CFD_PI - (turn + CFD_TURN * rint((rough - turn) / CFD_TURN))));
}

int cfd_has_jump(const cfd_joints *all, int64_t before, int64_t after)
{
    const cfd_side_end *last = all->ends + 2 * before + 1, *first = all->ends + 2 * after;
    return last->softness < CFD_STIFF && first->softness < CFD_STIFF && fabs(last->value - first->value) > all->noise;
}

/* Only chords tell which way a cusp turns. */
static void follow_chords(cfd_joints *all)
{
    const cfd_wall *wall = all->wall;
    const cfd_arc *first = wall->arcs, *end = wall->arcs + wall->arc_count;
    double turned = 0;
    for (const cfd_arc *arc = first; arc < end; arc++) {
        if (arc == first || arc->side != arc[-1].side)
            all->ends[2 * arc->side].turned = turned;
        all->ends[2 * arc->side + 1].turned = turned;
        const cfd_arc *next = arc + 1 < end && arc[1].loop == arc->loop ? arc + 1 : first;
        if (next->panel != arc->panel || wall->terms[arc->panel] > 2)
            turned += turn_between(arc->x1 - arc->x0, arc->y1 - arc->y0, next->x1 - next->x0, next->y1 - next->y0);
        if (next != first)
            continue;
        for (int64_t side = first->side; side <= arc->side; side++)
            all->joints[side].loop_turn = turned;
        first = arc + 1, turned = 0;
    }
}

/* Returns the largest limit. */
static double describe_ends(cfd_joints *all, const int64_t *run_start, const double *limits, const double *softness,
                            const double *alpha)
{
    double high = -INFINITY, low = INFINITY, largest = 0;
    for (int64_t k = 0; k < 2 * all->wall->sides; k++) {
        const cfd_wall_point *point = all->wall->points + run_start[(k + 1) / 2] - k % 2;
        cfd_side_end *end = all->ends + k;
        *end =
            (cfd_side_end){point->x, point->y, point->nx, point->ny, 0, 0, limits[k], isnan(limits[k]) ? 0 : limits[k]};
        if (all->sides[k / 2].is_flux) {
            end->softness = softness[k] < all->round_off ? 0 : softness[k];
            end->value = isfinite(limits[k] / alpha[k]) ? limits[k] / alpha[k] : 0;
        }
        if (end->softness < CFD_STIFF && !isnan(end->value))
            high = cfd_max(high, end->value), low = cfd_min(low, end->value);
        largest = cfd_max(largest, fabs(end->limit));
    }
    const double share = LEAST_JUMP + 100 * all->wall->tolerance / all->size;
    all->noise = high < low ? 0 : share * (high - low) + 1e-12 * cfd_max(high, -low);
    return largest;
}

static int changes_after(const cfd_joints *all, int64_t k, double largest)
{
    const cfd_side *side = all->sides + k, *next = all->sides + side->next;
    const double step = fabs(all->ends[2 * k + 1].limit - all->ends[2 * side->next].limit);
    return side->label != next->label || (side->piece == next->piece && step > LEAST_JUMP * largest);
}

int cfd_describe_joints(cfd_joints *all, const int64_t *run_start, const double *limits, const double *softness,
                        const double *alpha, int has_plain_data)
{
    const cfd_wall *wall = all->wall;
    const double largest = describe_ends(all, run_start, limits, softness, alpha);
    follow_chords(all);
    int has_joint = 0, has_jump = 0;
    for (int64_t k = 0; k < wall->sides; k++) {
        const int64_t next = all->sides[k].next;
        const cfd_side_end *last = all->ends + 2 * k + 1, *first = all->ends + 2 * next;
        cfd_joint *joint = all->joints + k;
        joint->opening = cfd_opening(all, k, next), joint->is_tip = 0;
        has_jump |= (joint->jumps = cfd_has_jump(all, k, next)) != 0;
        joint->is_joint = next != k || joint->jumps || fabs(last->nx - first->nx) + fabs(last->ny - first->ny) > 1e-7;
        has_joint |= joint->is_joint != 0;
        joint->is_plain = has_plain_data && !all->sides[k].is_robin;
        for (int64_t panel = wall->side_start[k]; panel < wall->side_start[k + 1]; panel++)
            joint->is_plain &= wall->terms[panel] <= 2;
        all->joints[next].is_distinct = changes_after(all, k, largest) && changes_after(all, next, largest);
    }
    return has_joint + has_jump;
}
