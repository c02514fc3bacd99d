#include "results/joint_terms.h"

#define IN_FRONT 0.3 /* steps from a joint, where the patch that tells its terms' sizes is looked up */

static cfd_place place_in_front(const cfd_nested *u, int32_t level, const cfd_singular *function)
{
    const double front = function->direction + function->opening / 2;
    const double x = function->x + IN_FRONT * cos(front), y = function->y + IN_FRONT * sin(front);
    cfd_trail trail = {0};
    const int is_wanted = function->uses & CFD_FOR_PATCHES && cfd_owns(u->levels[level].grid, y, 0);
    return (cfd_place){x, y, level, is_wanted ? cfd_locate_on(u->levels + level, &trail, IN_FRONT, x, y) : CFD_OUTSIDE};
}

static cfd_joint_term term_of(const cfd_interpolant *u, int64_t number, int32_t anchor, double round_off)
{
    const cfd_singular *f = u->singular + number;
    const cfd_singular_term *fitted = u->terms + (int64_t)u->slot[anchor] * CFD_MOST_SINGULAR;
    double amplitude = 0;
    for (int k = 0; k < CFD_MOST_SINGULAR; k++)
        amplitude += fitted[k].function == number ? fitted[k].amplitude : 0;
    const double scale = u->grid->wall->scale,
                 width = cfd_max(f->width > 4 * round_off * scale ? f->width : 0, f->soft);
    const double excess = cfd_max(fabs(f->power - (double)cfd_round(f->power)), 1 / f->opening);
    const double blur = width > 0 ? pow(width, f->power) / excess : 0;
    return (cfd_joint_term){f->x / scale, f->y / scale, scale, f->power, f->leaves, amplitude, width, blur, *f};
}

int64_t cfd_joint_terms(const cfd_nested *u, double round_off, cfd_joint_term *terms)
{
    int64_t count = 0;
    for (int32_t k = 0; k < u->depth; k++) {
        const cfd_interpolant *level = u->levels + k;
        cfd_place *places = calloc((size_t)level->singular_count + 1, sizeof *places);
        if (!places)
            return -1;
        for (int64_t s = 0; s < level->singular_count; s++) {
            const cfd_singular *f = level->singular + s;
            const int is_same = s && f->before == f[-1].before && f->after == f[-1].after &&
                                !((f->uses ^ f[-1].uses) & CFD_FOR_PATCHES);
            places[s] = is_same ? places[s - 1] : place_in_front(u, k, f);
        }
        int status;
        do
            status = cfd_fit_places(u, level->singular_count, places);
        while (status > 0);
        for (int64_t s = 0; s < level->singular_count && !status; s++)
            if (places[s].anchor >= 0)
                terms[count++] = term_of(level, s, places[s].anchor, round_off);
        free(places);
        if (status)
            return -1;
    }
    return count;
}
