"""`equiexact table`: exact probabilities and critical values over ranges of i, M and N."""

import argparse
import re
import sys
from contextlib import nullcontext
from decimal import Decimal
from fractions import Fraction
from pathlib import Path
from typing import Any

from .._support.args import show, whole
from .._support.progress import progress
from .._tables.formats import FORMATS, SUFFIXES
from .._tables.layout import COLUMNS
from ._ranges import parse_ranges
from ._settings import add_time_limit

_DEFAULT_DIGITS = 12


def add_parser(subparsers: Any) -> None:
    parser = subparsers.add_parser(
        "table",
        help="write exact probabilities or critical values",
        description="Tabulate the exact law of K_i, the number of species that are drawn exactly "
        "i times when M draws fall on N equally likely species.",
        epilog="A RANGE is a list of numbers and of FIRST:LAST or FIRST:LAST:STEP, with LAST "
        "included: 0:3 or 10,20,50:200:50. A number may be written 1e6 or 2^128.",
    )
    add = parser.add_argument
    add("-i", required=True, metavar="RANGE", help="how often a species is drawn")
    add("-M", "--draws", required=True, metavar="RANGE", help="the number of draws")
    add("-N", "--species", required=True, metavar="RANGE", help="the number of species")
    add("-k", metavar="RANGE", help="only these k (default: all)")
    add(
        "--quantity",
        choices=COLUMNS,
        help="P(K = k), P(K <= k), P(K > k) or critical values (default: pmf)",
    )
    add("--alpha", metavar="LIST", help="one-sided levels of critical values (default: 0.05,0.01)")
    notation = parser.add_mutually_exclusive_group()
    notation.add_argument(
        "--digits", type=int, help=f"significant digits of decimals (default: {_DEFAULT_DIGITS})"
    )
    notation.add_argument("--fractions", action="store_true", help="write exact fractions")
    add("--format", choices=FORMATS, help="default: by the name of the output file, else text")
    add("-o", "--output", metavar="FILE", help="write here, whole or not at all; .gz compresses")
    add_time_limit(add)
    parser.set_defaults(run=run)


def run(args: argparse.Namespace) -> int:
    # Imported here, so that the other commands start without them.
    from .._tables.atomic import write_atomically
    from .._tables.rows import Request

    quantity = args.quantity or ("pmf" if args.alpha is None else "critical")
    if quantity == "critical" and args.k is not None:
        raise ValueError("-k does not apply to critical values")
    if quantity != "critical" and args.alpha is not None:
        raise ValueError("--alpha applies to --quantity critical only")
    digits = _DEFAULT_DIGITS if args.digits is None else whole("--digits", args.digits, 1)
    request = Request(
        i=parse_ranges("-i", args.i, 0),
        M=parse_ranges("-M", args.draws, 0),
        N=parse_ranges("-N", args.species, 1),
        quantity=quantity,
        k=None if args.k is None else parse_ranges("-k", args.k, 0),
        alphas=_levels("0.05,0.01" if args.alpha is None else args.alpha),
        digits=None if args.fractions else digits,
    )
    request.check_cost(args.max_seconds)

    path = None if args.output in (None, "-") else Path(args.output)
    suffix = Path(path.name.lower().removesuffix(".gz")).suffix if path else ""
    lines_of = FORMATS[args.format or SUFFIXES.get(suffix, "text")]
    # Rows that arrive on the terminal show the progress themselves.
    shown = sys.stderr.isatty() and (path or not sys.stdout.isatty())
    meter = progress(request.steps(), "steps") if shown else nullcontext(lambda done: None)
    with meter as advance:
        lines = lines_of(request, request.rows(advance))
        if path:
            write_atomically(path, lines)
        else:
            sys.stdout.writelines(lines)
    return 0


def _levels(text: str) -> list[str]:
    """The levels as they will be written: decimals in full, or fractions."""
    levels = []
    for piece in text.split(","):
        plain = re.fullmatch(r"\d*\.?\d+(e-?\d{1,3})?|\d+/[1-9]\d*", piece := piece.strip().lower())
        if not plain or len(piece) > 500 or not 0 < Fraction(piece) < 1:
            raise ValueError(f"--alpha must lie strictly between 0 and 1, got {show(piece)}")
        levels.append(str(Fraction(piece)) if "/" in piece else format(Decimal(piece), "g"))
    return levels
