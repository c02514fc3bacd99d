import pytest

import curvefd as cf


@pytest.fixture
def read(tmp_path):
    def read(text, encoding="utf-8"):
        path = tmp_path / "problem.toml"
        path.write_bytes(text.encode(encoding))
        return cf.read_problem(path)

    return read
