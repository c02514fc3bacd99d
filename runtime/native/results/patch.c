#include "results/patch.h"

#include "results/local_fit.h"

#define ENOUGH_VALUES 12
#define MOST_ENTRIES 1024 /* of the rows that share a fit */
#define IN_ROW 1.4142135623730951 /* a point that a row uses counts twice in the fit that judges it */
/* The first takes in the nodes at (3, 1); within 3 steps, Im z^8 + 14 Im z^4 is 0 at them all. */
#define PATCH_REACH 3.2
#define CHECK_REACH 3.7
/* Singular functions only follow noise if they lower the misfit by less than the first factor, and it is below the
 * second share of u's local variation without them. A true singularity leaves a hundredth. */
#define TELLING 30.0
#define SMOOTH_MISFIT 1e-4
#define AT_JOINT 2.0 /* steps; from farther off, a true singularity looks smooth too */
#define SLIGHT_JUMP 0.03 /* of what u varies by within a stiff Robin wall's a / alpha, which blurs a jump */

typedef struct job {
    const cfd_known *known;
    const double *centres;
    void (*fit)(cfd_local_fit *w, const struct job *to, int lane, int64_t k);
    int purpose;
    const cfd_judged_rows *rows;
    const int64_t *order, *start;
    double *out, *misfit;
    cfd_singular_term *terms;
    const int32_t *slots;
} job;

static int is_by_steep_term(const cfd_local *local, const cfd_known *known)
{
    int is_so = 0;
    for (int s = 0; s < local->singular_count; s++) {
        const cfd_singular *function = local->singular[s];
        const double x = function->x - local->x, y = function->y - local->y;
        is_so |= function->power < 1 && x * x + y * y < AT_JOINT * AT_JOINT &&
                 isnan(known->amplitudes[function - known->conditions->singular]);
    }
    return is_so;
}

/* Where u is smooth at a corner, a term with an infinite gradient would blow the nodes' small errors up. */
static void drop_idle_terms(cfd_local_fit *w, const cfd_known *known, int lane, double reach)
{
    const double allowed = cfd_min(TELLING * w->misfit, SMOOTH_MISFIT * w->unit);
    unsigned slight = 0;
    for (int s = 0; s < w->local.singular_count; s++) {
        const cfd_singular *function = w->local.singular[s];
        if (function->power == 0 && fabs(w->amounts[CFD_FUNCTIONS + s]) < SLIGHT_JUMP * function->soft)
            slight |= 1u << s;
    }
    const int may_be_smooth = w->gain * w->misfit <= allowed;
    if (may_be_smooth)
        w->left_out = ~0u, cfd_fit_points(w, known, lane, CFD_FOR_PATCHES, reach, 0);
    if (may_be_smooth ? w->misfit > allowed : slight != 0) /* they may tell only together */
        w->left_out = slight, cfd_fit_points(w, known, lane, CFD_FOR_PATCHES, reach, 0);
    w->left_out = 0;
}

static void fit_patch(cfd_local_fit *w, const job *to, int lane, int64_t k)
{
    const cfd_known *known = to->known;
    cfd_local *local = &w->local;
    cfd_centre_on(local, known->conditions, to->centres + 2 * k, to->purpose);
    const double wanted = to->purpose == CFD_FOR_PATCHES ? PATCH_REACH : CHECK_REACH;
    const double reach = cfd_reach_values(local, known->data->grid, known->conditions, wanted, ENOUGH_VALUES);
    w->is_steep = to->purpose == CFD_FOR_PATCHES && is_by_steep_term(local, known);
    cfd_fit_points(w, known, lane, to->purpose, reach, 0);
    if (w->is_steep)
        drop_idle_terms(w, known, lane, reach);
    const int64_t slot = to->slots ? to->slots[k] : k;
    to->misfit[slot] = w->misfit;

    double amplitudes[CFD_MOST_SINGULAR];
    cfd_singular_term *term = to->terms + slot * CFD_MOST_SINGULAR, *end = term + CFD_MOST_SINGULAR;
    for (int s = 0; s < local->singular_count; s++) {
        const double amplitude = amplitudes[s] = w->fixed[s] + w->unit * w->amounts[CFD_FUNCTIONS + s];
        if (amplitude != 0)
            *term++ = (cfd_singular_term){local->terms[s].function, amplitude, local->terms[s].angle, w->drift.re,
                                          w->drift.im};
    }
    while (term < end)
        *term++ = (cfd_singular_term){.function = -1};
    cfd_sum_polynomials(w, lane, amplitudes, to->out + slot * CFD_TERMS);
}

/* Where a target is among the points seen, or -1. */
CFD_INLINE int place_of(const cfd_seen *seen, int64_t target)
{
    int64_t place = -1;
    for (int64_t p = 0; p < seen->count; p++) { /* with no early exit, this vectorises */
        const int64_t own = seen->target[p] == target ? p : -1;
        place = own > place ? own : place;
    }
    return (int)place;
}

/* The entries of some rows, by the places of their points among those seen. */
typedef struct {
    double weights[MOST_ENTRIES];
    int places[MOST_ENTRIES], count;
} entries;

