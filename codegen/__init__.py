"""The generator: from the recursions of Han and Sim to the C in generated/. Run it with `make generate`.

Stage         Input                          Output
recursion     an equation family             Taylor coefficients of local solutions (Ã, F̃), as a Program
axis          the jets on the axis           the local solutions of a body of revolution that are regular there
interior      the recursion, an order        stencil weights and right-hand side, level by level
levels        the recursion, an order        the interior weights of each level, for the sign repair
gradient      the recursion, an order        stencils for the gradient at interior nodes
wall          local solutions, the wall, g   the expansion about a point of the wall (N, B, G_m, A^k_m, G)
weights       a stencil width                exact differentiation weights
catalogue     the above                      the list of kernels, with their inputs and outputs
program       a kernel's outputs             its live statements, each subexpression once
schedule      those statements               stages short enough to compile quickly
printing      a statement                    a C expression
emit          kernels, templates/            the files of generated/

All arithmetic is exact. Everything is in grid units, so h appears nowhere: its powers survive as degrees.
"""
