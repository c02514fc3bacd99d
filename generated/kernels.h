/* Generated from templates/kernels.h.j2. Do not edit.
 * Polynomials and jets list the coefficients of 1, x, y, x^2, xy, y^2, ... in grid units. */
#ifndef CFD_KERNELS_H
#define CFD_KERNELS_H

#include "portable.h"

/* cffi: begin */
#define CFD_DEGREE 8
#define CFD_TERMS 45
#define CFD_FUNCTIONS 17
#define CFD_JET 36
#define CFD_MAX_FIELDS 5
#define CFD_CENTRAL_REACH 4

#define CFD_POISSON_INTERIOR2_OUTPUTS 10
void cfd_poisson_interior2(int64_t n, const double *in /* 36, n */, double *out /* 10, n */);
#define CFD_POISSON_INTERIOR4_OUTPUTS 10
void cfd_poisson_interior4(int64_t n, const double *in /* 36, n */, double *out /* 10, n */);
#define CFD_POISSON_INTERIOR6_OUTPUTS 10
void cfd_poisson_interior6(int64_t n, const double *in /* 36, n */, double *out /* 10, n */);
#define CFD_POISSON_BASIS_OUTPUTS 765
void cfd_poisson_basis(int64_t n, const double *in /* 36, n */, double *out /* 765, n */);
#define CFD_POISSON_PARTICULAR_OUTPUTS 45
void cfd_poisson_particular(int64_t n, const double *in /* 36, n */, double *out /* 45, n */);
#define CFD_POISSON_GRADIENT2_OUTPUTS 12
void cfd_poisson_gradient2(int64_t n, const double *in /* 36, n */, double *out /* 12, n */);
#define CFD_POISSON_GRADIENT4_OUTPUTS 20
void cfd_poisson_gradient4(int64_t n, const double *in /* 36, n */, double *out /* 20, n */);
#define CFD_POISSON_GRADIENT6_OUTPUTS 28
void cfd_poisson_gradient6(int64_t n, const double *in /* 36, n */, double *out /* 28, n */);
#define CFD_DIFFUSION_INTERIOR2_OUTPUTS 10
void cfd_diffusion_interior2(int64_t n, const double *in /* 72, n */, double *out /* 10, n */);
#define CFD_DIFFUSION_INTERIOR4_OUTPUTS 10
void cfd_diffusion_interior4(int64_t n, const double *in /* 72, n */, double *out /* 10, n */);
#define CFD_DIFFUSION_INTERIOR6_OUTPUTS 10
void cfd_diffusion_interior6(int64_t n, const double *in /* 72, n */, double *out /* 10, n */);
#define CFD_DIFFUSION_BASIS_OUTPUTS 765
void cfd_diffusion_basis(int64_t n, const double *in /* 72, n */, double *out /* 765, n */);
#define CFD_DIFFUSION_PARTICULAR_OUTPUTS 45
void cfd_diffusion_particular(int64_t n, const double *in /* 72, n */, double *out /* 45, n */);
#define CFD_DIFFUSION_GRADIENT2_OUTPUTS 12
void cfd_diffusion_gradient2(int64_t n, const double *in /* 72, n */, double *out /* 12, n */);
#define CFD_DIFFUSION_GRADIENT4_OUTPUTS 20
void cfd_diffusion_gradient4(int64_t n, const double *in /* 72, n */, double *out /* 20, n */);
#define CFD_DIFFUSION_GRADIENT6_OUTPUTS 28
void cfd_diffusion_gradient6(int64_t n, const double *in /* 72, n */, double *out /* 28, n */);
#define CFD_REACTION_INTERIOR2_OUTPUTS 10
void cfd_reaction_interior2(int64_t n, const double *in /* 108, n */, double *out /* 10, n */);
#define CFD_REACTION_INTERIOR4_OUTPUTS 10
void cfd_reaction_interior4(int64_t n, const double *in /* 108, n */, double *out /* 10, n */);
#define CFD_REACTION_INTERIOR6_OUTPUTS 10
void cfd_reaction_interior6(int64_t n, const double *in /* 108, n */, double *out /* 10, n */);
#define CFD_REACTION_BASIS_OUTPUTS 765
void cfd_reaction_basis(int64_t n, const double *in /* 108, n */, double *out /* 765, n */);
#define CFD_REACTION_PARTICULAR_OUTPUTS 45
void cfd_reaction_particular(int64_t n, const double *in /* 108, n */, double *out /* 45, n */);
#define CFD_REACTION_GRADIENT2_OUTPUTS 12
void cfd_reaction_gradient2(int64_t n, const double *in /* 108, n */, double *out /* 12, n */);
#define CFD_REACTION_GRADIENT4_OUTPUTS 20
void cfd_reaction_gradient4(int64_t n, const double *in /* 108, n */, double *out /* 20, n */);
#define CFD_REACTION_GRADIENT6_OUTPUTS 28
void cfd_reaction_gradient6(int64_t n, const double *in /* 108, n */, double *out /* 28, n */);
#define CFD_CONVECTION_INTERIOR2_OUTPUTS 10
void cfd_convection_interior2(int64_t n, const double *in /* 180, n */, double *out /* 10, n */);
#define CFD_CONVECTION_INTERIOR4_OUTPUTS 10
void cfd_convection_interior4(int64_t n, const double *in /* 180, n */, double *out /* 10, n */);
#define CFD_CONVECTION_INTERIOR6_OUTPUTS 11
void cfd_convection_interior6(int64_t n, const double *in /* 180, n */, double *out /* 11, n */);
#define CFD_CONVECTION_BASIS_OUTPUTS 765
void cfd_convection_basis(int64_t n, const double *in /* 180, n */, double *out /* 765, n */);
#define CFD_CONVECTION_PARTICULAR_OUTPUTS 45
void cfd_convection_particular(int64_t n, const double *in /* 180, n */, double *out /* 45, n */);
#define CFD_CONVECTION_GRADIENT2_OUTPUTS 12
void cfd_convection_gradient2(int64_t n, const double *in /* 180, n */, double *out /* 12, n */);
#define CFD_CONVECTION_GRADIENT4_OUTPUTS 20
void cfd_convection_gradient4(int64_t n, const double *in /* 180, n */, double *out /* 20, n */);
#define CFD_CONVECTION_GRADIENT6_OUTPUTS 28
void cfd_convection_gradient6(int64_t n, const double *in /* 180, n */, double *out /* 28, n */);
#define CFD_REMAINDER_OUTPUTS 10
void cfd_remainder(int64_t n, const double *in /* 36, n */, double *out /* 10, n */);
#define CFD_AXIS_OUTPUTS 450
void cfd_axis(int64_t n, const double *in /* 180, n */, double *out /* 450, n */);
#define CFD_INTERIOR_LEVELS2_OUTPUTS 24
void cfd_interior_levels2(int64_t n, const double *in /* 180, n */, double *out /* 24, n */);
#define CFD_INTERIOR_LEVELS4_OUTPUTS 40
void cfd_interior_levels4(int64_t n, const double *in /* 180, n */, double *out /* 40, n */);
#define CFD_INTERIOR_LEVELS6_OUTPUTS 56
void cfd_interior_levels6(int64_t n, const double *in /* 108, n */, double *out /* 56, n */);
#define CFD_WALL_DERIVATIVES_OUTPUTS 9
void cfd_wall_derivatives(int64_t n, const double *in /* 9, n */, double *out /* 9, n */);
#define CFD_WALL_POWERS_OUTPUTS 56
void cfd_wall_powers(int64_t n, const double *in /* 10, n */, double *out /* 56, n */);
#define CFD_WALL_RELATIONS_OUTPUTS 15
void cfd_wall_relations(int64_t n, const double *in /* 314, n */, double *out /* 15, n */);
#define CFD_WALL_EXPANSION_OUTPUTS 126
void cfd_wall_expansion(int64_t n, const double *in /* 270, n */, double *out /* 126, n */);
/* cffi: end */

