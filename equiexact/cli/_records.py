"""The findings of `equiexact test` as plain records, and their JSON and CSV forms."""

import argparse
import csv
import heapq
import json
import math
from collections.abc import Mapping
from operator import itemgetter
from typing import Any, TextIO

import numpy as np

from .._inference.criterion import criterion
from .._inference.estimate import estimate
from .._inference.standouts import standouts
from .._inference.uniformity import uniformity_test
from .._support.args import MAX_DRAWS
from .._support.escape import csv_text
from ..io import Sample

Record = dict[str, Any]

FORMAT_VERSION = 1
NAMED_SPECIES = 5

# An empty sample has these keys too.
_FINDINGS = ("pvalue", "pvalue_error", "pvalue_adjusted", "method", "N", "N_low", "N_high", "chao1")
_CSV_COLUMNS = ("sample", "M", "S", "verdict", *_FINDINGS, "reading")


def make_records(samples: list[Sample], args: argparse.Namespace) -> list[Record]:
    settings = {
        name: getattr(args, name) for name in ("alpha", "species", "statistic", "alternative")
    }
    records: list[Record] = [
        {"format_version": FORMAT_VERSION, "sample": sample.name, "M": sample.M, "S": sample.S}
        | {"verdict": "empty", **dict.fromkeys(_FINDINGS), **settings}
        | {"standouts": None, "criterion": [], "criterion_summary": None}
        | {"reading": sample.reading, "notes": list(sample.notes)}
        for sample in samples
    ]
    filled = [(record, sample) for record, sample in zip(records, samples, strict=True) if sample]
    findings = _findings([sample for _, sample in filled], args)
    for (record, sample), found in zip(filled, findings, strict=True):
        record.update(found, **_papers_rule(sample, args.z))
        if record["verdict"] == "rejected":
            record["standouts"] = _standouts(sample, args.species or record["N"], args.alpha)
    return records


def _findings(samples: list[Sample], args: argparse.Namespace) -> list[Record]:
    for sample in samples:
        if args.species is not None and args.species < sample.S:
            raise ValueError(
                f"--species {args.species} is below the {sample.S} species seen in {sample.name}"
            )
    options = {
        name: getattr(args, name) for name in ("statistic", "alternative", "method", "max_seconds")
    }
    seed = 0 if args.seed is None and args.method == "monte-carlo" else args.seed
    test = uniformity_test(samples, args.species, rng=seed, **options)
    fit = estimate(samples)
    verdicts = np.where(test.pvalue <= args.alpha, "rejected", "not rejected")
    columns = [
        np.where(test.informative, verdicts, "no information"),
        test.pvalue,
        test.error,
        test.adjusted_pvalues(),
        test.method,
        fit.N,
        *fit.confidence_interval(1 - args.alpha),
        estimate(samples, method="chao1").N,
    ]
    rows = zip(*(column.tolist() for column in columns), strict=True)
    findings = [dict(zip(("verdict", *_FINDINGS), row, strict=True)) for row in rows]
    for found in findings:
        found.update(
            {key: int(found[key]) for key in ("N", "N_low", "N_high") if found[key] <= MAX_DRAWS}
        )
    return findings


def _papers_rule(sample: Sample, z: float) -> Record:
    rule = criterion(sample, z)
    columns = rule.i, rule.k, rule.estimates, rule.low, rule.high, rule.rootless, rule.breaks
    keys = "i", "k", "estimate", "low", "high", "rootless", "breaks"
    rows = zip(*(column.tolist() for column in columns), strict=True)
    summary = "accepted", "N_low", "N_high", "mean", "std", "i_star", "z"
    return {
        "criterion": [dict(zip(keys, row, strict=True)) for row in rows],
        "criterion_summary": {key: getattr(rule, key) for key in summary},
    }


def _standouts(sample: Sample, N: float, alpha: float) -> Record:
    found = standouts(sample, N, alpha)
    labels: Mapping[str, int] = sample.species or {}

    def group(counts: list[int], choose: Any) -> Record | None:
        if not counts:
            return None
        members = (item for item in labels.items() if counts[0] <= item[1] <= counts[-1])
        return {
            "from": counts[0],
            "to": counts[-1],
            "species": sum(sample[count] for count in counts),
            "examples": dict(choose(NAMED_SPECIES, members, key=itemgetter(1))),
        }

    return {
        "common": group(found.common, heapq.nlargest),
        "rare": group(found.rare, heapq.nsmallest),
        "rows": [row._asdict() for row in found.rows],
        "commonest": group([max(sample)], heapq.nlargest),
    }


def _strict(value: Any) -> Any:
    """With None for infinity and nan, which JSON lacks."""
    if isinstance(value, dict):
        return {key: _strict(item) for key, item in value.items()}
    if isinstance(value, list):
        return [_strict(item) for item in value]
    return None if isinstance(value, float) and not math.isfinite(value) else value


def write_json(records: list[Record], file: TextIO) -> None:
    print(json.dumps(_strict(records), indent=2, allow_nan=False), file=file)


def write_csv(records: list[Record], file: TextIO) -> None:
    writer = csv.writer(file, lineterminator="\n", quoting=csv.QUOTE_NONNUMERIC)
    writer.writerow(_CSV_COLUMNS)
    for record in records:
        cells = record | {"reading": " ".join([record["reading"], *record["notes"]])}
        row = (cells[key] for key in _CSV_COLUMNS)
        writer.writerow(csv_text(cell) if isinstance(cell, str) else cell for cell in row)
