#include "results/local_fit.h"

#define LOW_FUNCTIONS 5 /* those up to degree 2 */
#define AT_ONCE (CFD_LANES == 8 ? 12 : 6) /* blocks of two columns that fit in the registers */
#define NO_WEIGHT 1e-30 /* of a probe, which is to have a residual but no say in the fit */
#define DATUM_WEIGHT 10.0 /* in the fit that judges a row. The data are exact, unlike the nodes */
#define OWN_WEIGHT 0.03 /* of a row's node in the fit that judges it, which in a tip would bend to follow its error */

/* On some blocks from `start` on, takes shares of `pivot` off some columns, and adds their products with the first of
 * them to `sums`. */
CFD_INLINE void project_out(const double *pivot, int start, const int blocks, int count, double *const *columns,
                            const double *shares, cfd_lanes *sums)
{
    cfd_lanes along[AT_ONCE], next[AT_ONCE];
    CFD_UNROLL
    for (int b = 0; b < blocks; b++) {
        along[b] = ((const cfd_lanes *)pivot)[start + b];
        next[b] = ((cfd_lanes *)columns[0])[start + b] - shares[0] * along[b];
    }
    for (int k = 0; k < count; k++) {
        cfd_lanes *column = (cfd_lanes *)columns[k] + start, parts[2] = {start ? sums[k] : (cfd_lanes){0}, {0}};
        const double share = shares[k];
        CFD_UNROLL
        for (int b = 0; b < blocks; b++)
            parts[b % 2] += (column[b] -= share * along[b]) * next[b];
        sums[k] = parts[0] + parts[1];
    }
}

/* The same on all blocks. */
CFD_INLINE void project_all(const double *pivot, int blocks, int count, double *const *columns, const double *shares,
                            cfd_lanes *sums, double *products)
{
    for (int start = 0; start < blocks; start += AT_ONCE) {
        CFD_UNROLL
        for (int some = 1; some <= AT_ONCE; some++)
            if (some == (blocks - start < AT_ONCE ? blocks - start : AT_ONCE))
                project_out(pivot, start, some, count, columns, shares, sums);
    }
    for (int k = 0; k < count; k += CFD_LANES)
        cfd_lane_sums(sums + k, (cfd_lanes *)(products + k));
}

/* Least squares by modified Gram-Schmidt, on the columns from `first` to `end`. Where the points cannot tell the
 * functions apart, as in a thin wedge, a column's remainder is round-off, and that function is left out. So the
 * singular functions have their turn right after the polynomials of low degree. */
