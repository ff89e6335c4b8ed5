"""What MkDocs needs beyond the pages: a front page, the reference, and typeset formulas."""

import html
import logging
import re
from importlib import import_module
from pathlib import Path
from typing import Any

from latex2mathml.converter import convert
from mkdocs.structure.files import File

import equiexact as ee

ROOT = Path(__file__).resolve().parents[1]
LOG = logging.getLogger("mkdocs.hooks")

# Users receive these and never build them, so no `__all__` lists them.
RECEIVED = {
    "Results": "UniformityResult Estimate Unevenness CriterionResult PowerResult",
    "Validations and stored tables": "Validation Point StoredTable",
    "Frozen laws": "_distributions.frozen.Distribution",
    "Exact results": "exact.Table exact._law.ExactLaw",
    "Samples from files": "io.Sample io.Summary",
}
FORMULA = re.compile(r'<(span|div) class="arithmatex">\\[(\[](.*?)\\[)\]]</\1>', re.DOTALL)
EQUATION_NUMBER = re.compile(r"\\tag\{(.*?)\}")


def source_name(dotted: str) -> str:
    """Where an object is written. The source is read, not imported, and public names load late."""
    value: Any = ee
    for part in dotted.split("."):
        value = getattr(value, part)
    if not isinstance(value, type):
        return f"{value.__module__}.{value.__name__}"
    definition = re.compile(rf"^class {value.__name__}\b", re.MULTILINE)
    sources = (ROOT / "equiexact").rglob("*.py")
    paths = (path for path in sources if definition.search(path.read_text("utf-8")))
    modules = (".".join(path.relative_to(ROOT).with_suffix("").parts) for path in paths)
    # A private class may have the same name.
    (module,) = (name for name in modules if getattr(import_module(name), value.__name__) is value)
    return f"{module}.{value.__name__}"


def reference() -> str:
    sections = {
        "equiexact": [name for name in ee.__all__ if name not in ("exact", "plot")],
        "equiexact.exact": [f"exact.{name}" for name in ee.exact.__all__],
        "equiexact.plot": [f"plot.{name}" for name in ee.plot.__all__],
    } | {title: names.split() for title, names in RECEIVED.items()}
    lines = ["# Reference"]
    for title, names in sections.items():
        lines += [f"## {title}", *(f"::: {source_name(name)}" for name in names)]
    return "\n\n".join(lines)


def on_files(files: Any, config: Any) -> None:
    front_page = (ROOT / "README.md").read_text("utf-8").replace("](docs/", "](")
    # The site has no copy of the files beside the README.
    front_page = re.sub(r"\[([^]]*)\]\((?:LICENSE|CITATION\.cff)\)", r"\1", front_page)
    files.append(File.generated(config, "index.md", content=front_page))
    files.append(File.generated(config, "reference.md", content=reference()))


def on_page_content(content: str, page: Any, **_: Any) -> str:
    """Turns TeX into MathML, which browsers draw with no script and no network."""

    def typeset(match: re.Match[str]) -> str:
        tex, is_block = html.unescape(match[2]), match[1] == "div"
        mathml = convert(EQUATION_NUMBER.sub("", tex), display="block" if is_block else "inline")
        if unknown := re.findall(r"\\[a-zA-Z]+", mathml):
            LOG.warning("%s: cannot typeset %s", page.file.src_uri, ", ".join(unknown))
        if not is_block:
            return mathml
        number = "".join(f"({label})" for label in EQUATION_NUMBER.findall(tex))
        return f'<div class="equation">{mathml}<span>{number}</span></div>'

    return FORMULA.sub(typeset, content)
