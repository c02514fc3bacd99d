/* Each front is summed from the matrix and from what its children leave, and then its pivots are eliminated. */
#include "solvers/frontal/fronts.h"

#define STRIP 32 /* rows that take all earlier pivots while they are in the cache, and as many of those at once */
#define TILE_ROWS (CFD_LANES < 4 ? CFD_LANES : 4) /* with as many blocks across, these fill the registers */
#define TILE_BLOCKS 3

static void add_child(const cfd_frontal *solver, const cfd_front *front, const cfd_front *child, double *work)
{
    const int32_t skipped = cfd_padded(child->pivots), count = child->border;
    const int32_t *border = solver->unknowns + child->unknowns + skipped;
    int32_t *places = solver->places;
    for (int32_t k = 0; k < count; k++)
        places[k] = solver->place[border[k]];
    for (int32_t r = 0; r < count; r++) {
        const double *restrict from = work + child->dense + (skipped + r) * cfd_stride(child) + skipped;
        double *restrict to = work + front->dense + places[r] * cfd_stride(front);
        CFD_PRAGMA(GCC unroll 4)
        for (int32_t c = 0; c < count; c++)
            to[places[c]] += from[c];
    }
}

static void assemble(const cfd_frontal *solver, const cfd_front *front, const double *diagonal, double *work)
{
    const int64_t stride = cfd_stride(front);
    double *dense = memset(work + front->dense, 0, sizeof(double) * (size_t)cfd_dense_size(front));
    const int32_t *unknowns = solver->unknowns + front->unknowns;
    for (int32_t k = 0; k < front->size; k++)
        solver->place[unknowns[k]] = k;
    for (int32_t k = 0; k < cfd_padded(front->pivots); k++)
        dense[k * stride + k] = k < front->pivots ? diagonal[unknowns[k]] : 1;
    for (int64_t k = front->entries; k < front[1].entries; k++) {
        const cfd_front_entry own = solver->entries[k];
        dense[solver->place[own.row] * stride + solver->place[solver->matrix.column[own.entry]]] +=
            solver->matrix.value[own.entry];
    }
    for (int side = 0; side < 2; side++)
        if (front->children[side] >= 0)
            add_child(solver, front, solver->fronts + front->children[side], work);
}

#define BLOCK(row, column) (*(cfd_lanes *)(dense + (row) * stride + (column)))

/* Turns a panel's own block D into its inverse, and multiplies the rest of its rows by that. */
CFD_INLINE void divide_panel(double *dense, int64_t stride, int32_t size, int32_t panel)
{
    cfd_lanes rows[CFD_LANES];
    CFD_UNROLL
    for (int r = 0; r < CFD_LANES; r++)
        rows[r] = BLOCK(panel + r, panel);
    CFD_UNROLL
    for (int q = 0; q < CFD_LANES; q++) {
        cfd_lanes unit = {0};
        unit[q] = 1;
        const cfd_lanes others = 1 - unit;
        rows[q] = (rows[q] * others + unit) * (1 / rows[q][q]);
        CFD_UNROLL
        for (int r = 0; r < CFD_LANES; r++)
            if (r != q)
                rows[r] = rows[r] * others - rows[r][q] * rows[q];
    }
    CFD_UNROLL
    for (int r = 0; r < CFD_LANES; r++)
        BLOCK(panel + r, panel) = rows[r];
    for (int32_t column = panel + CFD_LANES; column < size; column += CFD_LANES) {
        CFD_UNROLL
        for (int q = 0; q < CFD_LANES; q++)
            rows[q] = BLOCK(panel + q, column);
        for (int32_t row = panel; row < panel + CFD_LANES; row++) {
            cfd_lanes sum = {0};
            CFD_UNROLL
            for (int q = 0; q < CFD_LANES; q++)
                sum += dense[row * stride + panel + q] * rows[q];
            BLOCK(row, column) = sum;
        }
    }
}

typedef struct {
    int32_t first, end;
} range;

