"""Potential flow round a Joukowski aerofoil.

The stream function solves ∇²ψ = 0 and is constant on the aerofoil. The velocity is (∂ψ/∂y, −∂ψ/∂x), and the
circulation Γ, which is the lift per unit of density and speed, is the flux of −∇ψ into the aerofoil.

The map z = ζ + 1/ζ takes a circle through ζ = 1 to the aerofoil, and so gives the exact flow that leaves the trailing
edge smoothly. That flow supplies ψ on a box. With a unit speed, an angle of attack α and a circle of radius R whose
centre, seen from ζ = 1, is raised by the angle β,

    Γ = 4π R sin(α + β) = 2.760327...
"""

import numpy as np

import curvefd as cf

CENTRE, ATTACK = -0.15 + 0.1j, np.radians(6)
RADIUS, CAMBER = abs(1 - CENTRE), -np.angle(1 - CENTRE)
EXACT_CIRCULATION = 4 * np.pi * RADIUS * np.sin(ATTACK + CAMBER)


def surface(t):
    zeta = CENTRE + (1 - CENTRE) * np.exp(1j * t)
    return zeta + 1 / zeta


def far_flow(x, y):
    z = x + 1j * y
    zeta = (z + z * np.sqrt(1 - 4 / z**2)) / 2
    w = (zeta - CENTRE) * np.exp(-1j * ATTACK) / RADIUS
    return RADIUS * (w + 1 / w).imag + EXACT_CIRCULATION / (2 * np.pi) * np.log(abs(w))


aerofoil = cf.Curve(lambda t: surface(t).real, lambda t: surface(t).imag)
air = cf.Domain(cf.Rectangle((-4, -2), (4, 2)), holes=[aerofoil])
u = cf.solve(cf.Problem(air, g=[far_flow, 0]), h=1 / 50)

circulation = -u.flux(1)
points = surface(np.linspace(0.3, 2 * np.pi - 0.3, 400))
pressure = 1 - (u.gradient(points.real, points.imag) ** 2).sum(axis=1)  # the coefficient, by Bernoulli

if __name__ == "__main__":
    import matplotlib.pyplot as plt

    print(f"circulation {circulation:.5f}, exactly {EXACT_CIRCULATION:.5f}")
    print(f"lowest pressure coefficient {pressure.min():.4f}")
    u.plot(levels=40, cmap="coolwarm").set_title("Stream function")
    plt.show()
