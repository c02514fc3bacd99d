#include "results/patch.h"

#define LOW_FUNCTIONS 9 /* those up to degree 4 */
#define ENOUGH_VALUES 12

typedef struct {
    cfd_local local;
    _Alignas(64) double jets[CFD_JET_BLOCK], basis[CFD_FUNCTIONS * CFD_TERMS * CFD_LANES];
    _Alignas(64) double particular[CFD_NEXT_TERMS][CFD_LANES], weight[CFD_MOST_SEEN], target[CFD_MOST_SEEN];
} workspace;

typedef struct {
    const cfd_data *data;
    const cfd_conditions *conditions;
    const double *given, *values;
} job;

CFD_INLINE double dot(const double *a, const double *b, int count)
{
    cfd_lanes sum = {0};
    for (int block = 0; block < count / CFD_LANES; block++)
        sum += ((const cfd_lanes *)a)[block] * ((const cfd_lanes *)b)[block];
    return ((sum[0] + sum[4]) + (sum[2] + sum[6])) + ((sum[1] + sum[5]) + (sum[3] + sum[7]));
}

/* Least squares by modified Gram-Schmidt, on the columns from `first` on. Where the points cannot tell the functions
 * apart, as in a thin wedge, a column's remainder is round-off, and that function is left out. */
CFD_INLINE void least_squares(workspace *w, int first, double *amounts, double *misfit)
{
    double (*columns)[CFD_MOST_SEEN] = w->local.applied, upper[CFD_FUNCTIONS][CFD_FUNCTIONS];
    const int count = w->local.padded;
    const double total_weight = dot(w->weight, w->weight, count) + 1e-300;
    for (int f = first; f < CFD_FUNCTIONS; f++) {
        if (f == LOW_FUNCTIONS)
            misfit[1] = sqrt(dot(w->target, w->target, count) / total_weight);
        double size = dot(columns[f], columns[f], count), inverse = size > 1e-14 * total_weight ? 1 / size : 0;
        for (int g = f + 1; g <= CFD_FUNCTIONS; g++) {
            double *other = g < CFD_FUNCTIONS ? columns[g] : w->target, share = dot(columns[f], other, count) * inverse;
            *(g < CFD_FUNCTIONS ? &upper[f][g] : &amounts[f]) = share;
            for (int block = 0; block < count / CFD_LANES; block++)
                ((cfd_lanes *)other)[block] -= share * ((cfd_lanes *)columns[f])[block];
        }
    }
    misfit[0] = sqrt(dot(w->target, w->target, count) / total_weight);
    for (int f = CFD_FUNCTIONS - 1; f >= first; f--)
        for (int g = f + 1; g < CFD_FUNCTIONS; g++)
            amounts[f] -= upper[f][g] * amounts[g];
}

CFD_CLONED static void fit_patch(workspace *w, const job *from, int lane, const double *centre, double *patch,
                                 double *misfit)
{
    cfd_local *local = &w->local;
    const cfd_seen *seen = &local->seen;
    const double reach =
        cfd_reach_values(local, from->data->grid, from->conditions, centre[0], centre[1], 2.9, ENOUGH_VALUES);
    const double scale = 1.45 / reach;
    cfd_take_basis(local, w->basis, lane);
    cfd_apply_to_monomials(local, from->conditions, CFD_DEGREE + 1);
    cfd_apply_to_basis(local, CFD_TERMS, scale);

    /* At a node the patch takes the node's value: only Phi_0 is not zero there. */
    int64_t i = cfd_round(centre[0]), j = cfd_round(centre[1]);
    int32_t node = (double)i == centre[0] && (double)j == centre[1] ? cfd_node(from->data->grid, i, j) : -1;
    double amounts[CFD_FUNCTIONS] = {node >= 0 ? from->values[node] : 0}, largest = 0;
    for (int p = 0; p < local->padded; p++) {
        int64_t target = p < seen->count ? seen->target[p] : 0;
        double far2 = (seen->x[p] * seen->x[p] + seen->y[p] * seen->y[p]) * (9 / (reach * reach));
        w->weight[p] = (p < seen->count) / (1 + far2 * far2 * far2);
        w->target[p] = p >= seen->count ? 0 : target >= 0 ? from->values[target] : from->given[-1 - target];
        w->target[p] -= amounts[0] * local->applied[0][p];
    }
    /* F's next degree is nothing where the patch is used, but from points farther out it would leak into the fit. */
    for (int block = 0; block < local->padded / CFD_LANES; block++) {
        cfd_lanes sum = {0};
        for (int t = 0; t < CFD_NEXT_TERMS; t++)
            sum += w->particular[t][lane] * *(cfd_lanes *)local->monomials[block][t];
        ((cfd_lanes *)w->target)[block] -= sum;
    }
    /* Scaled to order 1, so that squares neither overflow nor vanish. */
    for (int p = 0; p < local->padded; p++)
        largest = cfd_max(largest, fabs(w->target[p]));
    const double unit = largest > 1e-300 ? largest : 1;
    for (int p = 0; p < local->padded; p++)
        w->target[p] *= w->weight[p] / unit;
    for (int f = 0; f < CFD_FUNCTIONS; f++)
        for (int block = 0; block < local->padded / CFD_LANES; block++)
            ((cfd_lanes *)local->applied[f])[block] *= ((cfd_lanes *)w->weight)[block];
    least_squares(w, node >= 0, amounts, misfit);
    misfit[0] *= unit, misfit[1] *= unit;

    for (int t = 0; t < CFD_TERMS; t++)
        patch[t] = w->particular[t][lane];
    double size = unit;
    for (int f = 0; f < CFD_FUNCTIONS; f++) {
        size *= f % 2 ? scale : 1;
        double amount = f == 0 && node >= 0 ? amounts[0] : amounts[f] * size;
        for (int t = cfd_term(cfd_degree_of(f), 0); t < CFD_TERMS; t++)
            patch[t] += amount * local->basis[f][t];
    }
}

int cfd_fit_patches(const cfd_data *data, const cfd_conditions *conditions, const double *given, const double *values,
                    int64_t n, const double *centres, double *patches, double *misfit)
{
    const job from = {data, conditions, given, values};
    const cfd_family *family = cfd_family_of((int)data->fields);
    int failures = 0;
    CFD_OMP(parallel reduction(+ : failures) if (n > 64))
    {
        workspace *w = cfd_aligned_new(sizeof *w);
        failures += !w;
        CFD_OMP(for schedule(dynamic, 2))
        for (int64_t first = 0; first < n; first += CFD_LANES) {
            int count = n - first < CFD_LANES ? (int)(n - first) : CFD_LANES;
            if (!w)
                continue;
            cfd_block_jets(data, count, centres + 2 * first, w->jets);
            family->basis(w->jets, w->basis);
            family->particular(w->jets, w->particular[0]);
            cfd_remainder_block(w->jets, w->particular[CFD_TERMS]);
            for (int64_t k = first; k < first + count; k++)
                fit_patch(w, &from, (int)(k - first), centres + 2 * k, patches + k * CFD_TERMS, misfit + 2 * k);
        }
        cfd_aligned_free(w);
    }
    return !failures;
}
