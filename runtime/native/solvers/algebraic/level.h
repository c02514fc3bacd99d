/* The levels of algebraic multigrid, and how each is made from the last. */
#ifndef CFD_ALGEBRAIC_LEVEL_H
#define CFD_ALGEBRAIC_LEVEL_H

#include "solvers/algebraic/algebraic.h"

#define CFD_MOST_ALGEBRAIC_LEVELS 80

/* Compressed rows that own their arrays. */
typedef struct {
    int32_t rows, columns, *start, *column;
    double *value;
} cfd_rows;

/* Room for so many entries, and one more, so that an entry may be written before it is known to be kept. Any rows that
 * were made, or are all zero, may be freed. Functions that make rows return 0 if memory ran out. */
int cfd_new_rows(cfd_rows *m, int32_t rows, int32_t columns, size_t entries);
int cfd_resize_rows(cfd_rows *m, size_t entries);
void cfd_free_rows(cfd_rows *m);

/* A matrix as Gauss-Seidel wants it. Each row is divided by its diagonal and lacks it, and has its entries to the left
 * of it first, up to `middle`. `rhs` is divided by the diagonal too. */
typedef struct {
    cfd_rows matrix, prolongator;
    int32_t *middle;
    double *diagonal, *rhs, *x;
} cfd_level;

struct cfd_algebraic {
    cfd_level levels[CFD_MOST_ALGEBRAIC_LEVELS];
    cfd_rows coarsest;
    double *weights;
    int count;
};

/* Chooses the coarse unknowns after Ruge and Stüben. `coarse` gets their numbers, and -1 for the others. Returns how
 * many there are, or -1 if memory ran out. */
int32_t cfd_choose_coarse(const cfd_rows *matrix, int32_t *coarse);
int cfd_prolongator(const cfd_rows *matrix, const int32_t *coarse, int32_t count, cfd_rows *prolongator);

/* The transposed prolongator times the matrix times the prolongator, less its slightest entries. It is unfit for
 * Gauss-Seidel if a diagonal is not positive. */
enum { CFD_NO_MEMORY, CFD_MADE, CFD_UNFIT };
int cfd_galerkin(const cfd_rows *matrix, const cfd_rows *prolongator, cfd_rows *coarser);

#endif
