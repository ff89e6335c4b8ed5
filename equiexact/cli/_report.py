"""The findings of `equiexact test` in words."""

import math
import textwrap
from collections import Counter
from collections.abc import Iterator, Sequence

from .._support.escape import terminal_text
from ._records import Record
from ._settings import describe_test

_WIDTH = 88
_SHOWN_RULE_ROWS = 12
_SHOWN_STANDOUT_ROWS = 4
_SMALLEST_P = 1e-300

_REJECTIONS = {
    "greater": "the species are not equally likely",
    "less": "the counts are too even for independent draws",
    "two-sided": "the counts do not fit independent draws on equally likely species",
}


def report(records: list[Record]) -> str:
    lines = [*(_one_sample(records[0]) if len(records) == 1 else _many_samples(records)), ""]
    for sentence in (records[0]["reading"], *records[0]["notes"]):
        lines += _wrap(sentence)
    return "\n".join(lines)


def _wrap(text: str, indent: str = "") -> list[str]:
    wrapper = textwrap.TextWrapper(_WIDTH, indent, 2 * indent, break_on_hyphens=False)
    return wrapper.wrap(terminal_text(text))


def _number(value: float | None) -> str:
    if value is None or math.isnan(value):
        return "-"
    if isinstance(value, int):
        return f"{value:,}"
    if math.isinf(value):
        return "unbounded"
    if value >= 1e15 or 0 < value < 1:
        return f"{value:.3g}"
    return f"{value:,.0f}" if value >= 1000 else f"{value:.1f}"


def _pvalue(value: float | None) -> str:
    if value is None:
        return "-"
    return f"{value:.3g}" if value >= _SMALLEST_P else f"< {_SMALLEST_P:g}"


def _times(count: int) -> str:
    return {1: "once", 2: "twice"}.get(count, f"{count:,} times")


def _level(record: Record) -> str:
    return f"{100 * (1 - record['alpha']):.10g}%"


def _columns(rows: Sequence[Sequence[str]], left: Sequence[int] = ()) -> Iterator[str]:
    widths = [max(map(len, column)) for column in zip(*rows, strict=True)]
    for row in rows:
        cells = (
            cell.ljust(width) if at in left else cell.rjust(width)
            for at, (cell, width) in enumerate(zip(row, widths, strict=True))
        )
        yield ("  " + "  ".join(cells)).rstrip()


def _one_sample(record: Record) -> Iterator[str]:
    yield from _verdict(record)
    yield from _richness(record)
    yield terminal_text(f"Sample:  {record['sample']}, ") + (
        f"{record['M']:,} draw{'s' * (record['M'] > 1)}, {record['S']:,} species seen"
    )
    if record["standouts"]:
        yield from ("", "What stands out:")
        for sentence in _standouts(record["standouts"]):
            yield from _wrap(sentence, "  ")
    yield ""
    yield from _papers_rule(record["criterion_summary"], record["criterion"])


def _verdict(record: Record) -> Iterator[str]:
    level = f"at alpha = {record['alpha']:g}"
    if record["verdict"] == "rejected":
        yield f"Verdict: rejected {level}: {_REJECTIONS[record['alternative']]}"
    elif record["verdict"] == "not rejected":
        yield f"Verdict: not rejected {level}: equally likely species could have given this"
    else:
        repeats = record["M"] - record["S"]
        reasons = {0: "no species was seen twice", 1: "there is only one repeat"}
        reason = reasons.get(repeats, "only one species was seen")
        yield f"Verdict: none; the sample holds no information on evenness: {reason}"

    method, p = record["method"], _pvalue(record["pvalue"])
    if method != "exact" and record["pvalue_error"] >= _SMALLEST_P:
        error = "standard error" if method == "monte-carlo" else "estimated error"
        method += f", {error} {record['pvalue_error']:.1g}"
    yield f"p-value: {p} ({method}; {describe_test(record['statistic'], record['species'])})"


def _richness(record: Record) -> Iterator[str]:
    low, high = _number(record["N_low"]), _number(record["N_high"])
    if math.isinf(record["N"]):
        yield f"Species: no finite estimate; at least {low} ({_level(record)} interval)"
    else:
        yield f"Species: N = {_number(record['N'])} ({_level(record)} interval {low} to {high})"
    if record["verdict"] == "rejected":
        yield "         This N assumes equal chances, so it is not to be trusted."
        yield f"         Quote Chao1 as a lower bound instead: {_number(record['chao1'])}."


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
            f"where {_number(row['expected'])} are expected."
        )
    if not found["common"]:
        top = _times(found["commonest"]["to"]) + _examples(found["commonest"])
        yield f"No one species is too common; the commonest came {top}"


def _papers_rule(summary: Record, rows: list[Record]) -> Iterator[str]:
    low, high = summary["N_low"], summary["N_high"]
    if not summary["accepted"]:
        outcome = "No N fits every row; * marks the rows that break it."
    elif math.isinf(low):
        outcome = "Only an unbounded N fits."
    else:
        outcome = f"Every row fits N from {_number(low)} to {_number(high)}."
    if math.isfinite(summary["mean"]):
        outcome += f" Mean {_number(summary['mean'])}, deviation {_number(summary['std'])}."
    yield f"The rule of Poeschel and Freund (z = {summary['z']:g}), a diagnosis and not a test:"
    yield from _wrap(outcome, "  ")

    table = [["times seen", "species", "N from this row", "low", "high", ""]]
    for row in rows[:_SHOWN_RULE_ROWS]:
        cells = [_number(row[key]) for key in ("i", "k", "estimate", "low", "high")]
        cells[2] = "no root" if row["rootless"] else cells[2]
        table.append([*cells, "*" * row["breaks"]])
    yield from _columns(table)
    if len(rows) > _SHOWN_RULE_ROWS:
        yield f"  and {len(rows) - _SHOWN_RULE_ROWS:,} more; --json gives every row"


def _many_samples(records: list[Record]) -> Iterator[str]:
    first, verdicts = records[0], Counter(record["verdict"] for record in records)
    tally = ", ".join(f"{count:,} {verdict}" for verdict, count in verdicts.most_common())
    test = describe_test(first["statistic"], first["species"])
    yield f"Verdicts at alpha = {first['alpha']:g}: {tally} ({test})"
    yield ""

    numbers = {"draws": "M", "seen": "S", "N": "N", "low": "N_low", "high": "N_high"}
    numbers["Chao1"] = "chao1"
    table = [["sample", "verdict", "p", "adjusted", "method", *numbers]]
    for record in records:
        row = [terminal_text(record["sample"]), record["verdict"]]
        row += [_pvalue(record["pvalue"]), _pvalue(record["pvalue_adjusted"])]
        row += [record["method"] or "-", *(_number(record[key]) for key in numbers.values())]
        table.append(row)
    yield from _columns(table, left=(0, 1, 4))
    yield ""
    yield from _wrap(
        f"Verdicts use p; the adjusted p is Benjamini and Hochberg's. Low and high bound the "
        f"{_level(first)} interval of N. Where uniformity is rejected, N is not to be trusted: "
        "quote Chao1 as a lower bound. For the full report on one sample, add --sample NAME."
    )
