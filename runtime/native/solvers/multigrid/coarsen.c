/* The next level: interpolation P from the operator A, restriction R from its transpose, and the product R A P.
 * This is Dendy's black box multigrid, with two additions: a node with no coarse neighbour becomes the coarse node
 * of its cell, so that thin parts stay on every level, and the product is made upwind where convection dominates. */
#include "solvers/multigrid/level.h"

/* Couplings count as at least this, relative to the diagonal, so that no weight is 0 / 0. */
#define FAINT 1e-9f

/* The blocks around a block, and the arrays that only the set-up needs. */
typedef struct {
    const mg_level *level;
    mg_interpolation *transposed; /* R, laid out like P */
    float *defect; /* 1 - P 1 at each node; coarse leaks follow from it without cancellation */
    float *exists; /* one plane: 1 where the cell has a coarse node */
    int64_t around[3][3];
} patch;

CFD_INLINE void centre_on(patch *p, int64_t block)
{
    const mg_block *here = p->level->blocks + block;
    for (int dj = -1; dj <= 1; dj++)
        for (int di = -1; di <= 1; di++)
            p->around[dj + 1][di + 1] = mg_block_at(p->level, here->column + di, here->row + dj);
}

/* For each cell of the block, a field in the cell that holds node (i, j), counted from the cell's first node.
 * `field` is that of block 0, and `size` the bytes from block to block. */
CFD_INLINE void fetch(float *restrict out, const patch *p, const float *field, size_t size, int i, int j)
{
    const int shift = mg_cell_of(i), edge = shift > 0 ? LANES - 1 : 0;
    const int64_t *blocks = p->around[mg_cell_of(j) + 1], stride = (int64_t)(size / sizeof(float));
    const float *shifted = field + blocks[1] * stride + shift;
    const float beside = field[blocks[1 + shift] * stride + LANES - 1 - edge];
    FOR_LANES(l)
    {
        const float value = shifted[l];
        out[l] = shift && l == edge ? beside : value;
    }
}

CFD_INLINE int colour_of(int i, int j) { return (i & 1) + 2 * (j & 1); }

CFD_INLINE void fetch_value(float *out, const patch *p, const float *planes, int i, int j)
{
    fetch(out, p, planes + colour_of(i, j) * p->level->plane, LANES * sizeof(float), i, j);
}

CFD_INLINE void fetch_weight(float *out, const patch *p, int k, int i, int j)
{
    const mg_stencil *first = &p->level->stencil[0][colour_of(i, j)];
    fetch(out, p, k < 8 ? first->weight[k] : first->leak, sizeof *p->level->stencil, i, j);
}

/* The weight, at node (i, j), of the corner (ci, cj) of its cell. */
CFD_INLINE void fetch_corner(float *out, const patch *p, const mg_interpolation *from, int i, int j, int ci, int cj)
{
    const int colour = colour_of(i, j), item = colour == 3 ? 4 + ci + 2 * cj : 2 * (colour - 1) + ci + cj;
    if (colour == 0)
        FOR_LANES(l) out[l] = 1;
    else
        fetch(out, p, from->corner[item], sizeof *from, i, j);
}

/* The weights of the row of node (i, j), or of its column. */
CFD_INLINE void fetch_couplings(float out[8][LANES], const patch *p, int i, int j, int transposed)
{
    float own[LANES], other[LANES];
    fetch_value(own, p, p->level->diagonal, i, j);
    FOR_LANES(l) own[l] = (own[l] > 0 ? 1 : 0) / mg_max(own[l], 1e-35f);
    UNROLLED for (int k = 0; k < 8; k++)
    {
        const int ni = i + cfd_neighbour_di[k], nj = j + cfd_neighbour_dj[k];
        if (!transposed) {
            fetch_weight(out[k], p, k, i, j);
            continue;
        }
        fetch_weight(out[k], p, 7 - k, ni, nj);
        fetch_value(other, p, p->level->diagonal, ni, nj);
        FOR_LANES(l) out[k][l] *= other[l] * own[l];
    }
}

/* A node (i, j) = (1, 0) or (0, 1) lies between two coarse nodes. Its row, summed across that line, weighs them. */
CFD_INLINE void interpolate_edge(const patch *p, int i, int j, int transposed)
{
    const int64_t block = p->around[1][1];
    float couplings[8][LANES], own[LANES], low[LANES], high[LANES], leak[LANES], pull[3][LANES] = {{0}};
    fetch_couplings(couplings, p, i, j, transposed);
    fetch_weight(leak, p, 8, i, j);
    fetch_value(own, p, p->level->diagonal, i, j);
    fetch_value(low, p, p->level->diagonal, 0, 0);
    fetch_value(high, p, p->level->diagonal, 2 * i, 2 * j);
    UNROLLED for (int k = 0; k < 8; k++) FOR_LANES(l) pull[1 + i * cfd_neighbour_di[k] + j * cfd_neighbour_dj[k]][l] +=
        couplings[k][l];
    float (*out)[LANES] = (transposed ? p->transposed : p->level->interpolation)[block].corner + 2 * j;
    float *defect = p->defect + colour_of(i, j) * p->level->plane + block * LANES, *exists = p->exists + block * LANES;
    FOR_LANES(l)
    {
        const float present = own[l] > 0 ? 1 : 0, has_low = low[l] > 0 ? 1 : 0, has_high = high[l] > 0 ? 1 : 0;
        const float orphan = present * (1 - has_low) * (1 - has_high);
        const float down = mg_max(pull[0][l], FAINT), up = mg_max(pull[2][l], FAINT), loss = mg_max(leak[l], 0);
        const float inverse = (present - orphan) / (down + up + loss);
        const float share = (down + up) * inverse / mg_max(down * has_low + up * has_high, FAINT);
        out[0][l] = down * has_low * share + orphan;
        out[1][l] = up * has_high * share;
        if (!transposed) {
            defect[l] = loss * inverse;
            exists[l] = mg_max(exists[l], has_low + orphan);
        }
    }
}

