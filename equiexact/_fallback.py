"""The one place that chooses between a C kernel and the exact back end.

A kernel gives each element with an estimate of its relative error. An element whose estimate
misses the promise is recomputed exactly, from the caller's own arguments.
"""

import math
import warnings
from collections.abc import Callable, Sequence
from dataclasses import dataclass
from typing import Any, NamedTuple

import numpy as np
from numpy.typing import NDArray

from ._support import args as _args
from ._support.pickling import pickled_in
from ._support.workers import run_blocks, worker_count

MOMENT_TOLERANCE = 1e-12
PROBABILITY_TOLERANCE = 1e-10

# Enough that an exact result is good to the last bit of a double.
FALLBACK_DIGITS = 20
_ONE_ULP = 2.0**-52
_LONG_ARRAY = 2**17
_METHODS = ("auto", "fast", "exact")


@pickled_in("equiexact")
class AccuracyWarning(RuntimeWarning):
    """With ``method="fast"``, a value may have missed the promised accuracy."""


@pickled_in("equiexact")
class Evaluation(NamedTuple):
    """What an elementwise function returns with ``full_output=True``.

    Attributes
    ----------
    value
        The function's usual result.
    error
        The estimated relative error of each element.
    exact
        True for each element that came from the exact back end rather than from C.
    """

    value: Any
    error: Any
    exact: Any


@dataclass(frozen=True)
class Parameter:
    """One argument. `rounds` says that the kernel's error estimate allows for an integer above
    2**53 arriving rounded. Any other value that a double cannot hold arrives as nan."""

    name: str
    whole: bool = True
    minimum: float = 0
    rounds: bool = False

    def check(self, value: object) -> _args.Real:
        return (_args.whole if self.whole else _args.real)(self.name, value, self.minimum)

    def check_array(self, values: object) -> NDArray[Any]:
        check = _args.whole_array if self.whole else _args.real_array
        return check(self.name, values, self.minimum)

    def can_wait(self, values: object) -> bool:
        """Whether this is a long array that a check would not convert. It is then checked block
        by block, where it lies in the cache and the workers share the cost."""
        if type(values) is not np.ndarray or values.size < _LONG_ARRAY:
            return False
        return bool(values.dtype == np.int64 or (values.dtype == np.float64 and not self.whole))

    def double(self, value: _args.Real) -> float:
        if isinstance(value, float):
            return value
        if -_args.MAX_DRAWS <= value <= _args.MAX_DRAWS:
            return float(value) if float(value) == value else math.nan
        fits = isinstance(value, int) and value.bit_length() < 1000
        return float(value) if self.rounds and fits else math.nan

    def doubles(self, values: NDArray[Any]) -> NDArray[Any]:
        """An array whose cast to float64 does to each element what `double` does."""
        if values.dtype == object:
            return np.asarray(np.frompyfunc(self.double, 1, 1)(values), dtype=np.float64)
        if self.rounds or values.dtype.kind == "f" or values.max(initial=0) <= _args.MAX_DRAWS:
            return values
        return np.where(values > _args.MAX_DRAWS, np.nan, values)


@dataclass(frozen=True)
class Quantity:
    """An elementwise function with a fast and an exact form.

    `kernel` takes a C-ordered array with a row for each input, each output and the error. It fills
    the last two kinds and returns nonzero if an error is above `tolerance` or is nan, which marks
    an element outside its range. `exact` takes one element's arguments and returns a number, or a
    tuple of `outputs` numbers. `prepare`, if given, makes the kernel's input arrays from the
    checked arguments, in place of `Parameter.doubles`. Ctrl-C is seen after each `block` elements.
    """

    name: str
    parameters: tuple[Parameter, ...]
    kernel: Callable[[NDArray[np.float64]], int]
    exact: Callable[..., Any]
    tolerance: float
    outputs: int = 1
    block: int = 16384
    prepare: Callable[..., Sequence[NDArray[Any]]] | None = None


def evaluate(
    quantity: Quantity,
    args: Sequence[Any],
    *,
    method: str = "auto",
    full_output: bool = False,
    workers: int = 1,
) -> Any:
    """`quantity` at the broadcast `args`: floats for scalars, arrays otherwise."""
    _args.choice("method", method, _METHODS)
    workers = worker_count(workers)
    if method != "exact" and not full_output and (kept := _try_scalars(quantity, args)):
        return kept[0] if quantity.outputs == 1 else tuple(kept)

    by_block = method != "exact" and not quantity.prepare
    named = list(zip(quantity.parameters, args, strict=True))
    waiting = {at: p for at, (p, arg) in enumerate(named) if by_block and p.can_wait(arg)}
    arrays = [arg if at in waiting else p.check_array(arg) for at, (p, arg) in enumerate(named)]
    shape = _common_shape(quantity, arrays)
    size = math.prod(shape)
    # The blocks would see the elements of a broadcast array many times, or never.
    for at in [at for at in waiting if arrays[at].size != size]:
        waiting.pop(at).check_array(arrays[at])
    # The error's row is kept only on request: writing it costs a tenth of the quickest kernel.
    rows = [np.empty(size) for _ in range(quantity.outputs + full_output)]

    if method == "exact":
        redo = np.arange(size)
    else:
        redo, errors = _run_kernel(quantity, arrays, waiting, shape, rows, workers)
        if method == "fast":
            _report_misses(quantity, arrays, shape, redo, errors, warn=not full_output)
            redo = redo[:0]
    _run_exact(quantity, _elements(arrays, shape, redo), redo, rows)

    def shaped(row: NDArray[Any]) -> Any:
        return row.reshape(shape) if shape else row.item()

    values = tuple(map(shaped, rows[: quantity.outputs]))
    value = values[0] if quantity.outputs == 1 else values
    if not full_output:
        return value
    exact = np.zeros(size, dtype=bool)
    exact[redo] = True
    rows[-1][redo] = _ONE_ULP
    return Evaluation(value, shaped(rows[-1]), shaped(exact))


