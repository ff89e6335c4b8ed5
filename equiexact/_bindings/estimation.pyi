import numpy as np
from numpy.typing import NDArray

_Integers = NDArray[np.int64]
_Floats = NDArray[np.float64]

def mle(work: _Floats) -> int: ...
def species_interval(work: _Floats) -> int: ...
def species_step(M: float, N: float) -> float: ...
def seen_tail(
    draws: _Floats, copies: float, upper: bool, seen: float, N: float, scale: float
) -> float: ...
def unevenness_bounds(
    rows: _Floats, is_known: bool, upper: bool, level: float, bounds: _Floats
) -> None: ...
def choose_cuts(
    offsets: _Integers,
    lower: _Floats,
    upper: _Floats,
    cut: _Integers,
    mean: _Floats,
    deviation: _Floats,
    scratch: _Floats,
) -> None: ...
def quick_mle(counts: object) -> tuple[int, int, int | float] | None: ...
