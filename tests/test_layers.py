"""Each package imports only from those before it (see docs/architecture.md)."""

import ast
from pathlib import Path

PACKAGE = Path(__file__).parents[1] / "runtime" / "curvefd"
LAYERS = [
    *("_native", "errors", "support", "expressions", "shapes", "problem", "grid", "solvers", "scheme", "results"),
    *("checks", "drivers", "files", "plots", "distributed", "api", "studies", "problem_file", "cli"),
    *("__init__", "__main__"),
]
# Methods that hand their object to a later layer
HANDOVERS = {
    ("results", "plot"): "plots",
    ("results", "animate"): "plots",
    ("results", "save"): "files",
    ("results", "__reduce__"): "files",
    ("shapes", "plot"): "plots",
}


def imported_layers(node, package):
    if isinstance(node, ast.Import):
        paths = [alias.name.split(".") for alias in node.names]
    else:
        base = package[: len(package) + 1 - node.level] if node.level else []
        paths = [[*base, *(node.module.split(".") if node.module else ()), alias.name] for alias in node.names]
    return [path[1] if path[1:] and path[1] in LAYERS else "__init__" for path in paths if path[0] == "curvefd"]


def offences(source, module):
    """`module` is a path below the package, such as ("grid", "wall")."""

    def visit(node, function):
        if isinstance(node, ast.Import | ast.ImportFrom):
            for layer in imported_layers(node, ["curvefd", *module[:-1]]):
                if LAYERS.index(layer) > LAYERS.index(module[0]) and HANDOVERS.get((module[0], function)) != layer:
                    yield f"{'/'.join(module)}.py:{node.lineno} imports {layer}"
        for child in ast.iter_child_nodes(node):
            yield from visit(child, node.name if isinstance(node, ast.FunctionDef) else function)

    return list(visit(ast.parse(source), None))


def test_imports_run_one_way():
    modules = {path.relative_to(PACKAGE).with_suffix("").parts: path for path in PACKAGE.rglob("*.py")}
    assert len(modules) > 50
    assert not [text for module, path in modules.items() for text in offences(path.read_text("utf-8"), module)]


def test_an_import_against_the_order_is_found():
    for source in ("from ..results import flux", "import curvefd.cli", "def plot():\n    from .. import plots"):
        assert offences(source, ("grid", "wall"))
    assert not offences("from ..shapes import panels\nfrom . import mesh", ("grid", "wall"))


def test_few_modules_are_loose():
    assert len(list(PACKAGE.glob("*.py"))) <= 6
