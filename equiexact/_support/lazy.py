"""Public names that load on first use, so that importing the package costs almost nothing."""

from collections.abc import Callable, Mapping
from importlib import import_module
from typing import Any


def lazy_names(
    namespace: dict[str, Any], modules: Mapping[str, str], pickled: Mapping[str, str]
) -> tuple[list[str], Callable[[str], Any], Callable[[], list[str]]]:
    """A package's `__all__`, `__getattr__` and `__dir__`.

    `modules` maps a relative module to the names that it holds, or to its own name. `pickled`
    does so for classes that users receive but never build, which only pickle needs to find.
    """
    package = namespace["__name__"]
    listed, unlisted = (
        {name: home for home, names in group.items() for name in names.split()}
        for group in (modules, pickled)
    )
    homes = listed | unlisted

    def load(name: str) -> Any:
        if name not in homes:
            raise AttributeError(f"module {package!r} has no attribute {name!r}")
        module = import_module(homes[name], package)
        namespace[name] = module if homes[name] == f".{name}" else getattr(module, name)
        return namespace[name]

    return sorted(listed), load, lambda: sorted([*listed, *(n for n in namespace if n[:2] == "__")])
