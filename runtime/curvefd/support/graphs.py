"""Connected components. scipy's take half a millisecond however small the graph, and far longer to import."""

from __future__ import annotations

import numpy as np


def components(count: int, first: np.ndarray, second: np.ndarray) -> np.ndarray:
    """A label for each of so many things, from 0 up, which is the same for those that the pairs connect."""
    root = np.arange(count)
    while ((ones := root[first]) != (others := root[second])).any():
        np.minimum.at(root, np.maximum(ones, others), np.minimum(ones, others))
        while ((further := root[root]) != root).any():
            root = further
    return ((root == np.arange(count)).cumsum() - 1)[root]