/* Adds a row's entries, and any of its points that are not yet seen. Returns 0 if there is no room, or if such a point
 * may lie on another branch of a singular function than a line from the centre leads to. */
CFD_INLINE int take_row(cfd_local_fit *w, const job *to, int64_t row, int is_alone, entries *taken)
{
    const cfd_judged_rows *rows = to->rows;
    const cfd_known *known = to->known;
    cfd_local *local = &w->local;
    const double *centre = rows->centres + 2 * row;
    const int is_central = centre[0] == local->x && centre[1] == local->y, first = taken->count;
    if (known->conditions->probes && local->singular_count && !is_central)
        return 0; /* by a junction, a good conductor would amplify the little that this changes */
    for (int64_t e = -1; e < rows->width; e++) {
        const double weight = e < 0 ? -rows->diagonal[row] : rows->weights[row * rows->width + e];
        if (weight == 0)
            continue;
        const int64_t target =
            e < 0 ? cfd_node_at(known->data->grid, centre[0], centre[1]) : rows->targets[row * rows->width + e];
        int place = place_of(&local->seen, target);
        const int is_unsure = place < 0 && local->singular_count && !is_central;
        if (!is_alone && (is_unsure || taken->count == MOST_ENTRIES || local->seen.count == CFD_MOST_SEEN))
            return taken->count = first, 0;
        if (place < 0)
            w->weight[place = local->seen.count] = 1,
                              cfd_add_target(local, known->data->grid, known->conditions, target);
        else
            w->weight[place] = IN_ROW;
        taken->places[taken->count] = place, taken->weights[taken->count++] = weight;
    }
    return 1;
}

/* The values satisfy a row, so what the fit leaves in it is the row applied to the fit's residual. */
CFD_CLONED static void fit_truncation(cfd_local_fit *w, const job *to, int lane, int64_t k)
{
    const cfd_known *known = to->known;
    const cfd_judged_rows *rows = to->rows;
    const int64_t *first = to->order + to->start[k], *end = to->order + to->start[k + 1];
    cfd_local *local = &w->local;
    cfd_seen *seen = &local->seen;
    cfd_centre_on(local, known->conditions, to->centres + 2 * k, CFD_FOR_CHECKS);
    const double reach =
        cfd_reach_values(local, known->data->grid, known->conditions, CFD_TRUNCATION_REACH, ENOUGH_VALUES);
    if (seen->count > CFD_MOST_SEEN - 1 - rows->width)
        seen->count = CFD_MOST_SEEN - 1 - (int)rows->width;
    for (int p = 0; p < seen->count; p++)
        w->weight[p] = 1;
    entries taken;
    taken.count = 0;
    for (const int64_t *row = first; row < end; row++) /* until the fit is made, this holds where its entries end */
        rows->misfit[*row] = take_row(w, to, *row, end == first + 1, &taken) ? taken.count : -1;
    cfd_fit_points(w, known, lane, CFD_FOR_CHECKS, reach, 1);
    for (int e = 0; first < end; first++) {
        if (rows->misfit[*first] < 0)
            continue;
        double sum = 0;
        for (; e < rows->misfit[*first]; e++)
            sum -= taken.weights[e] * w->target[taken.places[e]] / w->weight[taken.places[e]];
        rows->truncation[*first] = w->unit * sum, rows->misfit[*first] = w->misfit;
    }
}

static int fit_all(const job *to, int64_t n)
{
    const cfd_data *data = to->known->data;
    int failures = 0;
    CFD_OMP(parallel reduction(+ : failures) if (n > 64))
    {
        cfd_local_fit *w = (cfd_local_fit *)cfd_new_workspace(sizeof *w);
        failures += !w;
        CFD_OMP(for schedule(dynamic, 2))
        for (int64_t first = 0; first < n; first += CFD_LANES) {
            int count = n - first < CFD_LANES ? (int)(n - first) : CFD_LANES;
            if (!w)
                continue;
            w->left_out = 0, w->is_steep = 0;
            cfd_expand_block(&w->expansions, data, count, to->centres + 2 * first, w->particular[0]);
            cfd_remainder_block(w->expansions.jets, w->particular[CFD_TERMS]);
            for (int lane = 0; lane < count; lane++) {
                cfd_take_basis(&w->expansions, data, lane);
                for (int t = CFD_TERMS; t < CFD_NEXT_TERMS && w->local.is_about_axis; t++)
                    w->particular[t][lane] = 0;
                to->fit(w, to, lane, first + lane);
            }
        }
        cfd_aligned_free(w);
    }
    return !failures;
}

int cfd_fit_patches(const cfd_known *known, int purpose, int64_t n, const double *centres, const int32_t *slots,
                    double *patches, cfd_singular_term *terms, double *misfit)
{
    const job to = {known,          centres,          fit_patch,      .purpose = purpose,
                    .out = patches, .misfit = misfit, .terms = terms, .slots = slots};
    return fit_all(&to, n);
}

int cfd_fit_truncation(const cfd_known *known, const cfd_judged_rows *rows, const int64_t *order, int64_t n,
                       const int64_t *start, const double *centres)
{
    const job to = {known, centres, fit_truncation, CFD_FOR_CHECKS, rows, order, start, NULL, NULL, NULL, NULL};
    return fit_all(&to, n);
}