CFD_INLINE void least_squares(cfd_local_fit *w, int first, int end)
{
    double *columns[CFD_MOST_FUNCTIONS + 1], upper[CFD_MOST_FUNCTIONS][CFD_MOST_FUNCTIONS + CFD_LANES];
    double inverses[CFD_MOST_FUNCTIONS];
    const int blocks = w->local.padded / CFD_LANES, singular = w->local.singular_count;
    int order[CFD_MOST_FUNCTIONS];
    for (int k = first; k < end; k++) {
        const int is_singular = k >= LOW_FUNCTIONS && k < LOW_FUNCTIONS + singular;
        const int is_moved = k >= LOW_FUNCTIONS && k < CFD_FUNCTIONS + singular;
        order[k] = is_singular ? k - LOW_FUNCTIONS + CFD_FUNCTIONS : is_moved ? k - singular : k;
        columns[k] = w->local.applied[order[k]];
    }
    columns[end] = w->target;
    const double total_weight = cfd_dot(w->weight, w->weight, blocks) + 1e-300;
    _Alignas(64) double products[CFD_MOST_FUNCTIONS + CFD_LANES]; /* from the column `f` on */
    cfd_lanes sums[CFD_MOST_FUNCTIONS + CFD_LANES];
    for (int k = blocks ? end + 1 - first : 0; k < cfd_padded(end + 1 - first); k++)
        sums[k] = (cfd_lanes){0};
    static const double NONE[CFD_MOST_FUNCTIONS + 1];
    const double *pivot = w->weight, *shares = NONE;
    for (int f = first;; pivot = columns[f], shares = upper[f++]) {
        project_all(pivot, blocks, end + 1 - f, columns + f, shares + f, sums, products);
        if (f == end)
            break;
        /* Some steps from its joint little is left of a strong function, but that little is the same on all levels. */
        const int is_strong = f == LOW_FUNCTIONS && singular && w->local.singular[0]->power < 1;
        const double inverse = inverses[f] =
            products[0] > (is_strong ? 1e-22 : 1e-14) * total_weight ? 1 / products[0] : 0;
        for (int k = 0; f + k <= end; k += CFD_LANES) {
            const cfd_lanes scaled = *(cfd_lanes *)(products + k) * inverse;
            memcpy(upper[f] + f + k, &scaled, sizeof scaled);
        }
    }
    const double left = products[0];
    w->misfit = w->unit * sqrt(left / total_weight);
    for (int f = end - 1; f >= first; f--) {
        const double amount = w->amounts[order[f]] = upper[f][end];
        for (int g = first; g < f; g++)
            upper[g][end] -= upper[g][f] * amount;
    }
    /* Leaving a function out adds its amount squared, over its variance, to the residual's square. */
    double added = 0;
    for (int s = LOW_FUNCTIONS; s < LOW_FUNCTIONS + singular && w->is_steep; s++) {
        double row[CFD_MOST_FUNCTIONS], variance = 1e-300; /* of the inverse of `upper` */
        for (int g = s; g < end; g++) {
            row[g] = g == s;
            for (int f = s; f < g; f++)
                row[g] -= row[f] * upper[f][g];
            variance += row[g] * row[g] * inverses[g];
        }
        added = cfd_max(added, w->amounts[order[s]] * w->amounts[order[s]] / variance);
    }
    w->gain = sqrt(1 + added / (left + 1e-300));
}

/* The local solutions at one block of the points; with `next`, also Re z^9 and Im z^9 in that column and the one after,
 * which are all that counts of the next local solutions. Returns F in `particular`. Its next degree is nothing where
 * the patch is used, but from points farther out it would leak into the fit. */
CFD_INLINE void apply_to_block(cfd_local_fit *w, const cfd_data *data, int lane, int block, int next,
                               cfd_lanes *particular)
{
    cfd_local *local = &w->local;
    cfd_point_lanes at;
    cfd_lanes found[CFD_NEXT_TERMS], sums[4] = {{0}};
    cfd_take_block(local, block, &at);
    if (local->is_harmonic || next) {
        cfd_lanes powers[CFD_FUNCTIONS + 2];
        cfd_block_powers(&at, CFD_DEGREE + 1, w->scale, powers);
        if (local->is_harmonic) {
            CFD_UNROLL
            for (int f = 0; f < CFD_FUNCTIONS; f++)
                ((cfd_lanes *)local->applied[f])[block] = powers[f];
        }
        if (next)
            ((cfd_lanes *)local->applied[next])[block] = powers[CFD_FUNCTIONS],
                        ((cfd_lanes *)local->applied[next + 1])[block] = powers[CFD_FUNCTIONS + 1];
    }
    if (local->is_harmonic && data->constants) { /* F is a multiple of x^2 + y^2 */
        *particular = w->particular[cfd_term(2, 0)][lane] *
                      (at.x * (at.level * at.x + 2 * at.sx) + at.y * (at.level * at.y + 2 * at.sy));
        return;
    }
    cfd_block_monomials(&at, CFD_DEGREE + 1, found);
    if (!local->is_harmonic)
        cfd_block_basis(local, block, found, CFD_TERMS, w->scale);
    CFD_PRAGMA(GCC unroll 55)
    for (int t = 0; t < CFD_NEXT_TERMS; t++)
        sums[t % 4] += w->particular[t][lane] * found[t];
    *particular = (sums[0] + sums[1]) + (sums[2] + sums[3]);
}

