/* Local fits of a solution: functions that solve the equation about a centre, and fit the nodes and the boundary data
 * around it. They give the patches that stand for u near walls and rims, and the truncation errors of rows. */
#ifndef CFD_PATCH_H
#define CFD_PATCH_H

#include "scheme/local.h"

/* cffi: begin */
typedef struct {
    const cfd_data *data;
    const cfd_conditions *conditions;
    const double *given /* conditions->count */; // the datum at each wall point
    const double *amplitudes /* any */; // of each singular function if the data fix it, or NaN
    const double *values /* any */; // u at each node
} cfd_known;

/* A centre is a node or a wall point, and its patch is a polynomial plus singular terms. `purpose` is CFD_FOR_PATCHES,
 * or CFD_FOR_CHECKS for a second opinion from more points and functions. misfit is the root mean square of
 * what the patch leaves. The results go into the rows `slots`, or in order if that is NULL. Returns 0 if memory ran
 * out. */
int cfd_fit_patches(const cfd_known *known, int purpose, int64_t n, const double *centres /* n, 2 */,
                    const int32_t *slots /* n */, double *patches /* any, CFD_TERMS */,
                    cfd_singular_term *terms /* any, CFD_MOST_SINGULAR */, double *misfit /* any */);

/* Rows that read diagonal u = Σ weights (u or the datum at targets) + ... A centre that is no node has the diagonal 0.
 */
typedef struct {
    int64_t count, width;
    const double *centres /* count, 2 */;
    const int64_t *targets /* count, width */;
    const double *weights /* count, width */;
    const double *diagonal /* count */;
    double *truncation /* count */; // by how much a wide fit fails the row
    double *misfit /* count */; // of that fit
} cfd_judged_rows;

/* Group k has the rows that `order` lists from start[k] to start[k + 1], and one fit about its centre judges them all.
 * A row that it cannot judge, as one that looks round a corner, gets a misfit of -1; never one with that very centre,
 * if it is alone. Returns 0 if memory ran out. */
int cfd_fit_truncation(const cfd_known *known, const cfd_judged_rows *rows, const int64_t *order /* any */, int64_t n,
                       const int64_t *start /* n + 1 */, const double *centres /* n, 2 */);
/* cffi: end */

#endif
