import numpy as np
import pytest

from curvefd.expressions import intervals, parse
from curvefd.expressions.graph import Graph
from curvefd.expressions.operations import UNARY

RANDOM = np.random.default_rng(0)
LOW = RANDOM.uniform(-4, 3, (2, 300)) * RANDOM.choice([0.3, 1], 300)
HIGH = LOW + 10 ** RANDOM.uniform(-2, 0.7, LOW.shape)


def bounds_and_samples(tape):
    positions = intervals.needed(tape, [len(tape) - 1])
    bounds = intervals.bounds(tape, positions, {"x": (LOW[0], HIGH[0]), "y": (LOW[1], HIGH[1])})[len(tape) - 1]
    shares = np.reshape(np.meshgrid(*[np.linspace(0, 1, 21)] * 2), (2, -1, 1))
    x, y = LOW[:, None] * (1 - shares) + HIGH[:, None] * shares
    return *bounds, intervals.values(tape, positions, {"x": x, "y": y})[len(tape) - 1]


def assert_holds(low, high, samples):
    slack = 1e-12 * (1 + abs(samples))
    assert np.isfinite(samples).any()
    assert (((low <= samples + slack) & (samples - slack <= high)) | ~np.isfinite(samples)).all()


@pytest.mark.parametrize("operation", intervals.RULES)
def test_each_rule_holds_the_values_and_little_more(operation):
    tape = (("variable", "x", -1), ("variable", "y", -1), (operation, 0, -1 if operation in UNARY else 1))
    low, high, samples = bounds_and_samples(tape)
    assert_holds(low, high, samples)
    if operation != "mod":
        defined = np.isfinite(samples).all(axis=0)
        assert np.median(high[defined] - low[defined] - 1.01 * np.ptp(samples[:, defined], axis=0)) <= 0


@pytest.mark.parametrize("text", ["x^2", "x^3", "x^-2", "x^-3", "x^0.3", "2^x", "x*x", "-3*x", "x/-2", "mod(x, 0.7)"])
def test_rules_with_a_number_or_one_operand_twice(text):
    low, high, samples = bounds_and_samples(parse(text, ("x", "y"), "f").tape)
    assert_holds(low, high, samples)
    defined = np.isfinite(samples).all(axis=0)
    assert np.median(high[defined] - low[defined] - 1.01 * np.ptp(samples[:, defined], axis=0)) <= 0


def test_a_choice_is_bounded_by_its_branches_and_not_by_their_sum():
    graph = Graph()
    condition = graph.apply("less", graph.variable("x"), graph.variable("y"))
    low, high, samples = bounds_and_samples(graph.tape(graph.choose(condition, graph.number(5), graph.number(7))))
    assert_holds(low, high, samples)
    assert (low.min(), high.max()) == (5, 7)


def test_an_operation_with_no_rule_is_unbounded():
    tape = parse("2*gamma(x)", ("x", "y"), "f").tape
    low, high, _ = bounds_and_samples(tape)
    assert not intervals.has_rules(tape) and np.isneginf(low).all() and np.isposinf(high).all()