/* The node in the middle of four coarse ones satisfies its own row. */
CFD_INLINE void interpolate_middle(const patch *p, int transposed)
{
    const int64_t block = p->around[1][1];
    mg_interpolation *weights = transposed ? p->transposed : p->level->interpolation;
    float couplings[8][LANES], leak[LANES], total[LANES], defect[LANES], sum[2][2][LANES] = {{{0}}}, value[LANES];
    fetch_couplings(couplings, p, 1, 1, transposed);
    fetch_weight(leak, p, 8, 1, 1);
    FOR_LANES(l) total[l] = mg_max(leak[l], 0), defect[l] = leak[l];
    UNROLLED for (int k = 0; k < 8; k++)
    {
        const int i = 1 + cfd_neighbour_di[k], j = 1 + cfd_neighbour_dj[k];
        fetch_value(value, p, p->defect, i, j);
        FOR_LANES(l) total[l] += couplings[k][l], defect[l] += couplings[k][l] * value[l];
        UNROLLED for (int corner = 0; corner < 4; corner++)
        {
            const int ci = corner & 1, cj = corner >> 1;
            if (ci > (i & 1) || cj > (j & 1))
                continue;
            fetch_corner(value, p, weights, i, j, ci, cj);
            FOR_LANES(l) sum[j / 2 + cj][i / 2 + ci][l] += couplings[k][l] * value[l];
        }
    }
    FOR_LANES(l) total[l] = transposed ? 1 / mg_max(total[l], FAINT) : 1;
    for (int corner = 0; corner < 4; corner++)
        FOR_LANES(l) weights[block].corner[4 + corner][l] = sum[corner >> 1][corner & 1][l] * total[l];
    if (!transposed)
        memcpy(p->defect + 3 * p->level->plane + block * LANES, defect, sizeof defect);
}

CFD_CLONED static void interpolate_block(patch p, int64_t block, int middles)
{
    centre_on(&p, block);
    if (middles) {
        interpolate_middle(&p, 0), interpolate_middle(&p, 1);
    } else {
        interpolate_edge(&p, 1, 0, 0), interpolate_edge(&p, 1, 0, 1);
        interpolate_edge(&p, 0, 1, 0), interpolate_edge(&p, 0, 1, 1);
    }
}

/* The rows of R A P for the block's cells, as entries and row sums, and R times the diagonal. */
CFD_INLINE void multiply(const patch *p, float entries[3][3][LANES], float *row_sum, mg_restriction *restriction)
{
    float product[5][5][LANES] = {{{0}}}, value[LANES]; /* R A */
    UNROLLED for (int node = 0; node < 9; node++)
    {
        const int i = node % 3 - 1, j = node / 3 - 1;
        float *scale = restriction->node[j + 1][i + 1];
        fetch_corner(scale, p, p->transposed, i, j, i < 0, j < 0);
        fetch_value(value, p, p->level->diagonal, i, j);
        FOR_LANES(l) scale[l] *= value[l];
        if (i && j)
            continue; /* A P is zero in the middle of a cell */
        fetch_weight(value, p, 8, i, j);
        FOR_LANES(l) product[j + 2][i + 2][l] += scale[l], row_sum[l] += scale[l] * value[l];
        UNROLLED for (int k = 0; k < 8; k++)
        {
            fetch_weight(value, p, k, i, j);
            FOR_LANES(l) product[j + 2 + cfd_neighbour_dj[k]][i + 2 + cfd_neighbour_di[k]][l] -= scale[l] * value[l];
        }
    }
    UNROLLED for (int j = -2; j <= 2; j++) UNROLLED for (int i = -2; i <= 2; i++)
    {
        if (abs(i) + abs(j) == 4)
            continue;
        fetch_value(value, p, p->defect, i, j);
        if (colour_of(i, j))
            FOR_LANES(l) row_sum[l] -= product[j + 2][i + 2][l] * value[l];
        UNROLLED for (int corner = 0; corner < 4; corner++)
        {
            const int ci = corner & 1, cj = corner >> 1;
            if (ci > (i & 1) || cj > (j & 1))
                continue;
            fetch_corner(value, p, p->level->interpolation, i, j, ci, cj);
            FOR_LANES(l)
            entries[mg_cell_of(j) + cj + 1][mg_cell_of(i) + ci + 1][l] += product[j + 2][i + 2][l] * value[l];
        }
    }
}

