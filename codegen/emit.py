"""Kernels and tables through the templates."""

from __future__ import annotations

from pathlib import Path
from typing import Any

import jinja2

from . import printing
from .catalogue import ORDERS, Kernel, kernels
from .polynomials import exponents
from .recursion import FAMILIES, JET, LOCAL_DEGREE
from .schedule import stages
from .weights import taylor_weights

TEMPLATES = Path(__file__).parent.parent / "templates"
CENTRAL_REACH = 4  # nine points: seven lose a factor of ten on the paper's example 4


def describe(kernel: Kernel) -> dict[str, Any]:
    """What the templates need to know of a kernel."""
    parts, scratch = stages(kernel.program, kernel.outputs)
    return {
        "name": kernel.name,
        "takes": kernel.takes,
        "gives": kernel.gives,
        "inputs": len(kernel.program.inputs),
        "outputs": len(kernel.outputs),
        "has_zeros": any(output == 0 for output in kernel.outputs),
        "stages": parts,
        "scratch": scratch,
    }


def render() -> dict[str, str]:
    """File name -> text, for all of generated/."""
    environment = jinja2.Environment(
        loader=jinja2.FileSystemLoader(TEMPLATES),
        undefined=jinja2.StrictUndefined,
        trim_blocks=True,
        lstrip_blocks=True,
        keep_trailing_newline=True,
    )
    environment.filters["number"] = printing.number
    described = [describe(kernel) for kernel in kernels()]
    context = {
        "kernels": described,
        "families": FAMILIES,
        "orders": ORDERS,
        "local_degree": LOCAL_DEGREE,
        "local_terms": len(exponents(LOCAL_DEGREE)),
        "jet_terms": len(JET),
        "central_reach": CENTRAL_REACH,
        "central": taylor_weights(CENTRAL_REACH),
    }
    shared = ("portable.h", "kernels.h", "batch.c", "differences.h")
    files = {name: environment.get_template(f"{name}.j2").render(context) for name in shared}
    template = environment.get_template("kernel.c.j2")
    return files | {f"{kernel['name']}.c": template.render(kernel=kernel) for kernel in described}
