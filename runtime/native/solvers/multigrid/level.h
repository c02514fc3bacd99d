/* The levels of the multigrid hierarchy, and the functions its parts share.
 *
 * A level is a 9-point operator in single precision. Its nodes are grouped in cells of 2 x 2, and a node's place
 * in its cell is its colour, (i & 1) + 2 (j & 1). Cell (I, J) is node (I, J) of the next level. LANES cells side by
 * side make a block, so that one colour of a block is one vector. Only blocks within a cell of the domain are
 * stored, row by row. A value at the nodes is four planes, one per colour; a slot is an index into them. */
#ifndef CFD_MG_LEVEL_H
#define CFD_MG_LEVEL_H

#include "solvers/multigrid/multigrid.h"

#define LANES 8
#define FOR_LANES(l)                                                                                                   \
    CFD_SIMD                                                                                                           \
    for (int l = 0; l < LANES; l++)
#ifdef __GNUC__
#define UNROLLED CFD_PRAGMA(GCC unroll 16)
#else
#define UNROLLED
#endif

/* Blocks that are not stored read as NO_BLOCK, which is all zero. Padding lies before it and after the last. */
enum { NO_BLOCK = 1, FIRST_BLOCK = 2, MOST_LEVELS = 32, MOST_HISTORY = 16 };

typedef struct {
    int32_t row, column, below, above;
    int32_t like; /* the block whose weights the cycle reads for this one: itself, or an equal one */
} mg_block;

/* One colour of a block, divided by the diagonal: x - Σ weight x[neighbour], with leak = 1 - Σ weight.
 * The leak is kept apart because the smoothest modes depend on it to far below single precision. */
typedef struct {
    float weight[8][LANES], leak[LANES];
} mg_stencil;

/* Weights of the corners of a cell: at 0, 1 for colour 1; at 2, 3 for colour 2; at 4 to 7 for colour 3. */
typedef struct {
    float corner[8][LANES];
} mg_interpolation;

/* Weights of the residuals at the 3 x 3 nodes around a cell's first. */
typedef struct {
    float node[3][3][LANES];
} mg_restriction;

typedef struct {
    int64_t rows, columns; /* of the table: rows of cells, columns of blocks */
    int64_t end, plane; /* one past the last block; floats in a plane */
    int32_t *table, *row_start;
    mg_block *blocks;
    mg_stencil (*stencil)[4];
    mg_interpolation *interpolation;
    mg_restriction *restriction;
    float *x, *b, *r;
    float *diagonal; /* during set-up only, in the place of r; 0 where there is no node */
    float *transfer; /* one plane: the next level's right-hand side, then its solution */
} mg_level;

/* Nodes in a row whose eight neighbours exist, at fixed distances in the numbering. */
typedef struct {
    int32_t first, count, below, above, column;
    int32_t uniform; /* all have the same coefficients */
} mg_span;

/* A row that is not in a span. The smoother uses its true entries, and the coarse levels a 9-point likeness. */
typedef struct {
    int64_t start; /* in the entries, which are padded to a multiple of four, and to at least twelve */
    int32_t node, slot, i, j, has_near;
    float rhs, leak;
    float to_likeness; /* the true diagonal over that of the likeness */
} mg_wide_row;

typedef struct {
    int32_t slot;
    float weight;
} mg_entry;

/* What ties the finest level to the matrix. The arrays named *_start have an item per row of nodes, and one more. */
typedef struct {
    cfd_grid_matrix matrix;
    int32_t *slot, *node_start, *span_start, *wide_start, *far_start;
    float *inverse_diagonal;
    mg_span *spans;
    mg_wide_row *wide;
    mg_entry *entries;
    int64_t reach; /* of the wide rows, in cells */
    double *scratch; /* a row of nodes and a vector, per chunk */
    float *row_residual; /* the largest in each row of nodes */
} mg_finest;

/* LU factors within the envelope: row k holds columns first[k] to last[k], column c at values[offset[k] + c]. */
typedef struct {
    int64_t size, *offset;
    int32_t *slot, *first, *last;
    double *values, *x;
} mg_coarsest;

/* The state of Anderson acceleration. Item 0 is the newest; step[k] led from iterate k + 1 to iterate k. */
typedef struct {
    float *correction[MOST_HISTORY], *step[MOST_HISTORY];
    double gram[MOST_HISTORY][MOST_HISTORY];
    double (*partial)[MOST_HISTORY];
    int kept, window;
} mg_history;

typedef struct {
    double correction;
    int64_t iteration;
} mg_record;

typedef struct {
    double accuracy, estimate, amplification;
    double second, latest, rate; /* the sizes of two corrections, and the ratio of the last two */
    mg_record halved, digit; /* when the corrections last fell by 2, and by 10 */
    int64_t iterations;
    int visits; /* to each coarser level: 1 for a V-cycle, 2 for a W-cycle */
} mg_progress;

