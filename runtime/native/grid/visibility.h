/* What a point sees: the nodes and wall points near it that no wall hides. */
#ifndef CFD_VISIBILITY_H
#define CFD_VISIBILITY_H

#include "grid/grid.h"

/* cffi: begin */
#define CFD_MOST_SEEN 256
/* cffi: end */
#define CFD_MOST_CHORDS 512
#define CFD_MOST_WALL_POINTS 88

/* From the start of `arc`, relative to the viewpoint, with its outward normal. */
typedef struct {
    double x0, y0, x1, y1, nx, ny;
    const cfd_arc *arc;
    int is_behind; /* the viewpoint is close to a curved arc, and on the domain's side of it */
} cfd_chord;

/* The chords of the wall around a point. */
typedef struct {
    double x, y;
    int count, is_open; /* open: the wall is one gentle stretch, which hides nothing */
    int turned_away; /* so many chords come first, which do not face the point. Only these can hide anything */
    const cfd_wall *wall;
    cfd_chord nearest;
    cfd_chord chords[CFD_MOST_CHORDS];
} cfd_view;

/* Points relative to a centre. A target is a node's number, or -1 - (a wall point's number). The normal of a node is 0.
 */
typedef struct {
    _Alignas(64) double x[CFD_MOST_SEEN], y[CFD_MOST_SEEN], nx[CFD_MOST_SEEN], ny[CFD_MOST_SEEN];
    int64_t target[CFD_MOST_SEEN];
    int count;
} cfd_seen;

void cfd_look(cfd_view *view, const cfd_wall *wall, double x, double y, double reach);

/* What is remembered from one glance to the next: the last point, and a disc from which nothing may be hidden. */
typedef struct {
    double last_x, last_y, x, y, radius;
    int is_gentle;
} cfd_trail;

/* The same view, for points that may follow a line, but with no `nearest` if it is open. The trail must start as zero,
 * and the reach must not change. */
void cfd_glance(cfd_view *view, cfd_trail *trail, const cfd_wall *wall, double x, double y, double reach);

/* Whether the view's point sees the point of the domain at offset (x, y). */
int cfd_sees(const cfd_view *view, double x, double y);

/* These append to `seen`. A node at the view's own point is left out. */
void cfd_see_nodes(cfd_seen *seen, const cfd_view *view, const cfd_grid *grid, double reach);
void cfd_see_wall_points(cfd_seen *seen, const cfd_view *view, const cfd_wall *wall, double reach);
void cfd_see_wall_point(cfd_seen *seen, const cfd_view *view, const cfd_wall_point *points, int64_t number);

/* `point` is the wall point there, or NULL for a node. There must be room. */
CFD_INLINE void cfd_add_seen(cfd_seen *seen, double x, double y, const cfd_wall_point *point, int64_t target)
{
    const int k = seen->count++;
    seen->x[k] = x, seen->y[k] = y, seen->target[k] = target;
    seen->nx[k] = point ? point->nx : 0, seen->ny[k] = point ? point->ny : 0;
}

CFD_INLINE void cfd_move_seen(cfd_seen *seen, int from, int to)
{
    seen->x[to] = seen->x[from], seen->y[to] = seen->y[from], seen->nx[to] = seen->nx[from],
    seen->ny[to] = seen->ny[from];
    seen->target[to] = seen->target[from];
}

#endif
