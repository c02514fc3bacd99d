"""Cut-off frequencies of an elliptical waveguide, 40 mm by 20 mm.

The axial magnetic field of a TE mode solves −Δu = k² u with ∂u/∂n = 0, and the mode travels above the frequency
c k / 2π. The constant, with k = 0, is no wave. By the roots of Mathieu's functions, the first cut-off is
4.469738... GHz.
"""

import numpy as np

import curvefd as cf

LIGHT = 299_792_458  # m/s

guide = cf.Ellipse((0, 0), (20e-3, 10e-3))
found = cf.modes(cf.Problem(guide, g=cf.Neumann(0)), 6, tol=1e-7)

cutoffs = LIGHT * np.sqrt(found.eigenvalues[1:]) / (2 * np.pi)

if __name__ == "__main__":
    import matplotlib.pyplot as plt

    print("cut-offs in GHz:", *(f"{cutoff / 1e9:.6f}" for cutoff in cutoffs))
    found.plot()
    plt.show()
