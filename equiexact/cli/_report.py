"""The findings of `equiexact test` in words."""

import math
from collections import Counter
from collections.abc import Iterator

from .._support.escape import terminal_text
from ._records import Record
from ._settings import describe_test
from ._words import (
    chao_key,
    columns,
    equal_chances_line,
    level,
    number,
    probability,
    pvalue_line,
    reading_lines,
    remark,
    sample_line,
    span,
    warning_lines,
    wrap,
)

_LONGEST_RULE_TABLE = 12
_SHOWN_STANDOUT_ROWS = 4

_REJECTIONS = {
    "greater": "the species are not equally likely",
    "less": "the counts are too even for independent draws",
    "two-sided": "the counts do not fit independent draws on equally likely species",
}


def report(records: list[Record], whole_rule: bool) -> str:
    """`whole_rule` asks for the table of the paper's rule, however long it is."""
    lines = _one_sample(records[0], whole_rule) if len(records) == 1 else _many_samples(records)
    return "\n".join([*lines, *reading_lines(records)])


def _times(count: int) -> str:
    return {1: "once", 2: "twice"}.get(count, f"{count:,} times")


def _three_digits(value: float | None) -> str:
    if value is None or not value < 100:
        return number(value)
    return f"{value:#.3g}" if value else "0"


def _one_sample(record: Record, whole_rule: bool) -> Iterator[str]:
    yield from _verdict(record)
    if record["occasions"] is not None:
        yield "Unevenness: not estimated for a sample taken on occasions"
    elif record["verdict"] != "no information":
        yield from _unevenness(record)
    if record["compliance"]:
        yield from _compliance(record)
    yield from _richness(record)
    yield sample_line(record)
    yield from warning_lines([record])
    if record["standouts"]:
        yield from ("", "What stands out:")
        for sentence in _standouts(record["standouts"]):
            yield from wrap(sentence, "  ", "    ")
    if record["criterion"]:
        yield ""
        yield from _papers_rule(record, whole_rule)


def _verdict(record: Record) -> Iterator[str]:
    at = f"at alpha = {record['alpha']:g}"
    if record["verdict"] == "rejected":
        words = f"rejected {at}: {_REJECTIONS[record['alternative']]}"
    elif record["verdict"] == "not rejected":
        words = f"not rejected {at}: equally likely species could have given this"
    else:
        words = f"none; the sample holds no information on evenness: {_why_uninformative(record)}"
    yield f"Verdict: {words}" + " (but see the warning below)" * bool(record["warnings"])

    yield pvalue_line(record, describe_test(record["statistic"], record["species"]))


def _why_uninformative(record: Record) -> str:
    reasons = {0: "no species was seen twice", 1: "there is only one repeat"}
    otherwise = "only one species was seen" if record["S"] == 1 else "the occasions fix the counts"
    return reasons.get(record["M"] - record["S"], otherwise)


def _unevenness(record: Record) -> Iterator[str]:
    cv, low, high = (_three_digits(record[key]) for key in ("cv", "cv_low", "cv_high"))
    bounds = f"{low} to {high}" if record["species"] else f"from {low} up"
    yield (
        f"Unevenness: cv = {cv} ({level(record)} interval {bounds}); "
        f"{_three_digits(record['effective_species'])} effective species"
    )
    if not record["species"]:
        yield "  No upper bound without --species N, because very rare species may be unseen."


def _compliance(record: Record) -> Iterator[str]:
    words = f"Tolerance: {record['compliance']}"
    limit, needed = f"{record['tolerance']:g}", record["draws_to_settle"]
    if needed is None:
        side = "at most" if record["compliance"] == "complies" else "above"
        yield f"{words}: with {level(record)} confidence, the cv is {side} {limit}"
    elif math.isinf(needed):
        yield f"{words}; the estimate is so near {limit} that no sample may settle it"
    else:
        yield f"{words} whether the cv is at most {limit}"
        yield f"  About {needed:,} draws in all would settle it, if the cv is as estimated."


def _richness(record: Record) -> Iterator[str]:
    if record["species"]:
        unseen = record["species"] - record["S"]
        yield f"Species: N = {record['species']:,} given, " + (
            f"{unseen:,} of them not seen" if unseen else "all of them seen"
        )
    elif record["verdict"] == "rejected":
        key = chao_key(record)
        yield f"Species: at least {number(record[key])} ({key.title()}, {span(record, key)})"
        yield "  This is a lower bound; an N that assumes equal chances is not to be trusted here."
    else:
        yield equal_chances_line(record)


def _examples(group: Record) -> str:
    named = [f"{label} ({count:,})" for label, count in group["examples"].items()]
    more = [f"and {group['species'] - len(named):,} more"] * (group["species"] > len(named))
    return f": {', '.join(named + more)}." if named else "."


