"""`equiexact power`: how many draws tell given probabilities from equal ones?"""

import argparse
import json
import math
import re
from typing import Any

import numpy as np
from numpy.typing import NDArray

from .._inference.planning.api import DEFAULT_RESAMPLES, power, sample_size
from .._support.args import probability, show, whole
from ._ranges import parse_ranges
from ._settings import add_test_arguments, check_test_arguments, describe_test

_FORMAT_VERSION = 1
_MAX_SPECIES = 10**7
_MAX_SIZES = 10**4


def add_parser(subparsers: Any) -> None:
    parser = subparsers.add_parser(
        "power",
        help="find the power of the test, or the number of draws that it needs",
        description="Simulate the test of uniformity on samples from unequal probabilities. With "
        "-M it gives the chance of rejection; otherwise, the number of draws that reaches --power.",
    )
    law = parser.add_argument_group("the true probabilities").add_mutually_exclusive_group(
        required=True
    )
    law.add_argument(
        "--weights",
        metavar="LIST",
        help="in proportion to these numbers, set off by commas or white space; 2,1x5 is short for "
        "2,1,1,1,1,1",
    )
    law.add_argument("--triangular", type=int, metavar="N", help="in proportion to 1, 2, ..., N")

    goal = parser.add_argument_group("the question").add_mutually_exclusive_group()
    goal.add_argument("-M", "--draws", metavar="RANGE", help="such as 200, or 100:500:100")
    goal.add_argument("--power", type=float, default=0.8, help="to be reached (default: 0.8)")

    add = add_test_arguments(parser)
    add(
        "--resamples",
        type=int,
        default=DEFAULT_RESAMPLES,
        metavar="B",
        help="samples to simulate for each M (default: %(default)s)",
    )
    parser.add_argument("--json", action="store_true", help="print a JSON record for each M")
    parser.set_defaults(run=run)


def run(args: argparse.Namespace) -> int:
    check_test_arguments(args)
    weights = _triangular(args.triangular) if args.weights is None else _weights(args.weights)
    weights = weights / weights.max()
    settings = {name: getattr(args, name) for name in ("alpha", "statistic", "alternative")}
    options: dict[str, Any] = settings | {
        "N": args.species,
        "n_resamples": whole("--resamples", args.resamples, 1),
        "rng": args.seed,
        "max_seconds": args.max_seconds,
    }
    if args.draws is None:
        found = sample_size(weights / weights.sum(), probability("--power", args.power), **options)
    else:
        found = power(weights / weights.sum(), _sizes(args.draws), **options)

    columns = (np.ravel(column).tolist() for column in (found.M, found.power, found.error))
    rows = list(zip(*columns, strict=True))
    if args.json:
        settings |= {"species": args.species, "resamples": args.resamples}
        records = [
            {"format_version": _FORMAT_VERSION, "M": M, "power": rate, "error": error, **settings}
            for M, rate, error in rows
        ]
        print(json.dumps(records, indent=2))
        return 0
    test = f"alpha = {args.alpha:g} ({describe_test(args.statistic, args.species)})"
    if args.draws is None:
        print(f"About {found.M:,} draws reach power {args.power:g} at {test}")
    else:
        print(f"Chance of rejection at {test}")
    width = max(len("draws"), *(len(f"{M:,}") for M, _, _ in rows))
    print(f"  {'draws':>{width}}  power  standard error")
    for M, rate, error in rows:
        print(f"  {M:>{width},}  {rate:.3f}  {error:.2g}")
    return 0


def _sizes(text: str) -> list[int]:
    ranges = parse_ranges("-M", text, 1)
    if sum((part.stop - part.start) // part.step for part in ranges) > _MAX_SIZES:
        raise ValueError(f"-M may name at most {_MAX_SIZES:,} sizes, got {show(text)}")
    return [M for part in ranges for M in part]


def _check_species(flag: str, count: int) -> None:
    if count > _MAX_SPECIES:
        raise ValueError(
            f"{flag} may give at most {_MAX_SPECIES:,} species, got {show(count)}; "
            "equiexact.power in Python takes more"
        )


def _triangular(N: int) -> NDArray[np.float64]:
    _check_species("--triangular", whole("--triangular", N, 1))
    return np.arange(N, 0, -1, dtype=np.float64)


def _weights(text: str) -> NDArray[np.float64]:
    values, repeats = [], []
    for piece in re.split(r"\s*,\s*|\s+", text.strip()):
        match = re.fullmatch(r"((?:\d+\.?\d*|\.\d+)(?:e[-+]?\d+)?)(?:x(\d{1,20}))?", piece.lower())
        if not match or math.isinf(float(match[1])):
            raise ValueError(f"--weights must be numbers of at least 0, got {show(piece)}")
        values.append(float(match[1]))
        repeats.append(int(match[2] or 1))
    _check_species("--weights", sum(repeats))
    weights = np.repeat(values, repeats)
    if not weights.any():
        raise ValueError(f"--weights needs a positive number, got {show(text)}")
    return weights
