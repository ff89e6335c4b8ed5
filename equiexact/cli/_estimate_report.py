"""Estimates of N in words, where there is no verdict."""

from collections.abc import Iterator

from .._support.escape import terminal_text
from ._records import Record
from ._words import (
    chao_key,
    columns,
    equal_chances_line,
    level,
    number,
    reading_lines,
    remark,
    sample_line,
    span,
    warning_lines,
    wrap,
)


def estimate_report(records: list[Record]) -> str:
    lines = _one_sample(records[0]) if len(records) == 1 else _many_samples(records)
    return "\n".join([*lines, *warning_lines(records), *reading_lines(records)])


def _has_counts(records: list[Record]) -> bool:
    return any(record[chao_key(record)] is not None for record in records)


def _caveat(records: list[Record]) -> str:
    check = "`equiexact test` checks" if _has_counts(records) else "M and S alone cannot test"
    return f"N assumes equally likely species, which {check}. Unequal chances make it too low."


def _one_sample(record: Record) -> Iterator[str]:
    yield equal_chances_line(record)
    yield from remark(_caveat([record]))
    if (expected := record.get("expected_species")) is not None:
        yield (
            f"Expected in {record['at']:,} draws: {number(expected)} species, "
            f"{expected / record['S']:.5g} times as many as seen"
        )
    if _has_counts([record]):
        key = chao_key(record)
        yield f"Whatever the chances: at least {number(record[key])} " + (
            f"({key.title()}, {span(record, key)})"
        )
    yield sample_line(record)


def _many_samples(records: list[Record]) -> Iterator[str]:
    first, chao = records[0], chao_key(records[0])
    headings, keys = ["sample", "N", "low", "high"], ["N", "N_low", "N_high"]
    if _has_counts(records):
        headings += [chao.title(), "low", "high"]
        keys += [chao, f"{chao}_low", f"{chao}_high"]
    headings += ["draws", "seen"]
    keys += ["M", "S"]
    if any(record.get("at") is not None for record in records):
        headings += ["at draws", "expected"]
        keys += ["at", "expected_species"]
    table = [headings]
    for record in records:
        table.append([terminal_text(record["sample"]), *(number(record[key]) for key in keys)])
    yield from columns(table, left=[0])
    legend = f"Low and high end the {level(first)} interval of the column before them."
    yield from ("", *wrap(f"{_caveat(records)} {legend}"))
