"""Torsion of a round shaft with a keyway.

Prandtl's stress function solves −∇²φ = 2 with φ = 0 on the outline. For unit shear modulus and twist, the torque is
J = 2∫φ and the shear stress is |∇φ|.

The shaft has radius A, and the keyway is a circle of radius B centred on its rim. In polar coordinates about that
centre the exact solution is φ = (r² − B²)(2A cos θ / r − 1) / 2. With A = 1 and B = 0.25 it gives

    J = 1.41311063...        largest stress 2A − B = 1.75, at the bottom of the keyway

A plain shaft has J = π/2 and a largest stress of 1.
"""

import numpy as np

import curvefd as cf

A, B = 1.0, 0.25

edge = np.arccos(B / (2 * A))  # θ where the keyway meets the rim
section = cf.Loop([cf.Arc((A, 0), A, -2 * edge, 2 * edge), cf.Arc((0, 0), B, edge, -edge)])
u = cf.solve(cf.Problem(section, f=2), h=1 / 100)

torque = 2 * u.integral()
stress = np.hypot(*u.gradient(B, 0))

if __name__ == "__main__":
    import matplotlib.pyplot as plt

    print(f"torsion constant {torque:.8f}")
    print(f"stress at the bottom of the keyway {stress:.6f}")
    u.plot("gradient").set_title("Size of the shear stress")
    plt.show()
