"""The API reference is made from the source, so every public name must describe itself there."""

import inspect
import re

import pytest

import curvefd as cf
from curvefd.results.extremes import Extreme
from curvefd.results.profile import Profile
from curvefd.results.report import Report

OPERATORS = {"__call__", "__or__", "__and__", "__sub__"}
NOT_BUILT_BY_USERS = {cf.Shape, cf.Study, Extreme, Profile, Report}  # nor is a class that says what "makes it"


def is_ours(item):
    return getattr(item, "__module__", "").startswith("curvefd")


def public():
    """(name, the function that has the signature, the text that describes it), with inherited methods once."""
    found = {}
    for owner in [*(getattr(cf, name) for name in cf.__all__), Extreme, Profile, Report]:
        if not inspect.isclass(owner):
            found[owner] = owner.__name__, owner, owner.__doc__
            continue
        is_built = owner not in NOT_BUILT_BY_USERS and "makes it" not in str(owner.__doc__) and is_ours(owner.__init__)
        found[owner] = owner.__name__, owner.__init__ if is_built else None, owner.__doc__
        for name in dir(owner):
            member = inspect.getattr_static(owner, name)
            function = getattr(member, "fget", None) or getattr(member, "func", getattr(member, "__func__", member))
            if (name in OPERATORS or not name.startswith("_")) and inspect.isfunction(function) and is_ours(function):
                found[function] = function.__qualname__, function, function.__doc__
    return list(found.values())


def faults(function, text):
    if not text:
        yield "no docstring"
    if function is None:
        return
    signature, listed = inspect.signature(function), (text or "").partition("Args:")[2]
    described = set(re.findall(r"^ +\**(\w+): \S", listed, re.M))
    arguments = {name: p.annotation for name, p in signature.parameters.items() if name not in ("self", "cls")}
    if function.__name__ not in OPERATORS - {"__call__"}:  # an operand has no name for the user
        yield from (f"{name} is not described" for name in arguments if name not in described)
    for name, annotation in (arguments | {"the result": signature.return_annotation}).items():
        if annotation is signature.empty or re.search(r"\bAny\b", str(annotation)):
            yield f"{name} has no real type"


@pytest.mark.parametrize(("function", "text"), [pytest.param(*rest, id=name) for name, *rest in public()])
def test_each_argument_is_described_and_has_a_real_type(function, text):
    assert not list(faults(function, text))


def test_faults_are_found():
    def scale(x: float, by: "dict[str, Any]", *more: int):  # noqa: F821
        """Args:
        x: a number.
        *more: others."""

    expected = ["by is not described", "by has no real type", "the result has no real type"]
    assert list(faults(scale, scale.__doc__.replace("\n", "\n "))) == expected
    assert {"solve", "Circle", "Solution.__call__", "Problem.manufactured"} <= {name for name, *_ in public()}
