/* Each front is summed from the matrix and from what its children leave, and then its pivots are eliminated. */
#include "solvers/frontal/fronts.h"

#define STRIP 32 /* rows that take all earlier panels while they are in the cache */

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

CFD_INLINE void apply_panel(double *dense, int64_t stride, int32_t size, int32_t panel, int32_t first, int32_t end)
{
    for (int32_t column = panel + CFD_LANES; column < size; column += CFD_LANES) {
        cfd_lanes rows[CFD_LANES];
        CFD_UNROLL
        for (int q = 0; q < CFD_LANES; q++)
            rows[q] = BLOCK(panel + q, column);
        for (int32_t row = first; row < end; row++) {
            cfd_lanes rest = BLOCK(row, column);
            CFD_UNROLL
            for (int q = 0; q < CFD_LANES; q++)
                rest -= dense[row * stride + panel + q] * rows[q];
            BLOCK(row, column) = rest;
        }
    }
}

CFD_CLONED static void eliminate(cfd_frontal *solver, const cfd_front *front, double *restrict dense,
                                 double *restrict factors)
{
    const int64_t stride = cfd_stride(front);
    const int32_t size = front->size, used = cfd_padded(front->pivots) + front->border;
    for (int32_t strip = 0; strip < used; strip += STRIP) {
        const int32_t end = strip + STRIP < used ? strip + STRIP : used;
        for (int32_t panel = 0; panel < front->pivots && panel < end; panel += CFD_LANES) {
            if (panel >= strip)
                divide_panel(dense, stride, size, panel);
            apply_panel(dense, stride, size, panel, panel < strip ? strip : panel + CFD_LANES, end);
        }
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
