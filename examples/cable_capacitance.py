"""Capacitance of a coaxial cable whose core is off centre.

The potential solves ∇·(ε∇u) = 0, with u = 1 V on the core and 0 on the shield. The charge on a metre of core is the
flux ∮ ε ∂u/∂n, as n points out of the insulation and into the core. For radii R and r and an offset d, exactly

    C = 2π ε / arcosh((R² + r² − d²) / (2 R r)) = 104.638390... pF/m
"""

import curvefd as cf

SHIELD, CORE, OFFSET = 2e-3, 0.5e-3, 0.8e-3  # m
PERMITTIVITY = 2.25 * 8.8541878e-12  # F/m, polyethylene

insulation = cf.Domain(cf.Circle((0, 0), SHIELD), holes=[cf.Circle((OFFSET, 0), CORE)])
u = cf.solve(cf.Problem(insulation, a=PERMITTIVITY, g=[0, 1]), tol=1e-9)

capacitance = u.flux(1)

if __name__ == "__main__":
    import matplotlib.pyplot as plt

    print(f"capacitance {capacitance * 1e12:.6f} pF/m, from {len(u.values)} unknowns")
    u.plot("flux").set_title("Potential and field lines")
    plt.show()