/* About the axis a row errs mostly by the next terms in the radius r, whose lever is long. They take the places that
 * the basis leaves empty. */
static void apply_to_radial_terms(cfd_local *local, double radius)
{
    static const int POWERS[][2] = {{9, 0}, {10, 0}, {8, 1}, {8, 2}}; /* of r and y */
    const cfd_seen *seen = &local->seen;
    for (int k = 0; k < 4; k++)
        for (int p = 0; p < seen->count; p++) {
            const int i = POWERS[k][0], j = POWERS[k][1];
            const double r = (radius + seen->x[p]) / CFD_TRUNCATION_REACH, y = seen->y[p];
            const double across = pow(r, i - 1), along = j ? pow(y, j - 1) : 0, in_y = j ? along * y : 1;
            const double slope =
                i * across * in_y * seen->nx[p] / CFD_TRUNCATION_REACH + j * across * r * along * seen->ny[p];
            local->applied[CFD_FUNCTIONS - 2 - 2 * k][p] =
                local->level[p] * across * r * in_y + local->slope[p] * slope;
        }
}

CFD_CLONED static void fit_points(cfd_local_fit *w, const cfd_known *known, int lane, int purpose, double reach,
                                  int is_wide)
{
    cfd_local *local = &w->local;
    const cfd_seen *seen = &local->seen;
    w->scale = 1.45 / reach;
    cfd_take_conditions(local, known->conditions);
    const int blocks = local->padded / CFD_LANES, is_check = purpose == CFD_FOR_CHECKS;
    const int end = CFD_FUNCTIONS + local->singular_count + 2 * is_check;
    cfd_lanes *const targets = (cfd_lanes *)w->target, *const weights = (cfd_lanes *)w->weight;

    /* Only Phi_0 is not zero at the centre. Taking some value off first keeps an offset in u from costing digits. */
    const int32_t node = cfd_node_at(known->data->grid, local->x, local->y);
    const int64_t first_probe = known->conditions->count - known->conditions->probes;
    w->centre_value = node >= 0 ? known->values[node] : 0, w->amounts[0] = 0;
    for (int p = 0; p < seen->count; p++)
        w->target[p] = *(seen->target[p] >= 0 ? known->values + seen->target[p] : known->given - 1 - seen->target[p]);
    for (int p = 0; p < seen->count && node < 0; p++)
        w->centre_value = local->slope[p] == 0 ? w->target[p] : w->centre_value;
    for (int p = 0; p < seen->count; p++) {
        const int64_t target = seen->target[p];
        const double weight = !is_wide ? 1 : target == node && node >= 0 ? OWN_WEIGHT : w->weight[p];
        w->weight[p] = -1 - target >= first_probe ? NO_WEIGHT : weight;
    }
    for (int p = 0; p < seen->count && is_wide; p++)
        w->weight[p] *= cfd_is_datum(known->conditions, seen->target[p]) ? DATUM_WEIGHT : 1;
    for (int p = seen->count; p < local->padded; p++)
        w->target[p] = w->weight[p] = 0;
    for (int block = 0; block < blocks; block++) {
        cfd_lanes particular;
        apply_to_block(w, known->data, lane, block, is_check ? end - 2 : 0, &particular);
        targets[block] -= w->centre_value * ((cfd_lanes *)local->applied[0])[block];
        targets[block] -= particular;
        const cfd_lanes x = ((cfd_lanes *)seen->x)[block], y = ((cfd_lanes *)seen->y)[block];
        const cfd_lanes far2 = (x * x + y * y) * (9 / (reach * reach));
        weights[block] /= 1 + (is_wide ? 2 * far2 : far2 * far2 * far2);
    }
    if (is_wide && local->is_about_axis)
        apply_to_radial_terms(local, local->x - known->data->axis);
    /* Rows and checks follow the drift, so their errors are of a higher order than that of a plain patch, which shows.
     */
    w->drift = purpose == CFD_FOR_CHECKS ? cfd_drift(local) : (cfd_complex){0, 0};
    w->series_degree = CFD_DEGREE - (w->drift.re != 0 || w->drift.im != 0); /* so that the product fits a patch */
    cfd_apply_to_singular(local, known->conditions, w->series_degree, w->drift, CFD_FUNCTIONS);
    for (int k = 0; k < local->singular_count; k++) {
        double *column = local->applied[CFD_FUNCTIONS + k];
        const double amplitude = known->amplitudes[local->singular[k] - known->conditions->singular];
        w->fixed[k] = isnan(amplitude) ? 0 : amplitude;
        for (int p = 0; p < local->padded && (!isnan(amplitude) || w->left_out >> k & 1); p++)
            w->target[p] -= w->fixed[k] * column[p], column[p] = 0;
    }
    /* Scaled to order 1, so that squares neither overflow nor vanish. */
    const double largest = cfd_largest(w->target, local->padded & -CFD_LANES);
    w->unit = largest > 1e-300 ? largest : 1;
    for (int block = 0; block < blocks; block++) {
        const cfd_lanes weight = weights[block];
        targets[block] *= weight * (1 / w->unit);
        for (int f = 0; f < end; f++)
            ((cfd_lanes *)local->applied[f])[block] *= weight;
    }
    least_squares(w, node >= 0 && !is_wide, end);
}

