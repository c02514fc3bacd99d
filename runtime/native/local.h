/* The local solutions about a point, put through the condition that holds at each point it sees. */
#ifndef CFD_LOCAL_H
#define CFD_LOCAL_H

#include "jets.h"
#include "sight.h"

/* cffi: begin */
/* At spot k, slope[k] du/dn + level[k] u is given. The wall's own spots come first. */
typedef struct {
    int64_t count;
    const double *spots /* count, CFD_SPOT_FIELDS */;
    const double *slope /* count */;
    const double *level /* count */;
} cfd_conditions;
/* cffi: end */

#define CFD_NEXT_TERMS (CFD_TERMS + CFD_DEGREE + 2) /* up to one degree more */

typedef struct {
    _Alignas(64) double monomials[CFD_MOST_SEEN / CFD_LANES][CFD_NEXT_TERMS][CFD_LANES];
    _Alignas(64) double applied[CFD_FUNCTIONS][CFD_MOST_SEEN]; /* [function][point] */
    _Alignas(64) double slope[CFD_MOST_SEEN], level[CFD_MOST_SEEN];
    double basis[CFD_FUNCTIONS][CFD_TERMS];
    cfd_seen seen;
    cfd_view view;
    int padded;
} cfd_local;

/* A function's degree: Phi_0, Re Phi_1, Im Phi_1, ... */
CFD_INLINE int cfd_degree_of(int function) { return (function + 1) / 2; }

CFD_INLINE void cfd_take_basis(cfd_local *local, const double *block, int lane)
{
    for (int f = 0; f < CFD_FUNCTIONS; f++)
        for (int t = cfd_term(cfd_degree_of(f), 0); t < CFD_TERMS; t++)
            local->basis[f][t] = block[(f * CFD_TERMS + t) * CFD_LANES + lane];
}

CFD_INLINE double cfd_monomial(const cfd_local *local, int term, int point)
{
    return local->monomials[point / CFD_LANES][term][point % CFD_LANES];
}

/* Fills slope, level and the monomials up to `degree` for the points seen. Spare lanes give zero. */
CFD_INLINE void cfd_apply_to_monomials(cfd_local *local, const cfd_conditions *conditions, int degree)
{
    cfd_seen *seen = &local->seen;
    for (int p = 0; p < seen->count; p++) {
        int64_t spot = -1 - seen->target[p];
        local->slope[p] = spot < 0 ? 0 : conditions->slope[spot];
        local->level[p] = spot < 0 ? 1 : conditions->level[spot];
    }
    for (local->padded = seen->count; local->padded % CFD_LANES; local->padded++) {
        int p = local->padded;
        seen->x[p] = seen->y[p] = seen->nx[p] = seen->ny[p] = local->slope[p] = local->level[p] = 0;
    }
    for (int p = 0; p < local->padded; p += CFD_LANES) {
        /* By the product rule, L(x m) = x L(m) + slope nx m. `plain` holds slope m. */
        double(*out)[CFD_LANES] = local->monomials[p / CFD_LANES];
        _Alignas(64) double plain[CFD_DEGREE + 2][CFD_LANES];
        CFD_EACH_LANE plain[0][lane] = local->slope[p + lane], out[0][lane] = local->level[p + lane];
        CFD_UNROLL
        for (int d = 0; d < degree; d++) {
            CFD_EACH_LANE {
                double y = seen->y[p + lane];
                out[cfd_term(0, d + 1)][lane] = y * out[cfd_term(0, d)][lane] + seen->ny[p + lane] * plain[d][lane];
                plain[d + 1][lane] = y * plain[d][lane];
            }
            CFD_UNROLL
            for (int j = 0; j <= d; j++)
                CFD_EACH_LANE {
                    double x = seen->x[p + lane];
                    out[cfd_term(d + 1 - j, j)][lane] = x * out[cfd_term(d - j, j)][lane] + seen->nx[p + lane] * plain[j][lane];
                    plain[j][lane] *= x;
                }
        }
    }
}

/* The first `functions` local solutions, cut off after `terms` terms, each times scale^(its degree). */
CFD_INLINE void cfd_apply_to_basis(cfd_local *local, int functions, int terms, double scale)
{
    for (int p = 0; p < local->padded; p += CFD_LANES) {
        double(*monomials)[CFD_LANES] = local->monomials[p / CFD_LANES], size = 1;
        for (int f = -1; f < functions; f += 2, size *= scale) {
            const int re = f < 0 ? 0 : f, im = f + 1;
            _Alignas(64) double first[CFD_LANES] = {0}, second[CFD_LANES] = {0};
            for (int t = cfd_term(cfd_degree_of(im), 0); t < terms; t++)
                CFD_EACH_LANE {
                    first[lane] += local->basis[re][t] * monomials[t][lane];
                    second[lane] += local->basis[im][t] * monomials[t][lane];
                }
            CFD_EACH_LANE local->applied[re][p + lane] = size * first[lane];
            CFD_EACH_LANE local->applied[im][p + lane] = size * second[lane];
        }
    }
}

#endif
