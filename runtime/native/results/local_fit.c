#include "results/local_fit.h"

#include "support/vector_math.h"

#define LOW_FUNCTIONS 5 /* those up to degree 2 */
#define AT_ONCE (CFD_LANES == 8 ? 6 : 4) /* so that their sums stay in registers */
#define NO_WEIGHT 1e-30 /* of a probe, which is to have a residual but no say in the fit */
#define DATUM_WEIGHT 10.0 /* in the fit that judges a row. The data are exact, unlike the nodes */
#define OWN_WEIGHT 0.03 /* of a row's node in the fit that judges it, which in a tip would bend to follow its error */

/* Takes some shares of `pivot` off as many columns, and gives their products with `next`, which may be the first of
 * them. Several at once share its loads, and overlap their sums. */
CFD_INLINE void project_out(const double *pivot, const double *next, int blocks, const int count,
                            double *const *columns, const double *shares, double *products)
{
    cfd_lanes sums[AT_ONCE] = {{0}}, *column[AT_ONCE];
    double share[AT_ONCE];
    CFD_UNROLL
    for (int k = 0; k < count; k++)
        column[k] = (cfd_lanes *)columns[k], share[k] = shares[k];
    for (int block = 0; block < blocks; block++) {
        const cfd_lanes along = ((const cfd_lanes *)pivot)[block];
        cfd_lanes rests[AT_ONCE];
        CFD_UNROLL
        for (int k = 0; k < count; k++)
            rests[k] = column[k][block] - share[k] * along;
        const cfd_lanes ahead = next == columns[0] ? rests[0] : ((const cfd_lanes *)next)[block];
        CFD_UNROLL
        for (int k = 0; k < count; k++)
            column[k][block] = rests[k], sums[k] += rests[k] * ahead;
    }
    CFD_UNROLL
    for (int k = 0; k < count; k++)
        products[k] = cfd_lane_sum(sums + k);
}

/* The same for all the columns from `first` to `last`, with the first as the next. */
CFD_INLINE void project_all(const double *pivot, int blocks, int first, int last, double *const *columns,
                            const double *shares, double *products)
{
    int g = first;
    for (; g + AT_ONCE <= last + 1; g += AT_ONCE)
        project_out(pivot, columns[first], blocks, AT_ONCE, columns + g, shares + g, products + g);
    CFD_UNROLL
    for (int count = 1; count < AT_ONCE; count++)
        if (g + count == last + 1)
            project_out(pivot, columns[first], blocks, count, columns + g, shares + g, products + g);
}

/* Least squares by modified Gram-Schmidt, on the columns from `first` to `end`. Where the points cannot tell the
 * functions apart, as in a thin wedge, a column's remainder is round-off, and that function is left out. So the
 * singular functions have their turn right after the polynomials of low degree. */
CFD_INLINE void least_squares(cfd_local_fit *w, int first, int end)
{
    double *columns[CFD_MOST_FUNCTIONS + 1], upper[CFD_MOST_FUNCTIONS][CFD_MOST_FUNCTIONS + 1];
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
    double products[CFD_MOST_FUNCTIONS + 1];
    static const double NONE[CFD_MOST_FUNCTIONS + 1];
    const double *pivot = w->weight, *shares = NONE;
    for (int f = first;; pivot = columns[f], shares = upper[f++]) {
        project_all(pivot, blocks, f, end, columns, shares, products);
        if (f == end)
            break;
        /* Some steps from its joint little is left of a strong function, but that little is the same on all levels. */
        const int is_strong = f == LOW_FUNCTIONS && singular && w->local.singular[0]->power < 1;
        const double inverse = inverses[f] =
            products[f] > (is_strong ? 1e-22 : 1e-14) * total_weight ? 1 / products[f] : 0;
        for (int g = f + 1; g <= end; g++)
            upper[f][g] = products[g] * inverse;
    }
    w->misfit = w->unit * sqrt(products[end] / total_weight);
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
    w->gain = sqrt(1 + added / (products[end] + 1e-300));
}

/* Re z^9 and Im z^9, which are all that counts of the next local solutions. */
CFD_INLINE void apply_to_next_degree(cfd_local *local, int block, const cfd_lanes *monomials, int function, double size)
{
    cfd_lanes parts[2] = {{0}};
    int binomial = 1;
    CFD_UNROLL
    for (int j = 0; j <= CFD_DEGREE + 1; j++) {
        parts[j % 2] += (double)(j % 4 < 2 ? binomial : -binomial) * monomials[CFD_TERMS + j];
        binomial = binomial * (CFD_DEGREE + 1 - j) / (j + 1);
    }
    for (int k = 0; k < 2; k++)
        ((cfd_lanes *)local->applied[function + k])[block] = size * parts[k];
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
    for (int p = 0; p < seen->count; p++) {
        const int64_t target = seen->target[p];
        w->target[p] = target >= 0 ? known->values[target] : known->given[-1 - target];
        const double weight = !is_wide ? 1 : target == node && node >= 0 ? OWN_WEIGHT : w->weight[p];
        w->weight[p] = -1 - target >= first_probe ? NO_WEIGHT : weight;
        if (is_wide && cfd_is_datum(known->conditions, target))
            w->weight[p] *= DATUM_WEIGHT;
        if (node < 0 && local->slope[p] == 0)
            w->centre_value = w->target[p];
    }
    for (int p = seen->count; p < local->padded; p++)
        w->target[p] = w->weight[p] = 0;
    double next_size = w->scale;
    for (int d = 0; d < CFD_DEGREE; d++)
        next_size *= w->scale;
    for (int block = 0; block < blocks; block++) {
        cfd_lanes monomials[CFD_NEXT_TERMS], sums[4] = {{0}};
        cfd_block_monomials(local, block, CFD_DEGREE + 1, monomials);
        cfd_block_basis(local, block, monomials, CFD_TERMS, w->scale);
        if (is_check)
            apply_to_next_degree(local, block, monomials, end - 2, next_size);
        /* F's next degree is nothing where the patch is used, but from points farther out it would leak into the fit.
         */
        CFD_PRAGMA(GCC unroll 55)
        for (int t = 0; t < CFD_NEXT_TERMS; t++)
            sums[t % 4] += w->particular[t][lane] * monomials[t];
        targets[block] -= w->centre_value * ((cfd_lanes *)local->applied[0])[block];
        targets[block] -= (sums[0] + sums[1]) + (sums[2] + sums[3]);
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
    int64_t largest = 0; /* nonnegative doubles order as their bits do, and this maximum vectorises */
    for (int p = 0; p < local->padded; p++) {
        const int64_t size = (int64_t)to_bits(fabs(w->target[p]));
        largest = size > largest ? size : largest;
    }
    w->unit = from_bits((uint64_t)largest) > 1e-300 ? from_bits((uint64_t)largest) : 1;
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
