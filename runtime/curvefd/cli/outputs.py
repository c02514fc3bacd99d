"""The one place where commands write files. Paths are checked before the work begins."""

from __future__ import annotations

import os
import tempfile
from collections.abc import Iterator
from contextlib import contextmanager
from io import BytesIO
from pathlib import Path
from typing import Any

from ..errors import CurveFDError, DataError
from ..files import writer_for
from ..files.atomic import atomic_write, path_text
from ..files.series import series_writer_for
from ..results.profile import Profile
from ..results.series import Evolution, Series
from ..support.progress import announce
from .interrupts import writing

PICTURES = (".png", ".pdf", ".svg", ".jpg", ".jpeg")


class Outputs:
    pictures: tuple[str, ...] = PICTURES

    def __init__(
        self,
        inputs: list[Path],
        data: str | None,
        picture: str | None,
        is_distributed: bool = False,
        profile: str | None = None,
    ) -> None:
        self.data, self.picture, self.is_distributed, self.profile = data, picture, is_distributed, profile
        self.in_pieces = is_distributed and data is not None and data.lower().endswith(".pvtu")
        paths = [path_text(path) for path in (data, picture, profile) if path is not None]
        if len({os.path.realpath(path) for path in paths}) < len(paths):
            raise DataError(f"Two outputs would go to {paths[-1]}. Give each a name of its own.")
        if profile is not None and not profile.lower().endswith((".csv", *PICTURES)):
            raise DataError(f"Cannot tell the format of {profile!r}. End it in one of .csv, {', '.join(PICTURES)}.")
        for path in paths:
            if os.path.exists(path) and any(os.path.samefile(path, source) for source in inputs):
                raise DataError(f"{path} is an input of this problem, and would be overwritten. Choose another name.")
        if data is not None and not self.in_pieces:
            self._check_format(data)
        if picture is not None and not picture.lower().endswith(self.pictures):
            raise DataError(f"Cannot tell the format of {picture!r}. End it in one of {', '.join(self.pictures)}.")
        for path in paths:
            _check_writable(path)

    def _check_format(self, path: str) -> None:
        writer_for(path)

    @contextmanager
    def writing(self, result: Any, *plot_arguments: str, profile: Profile | None = None) -> Iterator[list[str]]:
        """Write a solution, a study or a shape, and give the paths written.

        A failure is raised only after the block, since the numbers that it prints are still worth having.
        """
        written, failure = [], None
        try:
            if self.is_distributed and self.data is not None and not self.in_pieces:
                result = result.gather()  # one file needs the whole solution; other ranks get None
            if self.data is not None and result is not None:
                announce("saving")
                with writing:
                    result.save(self.data)
                written.append(self.data)
            if self.is_distributed and self.picture is not None and (self.data is None or self.in_pieces):
                result = result.gather()
            if self.picture is not None and result is not None:
                announce("drawing")
                _draw(self.picture, result, *plot_arguments)
                written.append(self.picture)
            if self.profile is not None and profile is not None and (not self.is_distributed or _is_first_rank()):
                if self.profile.lower().endswith(".csv"):
                    with writing:
                        profile.save(self.profile)
                else:
                    _draw(self.profile, profile)
                written.append(self.profile)
        except (CurveFDError, MemoryError) as error:
            failure = error
        yield written
        if failure is not None:
            raise failure


class SeriesOutputs(Outputs):
    def __init__(self, inputs: list[Path], data: str | None, picture: str | None, can_move: bool) -> None:
        self.pictures = (*PICTURES, ".gif") if can_move else PICTURES
        super().__init__(inputs, data, picture)

    def _check_format(self, path: str) -> None:
        series_writer_for(path)


def write_new_text(path: Path, text: str) -> None:
    """Write a file, unless one that differs is there already."""
    content = text.encode()
    if os.path.lexists(path):
        if os.path.isfile(path) and os.access(path, os.R_OK) and path.read_bytes() == content:
            return
        raise DataError(f"{path} exists, and is left as it is. Choose another name with -o, or print it with -o -.")
    with writing, atomic_write(path) as file:
        file.write(content)


def _is_first_rank() -> bool:
    from ..distributed import world

    return world().rank == 0


def _check_writable(path: str) -> None:
    target = os.path.realpath(path)
    try:
        if os.path.exists(target) and not (os.path.isfile(target) and os.access(target, os.W_OK)):
            raise OSError("it is a folder, a device or read-only")
        tempfile.TemporaryFile(dir=os.path.dirname(target)).close()
    except OSError as error:
        reason = "its folder does not exist" if isinstance(error, FileNotFoundError) else error.strerror or error
        raise DataError(f"Cannot write {path}: {reason}. Choose another path.") from None


def _draw(path: str, result: Any, *plot_arguments: str) -> None:
    from matplotlib.figure import Figure  # not pyplot, which would look for a display

    figure, picture = Figure(layout="compressed"), BytesIO()
    if isinstance(result, Evolution) and path.lower().endswith(".gif"):
        with tempfile.TemporaryDirectory() as folder:  # matplotlib writes an animation only to a path
            result.animate(figure=figure).save(draft := Path(folder, "u.gif"), writer="pillow", dpi=100)
            picture.write(draft.read_bytes())
    else:
        result.plot(
            *plot_arguments, **({"figure": figure} if isinstance(result, Series) else {"ax": figure.subplots()})
        )
        figure.savefig(picture, format=path.rpartition(".")[2].lower(), dpi=150, bbox_inches="tight")
    with writing, atomic_write(path) as file:
        file.write(picture.getbuffer())
