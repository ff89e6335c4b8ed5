"""Pictures of samples beside what equally likely species would give. Needs the `plot` extra.

`ranks`, `spectrum` and `criterion` draw on `ax`, or on a new pyplot figure, and return the axes.
They keep the scales, ticks and limits that you have set, and may be called again to add a sample.
Where N is not given, it is the maximum-likelihood estimate. All assume independent draws, and
refuse a sample that was taken on occasions.
"""

from ._overview import overview
from ._sample import criterion, ranks, spectrum, summary

__all__ = ["criterion", "overview", "ranks", "spectrum", "summary"]