def _standouts(found: Record) -> Iterator[str]:
    for group, side in ((found["common"], "more"), (found["rare"], "less")):
        if group:
            span = _times(group["to"])
            if group["from"] < group["to"]:
                span = f"{group['from']:,} to {group['to']:,} times"
            yield (
                f"{group['species']:,} species seen {span}, {side} often than chance explains"
                + _examples(group)
            )
    for row in found["rows"][:_SHOWN_STANDOUT_ROWS]:
        yield (
            f"{row['k']:,} species seen {_times(row['i'])}, "
            f"where {number(row['expected'])} are expected."
        )
    if not found["common"]:
        top = _times(found["commonest"]["to"]) + _examples(found["commonest"])
        yield f"No one species is too common; the commonest came {top}"


def _papers_rule(record: Record, in_full: bool) -> Iterator[str]:
    summary, rows = record["criterion_summary"], record["criterion"]
    low, high = summary["N_low"], summary["N_high"]
    if not summary["accepted"]:
        outcome = "No N fits every row"
    elif math.isinf(low):
        outcome = "Only an unbounded N fits"
    else:
        outcome = f"Every row fits N from {number(low)} to {number(high)}"

    all_seen = record["S"] == (record["species"] or record["N"])
    if not in_full and (all_seen or len(rows) > _LONGEST_RULE_TABLE):
        yield f"Poeschel and Freund's diagnosis: {outcome} (--paper shows the rows)."
        return

    outcome += "." if summary["accepted"] else "; * marks the rows that break it."
    if math.isfinite(summary["mean"]):
        outcome += f" Mean {number(summary['mean'])}, deviation {number(summary['std'])}."
    yield f"The rule of Poeschel and Freund (z = {summary['z']:g}), a diagnosis and not a test:"
    yield from remark(outcome)
    table = [["times seen", "species", "N from this row", "low", "high", ""]]
    for row in rows:
        cells = [number(row[key]) for key in ("i", "k", "estimate", "low", "high")]
        cells[2] = "no root" if row["rootless"] else cells[2]
        table.append([*cells, "*" * row["breaks"]])
    yield from columns(table)


def _tally(records: list[Record], key: str) -> str:
    counts = Counter(record[key] for record in records if record[key])
    return ", ".join(f"{count:,} {words}" for words, count in counts.most_common())


def _cells(record: Record, methods: bool) -> Iterator[tuple[str, str]]:
    """The heading and text of each cell in a sample's line. Which there are is alike for all."""
    yield "sample", terminal_text(record["sample"])
    yield "verdict", record["verdict"]
    yield "p", probability(record["pvalue"])
    yield "adjusted", probability(record["pvalue_adjusted"])
    if methods:
        yield "method", record["method"] or "-"
    if record["occasions"] is None:
        yield "cv", "-" if record["verdict"] == "no information" else _three_digits(record["cv"])
        yield "low", _three_digits(record["cv_low"])
    if record["species"] and record["occasions"] is None:
        yield "high", _three_digits(record["cv_high"])
    if record["tolerance"] is not None:
        yield "tolerance", record["compliance"] or "-"
        yield "needs", number(record["draws_to_settle"])
    if not record["species"]:
        key = chao_key(record) if record["verdict"] == "rejected" else "N"
        yield "N", number(record[key])
        yield "low", number(record[f"{key}_low"])
        yield "high", number(record[f"{key}_high"])
        yield "by", ("MLE" if key == "N" else key.title()) if record["M"] else "-"
    yield "draws", number(record["M"])
    yield "seen", number(record["S"])


def _many_samples(records: list[Record]) -> Iterator[str]:
    first = records[0]
    test = describe_test(first["statistic"], first["species"])
    yield f"Verdicts at alpha = {first['alpha']:g}: {_tally(records, 'verdict')} ({test})"
    if first["tolerance"] is not None:
        yield f"Tolerance of {first['tolerance']:g}: {_tally(records, 'compliance')}"
    yield from warning_lines(records)
    yield ""

    methods = any(record["method"] not in ("exact", None) for record in records)
    headings = [heading for heading, _ in _cells(first, methods)]
    words = "sample", "verdict", "method", "tolerance", "by"
    rows = [[text for _, text in _cells(record, methods)] for record in records]
    yield from columns([headings, *rows], [headings.index(w) for w in words if w in headings])

    legend = "Verdicts use p" if methods else "Verdicts use p, which is exact"
    legend += "; the adjusted p is Benjamini and Hochberg's."
    if "cv" in headings:
        legend += " The cv is the unevenness of the chances"
        legend += "." if first["species"] else ", and has no upper bound without --species N."
    if "needs" in headings:
        legend += " Needs is about how many draws in all would settle the tolerance."
    if "by" in headings:
        legend += (
            " N is the maximum-likelihood estimate (MLE), or after a rejection the lower bound "
            f"{chao_key(first).title()}."
        )
    if "low" in headings:
        legend += f" Low and high end the {level(first)} interval of the column before them."
    yield from ("", *wrap(f"{legend} For the full report on one sample, add --sample NAME."))
