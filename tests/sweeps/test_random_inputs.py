"""The first seeds of fuzz.py."""

from contextlib import suppress

import pytest

from curvefd import CurveFDError
from sweeps.random_inputs import TRIALS


@pytest.mark.filterwarnings("ignore::curvefd.AccuracyWarning")
@pytest.mark.parametrize(
    ("kind", "count"), [("level_set", 80), ("outline_file", 200), ("expression", 300), ("problem_file", 150)]
)
def test_each_input_ends_in_a_result_or_a_named_error(tmp_path, kind, count):
    results = 0
    for seed in range(count):
        with suppress(CurveFDError):
            TRIALS[kind](seed, tmp_path)
            results += 1
    assert results > count / 5  # or the mutations would test little but the first refusal
