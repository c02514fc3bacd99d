"""What a solve did."""

from __future__ import annotations

from dataclasses import dataclass, field

from ..support import kernels

INSTRUCTION_SETS = {
    "SCALAR": "scalar",
    "SSE2": "SSE2",
    "AVX2": "AVX2",
    "AVX512": "AVX-512",
    "NEON": "NEON",
    "OTHER": "baseline",
}


def _threads() -> int:
    return int(kernels.call("threads"))


def _instruction_set() -> str:
    names = {kernels.constant(f"SET_{key}"): name for key, name in INSTRUCTION_SETS.items()}
    return names[kernels.call("instruction_set")]


@dataclass
class Report:
    """What a solve did. It prints as a few lines.

    Attributes:
        unknowns: The number of nodes, on all levels.
        h: The step of the base lattice.
        order: The order of the scheme.
        closure: The scheme at the boundary.
        rows: How many rows of each kind the matrix has.
        fallbacks: How often each second choice was taken.
        m_matrix: Whether the discrete maximum principle holds.
        solver: The linear solver that gave the answer.
        iterations: Its iterations.
        residual: Its last residual: relative, in the max norm.
        times: Seconds in each stage.
        warnings: The text of each `AccuracyWarning`.
        levels: How many lattices there are. Each has half the step of the last.
        threads: How many threads the kernels had, on each rank. None if a saved file does not say.
        instruction_set: The vector instructions that they used, such as "AVX2". None if a saved file does not say.
    """

    unknowns: int
    h: float
    order: int
    closure: str
    rows: dict[str, int]
    fallbacks: dict[str, int]
    m_matrix: bool
    solver: str
    iterations: int
    residual: float
    times: dict[str, float]
    warnings: list[str] = field(default_factory=list)
    levels: int = field(default=1, kw_only=True)
    threads: int | None = field(default_factory=_threads, kw_only=True)
    instruction_set: str | None = field(default_factory=_instruction_set, kw_only=True)

    def __str__(self) -> str:
        lines = {
            "unknowns": f"{self.unknowns} at h = {self.h:.6g}, order {self.order}, {self.closure} closure",
            "rows": _listed(self.rows),
            "fallbacks": _listed(self.fallbacks) or "none",
            "M-matrix": "yes" if self.m_matrix else "no",
            "solver": f"{self.solver}, {self.iterations} iterations, residual {self.residual:.1e}",
            "seconds": ", ".join(f"{name} {seconds:.3g}" for name, seconds in self.times.items()),
        }
        if self.levels > 1:
            lines["levels"] = f"{self.levels}, down to h = {self.h / 2 ** (self.levels - 1):.3g}"
        if self.threads and self.instruction_set:
            lines["machine"] = f"{self.threads} thread{'s' * (self.threads > 1)}, {self.instruction_set} instructions"
        pairs = [*lines.items(), *(("warning", text) for text in self.warnings)]
        return "\n".join(f"{name:<10} {text}" for name, text in pairs)


def _listed(counts: dict[str, int]) -> str:
    return ", ".join(f"{count} {name}" for name, count in counts.items())
