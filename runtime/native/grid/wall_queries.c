#include "grid/wall_queries.h"

void cfd_cross_arcs(const cfd_wall *wall, int axis, int64_t n, const cfd_arc *arcs, const double *levels, double *s,
                    double *other)
{
    for (int64_t k = 0; k < n; k++) {
        const cfd_arc *arc = arcs + k;
        s[k] = cfd_arc_crossing(wall, arc, axis, levels[k]);
        cfd_trace at = cfd_trace_panel(wall, arc->panel, s[k]);
        other[k] = axis ? at.x : at.y;
    }
}

void cfd_hold_points(const cfd_wall *wall, double tolerance, int64_t n, const double *points, uint8_t *is_inside)
{
    for (int64_t k = 0; k < n; k++)
        is_inside[k] = (uint8_t)cfd_wall_holds(wall, points[2 * k], points[2 * k + 1], tolerance);
}
