#include "scheme/jets.h"

#include "differences.h"

#define REACH CFD_CENTRAL_REACH
#define COLUMNS (CFD_STRETCH + 2 * REACH)

/* lines[REACH + k] points at the field's value k lines above (i, j). */
CFD_INLINE void find_lines(const cfd_data *data, int64_t field, int64_t i, int64_t j, const double **lines)
{
    for (int k = -REACH; k <= REACH; k++)
        lines[REACH + k] = data->values + field * data->grid->count + cfd_node(data->grid, i, j + k);
}

#define ABOVE(k) lines[REACH + (k)][p]

/* Separable differences: down each column, then along the line. */
CFD_CLONED static void central_jets(const cfd_data *data, int64_t i, int64_t j, int count, double *restrict blocks)
{
    for (int64_t field = 0; field < data->fields; field++) {
        _Alignas(64) double columns[CFD_DEGREE][COLUMNS];
        const double *lines[2 * REACH + 1];
        find_lines(data, field, i - REACH, j, lines);
        CFD_SIMD
        for (int p = 0; p < count + 2 * REACH; p++) {
            const cfd_differences d = CFD_DIFFERENCES(ABOVE);
            CFD_UNROLL
            for (int down = 0; down < CFD_DEGREE; down++)
                columns[down][p] = cfd_taylor_coefficient(d, down);
        }
        for (int p = count + 2 * REACH; p % CFD_LANES; p++)
            for (int down = 0; down < CFD_DEGREE; down++)
                columns[down][p] = 0;
        for (int p = 0; p < count; p += CFD_LANES) {
            double *jet = blocks + (p * data->fields + field * CFD_LANES) * CFD_JET;
#define BESIDE(k) columns[down][p + lane + REACH + (k)]
            CFD_EACH_LANE {
                CFD_UNROLL
                for (int down = 0; down < CFD_DEGREE; down++) {
                    const cfd_differences d = CFD_DIFFERENCES(BESIDE);
                    CFD_UNROLL
                    for (int along = 0; along + down < CFD_DEGREE; along++)
                        jet[cfd_term(along, down) * CFD_LANES + lane] = cfd_taylor_coefficient(d, along);
                }
            }
        }
    }
}

static void constant_jets(const cfd_data *data, double *block)
{
    memset(block, 0, sizeof(double[CFD_JET][CFD_LANES]) * (size_t)data->fields);
    for (int64_t field = 0; field < data->fields; field++)
        for (int lane = 0; lane < CFD_LANES; lane++)
            block[field * CFD_JET * CFD_LANES + lane] = data->constants[field];
}

void cfd_central_jets(const cfd_data *data, int64_t i, int64_t j, int count, double *blocks)
{
    for (int p = 0; p < count && data->constants; p += CFD_LANES)
        constant_jets(data, blocks + p * data->fields * CFD_JET);
    if (!data->constants)
        central_jets(data, i, j, count, blocks);
}

/* Each lane's polynomial, from those of all tiles, about that lane's point. */
CFD_CLONED static void shifted(const double *fitted, int64_t stride, const int32_t *tiles, const cfd_lanes *dx,
                               const cfd_lanes *dy, cfd_lanes *jet)
{
    cfd_lanes poly[CFD_TERMS];
    for (int lane = 0; lane < CFD_LANES; lane++)
        for (int t = 0; t < CFD_TERMS; t++)
            ((double *)poly)[t * CFD_LANES + lane] = fitted[tiles[lane] * stride + t];
    cfd_shift(poly, dx, dy);
    memcpy(jet, poly, sizeof(cfd_lanes[CFD_JET]));
}

CFD_CLONED static void divide(cfd_lanes *restrict jet, const cfd_lanes *a)
{
    const cfd_lanes inverse = 1 / a[0];
    for (int d = 0; d < CFD_DEGREE; d++)
        for (int j = 0; j <= d; j++) {
            cfd_lanes rest = jet[cfd_term(d - j, j)];
            for (int k = 0; k <= d - j; k++)
                for (int l = !k; l <= j; l++)
                    rest -= a[cfd_term(k, l)] * jet[cfd_term(d - j - k, j - l)];
            jet[cfd_term(d - j, j)] = rest * inverse;
        }
}

