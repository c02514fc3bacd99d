/* The cells in which a level-set function may vanish. Their corners lie on a fine lattice and are named by whole
 * numbers, so that cells of different sizes sample exactly the same points. */
#ifndef CFD_CONTOUR_CELLS_H
#define CFD_CONTOUR_CELLS_H

#include "portable.h"

/* cffi: begin */
typedef struct {
    double left;
    double right;
    double bottom;
    double top;
    double last_i;
    double last_j;
} cfd_lattice;

/* A patch has (columns - 3) by (rows - 3) cells of the given size from its origin, and one layer around them.
 * Write the x and y of all their corners, moved into the box. */
void cfd_patch_points(const cfd_lattice *lattice, int64_t patches, const double *origins /* patches, 2 */, double size,
                      int64_t rows, int64_t columns, double *points /* 2, patches, rows, columns */);

/* List the cells that may hold a zero, as i, j, size, and the values counter-clockwise from the lower left corner.
 * Cells with one gently curved stretch of contour fill `cells` from the front, and doubtful ones from the back.
 * `counts` gets how many there are of each. `capacity` is at least the number of cells. */
void cfd_sort_cells(const cfd_lattice *lattice, int64_t patches, const double *origins /* patches, 2 */, double size,
                    int64_t rows, int64_t columns, double *values /* patches, rows, columns */, int64_t capacity,
                    double *cells /* capacity, 7 */, int64_t *counts /* 2 */);

/* For each stretch of contour, list the cell edge by which it enters and then the one by which it leaves, as:
 * inner end x and y, outer end x and y, the two values, lattice line, middle along that line, and cell.
 * Horizontal lines have even numbers. `capacity` is at least 4 count. Return the number of edges. */
int64_t cfd_cut_edges(const cfd_lattice *lattice, int64_t count, const double *cells /* count, 7 */, int64_t capacity,
                      double *edges /* capacity, 9 */);
/* cffi: end */

#endif
