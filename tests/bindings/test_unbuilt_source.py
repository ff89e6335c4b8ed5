import shutil
import subprocess
import sys
from pathlib import Path

import equiexact as ee


def test_an_unbuilt_source_folder_is_named_as_the_cause(tmp_path):
    built = Path(ee.__file__).parent
    shutil.copytree(built, tmp_path / "equiexact", ignore=shutil.ignore_patterns("*.so"))
    command = [sys.executable, "-c", "import equiexact; equiexact.mean(1, 5, 4)"]
    result = subprocess.run(command, cwd=tmp_path, capture_output=True, text=True)
    assert "ImportError: equiexact's C core is not built" in result.stderr
    assert str(tmp_path) in result.stderr