static void fitted_jets(const cfd_data *data, const int32_t *tiles, const cfd_lanes *dx, const cfd_lanes *dy,
                        cfd_lanes (*jets)[CFD_JET])
{
    const int64_t stride = data->fields * CFD_TERMS;
    for (int64_t field = 0; field < data->fields; field++)
        shifted(data->polynomials + field * CFD_TERMS, stride, tiles, dx, dy, jets[field]);
    int is_plain[CFD_LANES], any = 0;
    for (int lane = 0; lane < CFD_LANES; lane++)
        any |= is_plain[lane] = data->plain_a[tiles[lane] * CFD_TERMS] != 0;
    if (!any)
        return;
    /* x d/dx + y d/dy multiplies each term by its degree, and of ln a it is that of a, over a. */
    cfd_lanes a[CFD_JET], rate[CFD_JET];
    shifted(data->plain_a, CFD_TERMS, tiles, dx, dy, a);
    for (int lane = 0; lane < CFD_LANES; lane++)
        a[0][lane] += !is_plain[lane];
    for (int d = 0, t = 0; d < CFD_DEGREE; d++)
        for (; t < cfd_terms(d); t++)
            rate[t] = a[t] * (double)d;
    for (int64_t field = 0; field < data->fields; field++)
        divide(field == CFD_LOG_A ? rate : jets[field], a);
    for (int lane = 0; lane < CFD_LANES; lane++) {
        if (!is_plain[lane])
            continue;
        jets[CFD_LOG_A][0][lane] = data->polynomials[tiles[lane] * stride + CFD_LOG_A * CFD_TERMS] - log(a[0][lane]);
        for (int d = 1, t = 1; d < CFD_DEGREE; d++)
            for (; t < cfd_terms(d); t++)
                jets[CFD_LOG_A][t][lane] = -rate[t][lane] / d;
    }
}

/* The fit of the tile that holds (i, j), or -1. */
static int32_t find_tile(const cfd_data *data, int64_t i, int64_t j)
{
    const double row = (double)(j / CFD_TILE), column = (double)(i / CFD_TILE);
    int64_t first = 0;
    for (int64_t size = data->tile_count; size > 0;) {
        const int64_t half = size / 2;
        const double *tile = data->tiles + 2 * (first + half);
        first += (tile[0] < row || (tile[0] == row && tile[1] < column)) * (size - half), size = half;
    }
    const int is_found =
        first < data->tile_count && data->tiles[2 * first] == row && data->tiles[2 * first + 1] == column;
    return is_found ? (int32_t)first : -1;
}

void cfd_block_jets(const cfd_data *data, int count, const double *points, double *block)
{
    if (data->constants) {
        constant_jets(data, block);
        return;
    }
    const cfd_grid *grid = data->grid;
    int32_t tiles[CFD_LANES] = {0};
    cfd_lanes dx = {0}, dy = {0};
    enum { FITTED, CENTRAL, UNKNOWN } how[CFD_LANES];
    for (int lane = 0; lane < CFD_LANES; lane++) {
        const double *point = points + 2 * (lane < count ? lane : 0);
        int64_t i = cfd_round(point[0]), j = cfd_round(point[1]);
        how[lane] = UNKNOWN;
        if (cfd_node(grid, i, j) >= 0 && grid->depth[cfd_cell(grid, i, j)] >= REACH)
            how[lane] = CENTRAL;
        else {
            /* The wall may clip a tile between two of its points. Then a neighbour's fit serves. */
            int32_t tile = find_tile(data, i, j);
            for (int k = 0; k < 9 && tile < 0; k++)
                tile = find_tile(data, i + k % 3 - 1, j + k / 3 - 1);
            if (tile >= 0) {
                how[lane] = FITTED, tiles[lane] = tile;
                dx[lane] = point[0] - data->discs[3 * tile], dy[lane] = point[1] - data->discs[3 * tile + 1];
            }
        }
    }
    if (data->tile_count)
        fitted_jets(data, tiles, &dx, &dy, (cfd_lanes(*)[CFD_JET])block);
    for (int lane = 0; lane < CFD_LANES; lane++) {
        if (how[lane] == FITTED)
            continue;
        _Alignas(64) double single[CFD_JET_BLOCK];
        const double *point = points + 2 * (lane < count ? lane : 0);
        if (how[lane] == CENTRAL)
            central_jets(data, cfd_round(point[0]), cfd_round(point[1]), 1, single);
        for (int k = 0; k < data->fields * CFD_JET; k++)
            block[k * CFD_LANES + lane] = how[lane] == CENTRAL ? single[k * CFD_LANES] : (double)NAN;
    }
}

