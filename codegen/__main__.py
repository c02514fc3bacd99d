"""`python -m codegen [FOLDER]` rewrites generated/. With --check it changes nothing and fails on any difference."""

from __future__ import annotations

import argparse
import sys
from pathlib import Path

from .emit import render


def differences(folder: Path, files: dict[str, str]) -> list[str]:
    present = {path.relative_to(folder).as_posix() for path in folder.rglob("*") if path.is_file()}
    found = [f"missing: {name}" for name in files if name not in present]
    found += [f"extra: {name}" for name in sorted(present - set(files))]
    changed = (name for name in files if name in present and (folder / name).read_bytes() != files[name].encode())
    return found + [f"changed: {name}" for name in changed]


def write(folder: Path, files: dict[str, str]) -> None:
    folder.mkdir(parents=True, exist_ok=True)
    for path in folder.glob("*.[ch]"):
        if path.name not in files and path.read_bytes().startswith(b"/* Generated from"):
            path.unlink()
    for name, text in files.items():
        (folder / name).write_bytes(text.encode())


def main() -> None:
    parser = argparse.ArgumentParser(description=__doc__)
    parser.add_argument("folder", nargs="?", type=Path, default=Path(__file__).parent.parent / "generated")
    parser.add_argument("--check", action="store_true")
    arguments = parser.parse_args()
    files = render()
    if not arguments.check:
        write(arguments.folder, files)
    elif found := differences(arguments.folder, files):
        sys.exit("\n".join([*found, "generated/ is out of date: run `make generate` and commit the result"]))
    else:
        print(f"generated/ is up to date ({len(files)} files)")


if __name__ == "__main__":
    main()
