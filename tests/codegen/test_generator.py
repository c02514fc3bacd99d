import os
import subprocess
import sys
from pathlib import Path

import pytest
import sympy

from codegen import interior, printing
from codegen.__main__ import differences
from codegen.program import Program
from codegen.recursion import Recursion
from codegen.weights import taylor_weights

ROOT = Path(__file__).parents[2]


def test_output_is_the_committed_c_under_two_hash_seeds():
    command = [sys.executable, "-m", "codegen", "--check"]
    runs = [subprocess.Popen(command, cwd=ROOT, env=os.environ | {"PYTHONHASHSEED": seed}) for seed in ("1", "2")]
    assert [run.wait() for run in runs] == [0, 0]


def test_check_sees_changed_missing_and_extra_files(tmp_path):
    for name, text in {"same.c": "a", "changed.c": "b", "extra.txt": "c"}.items():
        (tmp_path / name).write_text(text)
    found = differences(tmp_path, {"same.c": "a", "changed.c": "B", "missing.c": "d"})
    assert found == ["missing: missing.c", "extra: extra.txt", "changed: changed.c"]


def test_nine_points_cannot_give_sixth_order_with_a_rotational_flow(monkeypatch):
    monkeypatch.setattr(interior, "is_wide", lambda family, order: False)
    with pytest.raises(ArithmeticError, match="level 2 of the convection stencil"):
        interior.compact_stencil(Recursion(Program(), "convection"), 6)


def test_weights_match_sympys():
    expected = sympy.finite_diff_weights(8, range(-4, 5), 0)
    assert taylor_weights(4) == [[w / sympy.factorial(d) for w in expected[d][-1]] for d in range(9)]


def test_multiples_of_one_value_share_a_name():
    program = Program()
    x, y = program.take(2)
    first, second = program.let(x * y + x), program.let(-3 * x * y - 3 * x)
    assert second == -3 * first
    assert len(program.definitions) == 1
    assert program.evaluate([second], [sympy.Integer(2), sympy.Integer(5)]) == [-36]


def test_printing_groups_equal_coefficients_and_has_no_integer_division():
    x, y = sympy.symbols("x y")
    assert printing.expression(x**2 / 4 - y / 4 + x / y - sympy.Rational(1, 2)) == "0.25*(x*x - y) + x/y - 0.5"
