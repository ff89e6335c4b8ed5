"""The script an expert would write for one exact table: gmpy2 and python-flint."""

from __future__ import annotations

from typing import Any

import flint
import gmpy2


def table_baseline(i: int, M: int, N: int) -> list[Any]:
    """Return N**M * P(K_i = k) for k = 0, 1, ... up to the largest possible k.

    gmpy2 builds the inclusion-exclusion terms, each weight from the one before, and FLINT
    shifts their polynomial by -1. The counts stay ``flint.fmpz``, so that the baseline is
    not charged for converting them.
    """
    last = N if i == 0 else min(N, M // i)
    weight = gmpy2.mpz(1)
    terms = []
    for j in range(last + 1):
        left = M - i * j
        terms.append(int(weight * gmpy2.mpz(N - j) ** left))
        weight = gmpy2.divexact(weight * ((N - j) * gmpy2.comb(left, i)), j + 1)
    return list(flint.fmpz_poly(terms)(flint.fmpz_poly([-1, 1])).coeffs())
