"""Temperature in a turbine blade with four cooling holes.

Heat is conducted through the metal, ∇·(k∇T) = 0. Each surface exchanges heat with a gas at the rate α (T_gas − T),
which is the Robin condition k ∂T/∂n + α T = α T_gas.

There is no formula for the answer. A series of harmonic functions fitted to the conditions, which uses no grid and is
in tests/test_examples.py, gives

    heat taken in  37702.0 W per metre of span
    temperature    1152.189 K at the leading edge and 1384.423 K at the trailing edge
"""

import curvefd as cf

CONDUCTIVITY = 20  # W/(m K)
HOT_GAS, HOT_TRANSFER = 1500, 1000  # K and W/(m² K)
COOLANT, COOL_TRANSFER = 700, 3000
HOLES = [(-0.0145, 0.0038, 0.0018), (-0.008, 0.0068, 0.0028), (0, 0.008, 0.0026), (0.0075, 0.0069, 0.0017)]  # x, y, r

outline = cf.Curve("0.02*cos(t)", "0.005*sin(t)*(1 - 0.4*cos(t)) + 0.008*sin(t)^2")  # m
blade = cf.Domain(outline, holes=[cf.Circle((x, y), radius) for x, y, radius in HOLES])
heated = cf.Robin(HOT_TRANSFER, HOT_TRANSFER * HOT_GAS)
cooled = cf.Robin(COOL_TRANSFER, COOL_TRANSFER * COOLANT)
u = cf.solve(cf.Problem(blade, a=CONDUCTIVITY, g=[heated] + [cooled] * len(HOLES)), h=1e-4)

heat_in = u.flux(0)
heat_out = [-u.flux(k + 1) for k in range(len(HOLES))]
leading_edge, trailing_edge = u(-0.02, 0), u(0.02, 0)

if __name__ == "__main__":
    import matplotlib.pyplot as plt

    print(f"heat taken in {heat_in:.2f} W/m; given to the holes", ", ".join(f"{heat:.2f}" for heat in heat_out))
    print(f"leading edge {leading_edge:.3f} K, trailing edge {trailing_edge:.3f} K")
    u.plot(cmap="inferno").set_title("Temperature (K)")
    plt.show()
