"""What a solve did."""

from __future__ import annotations

from dataclasses import dataclass, field


@dataclass
class Report:
    unknowns: int
    h: float
    order: int
    closure: str
    rows: dict[str, int]  # how many rows of each kind
    fallbacks: dict[str, int]  # how often each second choice was taken
    m_matrix: bool  # whether the discrete maximum principle holds
    solver: str
    iterations: int
    residual: float  # relative, in the max norm
    times: dict[str, float]  # seconds in each stage
    warnings: list[str] = field(default_factory=list)  # the text of each AccuracyWarning

    def __str__(self) -> str:
        lines = {
            "unknowns": f"{self.unknowns} at h = {self.h:.6g}, order {self.order}, {self.closure} closure",
            "rows": _listed(self.rows),
            "fallbacks": _listed(self.fallbacks) or "none",
            "M-matrix": "yes" if self.m_matrix else "no",
            "solver": f"{self.solver}, {self.iterations} iterations, residual {self.residual:.1e}",
            "seconds": ", ".join(f"{name} {seconds:.3g}" for name, seconds in self.times.items()),
        }
        pairs = [*lines.items(), *(("warning", text) for text in self.warnings)]
        return "\n".join(f"{name:<10} {text}" for name, text in pairs)


def _listed(counts: dict[str, int]) -> str:
    return ", ".join(f"{count} {name}" for name, count in counts.items())
