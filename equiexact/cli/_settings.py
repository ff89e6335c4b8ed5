"""Arguments that commands share: which test of uniformity to run, and for how long."""

import argparse
from collections.abc import Callable

from .._inference.uniformity.pvalues import ALTERNATIVES, STATISTICS
from .._support.args import probability, whole
from .._support.limits import DEFAULT_MAX_SECONDS


def add_test_arguments(parser: argparse.ArgumentParser) -> Callable[..., object]:
    """Returns the function that adds more to their group."""
    add = parser.add_argument_group("the test").add_argument
    add("--species", type=int, metavar="N", help="the number of species, if it is known")
    add("--alpha", type=float, default=0.05, help="the level of the test (default: 0.05)")
    add("--statistic", choices=STATISTICS, default="chi2", help="default: chi2")
    add(
        "--alternative",
        choices=ALTERNATIVES,
        default="greater",
        help="greater: uneven (the default); less: too even",
    )
    add("--seed", type=int, help="for simulations; without it every run gives the same answer")
    add_time_limit(add)
    return add


def add_time_limit(add: Callable[..., object]) -> None:
    add(
        "--max-seconds",
        type=float,
        default=DEFAULT_MAX_SECONDS,
        metavar="S",
        help="refuse work predicted to take longer (default: %(default)g)",
    )


def check_test_arguments(args: argparse.Namespace) -> None:
    """Here, so that an error names the flag rather than the keyword behind it."""
    probability("--alpha", args.alpha)
    for flag, value, minimum in (("--species", args.species, 1), ("--seed", args.seed, 0)):
        if value is not None:
            whole(flag, value, minimum)


def describe_test(statistic: str, species: int | None) -> str:
    given = "N unknown" if species is None else f"N = {species:,} given"
    return f"{statistic} statistic, {given}"
