/* Which cells and nodes of a window belong to its level. */
#ifndef CFD_ZONES_H
#define CFD_ZONES_H

#include "grid/grid.h"

/* cffi: begin */
/* Where each lattice point is in a window's arrays, or -1. */
void cfd_find_cells(const cfd_window *window, int64_t n, const int64_t *points /* n, 2 */, int64_t *cells /* n */);

/* The node at each offset from each lattice point, or -1 if u is not known there. */
void cfd_find_nodes(const cfd_grid *grid, int64_t n, const int64_t *points /* n, 2 */, int64_t count,
                    const int64_t *offsets /* count, 2 */, int32_t *nodes /* n, count */);

/* Sets `is_near` at the nodes with a known u in some discs, and leaves the others. */
void cfd_mark_discs(const cfd_grid *grid, int64_t n, const double *centres /* n, 2 */, double radius,
                    uint8_t *is_near /* grid->count */);

/* Sets the zone of squares of `width` cells. Block (i, j) starts at the cell (i width, j width). */
void cfd_mark_zone(const cfd_window *window, int64_t n, const int64_t *blocks /* n, 2 */, int64_t width, int value,
                   uint8_t *zone /* window->cells */);

/* A node's role follows from the highest zone of its four cells. Its `room` is a depth for which all cells but leaves
 * count as wall. The depth itself becomes 0 in the halo, where no rows are made. Returns 0 if memory ran out. */
int cfd_give_roles(const cfd_window *window, const uint8_t *zone /* window->cells */,
                   uint8_t *depth /* window->cells */, const int32_t *index /* window->cells */, int64_t n,
                   uint8_t *node_depth /* n */, uint8_t *room /* n */, uint8_t *role /* n */);
/* cffi: end */

void cfd_mark_disc(const cfd_grid *grid, double x, double y, double radius, uint8_t *is_near);

#endif
