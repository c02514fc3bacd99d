/* Generated from templates/batch.c.j2. Do not edit.
 * Kernels over whole arrays. Every node passes through the same block code, whatever the thread count. */
#include "kernels.h"

#define MOST_INPUTS 314
#define MOST_OUTPUTS 765

CFD_CLONED static void one_block(cfd_block *block, int inputs, int outputs, int64_t n, int64_t first,
                                 const double *in, double *out)
{
    _Alignas(64) double packed[MOST_INPUTS * CFD_LANES], result[MOST_OUTPUTS * CFD_LANES];
    if (first + CFD_LANES <= n) {
        for (int k = 0; k < inputs; k++)
            memcpy(packed + k * CFD_LANES, in + k * n + first, sizeof(double[CFD_LANES]));
        block(packed, result);
        for (int k = 0; k < outputs; k++)
            memcpy(out + k * n + first, result + k * CFD_LANES, sizeof(double[CFD_LANES]));
        return;
    }
    for (int k = 0; k < inputs; k++)
        for (int lane = 0; lane < CFD_LANES; lane++)
            packed[k * CFD_LANES + lane] = in[k * n + (first + lane < n ? first + lane : first)];
    block(packed, result);
    for (int k = 0; k < outputs; k++)
        for (int lane = 0; first + lane < n; lane++)
            out[k * n + first + lane] = result[k * CFD_LANES + lane];
}

static void batch(cfd_block *block, int inputs, int outputs, int64_t n, const double *in, double *out)
{
    CFD_OMP(parallel for schedule(static) if (n > 512))
    for (int64_t first = 0; first < n; first += CFD_LANES)
        one_block(block, inputs, outputs, n, first, in, out);
}

void cfd_poisson_interior2(int64_t n, const double *in, double *out)
{
    batch(cfd_poisson_interior2_block, 36, 10, n, in, out);
}

void cfd_poisson_interior4(int64_t n, const double *in, double *out)
{
    batch(cfd_poisson_interior4_block, 36, 10, n, in, out);
}

void cfd_poisson_interior6(int64_t n, const double *in, double *out)
{
    batch(cfd_poisson_interior6_block, 36, 10, n, in, out);
}

void cfd_poisson_basis(int64_t n, const double *in, double *out)
{
    batch(cfd_poisson_basis_block, 36, 765, n, in, out);
}

void cfd_poisson_particular(int64_t n, const double *in, double *out)
{
    batch(cfd_poisson_particular_block, 36, 45, n, in, out);
}

void cfd_poisson_gradient2(int64_t n, const double *in, double *out)
{
    batch(cfd_poisson_gradient2_block, 36, 12, n, in, out);
}

void cfd_poisson_gradient4(int64_t n, const double *in, double *out)
{
    batch(cfd_poisson_gradient4_block, 36, 20, n, in, out);
}

void cfd_poisson_gradient6(int64_t n, const double *in, double *out)
{
    batch(cfd_poisson_gradient6_block, 36, 28, n, in, out);
}

void cfd_diffusion_interior2(int64_t n, const double *in, double *out)
{
    batch(cfd_diffusion_interior2_block, 72, 10, n, in, out);
}

void cfd_diffusion_interior4(int64_t n, const double *in, double *out)
{
    batch(cfd_diffusion_interior4_block, 72, 10, n, in, out);
}

void cfd_diffusion_interior6(int64_t n, const double *in, double *out)
{
    batch(cfd_diffusion_interior6_block, 72, 10, n, in, out);
}

void cfd_diffusion_basis(int64_t n, const double *in, double *out)
{
    batch(cfd_diffusion_basis_block, 72, 765, n, in, out);
}

void cfd_diffusion_particular(int64_t n, const double *in, double *out)
{
    batch(cfd_diffusion_particular_block, 72, 45, n, in, out);
}

void cfd_diffusion_gradient2(int64_t n, const double *in, double *out)
{
    batch(cfd_diffusion_gradient2_block, 72, 12, n, in, out);
}

void cfd_diffusion_gradient4(int64_t n, const double *in, double *out)
{
    batch(cfd_diffusion_gradient4_block, 72, 20, n, in, out);
}

void cfd_diffusion_gradient6(int64_t n, const double *in, double *out)
{
    batch(cfd_diffusion_gradient6_block, 72, 28, n, in, out);
}

void cfd_reaction_interior2(int64_t n, const double *in, double *out)
{
    batch(cfd_reaction_interior2_block, 108, 10, n, in, out);
}

void cfd_reaction_interior4(int64_t n, const double *in, double *out)
{
    batch(cfd_reaction_interior4_block, 108, 10, n, in, out);
}