/* Writes the coarse rows of a block's cells. Returns how many are void, which only a singular operator causes. */
CFD_CLONED static int coarsen_block(patch p, int64_t block, mg_level *coarse)
{
    float entries[3][3][LANES] = {{{0}}}, row_sum[LANES] = {0}, total[LANES] = {0}, diagonal[LANES], inverse[LANES];
    mg_stencil rows;
    mg_restriction restriction;
    centre_on(&p, block);
    multiply(&p, entries, row_sum, &restriction);
    /* Add the least diffusion along each line that leaves no positive entry, or Gauss-Seidel could diverge. */
    UNROLLED for (int k = 0; k < 4; k++) FOR_LANES(l)
    {
        const float one = entries[1 + cfd_neighbour_dj[k]][1 + cfd_neighbour_di[k]][l];
        const float other = entries[1 - cfd_neighbour_dj[k]][1 - cfd_neighbour_di[k]][l];
        const float diffusion = mg_max(mg_max(one, other), 0);
        rows.weight[k][l] = (one != 0 ? diffusion : 0) - one;
        rows.weight[7 - k][l] = (other != 0 ? diffusion : 0) - other;
        total[l] += rows.weight[k][l] + rows.weight[7 - k][l];
    }
    int voids = 0;
    CFD_SIMD_SUM(voids)
    for (int l = 0; l < LANES; l++) {
        const float leak = mg_max(row_sum[l], -0.5f * total[l]);
        diagonal[l] = total[l] + leak;
        inverse[l] = (diagonal[l] > 0 ? 1 : 0) / mg_max(diagonal[l], 1e-35f);
        rows.leak[l] = leak * inverse[l];
        voids += (p.exists[block * LANES + l] > 0) & !(diagonal[l] > 0);
    }
    for (int k = 0; k < 8; k++)
        FOR_LANES(l) rows.weight[k][l] *= inverse[l];
    for (int node = 0; node < 9; node++)
        FOR_LANES(l)
    p.level->restriction[block].node[node / 3][node % 3][l] = restriction.node[node / 3][node % 3][l] * inverse[l];

    const int64_t i = p.level->blocks[block].column * LANES, j = p.level->blocks[block].row, lane = (i >> 1) & 7;
    if (mg_block_at(coarse, i >> 4, j >> 1) == NO_BLOCK)
        return voids;
    mg_stencil *restrict pair = mg_stencil_at(coarse, i, j);
    float *restrict diagonals = coarse->diagonal + mg_slot(coarse, i, j);
    for (int odd = 0; odd < 2; odd++) {
        for (int k = 0; k < 8; k++)
            for (int l = 0; l < LANES / 2; l++)
                pair[odd].weight[k][lane + l] = rows.weight[k][2 * l + odd];
        for (int l = 0; l < LANES / 2; l++)
            pair[odd].leak[lane + l] = rows.leak[2 * l + odd];
        for (int l = 0; l < LANES / 2; l++)
            diagonals[odd * coarse->plane + l] = diagonal[2 * l + odd];
    }
    return voids;
}

static int lay_out_coarse(const mg_level *fine, const float *exists, mg_level *coarse)
{
    if (!cfd_mg_open_level(coarse, fine->columns * LANES, fine->rows))
        return 0;
    for (int64_t block = FIRST_BLOCK; block < fine->end; block++) {
        const int64_t i = fine->blocks[block].column * LANES;
        int first = 0, last = LANES - 1;
        while (first < LANES && exists[block * LANES + first] == 0)
            first++;
        while (last > first && exists[block * LANES + last] == 0)
            last--;
        if (first < LANES)
            cfd_mg_mark(coarse, i + first, i + last, fine->blocks[block].row);
    }
    return cfd_mg_lay_out(coarse);
}

int cfd_mg_coarsen(mg_level *fine, mg_level *coarse, int *usable)
{
    /* x and the transfer plane are free until the first cycle. */
    const patch p = {fine, cfd_mg_zeros(fine->end + 1, sizeof(mg_interpolation)), fine->x, fine->transfer, {{0}}};
    fine->interpolation = cfd_mg_zeros(fine->end + 1, sizeof(mg_interpolation));
    fine->restriction = cfd_mg_zeros(fine->end, sizeof(mg_restriction));
    int done = p.transposed && fine->interpolation && fine->restriction, voids = 0;
    for (int middles = 0; done && middles < 2; middles++) {
        CFD_OMP(parallel for if (mg_threaded(fine)))
        for (int64_t block = FIRST_BLOCK; block < fine->end; block++)
            interpolate_block(p, block, middles);
    }
    done = done && lay_out_coarse(fine, p.exists, coarse);
    if (done) {
        CFD_OMP(parallel for reduction(+ : voids) if (mg_threaded(fine)))
        for (int64_t block = FIRST_BLOCK; block < fine->end; block++)
            voids += coarsen_block(p, block, coarse);
    }
    cfd_mg_free(p.transposed);
    if (voids)
        *usable = 0;
    return done;
}
