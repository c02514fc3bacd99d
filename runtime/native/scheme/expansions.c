#include "scheme/expansions.h"

#define BY_AXIS 2.9 /* steps; farther off, a row's reach stays clear of the poles */
#define BEYOND_SPAN 3.0 /* steps past the end of a stretch of the axis, where the wall leaves it */
#define LEAST_RADIUS 1e-3 /* where a wall touches the axis at one point */
#define SOLUTIONS (CFD_DEGREE + 1)

void cfd_revolve(const cfd_data *data, const double *x, int stride, int count, double *jets)
{
    for (int lane = 0; lane < count && data->is_revolved; lane++) {
        const double step = -1 / cfd_max(x[lane * stride] - data->axis, LEAST_RADIUS);
        double power = 1;
        for (int k = 1; k < CFD_DEGREE; k++)
            jets[(CFD_LOG_A * CFD_JET + cfd_term(k, 0)) * CFD_LANES + lane] += (power *= step) / k;
    }
}

static int is_by_axis(const cfd_data *data, const double *point)
{
    int is_beside = 0;
    for (int64_t k = 0; k < data->span_count && point[0] - data->axis < BY_AXIS; k++)
        is_beside |= point[1] > data->spans[2 * k] - BEYOND_SPAN && point[1] < data->spans[2 * k + 1] + BEYOND_SPAN;
    return is_beside;
}

/* The solutions and then F, about the points themselves. Only the first is not 0 there. */
static void about_axis(const cfd_data *data, const cfd_lanes *radius, const double *jets, cfd_lanes out[][CFD_TERMS])
{
    cfd_lanes moved[CFD_MAX_FIELDS][CFD_JET] = {0};
    const cfd_lanes inwards = -*radius, none = {0};
    for (int64_t field = 0; field < data->fields; field++) {
        cfd_lanes poly[CFD_TERMS] = {0};
        memcpy(poly, jets + field * CFD_JET * CFD_LANES, sizeof moved[0]);
        cfd_shift(poly, &inwards, &none);
        memcpy(moved[field], poly, sizeof moved[0]);
    }
    cfd_axis_block((const double *)moved, (double *)out);
    for (int k = 0; k <= SOLUTIONS; k++) {
        cfd_shift(out[k], radius, &none);
        const cfd_lanes centre = out[k][0];
        for (int t = 0; t < CFD_TERMS; t++)
            out[k][t] = k ? out[k][t] - centre * out[0][t] : out[k][t] / centre;
    }
}

static void expand_plainly(const cfd_data *data, const double *jets, double *basis, double *particular)
{
    const cfd_family *family = cfd_family_of((int)data->fields);
    if (basis)
        family->basis(jets, basis);
    if (particular)
        family->particular(jets, particular);
}

/* The stack holds one of these two at a time. */
__attribute__((noinline)) static void expand_revolved(const cfd_data *data, int count, const double *points,
                                                      const double *jets, double *basis, double *particular)
{
    _Alignas(64) double revolved[CFD_JET_BLOCK];
    memcpy(revolved, jets, sizeof(double[CFD_JET][CFD_LANES]) * (size_t)data->fields);
    cfd_revolve(data, points, 2, count, revolved);
    expand_plainly(data, revolved, basis, particular);
}

__attribute__((noinline)) static void replace_by_axis(const cfd_data *data, int count, const double *points,
                                                      const double *jets, double *basis, double *particular)
{
    cfd_lanes out[SOLUTIONS + 1][CFD_TERMS], radius = {0};
    int is_near[CFD_LANES], any = 0;
    for (int lane = 0; lane < count; lane++) {
        any |= is_near[lane] = is_by_axis(data, points + 2 * lane);
        radius[lane] = is_near[lane] ? points[2 * lane] - data->axis : 0;
    }
    if (any)
        about_axis(data, &radius, jets, out);
    for (int lane = 0; lane < count; lane++)
        for (int t = 0; t < CFD_TERMS && is_near[lane]; t++) {
            for (int f = 0; f < CFD_FUNCTIONS && basis; f++)
                basis[(f * CFD_TERMS + t) * CFD_LANES + lane] = f % 2 ? 0 : out[f / 2][t][lane];
            if (particular)
                particular[t * CFD_LANES + lane] = out[SOLUTIONS][t][lane];
        }
}

void cfd_expand(const cfd_data *data, int count, const double *points, const double *jets, double *basis,
                double *particular)
{
    if (!data->is_revolved) {
        expand_plainly(data, jets, basis, particular);
        return;
    }
    expand_revolved(data, count, points, jets, basis, particular);
    replace_by_axis(data, count, points, jets, basis, particular);
}
