"""Numbers of every kind into mpmath, where nothing underflows."""

import decimal
import numbers
from typing import Any

import numpy as np
from mpmath.ctx_mp_python import mpnumeric


def ratio(context: Any, top: int, bottom: int) -> Any:
    """top / bottom from their leading bits, so that the cost does not grow with their length."""
    drops = [max(0, n.bit_length() - context.prec - 16) for n in (top, bottom)]
    return context.ldexp(context.mpf(top >> drops[0]) / (bottom >> drops[1]), drops[0] - drops[1])


def to_context(context: Any, value: Any) -> Any:
    """A real number, nan or an infinity as a number of the context; None for anything else."""
    if isinstance(value, np.ndarray) and value.ndim == 0:
        value = value[()]
    if isinstance(value, bool | np.timedelta64):
        return None
    if isinstance(value, mpnumeric) and hasattr(value, "_mpf_"):
        return +context.convert(value)
    if isinstance(value, decimal.Decimal):
        return _from_decimal(context, value)
    if isinstance(value, numbers.Rational):
        return ratio(context, int(value.numerator), int(value.denominator))
    if not isinstance(value, numbers.Real):
        return None
    if value != value or value in (np.inf, -np.inf) or not hasattr(value, "as_integer_ratio"):
        return context.mpf(float(value))
    return ratio(context, *map(int, value.as_integer_ratio()))


def _from_decimal(context: Any, value: decimal.Decimal) -> Any:
    if not value.is_finite():
        return context.nan if value.is_nan() else context.mpf(float(value))
    sign, digits, exponent = value.as_tuple()
    kept = digits[: context.dps + 10]
    significand = int(decimal.Decimal((sign, kept, 0)))
    return significand * context.mpf(10) ** (int(exponent) + len(digits) - len(kept))
