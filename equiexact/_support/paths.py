"""Where the installed package keeps what a C compiler needs."""

from pathlib import Path

_PACKAGE = Path(__file__).parents[1]


def get_include() -> str:
    """The folder that holds the C header, ``equiexact.h``.

    Examples
    --------
    >>> import os
    >>> os.listdir(ee.get_include())
    ['equiexact.h']
    """
    return str(_PACKAGE / "include")


def get_library_dir() -> str:
    """The folder that holds the static library. Link with ``-lequiexact -lm``."""
    return str(_PACKAGE / "lib")