typedef void cfd_block(const double *in, double *out);

cfd_block cfd_poisson_interior2_block;
cfd_block cfd_poisson_interior4_block;
cfd_block cfd_poisson_interior6_block;
cfd_block cfd_poisson_basis_block;
cfd_block cfd_poisson_particular_block;
cfd_block cfd_poisson_gradient2_block;
cfd_block cfd_poisson_gradient4_block;
cfd_block cfd_poisson_gradient6_block;
cfd_block cfd_diffusion_interior2_block;
cfd_block cfd_diffusion_interior4_block;
cfd_block cfd_diffusion_interior6_block;
cfd_block cfd_diffusion_basis_block;
cfd_block cfd_diffusion_particular_block;
cfd_block cfd_diffusion_gradient2_block;
cfd_block cfd_diffusion_gradient4_block;
cfd_block cfd_diffusion_gradient6_block;
cfd_block cfd_reaction_interior2_block;
cfd_block cfd_reaction_interior4_block;
cfd_block cfd_reaction_interior6_block;
cfd_block cfd_reaction_basis_block;
cfd_block cfd_reaction_particular_block;
cfd_block cfd_reaction_gradient2_block;
cfd_block cfd_reaction_gradient4_block;
cfd_block cfd_reaction_gradient6_block;
cfd_block cfd_convection_interior2_block;
cfd_block cfd_convection_interior4_block;
cfd_block cfd_convection_interior6_block;
cfd_block cfd_convection_basis_block;
cfd_block cfd_convection_particular_block;
cfd_block cfd_convection_gradient2_block;
cfd_block cfd_convection_gradient4_block;
cfd_block cfd_convection_gradient6_block;
cfd_block cfd_remainder_block;
cfd_block cfd_axis_block;
cfd_block cfd_interior_levels2_block;
cfd_block cfd_interior_levels4_block;
cfd_block cfd_interior_levels6_block;
cfd_block cfd_wall_derivatives_block;
cfd_block cfd_wall_powers_block;
cfd_block cfd_wall_relations_block;
cfd_block cfd_wall_expansion_block;

/* The kernels of one family of equations, on one block of CFD_LANES nodes. */
typedef struct {
    cfd_block *interior[3]; /* by order/2 - 1 */
    cfd_block *basis, *particular;
} cfd_family;

/* The family whose input is the jets of so many fields. */
const cfd_family *cfd_family_of(int fields);

#endif
