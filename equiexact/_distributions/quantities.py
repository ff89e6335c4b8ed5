"""The probability kernels and their exact fallbacks, described for the dispatcher."""

import functools
import math
from collections.abc import Callable, Sequence
from typing import Any

import numpy as np

from .._bindings import distributions as kernels
from .._fallback import FALLBACK_DIGITS, PROBABILITY_TOLERANCE, Parameter, Quantity, evaluate
from .._support.args import MAX_DRAWS, show
from .._support.limits import WorkLimitError

_K, _M, _N = Parameter("k", minimum=-math.inf), Parameter("M"), Parameter("N", minimum=1)
# Counts above 2**53 are impossible or negligible, so this stands for any that a double would round.
_BEYOND = 2 * MAX_DRAWS
# Past every kernel's range, and within a double's.
_LARGEST = 2**900

_BLOCK = 1024
# Ctrl-C is seen between blocks, which are cut to take about this long.
_BLOCK_SECONDS = 0.05
# Round figures from timings on one x86-64 core: one probability of K_i, and one of an extreme
# count, whose tables grow with the root of the count until they are sampled.
SECONDS_PER_POINT = 2e-6
_SECONDS_PER_LIMIT = 2e-5
_SECONDS_PER_ROOT_OF_COUNT = 5e-6
_LONGEST_ROOT = 100


def seconds_per_limit(mean_count: float) -> float:
    """The cost of one probability that the counts keep to a limit, in the bulk of its law."""
    root = min(math.sqrt(mean_count), _LONGEST_ROOT)
    return _SECONDS_PER_LIMIT + _SECONDS_PER_ROOT_OF_COUNT * root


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

    if law_name == "waiting_time":
        times, S, N = parameters
        k, parameters = k + S * times, (S, N, times)
    try:
        return _exact_form(getattr(exact, law_name)(*parameters), form, k)
    except WorkLimitError as refusal:
        law = f"{law_name}({', '.join(map(show, parameters))}"
        # The exact back end may advise floats, which is where this call began.
        cause = str(refusal).partition(", over the limit")[0]
        raise WorkLimitError(
            f"{form}({show(k)}) of {law}) is beyond the C kernels, and {cause}. To allow that "
            f"time, call equiexact.exact.{law}, max_seconds=...)."
            f"{form.removeprefix('log')}({show(k)}, dps={FALLBACK_DIGITS})."
        ) from refusal


# The functions below make the kernels' rows from Python integers, or from checked arrays.


def _bounded(points: Any) -> Any:
    if type(points) is int:
        return -1.0 if points < 0 else float(_BEYOND if points > MAX_DRAWS else points)
    inside = np.where(points < 0, -1, np.where(points > MAX_DRAWS, _BEYOND, points))
    return inside.astype(np.float64)


def _two_doubles(numbers: Any) -> Sequence[Any]:
    """Whole numbers as sums of two doubles: far in a tail, the seventeenth digit matters."""
    if type(numbers) in (int, float):
        number = int(max(min(numbers, _LARGEST), -_LARGEST))
        return float(number), float(number - int(float(number)))
    if numbers.dtype == np.float64:
        return numbers, np.zeros(())
    if numbers.min(initial=0) > -(2**62) and numbers.max(initial=0) < 2**62:
        rounded = numbers.astype(np.float64)
        return rounded, np.asarray(numbers - rounded.astype(np.int64), dtype=np.float64)
    return [np.asarray(row, dtype=np.float64) for row in np.frompyfunc(_two_doubles, 1, 2)(numbers)]


def _prepare(x: Any, *parameters: Any) -> list[Any]:
    """The rows x, perhaps i, M and N, and then what doubles leave of x, M and N."""
    *i, M, N = parameters
    (x, x_rest), (M, M_rest), (N, N_rest) = map(_two_doubles, (x, M, N))
    return [x, *map(_bounded, i), M, N, x_rest, M_rest, N_rest]


def _prepare_bounded(k: Any, M: Any, N: Any) -> list[Any]:
    return _prepare(_bounded(k), M, N)


def _prepare_occupancy(k: Any, i: Any, M: Any, N: Any) -> list[Any]:
    if type(k) is int:
        return _prepare(_bounded(k) if i else -_bounded(N - k), i, M, N)
    x = _bounded(k)
    if (i == 0).any():
        if object in (k.dtype, N.dtype) or k.min(initial=0) < 0:
            k, N = k.astype(object), N.astype(object)
        x = np.where(i == 0, -_bounded(np.array(N - k, dtype=k.dtype)), x)
    return _prepare(x, i, M, N)


def _prepare_wait(extra: Any, times: Any, S: Any, N: Any) -> list[Any]:
    """The point is the wait minus S * times. The parameters are single numbers."""
    S, N = int(S), int(N)
    return _prepare(extra, times, S if 2 * S < N else S - N, N)


_LAWS: dict[str, tuple[tuple[Parameter, ...], Callable[..., list[Any]]]] = {
    "occupancy": ((_K, Parameter("i"), _M, _N), _prepare_occupancy),
    "distinct": ((_K, _M, _N), _prepare_bounded),
    "collisions": ((_K, _M, _N), _prepare),
    "max_count": ((_K, _M, _N), _prepare_bounded),
    "min_count": ((_K, _M, _N), _prepare_bounded),
    "waiting_time": ((_K, Parameter("times"), Parameter("S"), _N), _prepare_wait),
}


@functools.lru_cache(256)
def _quantity(law: str, form: str, plain: bool, block: int) -> Quantity:
    parameters, prepare = _LAWS[law]
    return Quantity(
        name=form if law == "occupancy" else f"{law}.{form}",
        parameters=parameters,
        kernel=functools.partial(getattr(kernels, law), kernels.FORMS.index(form)),
        exact=functools.partial(_exact, law, form),
        tolerance=PROBABILITY_TOLERANCE,
        block=block,
        prepare=None if plain else prepare,
    )


def probability(
    law: str,
    form: str,
    args: Sequence[Any],
    *,
    seconds_each: float = SECONDS_PER_POINT,
    **options: Any,
) -> Any:
    """One form (pmf, logcdf, ...) of a law at `args`: the point, then the law's parameters."""
    # Integers that doubles hold need no preparing.
    plain = all(type(arg) is int and -MAX_DRAWS <= arg <= MAX_DRAWS for arg in args)
    block = min(_BLOCK, 1 + int(_BLOCK_SECONDS / seconds_each))
    return evaluate(_quantity(law, form, plain, block), args, **options)