def _try_scalars(quantity: Quantity, args: Sequence[Any]) -> list[float] | None:
    """The outputs for plain Python numbers, without the cost of broadcasting."""
    if quantity.prepare or not all(type(arg) in (int, float) for arg in args):
        return None
    inputs = [p.double(p.check(arg)) for p, arg in zip(quantity.parameters, args, strict=True)]
    work = np.array(inputs + [0.0] * (quantity.outputs + 1))
    return None if quantity.kernel(work[:, None]) else work[len(args) : -1].tolist()


def _common_shape(quantity: Quantity, arrays: list[NDArray[Any]]) -> tuple[int, ...]:
    try:
        return np.broadcast(*arrays).shape
    except ValueError:
        named = zip(quantity.parameters, arrays, strict=True)
        shapes = ", ".join(f"{p.name} {array.shape}" for p, array in named)
        raise ValueError(f"the shapes do not broadcast together: {shapes}") from None


def _run_kernel(
    quantity: Quantity,
    arrays: list[NDArray[Any]],
    waiting: dict[int, Parameter],
    shape: tuple[int, ...],
    rows: list[NDArray[np.float64]],
    workers: int,
) -> tuple[NDArray[np.intp], NDArray[np.float64]]:
    """Fill `rows`; return the flat positions that missed the promise, and their errors.

    `waiting` holds the parameters, by place, whose arrays are still to be checked.
    """
    if quantity.prepare:
        prepared = quantity.prepare(*arrays)
    else:
        named = enumerate(zip(quantity.parameters, arrays, strict=True))
        prepared = [array if at in waiting else p.doubles(array) for at, (p, array) in named]
    inputs = [np.broadcast_to(array, shape).reshape(-1) for array in prepared]
    none_missed = np.empty(0, dtype=np.intp), np.empty(0)

    def run_block(start: int, stop: int) -> tuple[NDArray[np.intp], NDArray[np.float64]]:
        work = np.empty((len(inputs) + quantity.outputs + 1, stop - start))
        for at, array in enumerate(inputs):
            part, p = array[start:stop], waiting.get(at)
            work[at] = p.doubles(p.check_array(part)) if p else part
        status = quantity.kernel(work)
        for at, row in enumerate(rows, len(inputs)):
            row[start:stop] = work[at]
        if not status:
            return none_missed
        missed = np.flatnonzero(~(work[-1] <= quantity.tolerance))
        return start + missed, work[-1, missed]

    blocks = run_blocks(run_block, rows[0].size, quantity.block, workers)
    positions, errors = zip(none_missed, *blocks, strict=True)
    return np.concatenate(positions), np.concatenate(errors)


def _elements(
    arrays: list[NDArray[Any]], shape: tuple[int, ...], positions: NDArray[np.intp]
) -> list[tuple[_args.Real, ...]]:
    if not positions.size:
        return []
    columns = [np.broadcast_to(array, shape).flat[positions].tolist() for array in arrays]
    return list(zip(*columns, strict=True))


def _run_exact(
    quantity: Quantity,
    elements: list[tuple[_args.Real, ...]],
    positions: NDArray[np.intp],
    rows: list[NDArray[np.float64]],
) -> None:
    known: dict[tuple[_args.Real, ...], Any] = {}
    for position, element in zip(positions.tolist(), elements, strict=True):
        if element not in known:
            result = quantity.exact(*element)
            known[element] = result if quantity.outputs > 1 else (result,)
        for row, value in zip(rows, known[element], strict=False):
            row[position] = float(value)


def _report_misses(
    quantity: Quantity,
    arrays: list[NDArray[Any]],
    shape: tuple[int, ...],
    positions: NDArray[np.intp],
    errors: NDArray[np.float64],
    warn: bool,
) -> None:
    for element in _elements(arrays, shape, positions[np.isnan(errors)][:1]):
        named = zip(quantity.parameters, element, strict=True)
        call = ", ".join(f"{p.name}={_args.show(value)}" for p, value in named)
        raise ValueError(
            f"{quantity.name}({call}) is outside the range of method='fast' "
            "(M up to 2**53, N up to 2**128, values that a double holds); use method='auto'"
        )
    if warn and positions.size:
        warnings.warn(
            f"{positions.size} value(s) of {quantity.name} may miss the relative error "
            f"{quantity.tolerance:g} (worst estimate {errors.max():.1e}); "
            "method='auto' recomputes them",
            AccuracyWarning,
            stacklevel=4,
        )
