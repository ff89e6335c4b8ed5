import numpy as np
from numpy.typing import NDArray

_Integers = NDArray[np.int64]

def totals(offsets: _Integers, counts: _Integers, out: _Integers) -> int: ...
def spectra(offsets: _Integers, counts: _Integers, rows: _Integers, out: _Integers) -> None: ...
def number_triples(
    a: _Integers, b: _Integers, c: _Integers, numbers: _Integers, firsts: _Integers
) -> int: ...
