/* The joints between sides, and their singular functions.
 *
 * Where two sides meet at an opening w, u has terms r^l cos(l theta - phase), with l = k pi / w between like conditions
 * and (k - 1/2) pi / w between a Dirichlet and a flux condition. A row that is exact only for polynomials can miss such
 * a term by its whole size. Where l is a whole number, data that do not match give a logarithm instead: theta for a
 * jump in g, and r log r for a kink in g or a jump in the flux. singular.h has one formula for all. */
#ifndef CFD_JOINTS_H
#define CFD_JOINTS_H

#include "scheme/singular.h"

/* cffi: begin */
#define CFD_JUNCTION_TERMS 10
#define CFD_STIFF 0.1 // steps of a / |alpha| below which a Robin wall has the singular functions of a Dirichlet one
#define CFD_PLAIN_GAIN 2.5 // powers of r, beyond the leading term, that patches gain between plain sides
#define CFD_LIKE_A_JUMP 0.45 // ten levels gain a factor of 20 at most on a lower power
#define CFD_FULL_RADIUS 10.0 // rows take a term of full strength within so many steps, unless tol asks for others

typedef struct {
    int64_t label; // of its condition
    int64_t piece, loop, next, is_flux, is_robin;
} cfd_side;

/* Lengths are steps of the base lattice. */
typedef struct {
    double x, y, nx, ny;
    double turned; // by the wall, since some earlier point
    double softness; // a / |alpha|: within this distance a wall acts as a flux wall, and beyond it as a Dirichlet one
    double value; // that it then gives u
    double limit; // of g, or 0 if it is unknown
} cfd_side_end;

/* At the end of a side. */
typedef struct {
    double opening, loop_turn;
    int64_t is_joint; // and not where a closed curve meets itself smoothly
    int64_t jumps, is_tip; // g does; on the axis
    int64_t is_plain; // the side is straight, and the data on it add nothing to the singular terms
    int64_t is_distinct; // however short, a side with a condition of its own is no mere part of a corner
} cfd_joint;

/* Where an interface meets the joint at the start of each side, these take the place of the side's own terms. */
typedef struct {
    int64_t count;
    const uint8_t *is_junction /* count */;
    const double *powers /* count, CFD_JUNCTION_TERMS */;
    const double *phases /* count, CFD_JUNCTION_TERMS */;
    const double *shares /* count, CFD_JUNCTION_TERMS */; // as in singular.h, but for r in steps of the base lattice
    const int64_t *wholes /* count, CFD_JUNCTION_TERMS */;
    const double *soft /* count */; // likewise
    const uint8_t *is_plain /* count */;
    const uint8_t *is_inexact /* count */; // the leading term only resembles the true one
} cfd_junctions;

typedef struct {
    const cfd_wall *wall; // of the base lattice
    double size, round_off; // of the domain, and of its coordinates
    const cfd_side *sides /* wall->sides */;
    cfd_side_end *ends /* wall->sides, 2 */;
    cfd_joint *joints /* wall->sides */;
    double noise; // a smaller step in u is round-off
} cfd_joints;

/* Fills `ends`, `joints` and `noise`. A limit may be NaN. `softness` and `alpha` are NULL if no side has a flux
 * condition. Returns 0 if there is no joint, 2 if g jumps at one, and otherwise 1. */
int cfd_describe_joints(cfd_joints *all, const int64_t *run_start /* any */, const double *limits /* any, 2 */,
                        const double *softness /* any */, const double *alpha /* any */, int has_plain_data);

/* Of the joints in a level's window, in its units. Rows take a term of full strength within `radius`. Returns how many
 * there are, and writes the first `capacity`. */
int64_t cfd_singular_functions(const cfd_joints *all, const cfd_junctions *junctions, const cfd_grid *grid,
                               double radius, int64_t capacity, cfd_singular *functions /* capacity */);
/* cffi: end */

#define CFD_PI (CFD_TURN / 2)

/* Between the end of one side and the start of another. */
double cfd_opening(const cfd_joints *all, int64_t before, int64_t after);
int cfd_has_jump(const cfd_joints *all, int64_t before, int64_t after);

#endif
