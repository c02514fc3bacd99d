/* Setting algebraic multigrid up. */
#include "solvers/algebraic/level.h"

#define COARSEST 100 /* unknowns; factorising so many costs less than one more level */
#define LEAST_SHRINKING 0.8
/* Balancing halves the iterations at interfaces, and more of it gains nothing. */
#define BALANCINGS 8
#define DAMPING 0.7
#define LEAST_WEIGHT 0.01

int cfd_resize_rows(cfd_rows *m, size_t entries)
{
    if (entries >= INT32_MAX)
        return 0;
    int32_t *column = realloc(m->column, sizeof(int32_t) * (entries + 1));
    m->column = column ? column : m->column;
    double *value = realloc(m->value, sizeof(double) * (entries + 1));
    m->value = value ? value : m->value;
    return column && value;
}

int cfd_new_rows(cfd_rows *m, int32_t rows, int32_t columns, size_t entries)
{
    *m = (cfd_rows){rows, columns, malloc(sizeof(int32_t) * ((size_t)rows + 1)), NULL, NULL};
    if (m->start)
        m->start[0] = 0;
    return m->start && cfd_resize_rows(m, entries);
}

void cfd_free_rows(cfd_rows *m)
{
    free(m->start), free(m->column), free(m->value);
    *m = (cfd_rows){0};
}

static void add_row(const cfd_sparse *matrix, int64_t row, double weight, double *sums)
{
    CFD_EACH_ENTRY (matrix, row, e)
        sums[matrix->column[e]] += weight * matrix->value[e];
}

int cfd_balance_rows(const cfd_sparse *off_diagonal, const double *diagonal, int64_t n, const int64_t *rows,
                     double *weights)
{
    double *sums = calloc((size_t)(off_diagonal->rows + 2 * n + 1), sizeof(double));
    if (!sums)
        return 0;
    double *least = sums + off_diagonal->rows, *change = least + n;
    for (int64_t row = 0; row < off_diagonal->rows; row++)
        add_row(off_diagonal, row, weights[row], sums);
    for (int64_t k = 0; k < n; k++)
        least[k] = LEAST_WEIGHT * weights[rows[k]];
    for (int round = 1; round <= BALANCINGS; round++) {
        for (int64_t k = 0; k < n; k++) {
            const double balanced = fabs(sums[rows[k]]) / diagonal[rows[k]];
            weights[rows[k]] += change[k] = DAMPING * ((balanced > least[k] ? balanced : least[k]) - weights[rows[k]]);
        }
        for (int64_t k = 0; k < n && round < BALANCINGS; k++)
            add_row(off_diagonal, rows[k], change[k], sums);
    }
    free(sums);
    return 1;
}

static int weighted(const cfd_sparse *off_diagonal, const double *diagonal, const double *weights, cfd_rows *out)
{
    const int32_t rows = (int32_t)off_diagonal->rows;
    if (!cfd_new_rows(out, rows, rows, (size_t)off_diagonal->start[rows] + (size_t)rows))
        return 0;
    for (int32_t row = 0, count = 0; row < rows; out->start[++row] = count) {
        out->column[count] = row, out->value[count++] = weights[row] * diagonal[row];
        CFD_EACH_ENTRY (off_diagonal, row, e)
            out->column[count] = off_diagonal->column[e], out->value[count++] = weights[row] * off_diagonal->value[e];
    }
    return 1;
}

