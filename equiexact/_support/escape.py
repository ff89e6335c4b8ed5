"""Keeping a user's label plain text in each kind of output."""

import re

_LATEX = {character: f"\\{character}" for character in "&%$#_{}"} | {
    "\\": r"\textbackslash{}",
    "~": r"\textasciitilde{}",
    "^": r"\textasciicircum{}",
    "<": r"\textless{}",
    ">": r"\textgreater{}",
    "|": r"\textbar{}",
    # After a row's closing \\ these would be read as its arguments.
    "[": "{[}",
    "]": "{]}",
    "*": "{*}",
}


def terminal_text(label: object) -> str:
    """One line, with control characters spelled out."""
    return "".join(c if c.isprintable() else ascii(c)[1:-1] for c in str(label))


def csv_text(label: object) -> str:
    """With a leading apostrophe where a spreadsheet would see a formula. Quoting is separate."""
    text = str(label)
    dangerous = text.lstrip().startswith(("=", "+", "-", "@")) or text.startswith(("\t", "\r"))
    return f"'{text}" if dangerous else text


def markdown_text(label: object) -> str:
    return re.sub(r"([\\`*_{}\[\]<>()#+!|~&$:@-])", r"\\\1", terminal_text(label))


def latex_text(label: object) -> str:
    return "".join(_LATEX.get(character, character) for character in terminal_text(label))
