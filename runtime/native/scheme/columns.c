#include "scheme/columns.h"

int cfd_local_columns(const cfd_data *data, const cfd_conditions *conditions, int degree, double reach,
                      int64_t first_probe, int64_t end_probe, int64_t *targets, double *offsets, double *applied,
                      int64_t *singular, double *monomials, double *leaks)
{
    cfd_workspace *w = cfd_new_workspace(sizeof *w);
    if (!w)
        return -1;
    cfd_local *local = &w->local;
    cfd_seen *seen = &local->seen;
    const double centre[2] = {conditions->points[first_probe].x, conditions->points[first_probe].y};
    cfd_expand_block(w, data, 1, centre, NULL);
    cfd_take_basis(w, data, 0);
    cfd_centre_on(local, conditions, centre, CFD_FOR_CHECKS);
    cfd_gather(local, data->grid, conditions, reach, 0, 0);
    if (seen->count > CFD_MOST_SEEN - (end_probe - first_probe))
        seen->count = CFD_MOST_SEEN - (int)(end_probe - first_probe);
    for (int64_t k = first_probe; k < end_probe && seen->count < CFD_MOST_SEEN; k++)
        cfd_add_seen(seen, conditions->points[k].x - centre[0], conditions->points[k].y - centre[1],
                     conditions->points + k, -1 - k);
    const int functions = 2 * degree + 1, terms = degree < 7 && !local->is_about_axis ? cfd_terms(degree) : CFD_TERMS;
    cfd_apply_to_monomials(local, conditions, CFD_DEGREE);
    cfd_apply_to_basis(local, terms, 0.5);
    cfd_apply_to_singular(local, conditions, degree, cfd_drift(local), functions);
    for (int k = 0; k < local->singular_count; k++)
        singular[k] = local->singular[k] - conditions->singular;
    for (int f = 0; f < functions + local->singular_count; f++)
        memcpy(applied + f * CFD_MOST_SEEN, local->applied[f], sizeof(double[CFD_MOST_SEEN]));
    const int count = seen->count;
    for (int p = 0; p < count; p++) {
        targets[p] = seen->target[p], offsets[2 * p] = seen->x[p], offsets[2 * p + 1] = seen->y[p];
        leaks[p] = cfd_is_datum(conditions, targets[p]) ? local->level[p] : 0;
        for (int t = 0; t < CFD_TERMS; t++) {
            const double monomial = monomials[p * CFD_TERMS + t] = t < terms ? cfd_monomial(local, t, p) : 0;
            leaks[p] += t ? monomial * local->basis[0][t] : 0;
        }
    }
    cfd_aligned_free(w);
    return count;
}
