"""`equiexact test`: could the samples in a file have come from equally likely species?"""

import argparse
import sys
from collections.abc import Sequence
from typing import Any

from .._inference.uniformity import UniformityResult, uniformity_test
from .._inference.uniformity.pvalues import METHODS
from .._support.args import real
from ..io import Sample
from ._estimate_report import estimate_report
from ._expected import add_expected_argument, run_expected
from ._findings import TEST_COLUMNS, tested_records, untested_records
from ._input import add_input_arguments, read_any
from ._records import write_csv, write_json
from ._report import report
from ._settings import (
    add_format_arguments,
    add_sample_arguments,
    add_test_arguments,
    check_test_arguments,
    chosen_occasions,
    chosen_samples,
    options_of_test,
)

# The options that need counts, and assume that the draws behind them were independent.
_FOR_INDEPENDENT_DRAWS = ("tolerance", "plot", "paper", "z")


def add_parser(subparsers: Any) -> None:
    parser = subparsers.add_parser(
        "test",
        help="test a file's samples for equally likely species, and estimate their number",
        description="Test whether each sample in FILE could have come from equally likely "
        "species, say how uneven they are, and estimate their number N. The draws must be "
        "independent unless --occasions is given, and singletons must not have been removed. The "
        "exit status is 0 whatever the verdict.",
    )
    add_input_arguments(parser)

    add = add_test_arguments(parser)
    add("--method", choices=METHODS, default="auto", help="how to find the p-value (default: auto)")
    add(
        "--tolerance",
        type=float,
        metavar="W",
        help="with --species: say whether the coefficient of variation of the chances is at most W",
    )
    add_expected_argument(add)
    add_sample_arguments(add)

    add = add_format_arguments(parser)
    add("--plot", metavar="PICTURE", help="also draw the sample or table (.png, .pdf, .svg)")
    add("--paper", action="store_const", const=True, help="show every row of the paper's rule")
    add("--z", type=float, help="the same, with intervals of this half-width (default: 1)")
    parser.set_defaults(run=run)


def run(args: argparse.Namespace) -> int:
    _check_arguments(args)
    found = chosen_samples(read_any(args), args.sample)
    args.occasions = chosen_occasions(args.occasions, found)
    if args.occasions is not None:
        _refuse(args, _FOR_INDEPENDENT_DRAWS, "assumes independent draws, not occasions")

    if samples := [sample for sample in found if isinstance(sample, Sample)]:
        if args.expected is not None:
            return run_expected(samples, args)
        if args.paper and len(samples) > 1 and not args.json:
            raise ValueError("--paper shows one sample; choose it with --sample, or use --json")
        filled = {sample.name: sample for sample in samples if sample.M}
        test = _test(filled, args)
        records = tested_records(samples, test, args)
        if args.plot:
            _draw(filled, test, args)
    else:
        reason = "needs the counts, but this file gives only M and S"
        _refuse(args, ("species", "expected", *_FOR_INDEPENDENT_DRAWS), reason)
        records = untested_records(found, args)

    if args.json:
        write_json(records, sys.stdout)
    elif args.csv:
        write_csv(records, TEST_COLUMNS, sys.stdout)
    elif samples:
        print(report(records, whole_rule=args.paper or args.z is not None))
    else:
        print("Verdict: none; a test needs the counts, and this file gives only M and S")
        print(estimate_report(records))
    return 0


def _check_arguments(args: argparse.Namespace) -> None:
    check_test_arguments(args)
    if args.z is not None:
        real("--z", args.z, 0)
    if args.tolerance is not None and real("--tolerance", args.tolerance) <= 0:
        raise ValueError(f"--tolerance must be above 0, got {args.tolerance:g}")
    if args.expected is not None:
        _refuse(args, ("tolerance", "paper", "z"), "is about equal chances, not --expected ones")
    if args.species is None and args.occasions is None:
        reason = "needs --species N: with N unknown, the unevenness has no upper bound"
        _refuse(args, ["tolerance"], reason)


def _refuse(args: argparse.Namespace, options: Sequence[str], reason: str) -> None:
    for option in options:
        if getattr(args, option) is not None:
            raise ValueError(f"--{option} {reason}")


def _test(samples: dict[str, Sample], args: argparse.Namespace) -> UniformityResult:
    for name, sample in samples.items():
        if args.species is not None and args.species < sample.S:
            raise ValueError(
                f"--species {args.species} is below the {sample.S} species seen in {name}"
            )
    return uniformity_test(samples, args.species, occasions=args.occasions, **options_of_test(args))


def _draw(samples: dict[str, Sample], test: UniformityResult, args: argparse.Namespace) -> None:
    from ..plot import overview, summary

    if len(samples) > 1:
        figure = overview(samples, args.species, test=test, alpha=args.alpha, title=args.file)
    else:
        ((name, sample),) = samples.items()
        figure = summary(sample, args.species, z=1 if args.z is None else args.z, title=name)
    figure.savefig(args.plot)