/* Turns a level's plain matrix into the form of cfd_level, in its place. */
static int split_rows(cfd_level *level)
{
    cfd_rows *m = &level->matrix, right;
    const size_t rows = (size_t)m->rows;
    level->middle = malloc(sizeof(int32_t) * rows), level->diagonal = malloc(sizeof(double) * 3 * rows);
    const int is_made = cfd_new_rows(&right, 1, m->rows, rows) && level->middle && level->diagonal;
    for (int32_t row = 0, e = 0, count = 0; row < m->rows && is_made; m->start[++row] = count) {
        double diagonal = 0;
        int32_t waiting = 0;
        /* Every entry is written, and then kept or overwritten, since a branch could not be foreseen. */
        for (; e < m->start[row + 1]; e++) {
            const int32_t column = m->column[count] = right.column[waiting] = m->column[e];
            diagonal += (m->value[count] = right.value[waiting] = m->value[e]) * (column == row);
            count += column < row;
            waiting += column > row;
        }
        level->middle[row] = count, level->diagonal[row] = diagonal;
        for (int32_t k = 0; k < waiting; k++)
            m->column[count] = right.column[k], m->value[count++] = right.value[k];
        const double inverse = 1 / diagonal;
        for (int32_t k = m->start[row]; k < count; k++)
            m->value[k] *= inverse;
    }
    if (is_made)
        level->rhs = level->diagonal + rows, level->x = level->rhs + rows;
    cfd_free_rows(&right);
    return is_made;
}

/* Makes a level of the coarsest matrix, unless there is no good coarser one. */
static int add_level(cfd_algebraic *solver, int32_t *coarse)
{
    cfd_level *level = solver->levels + solver->count;
    const cfd_rows *matrix = &solver->coarsest;
    if (matrix->rows <= COARSEST || solver->count == CFD_MOST_ALGEBRAIC_LEVELS)
        return CFD_UNFIT;
    const int32_t count = cfd_choose_coarse(matrix, coarse);
    if (count <= 0 || count >= LEAST_SHRINKING * matrix->rows)
        return count < 0 ? CFD_NO_MEMORY : CFD_UNFIT;
    cfd_rows coarser = {0};
    const int outcome = cfd_prolongator(matrix, coarse, count, &level->prolongator)
                            ? cfd_galerkin(matrix, &level->prolongator, &coarser)
                            : CFD_NO_MEMORY;
    if (outcome != CFD_MADE) {
        cfd_free_rows(&coarser), cfd_free_rows(&level->prolongator);
        return outcome;
    }
    level->matrix = solver->coarsest, solver->coarsest = coarser, solver->count++;
    return split_rows(level) ? CFD_MADE : CFD_NO_MEMORY;
}

cfd_algebraic *cfd_algebraic_create(const cfd_sparse *off_diagonal, const double *diagonal, const double *weights)
{
    const size_t rows = (size_t)off_diagonal->rows;
    cfd_algebraic *solver = calloc(1, sizeof *solver);
    int32_t *coarse = malloc(sizeof(int32_t) * (rows + 1));
    int outcome = CFD_NO_MEMORY;
    if (solver && coarse && (solver->weights = malloc(sizeof(double) * (rows + 1))) &&
        weighted(off_diagonal, diagonal, weights, &solver->coarsest)) {
        memcpy(solver->weights, weights, sizeof(double) * rows);
        do
            outcome = add_level(solver, coarse);
        while (outcome == CFD_MADE);
    }
    free(coarse);
    if (outcome == CFD_NO_MEMORY)
        cfd_algebraic_destroy(solver);
    return outcome == CFD_NO_MEMORY ? NULL : solver;
}

void cfd_algebraic_destroy(cfd_algebraic *solver)
{
    if (!solver)
        return;
    for (cfd_level *level = solver->levels; level < solver->levels + solver->count; level++)
        cfd_free_rows(&level->matrix), cfd_free_rows(&level->prolongator), free(level->middle), free(level->diagonal);
    cfd_free_rows(&solver->coarsest), free(solver->weights), free(solver);
}

int64_t cfd_coarsest_rows(const cfd_algebraic *solver) { return solver->coarsest.rows; }
int64_t cfd_coarsest_entries(const cfd_algebraic *solver) { return solver->coarsest.start[solver->coarsest.rows]; }

void cfd_copy_coarsest(const cfd_algebraic *solver, int32_t *start, int32_t *column, double *value)
{
    const cfd_rows *m = &solver->coarsest;
    memcpy(start, m->start, sizeof(int32_t) * ((size_t)m->rows + 1));
    memcpy(column, m->column, sizeof(int32_t) * (size_t)m->start[m->rows]);
    memcpy(value, m->value, sizeof(double) * (size_t)m->start[m->rows]);
}
