"""The quantities that can be validated, and their arguments."""

import math
from typing import Any, NamedTuple

from .._support.args import choice, real, whole
from .._tables.layout import CHI2_LAWS, DEFAULT_LAW, FORMS, PARAMETERS, least_value

NAMES = ("mean", "var", "cov", "roots", *FORMS, "pvalue")
BRANCHES = ("lower", "upper")

DEFAULT_RTOL = 1e-10
DEFAULT_FLOOR = 1e-300
LEAST_SECONDS_A_POINT = 1e-4


class Quantity(NamedTuple):
    """Something computed from a law, such as the "sf" of "collisions"."""

    name: str
    law: str

    @property
    def has_k(self) -> bool:
        return self.name in FORMS

    @property
    def arguments(self) -> tuple[str, ...]:
        if self.name == "cov":
            return "i", "j", "M", "N"
        if self.name == "roots":
            return "k", "i", "M"
        first = ("k",) if self.has_k else ("chi2",) if self.name == "pvalue" else ()
        return *first, *PARAMETERS[self.law]

    def is_real(self, argument: str) -> bool:
        """Whether an argument need not be whole."""
        is_moment_of_K = self.law == "occupancy" and not self.has_k
        return argument == "chi2" or (is_moment_of_K and argument in ("k", "N"))

    def checked(self, argument: str, value: object) -> Any:
        """The argument as a Python number, and as an int if it is whole."""
        is_point = argument == "chi2" or (argument == "k" and self.has_k)
        minimum = -math.inf if is_point else least_value(self.law, argument)
        number = (real if self.is_real(argument) else whole)(argument, value, minimum)
        return int(number) if number == int(number) else number


def checked_quantity(name: str, law: str | None) -> Quantity:
    choice("quantity", name, NAMES)
    laws = [law for law in PARAMETERS if (law in CHI2_LAWS) == (name == "pvalue")]
    if name in ("cov", "roots"):
        laws = [DEFAULT_LAW]
    return Quantity(name, laws[0] if law is None else choice(f"the law of {name}", law, laws))