CFD_CLONED static void sum_polynomials(const cfd_local_fit *w, int lane, const double *amplitudes,
                                       double *restrict patch)
{
    const cfd_local *local = &w->local;
    double size = w->unit;
    for (int t = 0; t < CFD_TERMS; t++)
        patch[t] = w->particular[t][lane];
    for (int f = 0; f < CFD_FUNCTIONS; f++) {
        size *= f % 2 ? w->scale : 1;
        const double amount = w->amounts[f] * size + (f ? 0 : w->centre_value);
        for (int t = cfd_first_term(local, f), end = cfd_end_term(local, f); t < end; t++)
            patch[t] += amount * local->basis[f][t];
    }
    double binomials[CFD_DEGREE + 1] = {1};
    double factors[CFD_MOST_SINGULAR]; /* 1 + drift·(the centre from the joint) */
    for (int s = 0; s < local->singular_count; s++)
        factors[s] =
            1 + w->drift.re * (local->x - local->singular[s]->x) + w->drift.im * (local->y - local->singular[s]->y);
    for (int m = 0; m <= w->series_degree && local->singular_count; m++) {
        cfd_complex plain = {0, 0}, drifted = {0, 0};
        for (int s = 0; s < local->singular_count; s++) {
            const cfd_complex term = {local->series[m][0][s], local->series[m][1][s]};
            plain = cfd_plus(plain, term, amplitudes[s]), drifted = cfd_plus(drifted, term, amplitudes[s] * factors[s]);
        }
        for (int j = m; j > 0; j--)
            binomials[j] += binomials[j - 1];
        for (int j = 0; j <= m; j++) {
            patch[cfd_term(m - j, j)] -= binomials[j] * drifted.re;
            if (m < CFD_DEGREE) {
                patch[cfd_term(m - j + 1, j)] -= w->drift.re * binomials[j] * plain.re;
                patch[cfd_term(m - j, j + 1)] -= w->drift.im * binomials[j] * plain.re;
            }
            plain = (cfd_complex){-plain.im, plain.re}, drifted = (cfd_complex){-drifted.im, drifted.re};
        }
    }
}

void cfd_fit_points(cfd_local_fit *w, const cfd_known *known, int lane, int purpose, double reach, int is_wide)
{
    fit_points(w, known, lane, purpose, reach, is_wide);
}

void cfd_sum_polynomials(const cfd_local_fit *w, int lane, const double *amplitudes, double *patch)
{
    sum_polynomials(w, lane, amplitudes, patch);
}
