"""The errors and orders in the tables of Han and Sim, section 6."""

from __future__ import annotations

from dataclasses import dataclass

INF = float("inf")


@dataclass(frozen=True)
class Column:
    order: int
    of: str  # "u" or "∇u"
    norm: float
    errors: tuple[float, ...] = ()  # none where the paper prints only orders
    average: float | None = None  # of the orders from each h to the next
    fit: float | None = None


@dataclass(frozen=True)
class Table:
    title: str
    example: int
    steps: tuple[int, ...]  # 1/h
    columns: tuple[Column, ...]
    fit_steps: tuple[float, ...] = ()


def twelfths(first: int) -> tuple[float, ...]:
    return tuple(6 * 2 ** (j / 12) for j in range(first, 61))


FINE = (12, 24, 48, 96, 192)
NESTED = (15, 30, 60, 120)
DIVISORS = tuple(240 / j for j in range(2, 13))

TABLES = (
    Table(
        "Example 1: u at three steps",
        1,
        (30, 60, 80),
        (Column(4, "u", INF, (1.512e-5, 1.083e-6, 5.436e-7)), Column(6, "u", INF, (9.216e-6, 5.032e-7, 6.978e-8))),
    ),
    Table(
        "Example 1: u",
        1,
        FINE,
        (
            Column(6, "u", INF, (3.139e-3, 5.312e-5, 9.523e-7, 4.839e-8, 6.327e-10), 5.56, 5.18),
            Column(6, "u", 2, (), 5.98, 5.56),
            Column(4, "u", INF, (6.201e-4, 3.992e-5, 2.931e-6, 1.860e-7, 1.155e-8), 3.93, 3.96),
            Column(4, "u", 2, (), 4.05, 3.97),
            Column(2, "u", INF, (3.232e-2, 9.584e-3, 2.755e-3, 7.180e-4, 1.879e-4), 1.86, 1.89),
            Column(2, "u", 2, (), 1.94, 1.94),
        ),
        twelfths(36),
    ),
    Table(
        "Example 1: the gradient",
        1,
        FINE,
        (
            Column(6, "∇u", INF, (1.493e-1, 1.978e-3, 1.067e-4, 7.108e-6, 1.911e-7), 4.89, 4.54),
            Column(6, "∇u", 2, (1.905e-2, 1.390e-4, 3.949e-6, 1.109e-7, 1.878e-9), 5.82, 5.32),
            Column(6, "∇u", 1, (1.792e-3, 1.101e-5, 1.979e-7, 4.449e-9, 5.538e-11), 6.24, 5.69),
        ),
        twelfths(36),
    ),
    Table(
        "Example 2",
        2,
        FINE,
        (
            Column(6, "u", INF, (6.428, 1.054e-1, 2.745e-3, 1.782e-4, 1.578e-6), 5.49, 5.25),
            Column(6, "u", 2, (3.067e-1, 3.713e-3, 7.121e-5, 2.394e-6, 1.747e-8), 6.02, 5.92),
            Column(6, "∇u", INF, (1.582e2, 6.918e-1, 5.921e-2, 2.598e-3, 1.704e-4), 4.96, 4.57),
            Column(6, "∇u", 1, (9.493e-1, 3.271e-3, 6.648e-5, 1.604e-6, 1.652e-8), 6.44, 5.98),
        ),
        twelfths(30),
    ),
    Table(
        "Example 3: the gradient",
        3,
        NESTED,
        (
            Column(6, "∇u", INF, (2.246e-5, 6.388e-7, 1.758e-8, 9.826e-10), 4.83, 4.76),
            Column(6, "∇u", 1, (), 5.93, 5.82),
            Column(4, "∇u", INF, (1.104e-3, 1.060e-4, 1.543e-5, 1.841e-6), 3.08, 2.92),
            Column(4, "∇u", 1, (), 3.94, 3.81),
            Column(2, "∇u", INF, (4.717e-2, 2.733e-2, 1.616e-2, 8.951e-3), 0.80, 0.78),
            Column(2, "∇u", 1, (), 1.81, 1.79),
        ),
        DIVISORS,
    ),
    Table(
        "Example 4",
        4,
        NESTED,
        (
            Column(6, "u", INF, (2.714e-3, 1.572e-4, 3.009e-6, 3.177e-8), 5.46, 5.31),
            Column(6, "u", 2, (3.558e-4, 1.107e-5, 1.201e-7, 1.691e-9), 5.89, 5.90),
            Column(6, "∇u", INF, (1.435e-3, 3.736e-4, 1.312e-5, 2.666e-7), 4.13, 4.16),
            Column(6, "∇u", 1, (5.035e-4, 1.630e-5, 2.792e-7, 5.284e-9), 5.51, 5.47),
        ),
        DIVISORS,
    ),
)
