"""What the user may have meant."""

from __future__ import annotations

from collections.abc import Collection

OTHER_NAMES = {  # what people try first, and no spelling comes near
    "boundary": ("hole", "holes", "domain", "geometry"),
    "shape": ("type", "kind"),
    "circle": ("disc", "disk"),
    "rectangle": ("square", "box"),
    "drawing": ("dxf", "svg", "geojson", "wkt", "file", "read_shape"),
    "difference": ("subtract", "minus", "cut"),
    "parameters": ("constants", "variables"),
    "translate": ("shift", "move"),
    "segment": ("line",),
    "dirichlet": ("g", "u", "value"),
    "pieces": ("left", "right", "top", "bottom", "sides", "conditions"),
    "f": ("source", "rhs"),
    "exact": ("u", "solution"),
    "h": ("step", "dx"),
    "file": ("path",),
    "--steps": ("--h",),
}


def suggestion(word: str, known: Collection[str], plural: str) -> str:
    """Sentences that name the nearest valid spelling, if one is near, and then all of them."""
    from difflib import get_close_matches

    word = word[:40].lower()
    meant = [name for name in known if word in OTHER_NAMES.get(name, ())]
    begun = [name for name in known if len(name) > 2 and word and (name.startswith(word) or word.startswith(name))]
    spelled = {name.lower(): name for name in known}
    nearest = meant or [spelled[name] for name in get_close_matches(word, list(spelled), n=1)] or begun
    return (f"Did you mean {nearest[0]!r}? " if nearest else "") + f"The {plural} are {listed(list(known))}."


def listed(names: list[str], most: int = 40) -> str:
    return ", ".join(names[:most]) + f" and {len(names) - most} more" * (len(names) > most)
