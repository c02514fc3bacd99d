#include "scheme/boundary.h"

#define OTHER_VALUE 1e-10 /* of the largest g: a limit is known no better */

void cfd_scale_data(const cfd_wall *wall, const cfd_conditions *conditions, const double *limits, const double *scale,
                    double *g)
{
    double largest = 0;
    for (int64_t k = 0; k < 2 * wall->sides; k++)
        largest = cfd_max(largest, fabs(limits[k]));
    for (int64_t k = 0; k < conditions->count; k++) {
        const cfd_wall_point *point = conditions->points + k;
        const int end = cfd_end_of_side(wall, point->panel, point->s);
        const double limit = end < 0 ? g[k] : limits[2 * wall->panel_side[point->panel] + end];
        const double value = fabs(g[k] - limit) > OTHER_VALUE * largest ? limit : g[k];
        g[k] = cfd_is_datum(conditions, -1 - k) ? value * (scale ? scale[k] : 1) : 0;
    }
}
