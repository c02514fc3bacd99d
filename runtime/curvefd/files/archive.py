"""Named arrays in a .npz file. Unlike `numpy.load`, the reader believes no size that a file merely claims."""

from __future__ import annotations

import io
import math
import warnings
import zipfile
from typing import BinaryIO

import numpy as np

MARK = "curvefd_format"  # the entry that holds the version
VERSION = 2
BLOCK = 1 << 24
MOST_GROWTH = 50  # over the file's size, if it was compressed afterwards; a solution shrinks far less


class Damaged(Exception):
    """Why some arrays are not a solution, to follow "Cannot load FILE: "."""

    def __init__(self, reason: str, advice: str = "The file is damaged: copy or save it again.") -> None:
        super().__init__(reason)
        self.advice = advice


def require(holds: object, otherwise: str) -> None:
    if not holds:
        raise Damaged(otherwise)


def write_arrays(file: BinaryIO, arrays: dict[str, np.ndarray]) -> None:
    """With no dates in it, so that the same arrays give the same bytes."""
    with zipfile.ZipFile(file, "w") as archive:
        for name, array in arrays.items():
            with archive.open(zipfile.ZipInfo(f"{name}.npy"), "w", force_zip64=True) as entry:
                np.lib.format.write_array(entry, array, allow_pickle=False)


def read_arrays(file: BinaryIO) -> dict[str, np.ndarray]:
    foreign = Damaged("it is not a saved curvefd solution", 'Only files from u.save("name.npz") can be loaded.')
    if not (start := file.read(2)):
        raise Damaged("it is empty")
    if start != b"PK":
        raise foreign
    size = file.seek(0, io.SEEK_END)
    try:
        with zipfile.ZipFile(file) as archive:
            entries = {e.filename.removesuffix(".npy"): e for e in archive.infolist() if e.filename.endswith(".npy")}
            if MARK not in entries:
                raise foreign
            if sum(entry.file_size for entry in entries.values()) > MOST_GROWTH * size + BLOCK:
                raise Damaged("its entries claim to be far larger than the file")
            _check_version(_read_entry(archive, entries[MARK]))
            return {name: _read_entry(archive, entry) for name, entry in entries.items()}
    except (Damaged, MemoryError):
        raise
    except Exception as error:  # zipfile, zlib and numpy's header parser raise a dozen kinds between them
        raise Damaged(f"it is cut short or corrupt ({error})") from None


def _check_version(version: np.ndarray) -> None:
    if version.shape or version.dtype.kind not in "iu" or version < 1:
        raise Damaged(f"{MARK} is not a version number")
    if version > VERSION:
        raise Damaged(f"it has format version {version}, and this curvefd reads up to {VERSION}", "Upgrade curvefd.")


def _read_entry(archive: zipfile.ZipFile, info: zipfile.ZipInfo) -> np.ndarray:
    if info.compress_type not in (zipfile.ZIP_STORED, zipfile.ZIP_DEFLATED):
        raise Damaged(f"{info.filename} is compressed in an unknown way")
    with archive.open(info) as entry, warnings.catch_warnings():
        warnings.simplefilter("ignore")  # numpy remarks on odd headers before the checksum has been seen
        npy = np.lib.format
        read_header = npy.read_array_header_1_0 if npy.read_magic(entry)[0] == 1 else npy.read_array_header_2_0
        shape, is_fortran, dtype = read_header(entry)
        if dtype.kind not in "biufU":
            raise Damaged(f"{info.filename} holds neither numbers nor text")
        length = math.prod(shape) * dtype.itemsize
        if length != info.file_size - entry.tell():
            raise Damaged(f"{info.filename} has not the length that it claims")
        data = bytearray()
        while len(data) < length and (block := entry.read(BLOCK)):
            data += block
    return np.frombuffer(data, dtype).reshape(shape, order="F" if is_fortran else "C")
