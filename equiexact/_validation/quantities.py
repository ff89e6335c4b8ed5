"""The quantities that can be validated: their arguments, and a default grid for each."""

from fractions import Fraction
from typing import Any

from .._support.args import real, whole

ARGUMENTS = {
    "mean": ("i", "M", "N"),
    "var": ("i", "M", "N"),
    "cov": ("i", "j", "M", "N"),
    "roots": ("k", "i", "M"),
    "pmf": ("k", "i", "M", "N"),
    "cdf": ("k", "i", "M", "N"),
    "sf": ("k", "i", "M", "N"),
}
LAWS = ("pmf", "cdf", "sf")
BRANCHES = ("lower", "upper")

DEFAULT_RTOL = 1e-10
DEFAULT_FLOOR = 1e-300
LEAST_SECONDS_A_POINT = 1e-4

# Every argument below is exact both as an int64 and as a double.
_EDGES = [(0, 3), (1, 1), (1, 4), (2, 2), (5, 1), (5, 4), (7, 2)]
_BALANCED = [(20, 20), (100, 100), (500, 100), (100, 1000), (10**4, 1000), (10**9, 10**7)]
_SPARSE = [(23, 365), (100, 10**15), (10**6, 10**12)]
_DENSE = [(200, 5), (10**6, 10)]
_LAW_SIZES = [(20, 20), (100, 100), (500, 100), (23, 365), (30, 10**12), (200, 5)]


def is_real(quantity: str, name: str) -> bool:
    """Whether an argument need not be whole."""
    return quantity not in LAWS and name in ("k", "N")


def checked_argument(quantity: str, name: str, value: object) -> Any:
    """The argument as a Python number, and as an int if it is whole."""
    minimum = float("-inf") if quantity in LAWS and name == "k" else int(name == "N")
    number = (real if is_real(quantity, name) else whole)(name, value, minimum)
    return int(number) if number == int(number) else number


def default_grid(quantity: str) -> list[tuple[Any, ...]]:
    """Edges, balanced, sparse and dense samples. For a law the rows are (i, M, N): every k."""
    if quantity in LAWS:
        laws = [(i, M, N) for M, N in _EDGES + _LAW_SIZES for i in sorted({0, 1, 2, M // N})]
        return [*laws, (1, 1000, 1000)]
    if quantity == "roots":
        return _roots_grid()
    rows: list[tuple[Any, ...]] = []
    for M, N in _EDGES + _BALANCED + _SPARSE + _DENSE:
        typical = M // N
        counts = {0, 1, 2, 5, typical, typical + 3 * round(typical**0.5)}
        for i in sorted(counts | {M} if M <= 100 else counts):
            others = [(0,), (i + 1,)] if quantity == "cov" else [()]
            rows += [(i, *j, M, N) for j in others]
    return rows


def _roots_grid() -> list[tuple[Any, ...]]:
    from .. import exact

    rows: list[tuple[Any, ...]] = []
    for M in (10, 100, 1000, 10**6):
        rows += [(k, i, M) for i in (0, 1) for k in (1, M // 3, M - 1, M)]
        rows += [(0.5, M, M)]
        for i in (2, 5, 20) if M > 20 else (2, 5):
            height = float(exact.mean(i, M, Fraction(M - 1, i - 1), dps=20))
            rows += [(height * share, i, M) for share in (1e-6, 0.1, 0.5, 0.99, 1 - 1e-8, 1.01)]
    return rows
