"""Data frames as counts with the names of their rows and columns.

pandas is read directly, for its index and its sparse columns. Other frames go through narwhals.
"""

import re
from collections.abc import Sequence
from typing import Any, NoReturn

import numpy as np

from .._support.args import as_array
from .._support.extras import optional, require
from .libraries import is_a
from .lookalikes import count_column, was_index

# Values, and the names along each of their axes.
Named = tuple[Any, tuple[Any, ...]]

_OTHER_FRAMES = {
    "polars": ("DataFrame", "LazyFrame"),
    "pyarrow": ("Table", "RecordBatch"),
    "narwhals": ("DataFrame", "LazyFrame"),
    "modin.pandas": ("DataFrame",),
    "cudf": ("DataFrame",),
}
# A long table has a column or two of keys, seldom three, and then its counts.
_WIDEST_LONG_TABLE = 4


def is_frame(data: object) -> bool:
    return is_a(data, "pandas", "DataFrame") or any(
        is_a(data, module, *classes) for module, classes in _OTHER_FRAMES.items()
    )


def unnested(data: Any) -> Any:
    """A column of records, such as Arrow's value_counts gives, as a frame; else `data` itself."""
    if is_a(data, "polars", "Series") and is_a(data.dtype, "polars", "Struct"):
        return data.struct.unnest()
    if is_a(data, "pyarrow", "Array", "ChunkedArray") and is_a(data.type, "pyarrow", "StructType"):
        names = [field.name for field in data.type]
        return require("pyarrow", "frames").table(data.flatten(), names=names)
    return data


def read_frame(name: str, frame: Any) -> Named:
    if is_a(frame, "pandas", "DataFrame") or is_a(frame, "modin.pandas", "DataFrame"):
        return _read_pandas(name, frame)
    if optional("narwhals") is None and (columns := _plain_columns(frame)):
        return as_array(name, frame), (None, columns)
    narwhals = require("narwhals", "frames")
    if is_a(frame, "pyarrow", "RecordBatch"):
        frame = require("pyarrow", "frames").Table.from_batches([frame])
    frame = narwhals.from_native(frame)
    if isinstance(frame, narwhals.LazyFrame):
        frame = frame.collect()
    if frame.implementation.is_pandas_like():
        return _read_pandas(name, frame.to_pandas())
    return _read_without_index(name, frame, narwhals)


def _plain_columns(frame: Any) -> tuple[str, ...] | None:
    """The column names of a Polars or Arrow frame that is a bare matrix, and so needs no extra."""
    if is_a(frame, "polars", "DataFrame"):
        columns, former_index = frame.columns, []
        is_numeric = all(dtype.is_numeric() for dtype in frame.dtypes)
    elif is_a(frame, "pyarrow", "Table", "RecordBatch"):
        columns, former_index = frame.schema.names, _former_index(frame)
        is_numeric = all(re.match("u?int|float|double", str(kind)) for kind in frame.schema.types)
    else:
        return None
    is_tally = 2 <= len(columns) <= _WIDEST_LONG_TABLE and count_column(columns) is not None
    has_labels = is_tally or former_index or any(map(was_index, columns))
    return tuple(columns) if is_numeric and not has_labels else None


def _former_index(table: Any) -> list[str]:
    """The columns of an Arrow table that were a pandas index. A RangeIndex gets no column."""
    stored = table.schema.pandas_metadata or {}
    return [key for key in stored.get("index_columns", ()) if isinstance(key, str)]


def read_tally(name: str, labels: Sequence[Any], counts: Any, count_name: Any) -> Named:
    """A column of labels and a column of their counts are one sample."""
    if count_name == "n" and not any(isinstance(label, str) for label in labels):
        _refuse_long_table(name, count_name)  # It may as well stand for "no".
    if len(set(labels)) < len(labels):
        raise ValueError(
            f"{name} has a column of counts, {count_name!r}, beside labels that repeat; "
            "sum the counts of each label first"
        )
    return as_array(name, counts), (labels,)


def _read_pandas(name: str, frame: Any) -> Named:
    columns = frame.columns
    if 2 <= len(columns) <= _WIDEST_LONG_TABLE and (at := count_column(list(columns))) is not None:
        keys = frame.iloc[:, [place for place in range(len(columns)) if place != at]]
        if len(columns) == 2:
            return read_tally(name, keys.iloc[:, 0].tolist(), frame.iloc[:, at], columns[at])
        if at == len(columns) - 1 and not keys.duplicated().any():
            _refuse_long_table(name, columns[at])
    if len(columns) > 1 and was_index(columns[0]) and frame.iloc[:, 0].is_unique:
        frame = frame.iloc[:, 1:].set_axis(frame.iloc[:, 0])

    for place, dtype in enumerate(frame.dtypes):
        is_object = dtype == np.dtype(object)
        is_text = is_object and len(frame) and isinstance(frame.iat[0, place], str)
        if is_text or not (is_object or dtype.kind in "iuf"):
            column = frame.columns[place]
            _refuse_column(
                name, column, dtype, f"labels belong in the index: set_index({column!r})"
            )
    is_sparse = len(frame.columns) and all(
        is_a(dtype, "pandas", "SparseDtype") and dtype.fill_value == 0 for dtype in frame.dtypes
    )
    values = frame.sparse.to_coo() if is_sparse else as_array(name, frame)
    return values, (frame.index, frame.columns)


def _read_without_index(name: str, frame: Any, narwhals: Any) -> Named:
    """Rows are named by the columns that were a pandas index, or else by a first one of text."""
    schema, native = frame.schema, frame.to_native()
    former = _former_index(native) if is_a(native, "pyarrow", "Table") else []
    index = [key for key in schema if key in former or key.startswith("__index_level_")]
    columns = [key for key in schema if key not in index]

    if len(columns) == 1 and len(index) == 1 and count_column(columns) == 0:
        columns = [*index, *columns]  # pandas' value_counts
    if 2 <= len(columns) <= _WIDEST_LONG_TABLE and (at := count_column(columns)) is not None:
        keys = frame.select(columns[:at] + columns[at + 1 :])
        if len(columns) == 2:
            counts = frame[columns[at]].to_numpy()
            return read_tally(name, keys[:, 0].to_list(), counts, columns[at])
        if at == len(columns) - 1 and len(set(keys.rows())) == len(keys):
            _refuse_long_table(name, columns[at])
    if not index and len(columns) > 2:
        is_text = schema[columns[0]] in (narwhals.String, narwhals.Categorical, narwhals.Enum)
        if (is_text or was_index(columns[0])) and len(set(frame[:, 0].to_list())) == len(frame):
            index, columns = columns[:1], columns[1:]

    for key in columns:
        if not schema[key].is_numeric():
            _refuse_column(name, key, schema[key], "select the columns of counts")
    rows = None
    if index:
        rows = tuple(frame.select(index).rows() if index[1:] else frame[index[0]].to_list())
    values = frame.select(columns).to_numpy() if columns else np.empty((len(frame), 0))
    return as_array(name, values), (rows, tuple(columns))


def _refuse_column(name: str, column: Any, dtype: Any, advice: str) -> NoReturn:
    raise TypeError(
        f"{name} must hold only counts, but column {column!r} has type {dtype}; {advice}"
    )


def _refuse_long_table(name: str, column: str) -> NoReturn:
    raise ValueError(
        f"{name} looks like a long table, with labels in its first columns and their counts in "
        f"{column!r}. Pass that column for one sample, or pivot the table to a row for each "
        f"sample. If {column!r} is a species, rename it"
    )
