"""Read rows that each list several draws: in one cell, or in a run of columns."""

from __future__ import annotations

from collections import Counter
from collections.abc import Iterator

import numpy as np

from .._layout.grid import Grid
from .._messages import option
from .._options import OVER_COLUMNS, Options
from .._sample import Sample, make_sample
from .._species import Species, tidy
from .labels import draws_in


def listed_draws(
    grid: Grid, first: int, options: Options
) -> tuple[str, Iterator[tuple[int, list[str]]]]:
    """Give the names of the columns that are read, and the line and labels of each row."""
    if (mark := options.split) is not None and mark != OVER_COLUMNS:
        rows = ((line, draws_in(cells[first], mark)) for line, cells in grid.rows())
        where = grid.title(first)
    else:
        ignored = set(map(grid.find, options.ignored))
        columns = [c for c in grid.columns if c >= first and c not in ignored]
        rows = ((line, [cells[c] for c in columns if cells[c]]) for line, cells in grid.rows())
        where = grid.titles(columns)
    return where, ((line, list(map(tidy, labels))) for line, labels in rows)


def read_over_columns(grid: Grid, first: int, options: Options) -> Sample:
    """Count a label in each cell, from the column ``first`` on."""
    where, rows = listed_draws(grid, first, options)
    counts = Counter(label for _, labels in rows for label in labels)
    grid.text.notes.append(
        "Took the cells of a row for independent draws. If they cannot repeat within it, "
        f"as in a lottery, add {option('input', 'incidence')}."
    )
    species = Species(list(counts), np.array(list(counts.values()), np.int64))
    return make_sample(grid.text, species, grid.describe(f"labels in {where}"), tallied=True)
