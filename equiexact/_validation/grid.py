"""A user's grid, as checked rows of arguments."""

import math
from collections.abc import Iterable
from typing import Any, NamedTuple

import numpy as np

from .._support.args import as_array, show
from .._support.limits import check_work
from .._tables.laws import Law
from .default_grids import default_grid
from .quantities import LEAST_SECONDS_A_POINT, Quantity


class Grid(NamedTuple):
    """The points in order, and the shape in which a user may give their values."""

    rows: list[tuple[Any, ...]]
    shape: tuple[int, ...]


def make_grid(quantity: Quantity, grid: Any, max_seconds: float) -> Grid:
    """Check a grid. Where a law's k is left out, each row stands for all its k."""
    names = quantity.arguments
    choices = [names, names[1:]] if quantity.has_k else [names]
    if grid is None:
        grid = default_grid(quantity)
    read = _from_columns if hasattr(grid, "keys") else _from_rows
    given, shape = read(grid, choices, max_seconds)
    if not given:
        raise ValueError("grid is empty, so there is nothing to check")
    rows = []
    for row in given:
        pairs = zip(names[-len(row) :], row, strict=True)
        rows.append(tuple(quantity.checked(name, value) for name, value in pairs))
    if any(len(row) < len(names) for row in rows):
        rows = _with_every_k(quantity, rows, max_seconds)
        shape = (len(rows),)
    return Grid(rows, shape)


def _check_size(points: int, max_seconds: float) -> None:
    seconds = min(points, 10**60) * LEAST_SECONDS_A_POINT
    check_work(f"validating {show(points)} points", seconds, max_seconds, "a smaller grid")


def _from_columns(grid: Any, choices: list[tuple[str, ...]], max_seconds: float) -> Grid:
    keys = list(grid.keys())
    names = next((names for names in choices if set(names) == set(keys)), None)
    if names is None:
        raise ValueError(f"grid must have the keys {_listed(choices)}, got {show(keys)}")
    columns = [as_array(name, grid[name]) for name in names]
    try:
        shape = np.broadcast_shapes(*(column.shape for column in columns))
    except ValueError:
        shapes = dict(zip(names, (column.shape for column in columns), strict=True))
        raise ValueError(f"grid's columns must broadcast together, got shapes {shapes}") from None
    _check_size(math.prod(shape), max_seconds)
    flat = (np.broadcast_to(column, shape).ravel().tolist() for column in columns)
    return Grid(list(zip(*flat, strict=True)), shape)


def _from_rows(grid: Any, choices: list[tuple[str, ...]], max_seconds: float) -> Grid:
    if not isinstance(grid, Iterable):
        raise TypeError(f"grid must be a mapping of columns or a list of rows, got {show(grid)}")
    rows = []
    for row in grid:
        if not hasattr(row, "__len__") or len(row) not in map(len, choices):
            raise ValueError(f"each row of grid must be {_listed(choices)}, got {show(row)}")
        rows.append(tuple(row))
    _check_size(len(rows), max_seconds)
    return Grid(rows, (len(rows),))


def _listed(choices: list[tuple[str, ...]]) -> str:
    return " or ".join(f"({', '.join(names)})" for names in choices)


def _with_every_k(
    quantity: Quantity, rows: list[tuple[Any, ...]], max_seconds: float
) -> list[tuple[Any, ...]]:
    size = len(quantity.arguments) - 1
    keys = [
        Law(quantity.law, row).values() if len(row) == size else range(row[0], row[0] + 1)
        for row in rows
    ]
    _check_size(sum(ks.stop - ks.start for ks in keys), max_seconds)
    return [(k, *row[-size:]) for row, ks in zip(rows, keys, strict=True) for k in ks]
