/* The part of a lattice that is held in arrays: dense boxes of cells, one after the other. The base lattice is one
 * box. A refined level has boxes CFD_BAND lines high, sorted by j and then i, which do not touch along x. */
#ifndef CFD_WINDOW_H
#define CFD_WINDOW_H

#include "portable.h"

/* cffi: begin */
#define CFD_BAND 8

typedef struct {
    int64_t i, j, nx, ny, cell; // its lower left point, its size, and that point's place in the arrays
} cfd_box;

typedef struct {
    int64_t box_count;
    const cfd_box *boxes /* box_count */;
    int64_t lines; // of all boxes together
    int64_t cells;
} cfd_window;
/* cffi: end */

#define CFD_THREADED_CELLS 200000 /* a sweep of fewer is over before the threads wake */

CFD_INLINE int cfd_box_holds(const cfd_box *box, int64_t i, int64_t j)
{
    return (uint64_t)i - (uint64_t)box->i < (uint64_t)box->nx && (uint64_t)j - (uint64_t)box->j < (uint64_t)box->ny;
}

/* The box that holds the lattice point (i, j), or NULL. */
CFD_INLINE const cfd_box *cfd_box_of(const cfd_window *window, int64_t i, int64_t j)
{
    const cfd_box *box = window->boxes;
    for (int64_t size = window->box_count; size > 1; size -= size / 2) {
        const cfd_box *middle = box + size / 2;
        box = middle->j + middle->ny <= j || (middle->j <= j && middle->i <= i) ? middle : box;
    }
    return cfd_box_holds(box, i, j) ? box : NULL;
}

CFD_INLINE int64_t cfd_cell_in(const cfd_box *box, int64_t i, int64_t j)
{
    return box->cell + (j - box->j) * box->nx + (i - box->i);
}

/* Where (i, j) is in the arrays, or -1. `box` remembers the last one, which mostly holds the next point too. */
CFD_INLINE int64_t cfd_cell_near(const cfd_window *window, const cfd_box **box, int64_t i, int64_t j)
{
    if (!*box || !cfd_box_holds(*box, i, j))
        *box = cfd_box_of(window, i, j);
    return *box ? cfd_cell_in(*box, i, j) : -1;
}

/* The same as cfd_cell_in for the half-step lattice, which has four points for each cell. */
CFD_INLINE int64_t cfd_fine_in(const cfd_box *box, int64_t half_i, int64_t half_j)
{
    return 4 * box->cell + (half_j - 2 * box->j) * 2 * box->nx + (half_i - 2 * box->i);
}

/* Work is shared out in bands: boxes of at most CFD_BAND lines. */
CFD_INLINE int64_t cfd_band_count(const cfd_window *window) { return (window->lines + CFD_BAND - 1) / CFD_BAND; }

CFD_INLINE cfd_box cfd_band(const cfd_window *window, int64_t k)
{
    if (window->box_count > 1)
        return window->boxes[k];
    const cfd_box *box = window->boxes;
    const int64_t below = k * CFD_BAND, left = box->ny - below;
    return (cfd_box){box->i, box->j + below, box->nx, left < CFD_BAND ? left : CFD_BAND, below * box->nx};
}

#endif
