"""The probability kernels and their exact fallbacks, described for the dispatcher."""

import dataclasses
import functools
import math
from collections.abc import Sequence
from typing import Any

import numpy as np
from numpy.typing import NDArray

from .._bindings import distributions as kernels
from .._fallback import FALLBACK_DIGITS, PROBABILITY_TOLERANCE, Parameter, Quantity, evaluate
from .._support.args import MAX_DRAWS, show
from .._support.limits import WorkLimitError

_K = Parameter("k", minimum=-math.inf)
_DRAWS_AND_SPECIES = Parameter("M"), Parameter("N", minimum=1)
_PARAMETERS = {
    "occupancy": (_K, Parameter("i"), *_DRAWS_AND_SPECIES),
    "distinct": (_K, *_DRAWS_AND_SPECIES),
    "max_count": (_K, *_DRAWS_AND_SPECIES),
}
# No support reaches this far, so it stands for any point that a double would round.
_BEYOND = 2 * MAX_DRAWS
_BLOCK = 1024


def _exact_form(law: Any, form: str, k: int) -> Any:
    from ..exact._precision import bits_for, precision

    def chance(plain_form: str, at: int) -> Any:
        return getattr(law, plain_form)(at, dps=FALLBACK_DIGITS)

    value = chance(form.removeprefix("log"), k)
    if not form.startswith("log"):
        return value
    # The logarithm of a value close to 1 has to come from its complement.
    rest = {"logpmf": [("cdf", k - 1), ("sf", k)], "logcdf": [("sf", k)], "logsf": [("cdf", k)]}
    with precision(bits_for(FALLBACK_DIGITS)) as context:
        if value <= 0.5:
            return float(context.log(value))
        return float(context.log1p(-context.fsum(chance(*part) for part in rest[form])))


def _exact(law_name: str, form: str, k: int, *parameters: int) -> Any:
    from .. import exact

    try:
        return _exact_form(getattr(exact, law_name)(*parameters), form, k)
    except WorkLimitError as refusal:
        law = f"{law_name}({', '.join(map(show, parameters))}"
        raise WorkLimitError(
            f"{form}({show(k)}) of {law}) needs the exact back end, where it passes the default "
            f"limit on work. The C kernels cover M up to 2**53 and N up to 2**512. To allow more "
            f"time, call equiexact.exact.{law}, max_seconds=...)."
            f"{form.removeprefix('log')}({show(k)}, dps={FALLBACK_DIGITS})."
        ) from refusal


def _bounded(points: Any) -> NDArray[np.float64]:
    points = np.asarray(points)
    inside = np.where(points < 0, -1, np.where(points > MAX_DRAWS, _BEYOND, points))
    return inside.astype(np.float64)


def _split(N: int) -> tuple[float, float]:
    if N > kernels.MAX_SPECIES:
        return math.nan, math.nan
    return float(N), float(N - int(float(N)))


def _species_rows(N: NDArray[Any]) -> Sequence[NDArray[np.float64]]:
    """N as the sum of two doubles: far in a tail, its seventeenth digit matters."""
    if N.max(initial=0) <= MAX_DRAWS:
        return N.astype(np.float64), np.zeros(())
    return [np.asarray(row, dtype=np.float64) for row in np.frompyfunc(_split, 1, 2)(N)]


def _prepare(k: NDArray[Any], M: NDArray[Any], N: NDArray[Any]) -> list[NDArray[Any]]:
    return [_bounded(k), _DRAWS_AND_SPECIES[0].doubles(M), *_species_rows(N)]


def _prepare_occupancy(
    k: NDArray[Any], i: NDArray[Any], M: NDArray[Any], N: NDArray[Any]
) -> list[NDArray[Any]]:
    x, *rest = _prepare(k, M, N)
    if (i == 0).any():
        if object in (k.dtype, N.dtype) or k.min(initial=0) < 0:
            k, N = k.astype(object), N.astype(object)
        x = np.where(i == 0, _bounded(np.array(N - k, dtype=k.dtype)), x)
    return [x, _bounded(i), *rest]


@functools.cache
def _quantity(law: str, form: str, plain: bool) -> Quantity:
    prepare: Any = _prepare_occupancy if law == "occupancy" else _prepare
    return Quantity(
        name=form if law == "occupancy" else f"{law}.{form}",
        parameters=_PARAMETERS[law],
        kernel=functools.partial(getattr(kernels, law), kernels.FORMS.index(form)),
        exact=functools.partial(_exact, law, form),
        tolerance=PROBABILITY_TOLERANCE,
        block=_BLOCK,
        prepare=None if plain else prepare,
    )


def probability(
    law: str, form: str, args: Sequence[Any], *, block: int = _BLOCK, **options: Any
) -> Any:
    """One form (pmf, logcdf, ...) of a law at `args`: the point, then the law's parameters."""
    # Integers that doubles hold need no preparing, which is most of the cost of one value.
    plain = all(type(arg) is int and -MAX_DRAWS <= arg <= MAX_DRAWS for arg in args)
    quantity = _quantity(law, form, plain)
    if block < _BLOCK:
        quantity = dataclasses.replace(quantity, block=block)
    return evaluate(quantity, args, **options)
