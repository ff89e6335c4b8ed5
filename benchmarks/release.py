"""Runs code against release 0.1.0, which is built from this repository's history on first use."""

import os
import pickle
import subprocess
import sys
from collections.abc import Callable
from functools import cache
from pathlib import Path
from typing import Any

import cloudpickle

COMMIT = "9635c9f"
ROOT = Path(__file__).resolve().parents[1]

_CALL = "import pickle, sys; pickle.dump(pickle.load(sys.stdin.buffer)(), sys.stdout.buffer)"


@cache
def release_folder() -> Path:
    """The built release. EQUIEXACT_RELEASE names one that is built already."""
    folder = Path(os.environ.get("EQUIEXACT_RELEASE", ROOT / "build" / "release"))
    if not (folder / "equiexact" / "lib").exists():
        folder.mkdir(parents=True, exist_ok=True)
        tree = subprocess.check_output(["git", "archive", COMMIT], cwd=ROOT)
        subprocess.run(["tar", "-x"], input=tree, cwd=folder, check=True)
        build = [sys.executable, "setup.py", "--quiet", "build_ext", "--inplace"]
        subprocess.run(build, cwd=folder, check=True)
    return folder


def in_release(call: Callable[[], Any]) -> Any:
    """What `call()` returns in a process where `equiexact` is the release.

    The call must be a lambda, a nested function or a function of the main script, because those
    are sent whole. Any other function is looked up by name in the release.
    """
    answer = subprocess.check_output(
        [sys.executable, "-c", _CALL], input=cloudpickle.dumps(call), cwd=release_folder()
    )
    return pickle.loads(answer)
