"""The first seeds of properties.py."""

import pytest

from sweeps.properties import TRIALS, shares


@pytest.mark.parametrize("seed", range(4))
@pytest.mark.parametrize("name", TRIALS)
def test_each_property_holds(name, seed):
    found = shares(name, seed)
    assert all(share <= 1 for share in found.values()), found
