"""Telling the objects of other libraries, without importing those libraries."""

import sys


def is_a(value: object, module: str, *classes: str) -> bool:
    """Whether `value` is an instance of one of a module's classes.

    No instance can exist before its module is imported. Attributes would be poor evidence: a pandas
    Series has one for each of its labels.
    """
    library = sys.modules.get(module)
    return library is not None and any(
        isinstance(value, getattr(library, name, ())) for name in classes
    )


def has_array_protocol(value: object) -> bool:
    return hasattr(type(value), "__array__")


def is_sparse(value: object) -> bool:
    """SciPy's sparse classes, and those of other libraries that convert as they do."""
    return hasattr(type(value), "tocsr")


def is_dask(value: object) -> bool:
    return hasattr(type(value), "__dask_graph__") and type(value).__module__.startswith("dask")