void cfd_jets(const cfd_data *data, int64_t n, const double *points, double *jets)
{
    CFD_OMP(parallel for schedule(static) if (n > 1024))
    for (int64_t first = 0; first < n; first += CFD_LANES) {
        _Alignas(64) double block[CFD_JET_BLOCK];
        int count = n - first < CFD_LANES ? (int)(n - first) : CFD_LANES;
        cfd_block_jets(data, count, points + 2 * first, block);
        for (int k = 0; k < data->fields * CFD_JET; k++)
            memcpy(jets + k * n + first, block + k * CFD_LANES, sizeof(double) * (size_t)count);
    }
}

#define ALONG(k) lines[REACH][p + (k)]

/* Raises `found` (see cfd_roughness) to what the nodes from (i, j) on show. */
CFD_CLONED static void scan_stretch(const cfd_data *data, int64_t field, int64_t i, int64_t j, int count, double *found)
{
    const double *lines[2 * REACH + 1];
    double eighth[CFD_STRETCH], second[CFD_STRETCH], first[CFD_STRETCH];
    find_lines(data, field, i, j, lines);
    int raised = 0;
    CFD_SIMD
    for (int p = 0; p < count; p++) {
        const cfd_differences down = CFD_DIFFERENCES(ABOVE), along = CFD_DIFFERENCES(ALONG);
        eighth[p] = 40320 * cfd_max(fabs(cfd_taylor_coefficient(down, 8)), fabs(cfd_taylor_coefficient(along, 8)));
        second[p] = cfd_max(fabs(down.even1), fabs(along.even1));
        first[p] = 0.5 * cfd_max(fabs(down.odd1), fabs(along.odd1));
    }
    for (int p = 0; p < count; p++)
        raised |= (eighth[p] > found[0]) | (second[p] > found[2]) | (first[p] > found[3]);
    for (int p = 0; p < count && raised; p++) {
        if (eighth[p] > found[0])
            found[0] = eighth[p], found[1] = cfd_node(data->grid, i + p, j);
        if (first[p] > found[3])
            found[3] = first[p], found[4] = cfd_node(data->grid, i + p, j);
        found[2] = cfd_max(found[2], second[p]);
    }
}

void cfd_roughness(const cfd_data *data, double *out)
{
    const cfd_grid *grid = data->grid;
    memset(out, 0, sizeof(double[5]) * (size_t)data->fields);
    CFD_OMP(parallel if (grid->count > 50000))
    {
        double found[CFD_MAX_FIELDS][5] = {{0}};
        CFD_OMP(for schedule(static, 8))
        for (int64_t line = 0; line < grid->window->lines; line++) {
            const cfd_box band = cfd_band(grid->window, line / CFD_BAND);
            const int64_t j = band.j + line % CFD_BAND;
            for (int64_t i = band.i, count; (count = cfd_next_stretch(grid, &band, j, &i)); i += count)
                for (int64_t field = 0; field < data->fields; field++)
                    scan_stretch(data, field, i, j, (int)count, found[field]);
        }
        CFD_OMP(critical)
        for (int64_t field = 0; field < data->fields; field++) {
            double *all = out + 5 * field, *own = found[field];
            for (int k = 0; k < 5; k += 3)
                if (own[k] > all[k] || (own[k] == all[k] && own[k + 1] < all[k + 1]))
                    all[k] = own[k], all[k + 1] = own[k + 1];
            all[2] = cfd_max(all[2], own[2]);
        }
    }
}
