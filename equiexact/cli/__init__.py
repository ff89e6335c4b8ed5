"""The `equiexact` command."""

import argparse
import os
import sys
from collections.abc import Sequence

from .. import __version__
from .._support.escape import terminal_text
from . import birthday, collect, estimate, power, table, test, validate

_BAD_INPUT = 2
_INTERRUPTED = 130
_PIPE_CLOSED = 141


def _parser() -> argparse.ArgumentParser:
    parser = argparse.ArgumentParser(
        prog="equiexact",
        description="Could this sample have come from N equally likely species, and what is N?",
    )
    parser.add_argument("--version", action="version", version=f"equiexact {__version__}")
    subparsers = parser.add_subparsers(title="commands", dest="command", required=True)
    for command in (test, estimate, power, birthday, collect, table, validate):
        command.add_parser(subparsers)
    return parser


def main(argv: Sequence[str] | None = None) -> int:
    """Run a command and return its exit status."""
    args = _parser().parse_args(argv)
    try:
        status: int = args.run(args)
        sys.stdout.flush()
    except BrokenPipeError:
        # Otherwise the interpreter complains again as it flushes on the way out.
        os.dup2(os.open(os.devnull, os.O_WRONLY), sys.stdout.fileno())
        return _PIPE_CLOSED
    except (ValueError, TypeError, OSError, ImportError) as error:
        print(f"equiexact {args.command}: {terminal_text(error)}", file=sys.stderr)
        return _BAD_INPUT
    except KeyboardInterrupt:
        print(f"equiexact {args.command}: interrupted", file=sys.stderr)
        return _INTERRUPTED
    return status
