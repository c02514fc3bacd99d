"""Real problems of several materials with `tol`, against hp elements."""

from __future__ import annotations

from ..peers.models import MODELS
from ..summary import Result
from .real import against_hp


def run() -> Result:
    text, line = against_hp(name for name, model in MODELS.items() if len(model.a) > 1)
    return text, {"materials": line}
