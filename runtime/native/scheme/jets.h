/* Taylor coefficients of the data, from values inside the domain alone. */
#ifndef CFD_JETS_H
#define CFD_JETS_H

#include "scheme/fit.h"

/* cffi: begin */
typedef struct {
    const cfd_grid *grid;
    int64_t fields;
    const double *values /* fields, grid->count */; // at the nodes
    const double *constants /* fields */; // if all fields are constant, and then there are no tiles; otherwise NULL
    int64_t tile_count;
    const double *tiles /* tile_count, 2 */; // j / CFD_TILE and i / CFD_TILE, ascending
    const double *discs /* tile_count, 3 */;
    const double *polynomials /* tile_count, fields, CFD_TERMS */;
    const double *plain_a /* tile_count, CFD_TERMS */; // see cfd_fit
    int64_t is_revolved; // about the line x = axis, which is a wall over some spans of y
    double axis;
    int64_t span_count;
    const double *spans /* span_count, 2 */;
} cfd_data;

/* Each point is a node of the level, or on its wall. */
void cfd_jets(const cfd_data *data, int64_t n, const double *points /* n, 2 */,
              double *jets /* data->fields, CFD_JET, n */);

/* Per field, over the nodes that use central differences: the largest eighth difference, the node where it is,
 * and the largest second difference; then the largest first difference, and its node. */
void cfd_roughness(const cfd_data *data, double *out /* data->fields, 5 */);
/* cffi: end */

#define CFD_JET_BLOCK (CFD_MAX_FIELDS * CFD_JET * CFD_LANES)
#define CFD_STRETCH 64

/* One kernel input block for up to CFD_LANES points. Spare lanes repeat the first point. */
void cfd_block_jets(const cfd_data *data, int count, const double *points, double *block);

/* The same for up to CFD_STRETCH nodes in a line from (i, j), all at least CFD_CENTRAL_REACH deep. Blocks are
 * data->fields * CFD_JET * CFD_LANES apart. */
void cfd_central_jets(const cfd_data *data, int64_t i, int64_t j, int count, double *blocks);

/* Moves i along line j of a band to the next such stretch, and returns its length; 0 at the end of the line. */
CFD_INLINE int cfd_next_stretch(const cfd_grid *grid, const cfd_box *band, int64_t j, int64_t *i)
{
    const int64_t line = cfd_cell_in(band, 0, j), end = band->i + band->nx;
    while (*i < end && (grid->index[line + *i] < 0 || grid->depth[line + *i] < CFD_CENTRAL_REACH))
        ++*i;
    int count = 0;
    while (count < CFD_STRETCH && *i + count < end && grid->depth[line + *i + count] >= CFD_CENTRAL_REACH)
        count++;
    return count;
}

#endif