struct cfd_multigrid {
    int depth, usable;
    mg_level levels[MOST_LEVELS];
    mg_finest finest;
    mg_coarsest coarsest;
    mg_history history;
    mg_progress progress;
};

/* Functions that return int give 0 when memory runs out. Whatever they allocated is freed with the solver. */

/* mg_level.c. Open a level, mark its nodes, then lay it out. */
void *cfd_mg_zeros(int64_t count, size_t size);
void cfd_mg_free(void *memory);
int cfd_mg_open_level(mg_level *level, int64_t nx, int64_t ny);
void cfd_mg_mark(mg_level *level, int64_t first_i, int64_t last_i, int64_t j);
int cfd_mg_lay_out(mg_level *level);
void cfd_mg_share_weights(mg_level *level);
void cfd_mg_free_level(mg_level *level);

/* mg_finest.c and mg_wide_rows.c */
int cfd_mg_build_finest(mg_finest *finest, mg_level *level, const float *a);
int cfd_mg_build_wide_rows(mg_finest *finest, mg_level *level, const float *a);
void cfd_mg_release_wide_rows(const mg_finest *finest, mg_level *level);
void cfd_mg_relax_wide_rows(const mg_finest *finest, mg_level *level, int64_t from, int64_t to);
void cfd_mg_wide_residuals(const mg_finest *finest, mg_level *level, int64_t from, int64_t to);

/* mg_residual.c: b = (rhs - A u) / diagonal on rows of cells. */
void cfd_mg_load_residual(const mg_finest *finest, mg_level *level, const double *rhs, const double *u, int64_t from,
                          int64_t to, double *scratch);

/* mg_coarsen.c. Clears *usable if the operator proves singular. */
int cfd_mg_coarsen(mg_level *fine, mg_level *coarse, int *usable);

/* mg_coarsest.c */
int cfd_mg_factor(mg_coarsest *factors, const mg_level *level, int *usable);
void cfd_mg_solve_coarsest(const mg_coarsest *factors, mg_level *level);

/* mg_cycle.c. Cycling finds the residual of u, and leaves the correction to u in the finest level's x. */
int64_t cfd_mg_chunks(const mg_level *level, int64_t reach);
void cfd_mg_cycle(cfd_multigrid *solver, const double *rhs, const double *u);
void cfd_mg_update_residual(cfd_multigrid *solver, const double *rhs, const double *u);
double cfd_mg_largest_residual(const cfd_multigrid *solver);

CFD_INLINE int64_t mg_block_at(const mg_level *level, int64_t column, int64_t row)
{
    if (column < 0 || column >= level->columns || row < 0 || row >= level->rows)
        return NO_BLOCK;
    return level->table[row * level->columns + column];
}

CFD_INLINE int64_t mg_slot(const mg_level *level, int64_t i, int64_t j)
{
    return ((i & 1) + 2 * (j & 1)) * level->plane + mg_block_at(level, i >> 4, j >> 1) * LANES + ((i >> 1) & 7);
}

/* The stencil of node (i, j), whose lane is (i >> 1) & 7. */
CFD_INLINE mg_stencil *mg_stencil_at(const mg_level *level, int64_t i, int64_t j)
{
    return &level->stencil[mg_block_at(level, i >> 4, j >> 1)][(i & 1) + 2 * (j & 1)];
}

CFD_INLINE int mg_threaded(const mg_level *level) { return 4 * level->plane > CFD_THREADED_NODES; }

/* The cell, from -1 to 1, that holds the node at an offset from -2 to 3. */
CFD_INLINE int mg_cell_of(int offset) { return (offset + 2) / 2 - 1; }

CFD_INLINE float mg_max(float p, float q) { return p > q ? p : q; }

/* The larger of a magnitude and that of `value`. A magnitude is the bits of |value|: they order as the values do,
 * with NaN on top, and their maximum vectorises. */
CFD_INLINE int32_t mg_larger(int32_t magnitude, float value)
{
    int32_t bits;
    memcpy(&bits, &value, sizeof bits);
    return (bits & INT32_MAX) > magnitude ? bits & INT32_MAX : magnitude;
}

CFD_INLINE float mg_from_magnitude(int32_t bits)
{
    float value;
    memcpy(&value, &bits, sizeof value);
    return value;
}

/* Corrections decay into the denormal range, where x86 is a hundred times slower. Flush them, thread by thread. */
#if defined(__SSE2__)
#include <xmmintrin.h>
static inline unsigned mg_flush_denormals(void)
{
    const unsigned mode = _mm_getcsr();
    _mm_setcsr(mode | 0x8040);
    return mode;
}
static inline void mg_restore_denormals(unsigned mode) { _mm_setcsr(mode); }
#else
static inline unsigned mg_flush_denormals(void) { return 0; }
static inline void mg_restore_denormals(unsigned mode) { (void)mode; }
#endif

#endif
