"""The benchmarks reach into the package and run seldom, so a move there could break them unseen."""

import importlib
from pathlib import Path

import pytest

FOLDER = Path(__file__).parents[1] / "benchmarks"
PEERS = {
    "high_order",
    "quadratic",
    "hp_peer",
    "hp_elements",
    "dynamics_peer",
}  # these load other solvers, which `make test` does not install
MODULES = [path for path in sorted(FOLDER.rglob("*.py")) if path.stem not in PEERS]


@pytest.mark.parametrize("path", MODULES, ids=lambda path: path.relative_to(FOLDER).as_posix())
def test_it_imports(path, monkeypatch):
    monkeypatch.syspath_prepend(FOLDER)  # as for those that run as scripts
    module = importlib.import_module(".".join(path.relative_to(FOLDER.parent).with_suffix("").parts))
    assert Path(module.__file__) == path
