"""Predicted beside measured times for the engines of the uniformity test, and refitted constants.

Run `python -m benchmarks.fit_costs` on an idle machine, after a build in place. With `--write` it
also puts the new constants into `csrc/uniformity/costs.h`; build again afterwards.
"""

import argparse
import os
import re
import statistics
import subprocess
import tempfile
from pathlib import Path
from typing import NamedTuple

from .harness import duration

ROOT = Path(__file__).resolve().parents[1]
COSTS = ROOT / "csrc" / "uniformity" / "costs.h"


class Timing(NamedTuple):
    constant: str
    case: str
    predicted: float
    measured: float


def measure() -> list[Timing]:
    with tempfile.TemporaryDirectory() as folder:
        program = Path(folder, "fit_costs")
        inputs = ["benchmarks/fit_costs.c", "equiexact/lib/libequiexact.a", "-lm"]
        flags = ["-std=c11", "-O2", "-Icsrc", "-Icsrc/include", "-o", str(program)]
        subprocess.run([os.environ.get("CC", "cc"), *flags, *inputs], cwd=ROOT, check=True)
        lines = subprocess.check_output([program], text=True).splitlines()
    fields = (line.split("\t") for line in lines)
    return [Timing(name, case, float(model), float(time)) for name, case, model, time in fields]


def refitted(header: str, timings: list[Timing]) -> str:
    """The header with each constant scaled by its median ratio of measured to predicted time."""
    print("\n| Constant | Now | Refitted |\n|---|---|---|")
    for name in dict.fromkeys(timing.constant for timing in timings):
        ratio = statistics.median(t.measured / t.predicted for t in timings if t.constant == name)
        found = re.search(rf"#define {name} (\S+)", header)
        if found is None:
            raise SystemExit(f"{COSTS} does not define {name}")
        value = f"{float(found[1]) * ratio:.1e}"
        print(f"| {name} | {found[1]} | {value} |")
        header = header[: found.start(1)] + value + header[found.end(1) :]
    return header


def main() -> None:
    parser = argparse.ArgumentParser(description=__doc__)
    parser.add_argument("--write", action="store_true", help="rewrite the constants in costs.h")
    write = parser.parse_args().write

    timings = measure()
    print("| Constant | Case | Predicted | Measured | Ratio |\n|---|---|---|---|---|")
    for name, case, predicted, measured in timings:
        times = f"{duration(predicted)} | {duration(measured)} | {measured / predicted:.2f}"
        print(f"| {name} | {case} | {times} |")
    header = refitted(COSTS.read_text(), timings)
    if write:
        COSTS.write_text(header)


if __name__ == "__main__":
    main()
