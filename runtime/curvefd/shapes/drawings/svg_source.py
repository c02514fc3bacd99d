"""An SVG file's text, checked and prepared before svgelements sees it."""

from __future__ import annotations

import re
from pathlib import Path
from xml.etree import ElementTree
from xml.parsers import expat

import svgelements as se

from ...errors import DataError
from ...support.textfile import read_text
from . import strokes

NAMES, SEPARATOR = "data-curvefd-names", "\t"  # an attribute that elements inherit; a tab is never in a name
LABEL = "{http://www.inkscape.org/namespaces/inkscape}label"
LINKS = ("href", "{http://www.w3.org/1999/xlink}href")
SKIPPED = ("text", "image", "foreignObject", "metadata", "script", "title", "desc")
TEMPLATES = ("symbol", "marker", "mask", "clipPath", "pattern")  # painted only where something refers to them
LENGTHS = ("x", "y", "width", "height", "cx", "cy", "r", "rx", "ry", "x1", "y1", "x2", "y2")
EFFECTS = {"clip-path": "clipping paths", "mask": "masks"}
LONGEST_ENTITY = 200  # drawing programs use entities for namespaces and styles


def prepared(path: Path) -> tuple[str, complex, list[str]]:
    """The text, the shift that puts the page back in place once y is negated, and the effects that it uses."""
    root = _parsed(read_text(path, declared=_declared_encoding).lstrip())
    if _tag(root) != "svg":
        raise DataError(f"This is not SVG: it begins with <{strokes.as_name(_tag(root))[:40]}>.")
    ids = {element.get("id"): element for element in root.iter() if element.get("id")}
    budget = strokes.Budget()
    effects: dict[str, None] = {}

    def expanded(element: ElementTree.Element, names: list[str], depth: int) -> ElementTree.Element:
        """A copy that holds what each <use> stands for, and nothing that is not painted."""
        strokes.check_depth(depth)
        budget.spend(elements=1)
        tag, attributes, children = _tag(element), dict(element.attrib), list(element)
        own = [strokes.as_name(attributes.pop(key, "")) for key in (LABEL, "id")] if depth else []
        names = [*filter(None, own), *names]
        if tag == "use":
            link = next((attributes.pop(key) for key in LINKS if key in attributes), "")
            if not link.startswith("#") or link[1:] not in ids:
                raise DataError(f"A <use> refers to {link[:80]!r}, which is not in this file. Embed it.")
            children = [ids[link[1:]]]
            x, y = (_length(attributes.pop(key, "0"), root, key) for key in "xy")
            attributes["transform"] = f"{attributes.get('transform', '')} translate({x!r}, {y!r})"
            size = {key: attributes.pop(key) for key in ("width", "height") if key in attributes}
            if _tag(children[0]) in ("symbol", "svg"):
                symbol = ElementTree.Element("svg", children[0].attrib | size)
                symbol.extend(children[0])
                children = [symbol]
        elif tag == "svg" and depth:
            tag, attributes = "g", _as_group(element, attributes, root)
        styles = f"{attributes.get('style', '')};{element.text if tag == 'style' else ''}"
        for key, effect in EFFECTS.items():
            if "url" in attributes.get(key, "") or re.search(rf"{key}\s*:\s*url", styles):
                effects[effect] = None
        if "id" in element.attrib:  # for style sheets
            attributes["id"] = element.attrib["id"]
        copy = ElementTree.Element("g" if tag == "use" else tag, attributes | {NAMES: SEPARATOR.join(names)})
        copy.text = element.text if tag == "style" else None
        if tag == "defs":
            children = [child for child in children if _tag(child) == "style"]
        children = [child for child in children if _tag(child) != "path" or child.get("d", "").strip()]
        copy.extend([expanded(child, names, depth + 1) for child in children if _tag(child) not in SKIPPED + TEMPLATES])
        return copy

    page = _in_user_units(root)
    return ElementTree.tostring(expanded(root, [], 0), "unicode"), page, list(effects)


def _in_user_units(root: ElementTree.Element) -> complex:
    """Make the page as large as its viewBox, and return where its lower left corner is."""
    for key in "xy":  # svgelements would hand these down to the shapes
        root.attrib.pop(key, None)
    if (box := _view_box(root.attrib.pop("viewBox", ""))) is None:
        height = se.Length(root.get("height", "0")).value(ppi=se.DEFAULT_PPI, relative_length=0)
        return 1j * height if isinstance(height, float | int) else 0j
    root.attrib |= {"viewBox": " ".join(map(repr, box)), "width": repr(box[2]), "height": repr(box[3])}
    return complex(box[0], box[1] + box[3])


def _as_group(element: ElementTree.Element, attributes: dict[str, str], root: ElementTree.Element) -> dict[str, str]:
    """The attributes of a group that places its members as an inner <svg> does, which svgelements gets wrong."""
    for inner in element.iter():
        if inner is not element and any(inner.get(key, "").endswith("%") for key in LENGTHS):
            raise DataError("It has a length in % inside a symbol or an inner <svg>. Give that as a number.")
    defaults = {"x": "0", "y": "0", "width": "100%", "height": "100%"}
    x, y, width, height = (_length(attributes.pop(key, default), root, key) for key, default in defaults.items())
    transform = f"translate({x!r}, {y!r})"
    if (box := _view_box(attributes.pop("viewBox", ""))) is not None:
        aspect = attributes.pop("preserveAspectRatio", None)
        transform = se.Viewbox.viewbox_transform(x, y, width, height, *box, aspect)
    return attributes | {"transform": f"{attributes.get('transform', '')} {transform}"}


def _view_box(text: str) -> list[float] | None:
    try:
        box = [float(word) for word in text.replace(",", " ").split()]
    except ValueError:
        return None
    return box if len(box) == 4 and box[2] > 0 and box[3] > 0 else None


def _length(text: str, root: ElementTree.Element, key: str) -> float:
    page = se.Length(root.get("width" if key in ("x", "width") else "height", "0"))
    whole = page.value(ppi=se.DEFAULT_PPI, relative_length=0)
    return float(se.Length(text).value(ppi=se.DEFAULT_PPI, relative_length=whole))


def _parsed(text: str) -> ElementTree.Element:
    def check_entity(name: str, is_parameter: bool, value: str | None, *_: object) -> None:
        if value is None or "&" in value or len(value) > LONGEST_ENTITY:
            raise DataError("It declares an XML entity that is long, nested or in another file. Save it as plain SVG.")

    scanner = expat.ParserCreate()
    scanner.EntityDeclHandler = check_entity
    try:
        scanner.Parse(text, True)
        return ElementTree.fromstring(text)
    except (expat.ExpatError, ElementTree.ParseError) as error:
        raise DataError(f"This is not valid XML: {error}. Save it again as plain SVG.") from None


def _declared_encoding(text: str) -> str | None:
    match = re.match(r"""\s*<\?xml[^>]{0,100}encoding\s*=\s*["']([\w.-]+)""", text)
    return match[1] if match else None


def _tag(element: ElementTree.Element) -> str:
    return element.tag.rpartition("}")[2]
