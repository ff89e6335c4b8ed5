"""Names under which objects are pickled, so that private modules are free to move."""

import sys
from collections.abc import Callable
from importlib import import_module
from types import ModuleType
from typing import Any, TypeVar

T = TypeVar("T")

# Release 0.1.0 pickled under private modules. These have moved since, and each name that they
# held is now found in the module given here.
_MOVED = {
    "equiexact._dispatch": "equiexact",
    "equiexact._distributions.max_count": "equiexact",
    "equiexact._limits": "equiexact",
    "equiexact._moments": "equiexact",
    "equiexact._paths": "equiexact",
    "equiexact._ranks": "equiexact",
    "equiexact._spectrum": "equiexact",
    "equiexact.exact._laws": "equiexact.exact",
}


def pickled_in(package: str) -> Callable[[T], T]:
    """Makes a class pickle as an attribute of a public package, which must load it by name."""

    def rename(cls: T) -> T:
        cls.__module__ = package
        return cls

    return rename


class _MovedModule(ModuleType):
    def __getattr__(self, name: str) -> Any:
        if name.startswith("__"):
            raise AttributeError(name)
        return getattr(import_module(_MOVED[self.__name__]), name)


def forward_moved_modules() -> None:
    """Lets pickle import the old names. Nothing is loaded until a pickle asks."""
    sys.modules.update({name: _MovedModule(name) for name in _MOVED})
