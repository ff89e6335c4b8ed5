"""Files as people have them, read into spectra."""

from ._read import read
from ._sample import Sample
from ._species import Species as Species  # pickles find it here

__all__ = ["Sample", "read"]
