#include "shapes/contour_cells.h"

#define CELL 7
#define EDGE 9

static const int corner_i[4] = {0, 1, 1, 0}, corner_j[4] = {0, 0, 1, 1};

static double coordinate(double index, double last, double low, double high)
{
    return index <= 0 ? low : index >= last ? high : low + (high - low) * (index / last);
}

static double x_at(const cfd_lattice *l, double i) { return coordinate(i, l->last_i, l->left, l->right); }
static double y_at(const cfd_lattice *l, double j) { return coordinate(j, l->last_j, l->bottom, l->top); }

void cfd_patch_points(const cfd_lattice *lattice, int64_t patches, const double *origins, double size, int64_t rows,
                      int64_t columns, double *points)
{
    for (int64_t p = 0; p < patches; p++) {
        double *x = points + p * rows * columns, *y = x + patches * rows * columns;
        for (int64_t a = 0; a < columns; a++)
            x[a] = x_at(lattice, origins[2 * p] + size * (double)(a - 1));
        for (int64_t b = 0; b < rows; b++) {
            double height = y_at(lattice, origins[2 * p + 1] + size * (double)(b - 1));
            for (int64_t a = 0; a < columns; a++)
                y[b * columns + a] = height;
            if (b)
                memcpy(x + b * columns, x, (size_t)columns * sizeof *x);
        }
    }
}

/* Replace a line of samples beyond the box by a smooth continuation of the three next to it. */
static void extend(double *line, int64_t count, int64_t along, int64_t inward)
{
    for (double *v = line; count--; v += along)
        v[0] = 3 * (v[inward] - v[2 * inward]) + v[3 * inward];
}

static double bending(const double *v, int64_t columns)
{
    return fabs(v[-1] - 2 * v[0] + v[1]) + fabs(v[-columns] - 2 * v[0] + v[columns]);
}

enum { CLEAR, SIMPLE, DOUBTFUL };

/* Between samples a function strays from them by less than its second differences, even at a kink. */
static int judge(const double *v, int64_t columns, double values[4])
{
    const double *corners[4] = {v, v + 1, v + columns + 1, v + columns};
    double bend = 0;
    int inside = 0, near = 0;
    for (int k = 0; k < 4; k++) {
        double here = bending(corners[k], columns);
        values[k] = *corners[k];
        inside += values[k] < 0;
        near |= fabs(values[k]) < 2 * here;
        bend = here > bend ? here : bend;
    }
    if (inside % 4 == 0 && !near)
        return CLEAR;
    double rise = values[2] - values[0], fall = values[3] - values[1];
    double twist = fabs(values[0] + values[2] - values[1] - values[3]);
    if (sqrt((rise * rise + fall * fall) / 2) <= 3 * (bend + twist))
        return DOUBTFUL;
    return inside % 4 ? SIMPLE : CLEAR;
}

void cfd_sort_cells(const cfd_lattice *lattice, int64_t patches, const double *origins, double size, int64_t rows,
                    int64_t columns, double *values, int64_t capacity, double *cells, int64_t *counts)
{
    counts[0] = counts[1] = 0;
    for (int64_t p = 0; p < patches; p++) {
        double *v = values + p * rows * columns, i = origins[2 * p], j = origins[2 * p + 1], cell[CELL];
        if (i == 0)
            extend(v, rows, columns, 1);
        if (i + size * (double)(columns - 3) == lattice->last_i)
            extend(v + columns - 1, rows, columns, -1);
        if (j == 0)
            extend(v, columns, 1, columns);
        if (j + size * (double)(rows - 3) == lattice->last_j)
            extend(v + (rows - 1) * columns, columns, 1, -columns);
        for (int64_t b = 0; b < rows - 3; b++)
            for (int64_t a = 0; a < columns - 3; a++) {
                int kind = judge(v + (b + 1) * columns + a + 1, columns, cell + 3);
                if (kind == CLEAR || counts[0] + counts[1] == capacity)
                    continue;
                cell[0] = i + size * (double)a;
                cell[1] = j + size * (double)b;
                cell[2] = size;
                memcpy(cells + CELL * (kind == SIMPLE ? counts[0]++ : capacity - ++counts[1]), cell, sizeof cell);
            }
    }
}

static void describe_edge(const cfd_lattice *lattice, const double *cells, int64_t k, int inner, int outer,
                          double *edge)
{
    const double *cell = cells + CELL * k;
    double i0 = cell[0] + cell[2] * corner_i[inner], j0 = cell[1] + cell[2] * corner_j[inner];
    double i1 = cell[0] + cell[2] * corner_i[outer], j1 = cell[1] + cell[2] * corner_j[outer];
    double row[EDGE] = {x_at(lattice, i0),
                        y_at(lattice, j0),
                        x_at(lattice, i1),
                        y_at(lattice, j1),
                        cell[3 + inner],
                        cell[3 + outer],
                        i0 == i1 ? 2 * i0 + 1 : 2 * j0,
                        i0 == i1 ? j0 + j1 : i0 + i1,
                        (double)k};
    memcpy(edge, row, sizeof row);
}

int64_t cfd_cut_edges(const cfd_lattice *lattice, int64_t count, const double *cells, int64_t capacity, double *edges)
{
    int64_t total = 0;
    for (int64_t k = 0; k < count; k++) {
        const double *v = cells + CELL * k + 3;
        /* With the inside on its left, a contour enters where the cell's rim leaves the inside. */
        for (int from = 0; from < 4 && total + 2 <= capacity; from++) {
            if (!(v[from] < 0) || v[(from + 1) % 4] < 0)
                continue;
            int to = from + 2;
            while (!(v[to % 4] < 0))
                to++;
            describe_edge(lattice, cells, k, from, (from + 1) % 4, edges + EDGE * total++);
            describe_edge(lattice, cells, k, to % 4, (to - 1) % 4, edges + EDGE * total++);
        }
    }
    return total;
}
