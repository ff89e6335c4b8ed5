"""Rows into lines of text, CSV, JSON, Markdown or LaTeX. Cells hold numbers only."""

from __future__ import annotations

import json
from collections.abc import Callable, Iterable, Iterator
from typing import TYPE_CHECKING

from .layout import DEFAULT_LAW, FORMAT_NAME, FORMAT_VERSION, PROBABILITY_COLUMNS

if TYPE_CHECKING:
    from .rows import Cells, Request

_LATEX_VARIABLES = {
    "occupancy": "K_i",
    "distinct": "S",
    "collisions": "M - S",
    "max_count": r"n_\mathrm{max}",
    "min_count": r"n_\mathrm{min}",
    "waiting_time": "W",
}
# X stands for the variable, and x for its value.
_LATEX_HEADINGS = {
    "times": r"\mathrm{times}",
    "pmf": "P(X = k)",
    "cdf": r"P(X \le k)",
    "sf": "P(X > k)",
    "alpha": r"\alpha",
    "lower": r"k_\mathrm{lower}",
    "p_lower": r"P(X \le x_\mathrm{lower})",
    "upper": r"k_\mathrm{upper}",
    "p_upper": r"P(X \ge x_\mathrm{upper})",
    "chi2_lower": r"\chi^2_\mathrm{lower}",
    "chi2_upper": r"\chi^2_\mathrm{upper}",
    "pairs_lower": r"T_\mathrm{lower}",
    "pairs_upper": r"T_\mathrm{upper}",
}


def _text(request: Request, rows: Iterable[Cells]) -> Iterator[str]:
    # Rows stream, so the widths come from the request and not from the cells.
    def width(axis: Iterable[range]) -> int:
        largest = max(part[-1] for part in axis)
        return len(str(largest)) if largest < 10**60 else 60

    axes, digits = request.axes, request.digits or 0
    widths = {name: width(axis) for name, axis in axes.items()}
    if request.law == "waiting_time":
        widths.setdefault("S", widths["N"])
        value_width = widths["N"] + widths["times"] + 1
    else:
        value_width = widths["N" if any(0 in part for part in axes.get("i", ())) else "M"]
    widths["k"] = widths["lower"] = widths["upper"] = width(request.k) if request.k else value_width
    widths["alpha"] = max(map(len, request.alphas), default=0)
    widths["chi2_lower"] = widths["chi2_upper"] = digits + 2

    def line(cells: Iterable[str | None]) -> str:
        padded = (
            (cell or "-").ljust(max(len(name), digits + 5))
            if name in PROBABILITY_COLUMNS
            else (cell or "-").rjust(max(len(name), widths.get(name, 0)))
            for name, cell in zip(request.columns, cells, strict=True)
        )
        return "  ".join(padded).rstrip() + "\n"

    yield line(request.columns)
    yield from map(line, rows)


def _csv(request: Request, rows: Iterable[Cells]) -> Iterator[str]:
    heading, law = ("", "") if request.law == DEFAULT_LAW else ("law,", f"{request.law},")
    yield heading + ",".join(request.columns) + "\n"
    for cells in rows:
        yield law + ",".join(cell or "" for cell in cells) + "\n"


def _json(request: Request, rows: Iterable[Cells]) -> Iterator[str]:
    head = {
        "format": FORMAT_NAME,
        "version": FORMAT_VERSION,
        **({} if request.law == DEFAULT_LAW else {"law": request.law}),
        "quantity": request.quantity,
        "digits": request.digits,
    }
    yield json.dumps(head)[:-1] + ', "rows": ['
    separator = "\n"
    for cells in rows:
        yield separator + json.dumps(dict(zip(request.columns, cells, strict=True)))
        separator = ",\n"
    yield "\n]}\n"


def _markdown(request: Request, rows: Iterable[Cells]) -> Iterator[str]:
    yield f"| {' | '.join(request.columns)} |\n"
    yield "|" + "--:|" * len(request.columns) + "\n"
    for cells in rows:
        yield f"| {' | '.join(cell or '-' for cell in cells)} |\n"


def _latex(request: Request, rows: Iterable[Cells]) -> Iterator[str]:
    variable = _LATEX_VARIABLES.get(request.law, r"\chi^2")
    value = "k" if request.law in _LATEX_VARIABLES else variable
    headings = (
        f"${_LATEX_HEADINGS.get(name, name)}$".replace("x_", f"{value}_").replace("X", variable)
        for name in request.columns
    )
    yield "% Needs \\usepackage{longtable}\n"
    yield f"\\begin{{longtable}}{{{'r' * len(request.columns)}}}\n"
    yield " & ".join(headings) + " \\\\\n\\hline\n\\endhead\n"
    for cells in rows:
        yield " & ".join(map(_latex_number, cells)) + " \\\\\n"
    yield "\\end{longtable}\n"


def _latex_number(cell: str | None) -> str:
    if cell is None:
        return "--"
    significand, _, exponent = cell.partition("e")
    if exponent and int(exponent):
        return rf"${significand} \times 10^{{{int(exponent)}}}$"
    return f"${significand}$"


FORMATS: dict[str, Callable[[Request, Iterable[Cells]], Iterator[str]]] = {
    "text": _text,
    "csv": _csv,
    "json": _json,
    "markdown": _markdown,
    "latex": _latex,
}
SUFFIXES = {".txt": "text", ".csv": "csv", ".json": "json", ".md": "markdown", ".tex": "latex"}
