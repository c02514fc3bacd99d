"""How long an egg from the fridge must boil until its centre is at 65 °C.

The egg is taken for a ball of radius R. At its centre, the share of the temperature difference that is left is
2 Σ (−1)ⁿ⁺¹ exp(−n² π² D time / R²), where D is the conductivity over the capacity. That gives 572.2... seconds.
"""

import numpy as np
from scipy.interpolate import CubicSpline

import curvefd as cf

RADIUS, CONDUCTIVITY, CAPACITY = 0.022, 0.5, 3.44e6  # m, W/mK, J/m³K

half = cf.Circle((0, 0), RADIUS) & cf.Rectangle((0, -1), (1, 1))
problem = cf.Problem(half, a=CONDUCTIVITY, g=100, axisymmetric=True)
egg = cf.evolve(problem, 4, np.linspace(120, 780, 12), capacity=CAPACITY, tol=1e-5)

seconds = CubicSpline(egg.times, [u(0, 0) for u in egg]).solve(65, extrapolate=False)[0]

if __name__ == "__main__":
    import matplotlib.pyplot as plt

    print(f"the centre is at 65 °C after {seconds:.1f} s")
    egg.plot()
    plt.show()
