"""Read many samples from a table of samples by species, wide or long."""

from __future__ import annotations

from dataclasses import replace

import numpy as np

from .._layout.column_roles import Roles
from .._layout.grid import Grid
from .._layout.vocabulary import names_sample, names_species, names_total, numbered_kind
from .._messages import option, plural, quote
from .._options import Options
from .._sample import Sample, distinct_names, make_samples
from .._species import Species, merge_repeats, tidy
from .body import EMPTY, Body, fill_empty_cells, read_body
from .counts import column_labels, row_labels
from .totals import drop_totals

_OTHER = {"rows": "columns", "columns": "rows"}


def _orientation(grid: Grid, roles: Roles, options: Options) -> tuple[str, str]:
    """Say whether the samples are rows or columns, and what in the file shows it."""
    if options.samples is not None:
        return options.samples, ""
    corner = None if roles.label is None or grid.header is None else grid.name(roles.label)
    if corner and (names_sample(corner) or names_species(corner)):
        return "rows" if names_sample(corner) else "columns", f"the heading {quote(corner)}"
    across = numbered_kind([grid.name(column) for column in roles.values])
    down = None if roles.label is None else numbered_kind(grid.values(roles.label))
    if across != down:
        by_rows = across == "species" or down == "samples"
        return "rows" if by_rows else "columns", "their names"
    if corner == "":
        return "rows", "the empty corner cell, as R writes it"
    raise grid.text.error(
        f"the table may lie either way; give {option('samples', 'rows')} if each row is a sample, "
        f"or {option('samples', 'columns')} if each column is"
    )


def _count_columns(grid: Grid, roles: Roles, options: Options) -> list[int]:
    """Add the columns that cannot be passed over on the evidence of the first rows.

    One that is empty there may hold counts further down, and text between counts is a fault.
    """
    between = range(roles.values[0], roles.values[-1])
    empty = set(grid.columns).difference(grid.numeric, grid.textual)
    doubtful = empty.union(column for column in grid.textual if column in between)
    return sorted(doubtful.union(roles.values) - {roles.label, *map(grid.find, options.ignored)})


def _read_wide(grid: Grid, roles: Roles, options: Options) -> dict[str, Sample]:
    text = grid.text
    if grid.header is None and roles.label is not None and options.header is None:
        raise text.error(
            f"the first row may hold names or counts; give {option('header', True)} "
            f"or {option('header', False)}",
            grid.head[0].line,
        )
    samples_are, evidence = _orientation(grid, roles, options)
    body = read_body(grid, replace(roles, values=_count_columns(grid, roles, options)), options)
    if not options.empty_as_zero:
        body.keep_columns((body.counts != EMPTY).any(axis=0))
    grid.note_unused([roles.label, *body.columns])
    drop_totals(grid, body, options)
    fill_empty_cells(grid, body, options)

    down = [f"line {n}" for n in body.lines] if roles.label is None else row_labels(grid, body)
    across = column_labels(grid, body)
    if samples_are == "rows":
        names, labels, counts, labelled = down, across, body.counts.T, grid.header is not None
    else:
        names, labels, counts, labelled = across, down, body.counts, roles.label is not None
    labels, counts = merge_repeats(labels, counts, text.notes)
    how = f"a table of {plural(len(names), 'sample')} in {samples_are} by {len(labels):,} species"
    if evidence:
        text.notes.append(
            f"Samples were taken to be {samples_are} from {evidence}; "
            f"{option('samples', _OTHER[samples_are])} turns the table."
        )
    names = distinct_names(list(map(tidy, names)), text.notes)
    data = [Species(labels, column) if labelled else column for column in counts.T]
    return make_samples(text, dict(zip(names, data, strict=True)), grid.describe(how))


def _read_long(grid: Grid, roles: Roles, sample_column: int, options: Options) -> dict[str, Sample]:
    text = grid.text
    if options.samples is not None:
        raise text.error(f"{option('samples')} does not apply: each row names its sample")
    grid.note_unused([roles.label, sample_column, *roles.values])
    body = read_body(grid, roles, options)
    rows: dict[str, list[int]] = {}
    for index, name in enumerate(body.samples):
        if not name:
            raise text.error("the row names no sample", int(body.lines[index]), sample_column + 1)
        rows.setdefault(tidy(name), []).append(index)
    samples = {}
    for name, indices in rows.items():
        if names_total(name) and options.totals is not False:
            text.notes.append(f"Left out the sample {quote(name)} as a total.")
            continue
        labels = [body.labels[index] for index in indices]
        part = Body(body.counts[indices], body.lines[indices], body.columns, labels, [])
        drop_totals(grid, part, options)
        fill_empty_cells(grid, part, options)
        counts = np.ravel(part.counts)
        samples[name] = Species(*merge_repeats(row_labels(grid, part), counts, text.notes))
    how = (
        f"a long table of {plural(len(samples), 'sample')} named in {grid.title(sample_column)}, "
        f"with counts in {grid.title(roles.values[0])}"
    )
    return make_samples(text, samples, grid.describe(how))


def read_table(grid: Grid, roles: Roles, options: Options) -> dict[str, Sample]:
    """Give the samples by name, in the order of the file."""
    if roles.sample is None:
        return _read_wide(grid, roles, options)
    return _read_long(grid, roles, roles.sample, options)
