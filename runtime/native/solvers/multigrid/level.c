/* The memory of a multigrid level. */
#define _DEFAULT_SOURCE /* madvise */
#include "solvers/multigrid/level.h"

#ifdef __linux__
#include <sys/mman.h>
#endif

enum { CACHE_LINE = 64, PAGE = 4096, HUGE_ENOUGH = 4 << 20, ALWAYS_FRESH = 32 << 20, STRIPE = 1 << 18 };

/* Aligned by hand, because only calloc leaves fresh pages untouched until a thread first uses them. */
void *cfd_mg_zeros(int64_t count, size_t size)
{
    const size_t bytes = (size_t)count * size;
    /* A block of middling size is often used memory, which calloc would clear on one thread. */
    const int is_middling = bytes >= HUGE_ENOUGH && bytes < ALWAYS_FRESH;
    char *raw = is_middling ? malloc(bytes + CACHE_LINE) : calloc(bytes + CACHE_LINE, 1);
    if (!raw)
        return NULL;
    char *aligned = raw + CACHE_LINE - (uintptr_t)raw % CACHE_LINE;
    aligned[-1] = (char)(aligned - raw);
#ifdef MADV_HUGEPAGE
    if (bytes >= HUGE_ENOUGH)
        madvise(raw + PAGE - (uintptr_t)raw % PAGE, bytes - PAGE, MADV_HUGEPAGE);
#endif
    if (is_middling) {
        CFD_OMP(parallel for schedule(static))
        for (size_t first = 0; first < bytes; first += STRIPE)
            memset(aligned + first, 0, bytes - first < STRIPE ? bytes - first : STRIPE);
    }
    return aligned;
}

void cfd_mg_free(void *memory)
{
    char *aligned = memory;
    if (aligned)
        free(aligned - aligned[-1]);
}

int cfd_mg_open_level(mg_level *level, int64_t nx, int64_t ny)
{
    level->rows = (ny + 1) / 2;
    level->columns = (nx + 1) / (2 * LANES) + 1;
    level->table = cfd_mg_zeros(level->rows * level->columns, sizeof(int32_t));
    level->row_start = cfd_mg_zeros(level->rows + 1, sizeof(int32_t));
    return level->table && level->row_start;
}

/* The cell to either side is marked too. A vector shifted by a lane then finds every node that exists in its place,
 * and whatever else it reads has weight 0. */
void cfd_mg_mark(mg_level *level, int64_t first_i, int64_t last_i, int64_t j)
{
    const int64_t first = first_i < 2 ? 0 : (first_i - 2) >> 4, last = (last_i + 2) >> 4;
    for (int64_t column = first; column <= last; column++)
        level->table[(j >> 1) * level->columns + column] = 1;
}

int cfd_mg_lay_out(mg_level *level)
{
    int32_t end = FIRST_BLOCK;
    for (int64_t row = 0; row < level->rows; row++) {
        int32_t *table = level->table + row * level->columns;
        level->row_start[row] = end;
        for (int64_t column = 0; column < level->columns; column++)
            table[column] = table[column] ? end++ : NO_BLOCK;
    }
    level->end = level->row_start[level->rows] = end;
    level->plane = (level->end + 1) * LANES;
    level->blocks = cfd_mg_zeros(end, sizeof(mg_block));
    level->stencil = cfd_mg_zeros(level->end + 1, sizeof *level->stencil);
    level->x = cfd_mg_zeros(13 * level->plane, sizeof(float));
    if (!level->blocks || !level->stencil || !level->x || 4 * level->plane > INT32_MAX)
        return 0;
    level->b = level->x + 4 * level->plane;
    level->diagonal = level->r = level->b + 4 * level->plane;
    level->transfer = level->r + 4 * level->plane;
    for (int32_t row = 0; row < level->rows; row++)
        for (int32_t column = 0; column < level->columns; column++) {
            const int64_t block = mg_block_at(level, column, row);
            if (block == NO_BLOCK)
                continue;
            level->blocks[block] = (mg_block){row, column, (int32_t)mg_block_at(level, column, row - 1),
                                              (int32_t)mg_block_at(level, column, row + 1), (int32_t)block};
        }
    return 1;
}

/* With constant coefficients most blocks are equal, and a cycle that reads only one of them stays in the cache. */
void cfd_mg_share_weights(mg_level *level)
{
    CFD_OMP(parallel for if (mg_threaded(level)))
    for (int64_t row = 0; row < level->rows; row++)
        for (int64_t block = level->row_start[row] + 1; block < level->row_start[row + 1]; block++) {
            const int32_t like = level->blocks[block - 1].like;
            if (!memcmp(level->restriction + block, level->restriction + like, sizeof *level->restriction) &&
                !memcmp(level->interpolation + block, level->interpolation + like, sizeof *level->interpolation) &&
                !memcmp(level->stencil + block, level->stencil + like, sizeof *level->stencil))
                level->blocks[block].like = like;
        }
}

void cfd_mg_free_level(mg_level *level)
{
    void *arrays[] = {level->table,         level->row_start,   level->blocks, level->stencil,
                      level->interpolation, level->restriction, level->x};
    for (size_t k = 0; k < sizeof arrays / sizeof *arrays; k++)
        cfd_mg_free(arrays[k]);
    *level = (mg_level){0};
}
