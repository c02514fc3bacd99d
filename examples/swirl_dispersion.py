"""A dye that diffuses from the wall of a round tank into a swirling flow, and decays.

The concentration solves −D∇²u + b·∇u + c u = 0 in the unit disc. The water turns as a whole, b = Ω(−y, x), and the
wall holds u = 1 + cos θ. With Bessel's functions I₀ and I₁, k² = c/D and q² = (c + iΩ)/D, exactly

    u = I₀(kr)/I₀(k) + Re(exp(iθ) I₁(qr)/I₁(q))

The wall gives off dye at the rate 2π D k I₁(k)/I₀(k) = 0.43842474..., all of which decays inside.
"""

import curvefd as cf

DIFFUSIVITY, SPIN, DECAY = 0.05, 2.0, 0.2

tank = cf.Circle((0, 0), 1)
problem = cf.Problem(tank, a=DIFFUSIVITY, b=(f"-{SPIN}*y", f"{SPIN}*x"), c=DECAY, g="1 + cos(t)")
u = cf.solve(problem, h=1 / 64)

given_off, decayed = u.flux(0), DECAY * u.integral()

if __name__ == "__main__":
    import matplotlib.pyplot as plt

    print(f"given off by the wall {given_off:.9f}, decayed inside {decayed:.9f}")
    u.plot().set_title("Concentration")
    plt.show()
