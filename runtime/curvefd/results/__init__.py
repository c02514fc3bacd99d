"""What a user reads: values, gradients, integrals and fluxes."""
