"""`curvefd show`: a shape's picture and measures, with no solve."""

from __future__ import annotations

from argparse import Namespace
from pathlib import Path

from ..errors import DataError
from ..problem_file.reader import read_shape_only
from ..shapes import Domain, read_shape
from ..support.progress import announce
from ..support.spelling import listed
from . import summaries
from .outputs import Outputs
from .terminal import Terminal


def run_show(arguments: Namespace, terminal: Terminal) -> None:
    announce("reading")
    path = Path(arguments.file)
    if path.suffix.lower() == ".toml":
        if arguments.layer or arguments.gap:
            raise DataError("--layer and --gap are for a drawing. In a problem file, put them beside its file.")
        domain, inputs = read_shape_only(path, dict(arguments.set))
    elif arguments.set:
        raise DataError(f"--set is for a problem file, and {path} has no parameters.")
    else:
        domain, inputs = Domain(read_shape(path, arguments.layer, gap=arguments.gap)), [path]
    # Not plate.png, which is likely to be the picture of its solution
    outputs = Outputs(inputs, None, f"{path.stem}-shape.png" if arguments.output is None else arguments.output)
    panels, box = domain.panels, domain.bounds
    counts, holes = panels.piece_counts.tolist(), int(panels.loop_is_hole.sum())
    with outputs.writing(domain) as written:
        facts = {"area": domain.area, "bounds": list(box), "parts": len(counts) - holes, "holes": holes}
        facts |= {"pieces": counts, "names": list(domain.names), "files": written, "warnings": terminal.warnings}
        rows = [
            ("area", f"{domain.area:.12g}"),
            ("bounds", f"x from {box.xmin:.6g} to {box.xmax:.6g}, y from {box.ymin:.6g} to {box.ymax:.6g}"),
            ("parts", str(facts["parts"])),
            ("holes", str(holes)),
            ("pieces", listed([str(count) for count in counts], 12) + " (by boundary)" * (len(counts) > 1)),
            ("names", listed([repr(name) for name in domain.names]) or "none"),
            *(("wrote", picture) for picture in written),
        ]
        terminal.show(summaries.as_json(facts) if arguments.json else summaries.table(rows))
