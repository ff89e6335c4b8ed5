from collections.abc import Sequence
from typing import Any

import numpy as np
from numpy.typing import NDArray

class DirectKernel:
    def __init__(self, name: str) -> None: ...
    def one(self, args: Sequence[Any]) -> float | tuple[float, float] | None: ...
    def fill(
        self, inputs: list[NDArray[Any]], rows: list[NDArray[np.float64]], start: int, stop: int
    ) -> tuple[NDArray[np.intp], NDArray[np.float64]]: ...
