"""Several solutions in one file, and in one picture."""

import pickle
from xml.etree import ElementTree

import meshio
import numpy as np
import pytest
from matplotlib.figure import Figure

import curvefd as cf
from helpers import L_SHAPE


@pytest.fixture(scope="module")
def found():
    return cf.modes(cf.Problem(cf.Polygon(L_SHAPE)), 2, tol=1e-3, refine=[(0, 0, 0.1)])


def test_modes_come_back_the_same(found, tmp_path):
    found.save(tmp_path / "m.npz")
    for again in (cf.load(tmp_path / "m.npz"), pickle.loads(pickle.dumps(found))):
        assert isinstance(again, cf.Modes) and again.report.levels > 1
        assert (again.eigenvalues == found.eigenvalues).all() and (again.error_estimates == found.error_estimates).all()
        assert [u(-1e-3, 2e-3) for u in again] == pytest.approx([u(-1e-3, 2e-3) for u in found], rel=1e-12)


@pytest.mark.parametrize("entry", ["error_estimates", "1/shared", "1/values", "0/nodes"])
def test_a_missing_entry_is_noticed(found, tmp_path, entry):
    found.save(tmp_path / "m.npz")
    with np.load(tmp_path / "m.npz") as arrays:
        np.savez(tmp_path / "cut.npz", **{name: arrays[name] for name in arrays if name != entry})
    with pytest.raises(cf.DataError, match="Cannot load"):
        cf.load(tmp_path / "cut.npz")


def test_other_formats(found, tmp_path):
    found.save(tmp_path / "a&b.pvd")
    listed = [part.attrib for part in ElementTree.parse(tmp_path / "a&b.pvd").iter("DataSet")]
    assert [part["timestep"] for part in listed] == ["0", "1"]
    assert (meshio.read(tmp_path / listed[1]["file"]).point_data["u"][: len(found[1].values)] == found[1].values).all()
    found.save(tmp_path / "m.csv")
    assert (np.genfromtxt(tmp_path / "m.csv", delimiter=",", names=True)["u1"] == found[1].values).all()
    with pytest.raises(cf.DataError, match=".pvd for ParaView"):
        found.save(tmp_path / "m.vtu")


def test_the_picture_has_a_panel_for_each(found):
    assert [ax.get_title()[:8] for ax in found.plot(figure=Figure()).axes] == ["λ = 9.63", "λ = 15.1"]
