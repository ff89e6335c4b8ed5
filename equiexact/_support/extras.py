"""Optional dependencies, imported on use."""

from importlib import import_module
from typing import Any


def optional(module: str) -> Any:
    """The module, or None if it is not installed."""
    try:
        return import_module(module)
    except ImportError:
        return None


def require(module: str, extra: str) -> Any:
    """The module, or an ImportError that says how to install it."""
    try:
        return import_module(module)
    except ImportError as error:
        package = module.partition(".")[0]
        raise ImportError(
            f"this needs {package}, which equiexact's {extra!r} extra brings: "
            f'in its source folder, run pip install ".[{extra}]"'
        ) from error