void cfd_reaction_interior6(int64_t n, const double *in, double *out)
{
    batch(cfd_reaction_interior6_block, 108, 10, n, in, out);
}

void cfd_reaction_basis(int64_t n, const double *in, double *out)
{
    batch(cfd_reaction_basis_block, 108, 765, n, in, out);
}

void cfd_reaction_particular(int64_t n, const double *in, double *out)
{
    batch(cfd_reaction_particular_block, 108, 45, n, in, out);
}

void cfd_reaction_gradient2(int64_t n, const double *in, double *out)
{
    batch(cfd_reaction_gradient2_block, 108, 12, n, in, out);
}

void cfd_reaction_gradient4(int64_t n, const double *in, double *out)
{
    batch(cfd_reaction_gradient4_block, 108, 20, n, in, out);
}

void cfd_reaction_gradient6(int64_t n, const double *in, double *out)
{
    batch(cfd_reaction_gradient6_block, 108, 28, n, in, out);
}

void cfd_convection_interior2(int64_t n, const double *in, double *out)
{
    batch(cfd_convection_interior2_block, 180, 10, n, in, out);
}

void cfd_convection_interior4(int64_t n, const double *in, double *out)
{
    batch(cfd_convection_interior4_block, 180, 10, n, in, out);
}

void cfd_convection_interior6(int64_t n, const double *in, double *out)
{
    batch(cfd_convection_interior6_block, 180, 11, n, in, out);
}

void cfd_convection_basis(int64_t n, const double *in, double *out)
{
    batch(cfd_convection_basis_block, 180, 765, n, in, out);
}

void cfd_convection_particular(int64_t n, const double *in, double *out)
{
    batch(cfd_convection_particular_block, 180, 45, n, in, out);
}

void cfd_convection_gradient2(int64_t n, const double *in, double *out)
{
    batch(cfd_convection_gradient2_block, 180, 12, n, in, out);
}

void cfd_convection_gradient4(int64_t n, const double *in, double *out)
{
    batch(cfd_convection_gradient4_block, 180, 20, n, in, out);
}

void cfd_convection_gradient6(int64_t n, const double *in, double *out)
{
    batch(cfd_convection_gradient6_block, 180, 28, n, in, out);
}

void cfd_remainder(int64_t n, const double *in, double *out)
{
    batch(cfd_remainder_block, 36, 10, n, in, out);
}

void cfd_axis(int64_t n, const double *in, double *out)
{
    batch(cfd_axis_block, 180, 450, n, in, out);
}

void cfd_interior_levels2(int64_t n, const double *in, double *out)
{
    batch(cfd_interior_levels2_block, 180, 24, n, in, out);
}

void cfd_interior_levels4(int64_t n, const double *in, double *out)
{
    batch(cfd_interior_levels4_block, 180, 40, n, in, out);
}

void cfd_interior_levels6(int64_t n, const double *in, double *out)
{
    batch(cfd_interior_levels6_block, 108, 56, n, in, out);
}

void cfd_wall_derivatives(int64_t n, const double *in, double *out)
{
    batch(cfd_wall_derivatives_block, 9, 9, n, in, out);
}

void cfd_wall_powers(int64_t n, const double *in, double *out)
{
    batch(cfd_wall_powers_block, 10, 56, n, in, out);
}

void cfd_wall_relations(int64_t n, const double *in, double *out)
{
    batch(cfd_wall_relations_block, 314, 15, n, in, out);
}

void cfd_wall_expansion(int64_t n, const double *in, double *out)
{
    batch(cfd_wall_expansion_block, 270, 126, n, in, out);
}

const cfd_family *cfd_family_of(int fields)
{
    static const cfd_family families[CFD_MAX_FIELDS + 1] = {
        [1] = {
            { cfd_poisson_interior2_block, cfd_poisson_interior4_block, cfd_poisson_interior6_block, },
            cfd_poisson_basis_block, cfd_poisson_particular_block,
        },
        [2] = {
            { cfd_diffusion_interior2_block, cfd_diffusion_interior4_block, cfd_diffusion_interior6_block, },
            cfd_diffusion_basis_block, cfd_diffusion_particular_block,
        },
        [3] = {
            { cfd_reaction_interior2_block, cfd_reaction_interior4_block, cfd_reaction_interior6_block, },
            cfd_reaction_basis_block, cfd_reaction_particular_block,
        },
        [5] = {
            { cfd_convection_interior2_block, cfd_convection_interior4_block, cfd_convection_interior6_block, },
            cfd_convection_basis_block, cfd_convection_particular_block,
        },
    };
    return &families[fields];
}
