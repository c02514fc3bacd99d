"""The four examples of Han and Sim, and independent values for the two that have no exact solution."""

import curvefd as cf


def example1():
    product = "((x - 1)^2 + (y - 2)^2 - 0.75^2) * ((x - 3)^2 + (y - 2)^2 - 0.75^2)"
    return cf.Problem.manufactured(cf.LevelSet(f"{product} - 0.3", (-0.5, 4.5, 0.5, 3.5)), "exp(x + 2*y)")


def example2():
    flower = cf.Curve("(1.4 + 0.4*sin(8*t))*cos(t)", "(1.4 + 0.4*sin(8*t))*sin(t)")
    return cf.Problem.manufactured(flower, "sin(2*x*exp(-y))", a="atan((x + 3)/(y + 2))")


def example3():
    return cf.Problem(cf.Curve("sqrt(2)*cos(t)", "sin(t)"), a="exp(-x^2 - y^2)", f=1, g="cos(5*cos(t))")


def example4():
    domain = cf.Domain(cf.Curve("1.5*cos(t)", "sin(t) - cos(t)^2"), holes=[cf.Circle((0.5, 0), 0.3)])
    g = ["exp(sin(2*t + 1))", "1 - cos(t)"]
    return cf.Problem(domain, a="sin(4*x*y) + 1.5", f="sin(0.5 + x + x^2 - 2*y^2)", g=g)


EXAMPLES = [example1, example2, example3, example4]
