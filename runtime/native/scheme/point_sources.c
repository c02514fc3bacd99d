#include "scheme/point_sources.h"

int cfd_logarithm_terms(const cfd_data *data, const cfd_conditions *conditions, const double *amplitudes, int degree,
                        int64_t n, int64_t width, const double *centres, const int64_t *targets, const double *weights,
                        double *out)
{
    cfd_workspace *w = cfd_new_workspace(sizeof *w);
    for (int64_t k = 0; w && k < n; k++) {
        cfd_local *local = &w->local;
        if (k % CFD_LANES == 0) {
            const int count = n - k < CFD_LANES ? (int)(n - k) : CFD_LANES;
            cfd_expand_block(w, data, count, centres + 2 * k, NULL);
        }
        cfd_take_basis(w, data, (int)(k % CFD_LANES));
        cfd_centre_on(local, conditions, centres + 2 * k, CFD_FOR_SOURCES);
        local->view.x = local->x, local->view.y = local->y, local->seen.count = 0;
        double used[CFD_MOST_SEEN];
        for (int64_t e = k * width; e < (k + 1) * width; e++)
            if (weights[e] != 0)
                used[local->seen.count] = weights[e], cfd_add_target(local, data->grid, conditions, targets[e]);
        cfd_take_conditions(local, conditions);
        cfd_apply_to_singular(local, conditions, degree, cfd_drift(local), 0);
        out[k] = 0;
        for (int s = 0; s < local->singular_count; s++)
            for (int p = 0; p < local->seen.count; p++)
                out[k] -= amplitudes[local->singular[s] - conditions->singular] * used[p] * local->applied[s][p];
    }
    const int has_memory = w != NULL;
    cfd_aligned_free(w);
    return has_memory;
}
