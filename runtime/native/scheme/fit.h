/* Least-squares polynomials of the data near the wall, where central differences would reach outside.
 * One fit serves all the points of a tile of CFD_TILE by CFD_TILE nodes. */
#ifndef CFD_FIT_H
#define CFD_FIT_H

#include "grid/grid.h"
#include "support/polynomial.h"

/* cffi: begin */
#define CFD_LARGEST_DISC 7 // steps of radius, which only a thin part of the domain needs
#define CFD_TILE 4
#define CFD_LOG_A 1 // the field that is -ln a. All others are divided by a

/* Widens a disc about each centre (x, y, radius) until it holds enough points inside, and marks those points in
 * an array like the grid's `fine`. */
void cfd_plan_fits(const cfd_grid *grid, int64_t tiles, double *discs /* tiles, 3 */, uint8_t *wanted /* any */);

/* The points of the half-step lattice at ascending places in a grid's `fine`. */
void cfd_fine_points(const cfd_window *window, int64_t n, const int64_t *keys /* n */, double *points /* n, 2 */);

/* `keys` are the marked points, ascending. `samples` holds each field at those points and then at `rim`, the
 * wall's wall points moved just inside. Gives each polynomial about its disc's centre, and its largest misfit.
 * `plain_a` must start as 0. Where it becomes anything else, it is the better fit of a, over the value that the
 * polynomial of -ln a gives at the centre; and the other polynomials are of their fields times that.
 * Returns 0 if memory ran out. */
int cfd_fit(const cfd_grid *grid, int64_t tiles, const double *discs /* tiles, 3 */, int64_t key_count,
            const int64_t *keys /* key_count */, int64_t rim_count, const double *rim /* rim_count, 2 */,
            const cfd_bins *rim_bins, int64_t fields, int64_t sample_count,
            const double *samples /* fields, sample_count */, double *polynomials /* tiles, fields, CFD_TERMS */,
            double *plain_a /* tiles, CFD_TERMS */, double *misfit /* tiles, fields */);
/* cffi: end */

#endif
