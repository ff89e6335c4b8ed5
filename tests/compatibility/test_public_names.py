import ast
from pathlib import Path

import pytest

import equiexact as ee


@pytest.mark.parametrize("package", [ee, ee.exact])
def test_the_stub_lists_what_the_package_loads(package):
    stub = ast.parse(Path(package.__file__).with_suffix(".pyi").read_text("utf-8"))
    imports = [node for node in stub.body if isinstance(node, ast.ImportFrom)]
    (listed,) = (node.value for node in stub.body if isinstance(node, ast.Assign))
    imported = sorted(alias.name for node in imports for alias in node.names)
    assert imported == sorted(ast.literal_eval(listed)) == package.__all__
    assert all(getattr(package, name).__doc__ for name in imported)
    with pytest.raises(AttributeError, match="no attribute 'median'"):
        package.median  # noqa: B018


def test_every_binding_has_a_stub_and_the_package_is_typed():
    folder = Path(ee.__file__).parent
    bindings = {path.name.partition(".")[0] for path in folder.glob("_bindings/*.so")}
    assert bindings - {path.stem for path in folder.glob("_bindings/*.pyi")} == {"memoryviews"}
    assert (folder / "py.typed").exists()
