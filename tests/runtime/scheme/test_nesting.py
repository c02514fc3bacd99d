import numpy as np
import pytest

from curvefd.grid.nesting import covering


@pytest.mark.parametrize(("count", "widest"), [(0, 1), (1, 40), (30, 3), (300, 2), (20, 30)])
@pytest.mark.parametrize("is_sorted", [False, True])
def test_covering_lists_each_point_of_the_boxes_once(count, widest, is_sorted):
    rng = np.random.default_rng(count)
    first = rng.integers(-12, 12, (count, 2)) + 2**40
    first = first[np.lexsort(first.T)] if is_sorted else first
    last = first + rng.integers(0, widest, (count, 2))
    boxes = zip(first.tolist(), last.tolist(), strict=True)
    points = {(j, i) for low, high in boxes for i in range(low[0], high[0] + 1) for j in range(low[1], high[1] + 1)}
    assert covering(first, last).tolist() == [[i, j] for j, i in sorted(points)]
