"""The flags that setup.py chooses for compilers and systems that are not at hand."""

import runpy
import shutil
import subprocess
from pathlib import Path

import pytest

ROOT = Path(__file__).parents[2]


@pytest.fixture
def core_flags(monkeypatch):
    pytest.importorskip("Cython")
    monkeypatch.setenv("CFLAGS", "-O1 -g")
    return runpy.run_path(str(ROOT / "setup.py"))["core_flags"]


@pytest.mark.skipif(not shutil.which("make"), reason="needs make")
@pytest.mark.parametrize(
    ("compiler", "platform", "target"),
    [
        ("unix", "linux-x86_64", "x86_64-linux-gnu"),
        ("unix", "linux-aarch64", "aarch64-linux-gnu"),
        ("unix", "linux-ppc64le", "powerpc64le-linux-gnu"),
        ("mingw32", "win-amd64", "x86_64-w64-mingw32"),
        ("mingw32", "mingw_x86_64_ucrt_gnu", "x86_64-w64-mingw32"),
    ],
)
def test_the_c_tests_are_built_as_the_package_is(core_flags, compiler, platform, target):
    command = [
        "make",
        "--no-print-directory",
        "-f",
        "tests/c/Makefile",
        f"TARGET={target}",
        "flags",
    ]
    lines = subprocess.check_output(command, cwd=ROOT, text=True).splitlines()
    tested = {build: flags for build, *flags in map(str.split, lines)}
    assert tested == core_flags(compiler, platform)


@pytest.mark.parametrize("platform", ["win-amd64", "win-arm64"])
def test_msvc_gets_the_portable_build_and_no_flag_of_gcc(core_flags, platform):
    ((build, flags),) = core_flags("msvc", platform).items()
    assert build == "portable"
    assert all(flag.startswith("/") for flag in flags)


@pytest.mark.skipif(not shutil.which("clang"), reason="needs Clang")
def test_each_half_of_a_universal_build_gets_its_own_flags(core_flags):
    flags = core_flags("unix", "macosx-11.0-universal2")["vector"]
    target = ["-target", "arm64-apple-macos11", "-arch", "x86_64", "-arch", "arm64"]
    command = ["clang", "-###", *target, *flags, "-c", ROOT / "csrc/moments/mean_lanes.c"]
    planned = subprocess.run(command, capture_output=True, text=True, check=True).stderr
    intel, arm = (line for line in planned.splitlines() if '"-cc1"' in line)
    for word in ("x86_64-apple", "+avx2", '"EE_AVX2"', "EE_HAVE_AVX2"):
        assert (word in intel, word in arm) == (True, False)
    for word in ("arm64-apple", '"EE_NEON"', "EE_HAVE_NEON"):
        assert (word in intel, word in arm) == (False, True)
