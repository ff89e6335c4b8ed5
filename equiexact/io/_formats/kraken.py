"""Reads by taxon, from Kraken, KrakenUniq and Bracken. Ranks nest, so only one is read."""

from __future__ import annotations

import re
from collections import Counter

import numpy as np

from .._layout.grid import Grid
from .._messages import option, plural, quote
from .._readers.body import fill_empty_cells, read_body
from .._sample import Result, distinct_names
from .._species import Species
from .._text.delimited import Row
from .._text.numbers import is_number
from .head import Head, column_roles, named, trimmed

_RANKS = {
    "domain": "D",
    "superkingdom": "D",
    "kingdom": "K",
    "phylum": "P",
    "class": "C",
    "order": "O",
    "family": "F",
    "genus": "G",
    "species": "S",
}
_NO_RANK = ("U", "R", "-", "NO RANK", "")
_RANK_CODE = re.compile(r"[URDKPCOFGS]\d*|-")
_LINEAGE = re.compile(r"[a-z]__?[^|]*(\|[a-z]__?[^|]*)*")


def _code(rank: str) -> str:
    return _RANKS.get(rank.lower(), rank.upper())


def _read_rank(
    head: Head, grid: Grid, name: int, values: list[int], rank_column: int | None
) -> Result:
    """Read the rows of one rank; with no column of ranks, the names are lineages."""
    text, options = head.text, head.options
    roles = column_roles(grid, name, values, options)
    if options.samples == "rows":
        raise text.error(f"the rows of {head.name} are taxa, and cannot be samples")
    roles.alternatives = [name if rank_column is None else rank_column]
    body = read_body(grid, roles, options)
    ranks = body.texts[roles.alternatives[0]]
    if rank_column is None:
        ranks = [lineage.rpartition("|")[2][:2].rstrip("_") for lineage in ranks]
    codes = list(map(_code, ranks))
    found = [code for code in dict.fromkeys(codes) if code not in _NO_RANK]
    wanted = _code(options.rank or (found[0] if len(found) == 1 else "species"))
    if wanted not in codes:
        advice = f"choose one of {', '.join(found[::-1][:12])} with {option('rank')}"
        raise text.error(
            f"no taxon has the rank {quote(wanted)}; {advice if found else 'none was classified'}"
        )
    at_rank, at_top = np.array(codes) == wanted, np.isin(codes, ["U", "R"])
    outside = int(body.counts[at_top].sum() - body.counts[at_rank].sum())
    left_out = f"the {plural(outside, 'read')}" if "R" in codes else "the reads"
    body.keep_rows(at_rank)
    fill_empty_cells(grid, body, options)
    if len(set(codes)) > 1:
        text.notes.append(
            f"Counted only the taxa of rank {wanted}, each with all below it, and left out "
            f"{left_out} that are unclassified or placed above that rank; "
            f"{option('rank')} chooses another."
        )
    grid.note_unused([roles.label, *roles.qualifiers, *roles.values])
    # Taxa in different parts of the tree may share a name.
    shared = {label for label, rows in Counter(body.labels).items() if rows > 1}
    labels = [
        f"{label} (line {line})" if label in shared else label
        for label, line in zip(body.labels, body.lines, strict=True)
    ]
    names = [re.sub(r"_(all|num)$", "", grid.name(c)) or f"column {c + 1}" for c in body.columns]
    samples = zip(distinct_names(names, text.notes), body.counts.T, strict=True)
    data = {sample: Species(labels, counts) for sample, counts in samples}
    return head.one_or_table(data, f"counts of rank {wanted} in {grid.titles(body.columns)}")


def _is_report_row(row: Row) -> bool:
    cells = row.cells
    if len(cells) < 6 or not is_number(cells[-2]) or not _RANK_CODE.fullmatch(cells[-3]):
        return False
    return all(map(is_number, cells[:-3])) and not is_number(cells[-1])


def _report_header(head: Head) -> Row | None:
    return head.header_with("taxreads", "rank", "taxname") or head.header_with("perc", "totall")


def is_report(head: Head) -> Row | None:
    if header := _report_header(head):
        return header
    rows = list(filter(_is_report_row, trimmed(head.rows)))
    return rows[0] if rows and len(rows) >= max(len(head.rows) - 3, len(head.rows) / 2) else None


def read_report(head: Head) -> Result:
    """A percentage, the reads in the clade, those at the taxon itself, perhaps two columns on
    minimizers, then rank, taxon number and name. KrakenTools adds a pair for each sample."""
    grid = head.grid(is_report(head), has_header=_report_header(head) is not None)
    name, values = grid.columns[-1], [1]
    if grid.header is None and len(grid.columns) not in (6, 8):
        values = grid.columns[3:-3:2]
    elif named(grid, "totall"):
        values = grid.columns[3:-3:2] or values
    return _read_rank(head, grid, name, values, named(grid, "rank") or name - 2)


def is_bracken(head: Head) -> Row | None:
    return head.header_with("name", "taxonomylvl")


def read_bracken(head: Head) -> Result:
    """One sample has new_est_reads; joined tables have a column NAME_num for each."""
    grid = head.grid(is_bracken(head))
    values = [c for c in grid.columns if grid.name(c).endswith("_num")]
    if (estimate := named(grid, "newestreads")) is not None:
        values = [estimate]
    if head.options.column is None:
        raw = option("column", "kraken_assigned_reads")
        head.text.notes.append(
            "Bracken's counts are estimates, made after it has dropped the rarest taxa"
            + (f"; {raw} gives Kraken's own." if named(grid, "krakenassignedreads") else ".")
        )
    return _read_rank(head, grid, named(grid, "name") or 0, values, named(grid, "taxonomylvl"))


def is_mpa(head: Head) -> Row | None:
    """Find the first of some lineages such as d__Bacteria|p__Firmicutes that hold one another."""
    rows = [row for row in head.rows if len(row.cells) > 1 and _LINEAGE.fullmatch(row.cells[0])]
    lineages = {row.cells[0] for row in rows}
    return rows[0] if any(name.rpartition("|")[0] in lineages for name in lineages) else None


def read_mpa(head: Head) -> Result:
    """A lineage, then a column for each sample, as Kraken's --use-mpa-style writes it."""
    first = is_mpa(head)
    above = [row for row in head.rows if first and row.line < first.line]
    headers = [row for row in above if len(row.cells) > 1 and not is_number(row.cells[-1])]
    grid = head.grid(headers[-1] if headers else first, has_header=bool(headers))
    values = [c for c in grid.columns[1:] if "tax_id" not in grid.name(c) and c in grid.numeric]
    return _read_rank(head, grid, 0, values, None)
