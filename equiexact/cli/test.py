"""`equiexact test`: could the samples in a file have come from equally likely species?"""

import argparse
import sys
from typing import Any

from .._inference.uniformity.pvalues import METHODS
from .._support.args import show
from ..io import Sample
from ._input import add_input_arguments, read_input
from ._records import Record, make_records, write_csv, write_json
from ._report import report
from ._settings import add_test_arguments, check_test_arguments


def add_parser(subparsers: Any) -> None:
    parser = subparsers.add_parser(
        "test",
        help="test a file's samples for equally likely species, and estimate their number",
        description="Test whether each sample in FILE could have come from equally likely "
        "species, and estimate their number N. The draws must be independent, and singletons "
        "must not have been removed. The exit status is 0 whatever the verdict.",
    )
    add_input_arguments(parser)

    add = add_test_arguments(parser)
    add("--method", choices=METHODS, default="auto", help="how to find the p-value (default: auto)")
    add("--sample", metavar="NAME", help="analyse only this sample of a table")
    add("--z", type=float, default=1, help="interval half-width in the paper's rule (default: 1)")

    output = parser.add_argument_group("output")
    formats = output.add_mutually_exclusive_group()
    formats.add_argument("--json", action="store_true", help="print a JSON record for each sample")
    formats.add_argument("--csv", action="store_true", help="print a CSV line for each sample")
    output.add_argument("--plot", metavar="PICTURE", help="also draw one sample (.png, .pdf, .svg)")
    parser.set_defaults(run=run)


def run(args: argparse.Namespace) -> int:
    check_test_arguments(args)
    samples = _chosen(read_input(args), args.sample)
    if args.plot and len(samples) > 1:
        raise ValueError(
            f"--plot draws one sample, but the file holds {len(samples)}; choose with --sample"
        )

    records: list[Record] = make_records(samples, args)
    if args.plot:
        from ..plot import summary

        summary(samples[0], args.species, z=args.z, title=samples[0].name).savefig(args.plot)
    if args.json:
        write_json(records, sys.stdout)
    elif args.csv:
        write_csv(records, sys.stdout)
    else:
        print(report(records))
    return 0


def _chosen(samples: list[Sample], name: str | None) -> list[Sample]:
    if name is None:
        return samples
    chosen = [sample for sample in samples if sample.name == name]
    if not chosen:
        names = show([sample.name for sample in samples])
        raise ValueError(f"--sample {name!r} is not among the file's samples, {names}")
    if not chosen[0]:
        raise ValueError(f"sample {name!r} is empty: it has no positive count")
    return chosen
