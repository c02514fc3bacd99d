"""A ceramic rod that makes heat, conducts it worse when hot, and loses it only by radiation.

The surface gives off all that is made, so ε σ (T⁴ − T₀⁴) = f R / 2 there. Inside, ∫ a dT from the surface to the
centre is f R² / 4. With a = 3000 / T, the centre is at 1397.13... K.
"""

import curvefd as cf

RADIUS, POWER = 5e-3, 5e7  # m, W/m³
EMISSION, SURROUNDINGS = 0.9 * 5.670374e-8, 500  # W/m²K⁴, K

surface = cf.Neumann(f"{EMISSION}*({SURROUNDINGS}^4 - u^4)")
problem = cf.Problem(cf.Circle((0, 0), RADIUS), a="3000/u", f=POWER, g=surface)
temperature = cf.solve(problem, tol=1e-8, initial=1000)

hottest = temperature.max().value

if __name__ == "__main__":
    import matplotlib.pyplot as plt

    print(f"centre {hottest:.4f} K, surface {temperature(RADIUS, 0):.4f} K, in {temperature.report.iterations} steps")
    temperature.plot().set_title("Temperature, K")
    plt.show()