CFD_INLINE void update_tiles(double *dense, int64_t stride, range pivots, range rows, int32_t column, const int blocks)
{
    for (int32_t row = rows.first; row < rows.end; row += TILE_ROWS) {
        cfd_lanes tile[TILE_ROWS][TILE_BLOCKS];
#define EACH_BLOCK_OF_TILE                                                                                             \
    CFD_UNROLL                                                                                                         \
    for (int k = 0; k < TILE_ROWS * blocks; k++)
#define OWN tile[k / blocks][k % blocks]
#define ROW (row + k / blocks)
#define COLUMN (column + k % blocks * CFD_LANES)
        EACH_BLOCK_OF_TILE
            OWN = BLOCK(ROW, COLUMN);
        for (int64_t pivot = pivots.first; pivot < pivots.end; pivot++)
            EACH_BLOCK_OF_TILE
                OWN -= dense[ROW * stride + pivot] * BLOCK(pivot, COLUMN);
        EACH_BLOCK_OF_TILE
            BLOCK(ROW, COLUMN) = OWN;
    }
}

/* Takes multiples of the pivots' rows off some rows, in some columns after the pivots'. */
CFD_INLINE void update(double *dense, int64_t stride, range pivots, range rows, range columns)
{
    int32_t column = columns.first;
    for (; column + TILE_BLOCKS * CFD_LANES <= columns.end; column += TILE_BLOCKS * CFD_LANES)
        update_tiles(dense, stride, pivots, rows, column, TILE_BLOCKS);
    if (column + 2 * CFD_LANES == columns.end)
        update_tiles(dense, stride, pivots, rows, column, 2);
    else if (column < columns.end)
        update_tiles(dense, stride, pivots, rows, column, 1);
}

/* The same for all columns. Only the multiples themselves must be found panel by panel. */
CFD_CLONED static void apply_pivots(double *dense, int64_t stride, int32_t size, range pivots, range rows)
{
    const int32_t end = cfd_padded(pivots.end);
    for (int32_t column = pivots.first + CFD_LANES; column < end; column += CFD_LANES)
        update_tiles(dense, stride, (range){pivots.first, column}, rows, column, 1);
    update(dense, stride, pivots, rows, (range){end, size});
}

CFD_CLONED static void eliminate(cfd_frontal *solver, const cfd_front *front, double *restrict dense,
                                 double *restrict factors)
{
    const int64_t stride = cfd_stride(front);
    const int32_t size = front->size, pivots = front->pivots;
    for (int32_t strip = 0; strip < size; strip += STRIP) {
        range rows = {strip, cfd_earlier(strip + STRIP, size)};
        for (int32_t first = 0; first < cfd_earlier(strip, pivots); first += STRIP)
            apply_pivots(dense, stride, size, (range){first, cfd_earlier(first + STRIP, pivots)}, rows);
        for (; rows.first < cfd_earlier(rows.end, pivots); rows.first += CFD_LANES) {
            if (rows.first > strip)
                apply_pivots(dense, stride, size, (range){strip, rows.first},
                             (range){rows.first, rows.first + CFD_LANES});
            divide_panel(dense, stride, size, rows.first);
        }
        if (strip < pivots && rows.first < rows.end)
            apply_pivots(dense, stride, size, (range){strip, pivots}, rows);
    }
    for (int32_t panel = 0; panel < front->pivots; panel += CFD_LANES) {
        const int width = cfd_panel_width(front, panel);
        cfd_lanes *lower = (cfd_lanes *)(factors + solver->lower);
        cfd_lanes *upper = (cfd_lanes *)(factors + (solver->upper -= (int64_t)width * (size - panel - CFD_LANES)));
        solver->lower += (int64_t)width * (size - panel);
        for (int32_t k = panel; k < size; k += CFD_LANES)
            for (int q = 0; q < width; q++) {
#define BELOW(lane) dense[(k + lane) * stride + panel + q]
                *lower++ = CFD_LANES_OF(BELOW);
                if (k > panel)
                    *upper++ = BLOCK(panel + q, k);
            }
    }
}

int64_t cfd_frontal_factorise(cfd_frontal *solver, int64_t n, const double *diagonal, double *factors, double *work,
                              double operations)
{
    (void)n;
    for (; solver->done < solver->count && operations > 0; solver->done++) {
        const cfd_front *front = solver->fronts + solver->done;
        assemble(solver, front, diagonal, cfd_aligned(work));
        eliminate(solver, front, cfd_aligned(work) + front->dense, cfd_aligned(factors));
        operations -= cfd_operations(front);
    }
    if (solver->done == solver->count)
        free(solver->entries), solver->entries = NULL;
    return solver->count - solver->done;
}
