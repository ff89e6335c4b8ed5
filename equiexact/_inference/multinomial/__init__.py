"""Samples on cells whose chances are stated, and need not be equal."""

from .box import multinomial_box
from .stated import multinomial_test

__all__ = ["multinomial_box", "multinomial_test"]
