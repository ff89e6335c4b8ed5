"""What `equiexact test` and `equiexact estimate` find, as a record for each sample."""

import argparse
import heapq
from collections.abc import Mapping, Sequence
from operator import itemgetter
from typing import Any

import numpy as np

from .._inference.assumptions import doubts
from .._inference.criterion import criterion
from .._inference.estimate import estimate
from .._inference.standouts import standouts
from .._inference.unevenness import draws_to_settle, unevenness
from .._inference.uniformity import UniformityResult
from .._support.args import MAX_DRAWS
from ..io import Sample, Summary
from ._records import FORMAT_VERSION, Record

NAMED_SPECIES = 5

_TEST = ("pvalue", "pvalue_error", "pvalue_adjusted", "method")
_MLE = ("N", "N_low", "N_high")
_CHAO = ("chao1", "chao1_low", "chao1_high", "chao2", "chao2_low", "chao2_high")
_UNEVENNESS = ("cv", "cv_low", "cv_high", "effective_species", "compliance", "draws_to_settle")
_SETTINGS = ("species", "statistic", "alternative", "tolerance")

ESTIMATE_COLUMNS = ("sample", "M", "S", *_MLE, *_CHAO, "warnings", "reading")
# Readers may count columns, so new ones go after `reading`.
TEST_COLUMNS = (
    *("sample", "M", "S", "verdict", *_TEST, *_MLE, "chao1", "reading"),
    *(*_CHAO[1:], *_UNEVENNESS, "warnings"),
)


def _fill(records: list[Record], keys: Sequence[str], *columns: Any) -> None:
    """Give the records that are not empty a value from each column."""
    rows = zip(*(np.asarray(column).tolist() for column in columns), strict=True)
    for record, row in zip((record for record in records if record["M"]), rows, strict=True):
        record.update(zip(keys, row, strict=True))


def _make_whole(records: list[Record], keys: Sequence[str]) -> None:
    for record in records:
        known = (key for key in keys if record[key] is not None and record[key] <= MAX_DRAWS)
        record.update({key: int(record[key]) for key in known})


def estimate_records(samples: Sequence[Sample | Summary], args: argparse.Namespace) -> list[Record]:
    """The estimates of N, and the doubts about the counts behind them."""
    records: list[Record] = [
        {"format_version": FORMAT_VERSION, "sample": sample.name, "M": sample.M, "S": sample.S}
        | dict.fromkeys((*_MLE, *_CHAO))
        | {"alpha": args.alpha, "occasions": args.occasions, "warnings": []}
        | {"reading": sample.reading, "notes": list(sample.notes)}
        for sample in samples
    ]
    filled = {sample.name: sample for sample in samples if sample.M}
    fit = estimate(filled, occasions=args.occasions)
    ends = fit.confidence_interval(1 - args.alpha, max_seconds=args.max_seconds)
    _fill(records, _MLE, fit.N, *ends)
    _make_whole(records, _MLE)
    if isinstance(samples[0], Sample):
        chao = estimate(filled, method="chao1", occasions=args.occasions)
        keys = [key for key in _CHAO if key.startswith(chao.method)]
        _fill(records, keys, chao.N, *chao.confidence_interval(1 - args.alpha))
    for record, sample in zip(records, samples, strict=True):
        if isinstance(sample, Sample) and sample.M and args.occasions is None:
            record["warnings"] = [doubt._asdict() for doubt in doubts(sample, record["N"])]
    return records


def untested_records(samples: Sequence[Sample | Summary], args: argparse.Namespace) -> list[Record]:
    """Records with every key of `equiexact test`, but no more findings than the estimates."""
    return [
        {key: record[key] for key in ("format_version", "sample", "M", "S")}
        | {"verdict": "not tested" if record["M"] else "empty", **dict.fromkeys(_TEST)}
        | dict.fromkeys(_UNEVENNESS)
        | record
        | {name: getattr(args, name) for name in _SETTINGS}
        | {"standouts": None, "criterion": [], "criterion_summary": None}
        for record in estimate_records(samples, args)
    ]


def tested_records(
    samples: list[Sample], test: UniformityResult, args: argparse.Namespace
) -> list[Record]:
    """`test` is that of the samples that are not empty."""
    records = untested_records(samples, args)
    verdicts = np.where(test.pvalue <= args.alpha, "rejected", "not rejected")
    _fill(records, ["verdict"], np.where(test.informative, verdicts, "no information"))
    _fill(records, _TEST, test.pvalue, test.error, test.adjusted_pvalues(), test.method)
    # All that follows assumes independent draws.
    if args.occasions is not None:
        return records

    _add_unevenness(records, [sample for sample in samples if sample.M], args)
    shows_details = args.json or (len(samples) == 1 and not args.csv)
    for record, sample in zip(records, samples, strict=True):
        if sample.M and shows_details:
            record.update(_papers_rule(sample, 1.0 if args.z is None else args.z))
            if record["verdict"] == "rejected":
                record["standouts"] = _standouts(sample, args.species or record["N"], args.alpha)
    return records


def _add_unevenness(records: list[Record], filled: list[Sample], args: argparse.Namespace) -> None:
    found = unevenness(filled, args.species)
    low, high = found.confidence_interval(1 - args.alpha)
    _fill(records, _UNEVENNESS[:4], found.cv, low, high, found.effective_species)
    if args.tolerance is None:
        return

    complies, fails = high <= args.tolerance, low > args.tolerance
    words = np.select([complies, fails], ["complies", "does not comply"], "too few draws to say")
    needed, unsettled = np.full(len(filled), None), ~(complies | fails)
    # A single draw gives no estimate; plan for equal chances then.
    cv = np.nan_to_num(found.cv[unsettled])
    needed[unsettled] = draws_to_settle(
        found.M[unsettled], args.species, cv, args.tolerance, args.alpha
    )
    _fill(records, _UNEVENNESS[4:], words, needed)
    _make_whole(records, ["draws_to_settle"])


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
