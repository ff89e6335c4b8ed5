"""Reading labels, words and tables from files, beside pandas; and the memory that it takes."""

import subprocess
import sys
import tempfile
from collections.abc import Iterator
from pathlib import Path

import numpy as np
import pandas as pd

import equiexact as ee

from .harness import best_seconds, compare, duration, figure

DRAWS = 10**7
BASELINE = "`pandas.read_csv` and the column's `value_counts`"

# The peak is read from /proc, since getrusage would include that of the parent.
_PEAK = """
import sys, {imports}
{call}
print(open("/proc/self/status").read().split("VmHWM:")[1].split()[0])
"""
_OURS = _PEAK.format(imports="equiexact", call="equiexact.read(sys.argv[1], 'labels')")
_PANDAS = _PEAK.format(
    imports="pandas", call="pandas.read_csv(sys.argv[1]).iloc[:, 0].value_counts()"
)


def _write_labels(path: Path, draws: int, species: int, line: str = "sp_{}\n") -> None:
    rng = np.random.default_rng(1)
    with path.open("w", newline="", encoding="utf-8") as file:
        file.write("species\n")
        for _ in range(draws // 10**6):
            file.write("".join(map(line.format, rng.integers(species, size=10**6).tolist())))


def _megabytes(script: str, path: Path) -> str:
    kilobytes = int(subprocess.check_output([sys.executable, "-c", script, path]))
    return f"{kilobytes * 1024 / 1e6:.0f} MB"


def _beside_pandas(work: str, path: Path) -> str:
    def ours() -> ee.Spectrum:
        return ee.read(path, "labels")

    def baseline() -> pd.Series:
        return pd.read_csv(path).iloc[:, 0].value_counts()

    if ours() != ee.Spectrum.from_counts(baseline().to_numpy()):
        raise AssertionError(f"the two readers disagree on {work}")
    return compare(f"`read`, 1e7 {work}", ours, BASELINE, baseline, target=1)


def _table_beside_pandas(work: str, path: Path, mean: float) -> str:
    """Our time includes making the 10,000 samples, and pandas' only the frame."""
    rng = np.random.default_rng(1)
    counts = rng.geometric(1 / (1 + mean), (1000, 2000)) - 1
    lines = [",".join(map(str, row)) for row in counts.tolist()]
    with path.open("w", encoding="utf-8") as file:
        file.write("site," + ",".join(f"sp{j}" for j in range(2000)) + "\n")
        file.writelines(f"s{n},{lines[n % 1000]}\n" for n in range(10_000))
    if ee.read(path)["s9999"].counts.tolist() != counts[-1].tolist():
        raise AssertionError(f"the table of {work} was misread")
    return compare(
        f"`read`, CSV of 10,000 × 2,000 {work}",
        lambda: ee.read(path),
        "`pandas.read_csv`",
        lambda: pd.read_csv(path, index_col=0),
        target=1,
    )


def rows() -> Iterator[str]:
    with tempfile.TemporaryDirectory() as folder:
        path = Path(folder) / "data"
        yield _table_beside_pandas("counts of mean 1", path, 1)
        yield _table_beside_pandas("counts of mean 5,000", path, 5000)
        for name, species in (("100", 100), ("1e6", 10**6)):
            _write_labels(path, DRAWS, species)
            yield _beside_pandas(f"labels of {name} species", path)
            if sys.platform == "linux":
                peaks = f"{_megabytes(_OURS, path)}; pandas {_megabytes(_PANDAS, path)}"
                yield figure("the same, peak memory of the process", peaks)

        _write_labels(path, DRAWS, 100, "{}\r\n")
        yield _beside_pandas("numeric labels of 100 species, CRLF", path)

        if sys.platform == "linux":
            _write_labels(path, DRAWS, 100)
            block = path.read_bytes().partition(b"\n")[2]
            with path.open("ab") as file:
                file.writelines([block] * 9)
            yield figure("`read`, 1e8 labels of 100 species, peak memory", _megabytes(_OURS, path))

        bases = np.random.default_rng(1).choice(np.frombuffer(b"ACGT", np.uint8), 6 * DRAWS)
        path.write_bytes(b">random\n" + bases.tobytes())
        (seconds,) = best_seconds(lambda: ee.read(path))
        yield figure("`read`, 1e7 words of 6 bases from FASTA", duration(seconds))
