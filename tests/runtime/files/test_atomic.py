"""Saving writes the given path whole, or changes nothing."""

import os

import pytest

import curvefd as cf
from awkward_domains import solved


@pytest.fixture(scope="module")
def u():
    return solved("disc through nodes")


@pytest.mark.parametrize("name", ["a.npz", "A.NPZ", "a.b.vtu", "größe 1.vtk", "x" * 251 + ".csv"])
def test_only_the_given_path_is_written(u, tmp_path, monkeypatch, name):
    monkeypatch.chdir(tmp_path)
    u.save(name)
    assert os.listdir() == [name]


@pytest.mark.parametrize("suffix", ["npz", "vtu", "vtk", "csv"])
@pytest.mark.parametrize(
    ("fault", "seen"), [(KeyboardInterrupt(), KeyboardInterrupt), (OSError(28, "No space left"), cf.DataError)]
)
def test_a_failed_write_keeps_the_old_file(u, tmp_path, monkeypatch, suffix, fault, seen):
    def fail(_):
        raise fault

    (path := tmp_path / f"u.{suffix}").write_text("old")
    monkeypatch.setattr(os, "fsync", fail)
    with pytest.raises(seen):
        u.save(path)
    assert list(tmp_path.iterdir()) == [path] and path.read_text() == "old"


@pytest.mark.parametrize(
    ("name", "message"),
    [("u", "suffix"), ("u.txt", "suffix"), ("missing/u.npz", "Cannot write"), ("folder.npz", "is a folder")],
)
def test_bad_paths(u, tmp_path, name, message):
    (tmp_path / "folder.npz").mkdir()
    with pytest.raises(cf.DataError, match=message):
        u.save(tmp_path / name)
    assert [path.name for path in tmp_path.rglob("*")] == ["folder.npz"]


@pytest.mark.parametrize("path", [None, 3, "", "a\0.npz"])
def test_things_that_are_no_path(u, path):
    for call in (u.save, cf.load):
        with pytest.raises(cf.DataError, match="path of a file"):
            call(path)


def test_links_and_permissions_survive(u, tmp_path):
    (target := tmp_path / "target.csv").write_text("old")
    target.chmod(0o640)
    (link := tmp_path / "link.csv").symlink_to(target)
    u.save(link)
    assert link.is_symlink() and target.read_text().startswith("x,y,u\n")
    assert target.stat().st_mode & 0o777 == 0o640


def test_a_read_only_file_is_kept(u, tmp_path, monkeypatch):
    (path := tmp_path / "u.csv").write_text("old")
    monkeypatch.setattr(os, "access", lambda *_: False)  # as root, no file is read-only
    with pytest.raises(cf.DataError, match="read-only"):
        u.save(path)
    assert path.read_text() == "old"
