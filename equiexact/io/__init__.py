"""Files as people have them, read into spectra.

`_text` turns bytes into text. A file that `_formats` recognises is read by its entry there. For
any other, `_layout` finds what each column is for, and one of `_readers` reads it.
"""

from .._samples.summary import Summary
from ._read import read
from ._sample import Sample
from ._species import Species as Species  # pickles find it here

__all__ = ["Sample", "Summary", "read"]
