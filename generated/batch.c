/* Generated from templates/batch.c.j2. Do not edit.
 * Kernels over whole arrays. Every node passes through the same block code, whatever the thread count. */
#include "kernels.h"

#define MOST_INPUTS 180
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

void cfd_remainder(int64_t n, const double *in, double *out)
{
    batch(cfd_remainder_block, 36, 10, n, in, out);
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
