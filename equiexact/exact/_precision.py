"""Multiple precision that neither reads nor changes the caller's `mpmath.mp`."""

import math
import os
import threading
from collections.abc import Callable, Iterator
from contextlib import contextmanager
from typing import Any

import mpmath

from .._support.args import Real, whole
from .._support.pickling import pickled_in

_GUARD_BITS = 24

_context = mpmath.MPContext()
# mpmath's caches of constants are shared and not thread-safe, so a context per thread won't do.
_lock = threading.RLock()


def _renew_lock() -> None:
    global _lock
    _lock = threading.RLock()


if hasattr(os, "register_at_fork"):
    os.register_at_fork(after_in_child=_renew_lock)


@contextmanager
def precision(bits: int) -> Iterator[Any]:
    """The private mpmath context at `bits` of precision. Its numbers must not leave the block
    except through `export`."""
    with _lock:
        outer = _context.prec
        _context.prec = bits
        try:
            yield _context
        finally:
            _context.prec = outer


def bits_for(dps: int) -> int:
    """The bits that hold `dps` digits, with a few to spare."""
    return math.ceil(whole("dps", dps, 1) * math.log2(10)) + 4


def to_mpf(context: Any, value: Real) -> Any:
    """An int, float or Fraction, rounded to the context's precision."""
    top, bottom = value.as_integer_ratio()
    return context.mpf(top) / bottom


@pickled_in("equiexact.exact")
class _Digits(mpmath.mpf):  # type: ignore[misc]
    """An mpf that is pickled and copied whole: mpmath 1.4 rounds its own to `mp.prec`."""

    def __reduce__(self) -> tuple[Any, ...]:
        return type(self), (), tuple(map(int, self._mpf_))

    def __setstate__(self, parts: tuple[int, ...]) -> None:
        sign, mantissa, exponent, length = parts
        self._mpf_ = sign, mpmath.libmp.MPZ(mantissa), exponent, length


def export(value: Any, bits: int) -> Any:
    """An `mpmath.mpf` of `bits` bits, whatever the caller's precision is."""
    exported = object.__new__(_Digits)
    with precision(bits) as context:
        exported._mpf_ = (+context.convert(value))._mpf_
    return exported


def to_digits(
    evaluate: Callable[[Any], tuple[Any, Any]],
    dps: int,
    *,
    lost_bits: int = 0,
    zero_below_bits: float = math.inf,
) -> Any:
    """A value good to `dps` digits, at whatever precision its cancellation calls for.

    `evaluate(context)` returns the value and a scale such that its absolute error is at most a few
    times scale * 2**-context.prec: for a sum, the sum of its terms' sizes, each times the roundings
    in it. `lost_bits` is a first guess at log2(scale / value). A value that may be exactly zero
    needs `zero_below_bits`, a proof that any other value is above 2**-zero_below_bits.
    """
    wanted = bits_for(dps)
    bits = wanted + lost_bits + 2 * _GUARD_BITS
    while True:
        with precision(bits) as context:
            value, scale = evaluate(context)
            if not scale:
                return export(value, wanted)
            noise = context.mag(scale) - bits + _GUARD_BITS
            good_bits = context.mag(value) - noise if value else 0
            if good_bits >= wanted:
                return export(value, wanted)
            if good_bits <= 0 and noise + 2 < -zero_below_bits:
                return export(0, wanted)
        bits += wanted - good_bits + _GUARD_BITS if good_bits > 0 else bits
