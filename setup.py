"""Builds csrc/ into one static library, links the bindings to it and ships it for C callers."""

import os
import sys
import sysconfig
from concurrent.futures import ThreadPoolExecutor
from pathlib import Path

from Cython.Build import cythonize
from setuptools import Extension, setup
from setuptools.command.build_ext import build_ext

SOURCES = sorted(Path("csrc").rglob("*.c"))
HEADERS = sorted(Path("csrc").rglob("*.h"))
FOLDERS = sorted({source.parent for source in SOURCES})
INCLUDE_DIRS = ["csrc", "csrc/include"]
PUBLIC_HEADER = "csrc/include/equiexact.h"

JOBS = min(os.cpu_count() or 1, 8)
# One wheel serves every CPython from 3.11 on, but for free-threaded ones, which have no stable ABI.
STABLE_ABI = not sysconfig.get_config_var("Py_GIL_DISABLED")


def base_flags(compiler: str, level: str) -> list[str]:
    """For all C. A product fused behind our back would break the exact sums and products."""
    if compiler == "msvc":
        return ["/std:c11", "/fp:precise"]
    # Ours come last and would win, so a level that CFLAGS sets is left out.
    chosen = {flag[:2] for flag in os.environ.get("CFLAGS", "").split()}
    return ["-ffp-contract=off", *(flag for flag in (level, "-g0") if flag[:2] not in chosen)]


def core_flags(compiler: str, platform: str) -> dict[str, list[str]]:
    """The flags of each build of the core, given setuptools' names for compiler and platform."""
    common = base_flags(compiler, "-O3")
    if compiler == "msvc":
        # MSVC has no arithmetic operators on vector types. Without /GL-, only the same version
        # of it could link the shipped library.
        return {"portable": [*common, "/GL-"]}
    common += ["-std=c11", "-fno-math-errno", "-fvisibility=hidden"]
    avx2, neon = ["-DEE_AVX2", "-mavx2", "-mfma"], ["-DEE_NEON"]

    if platform.startswith("macosx"):
        # One command may compile for both processors, whatever the platform's name says.
        common += per_processor(["-DEE_HAVE_AVX2"], ["-DEE_HAVE_NEON"])
        common += ["-Wno-unused-command-line-argument"]
        return {"portable": common, "vector": common + per_processor(avx2, neon)}
    if platform.endswith(("aarch64", "arm64")):
        common += ["-DEE_HAVE_NEON"]
        return {"portable": common, "vector": common + neon}
    if ("x86_64" in platform or "amd64" in platform) and sys.maxsize > 2**32:
        common += ["-DEE_HAVE_AVX2", "-DEE_HAVE_AVX512"]
        if compiler in ("mingw32", "cygwin") and "llvm" not in platform:
            # GCC on Windows aligns the stack to 16 bytes, yet spills wider vectors as if aligned.
            common += ["-Wa,-muse-unaligned-vector-move"]
        avx512 = ["-DEE_AVX512", "-mavx512f", "-mavx512dq", "-mfma"]
        return {"portable": common, "vector": common + avx2, "avx512": common + avx512}
    return {"portable": common}


def per_processor(intel: list[str], arm: list[str]) -> list[str]:
    """Flags that Apple's Clang applies to one half of a universal build."""
    halves = {"-Xarch_x86_64": intel, "-Xarch_arm64": arm}
    return [word for half, flags in halves.items() for flag in flags for word in (half, flag)]


class BuildWithCore(build_ext):
    def build_extensions(self) -> None:
        compiler = self.compiler.compiler_type
        if compiler == "msvc" and not self.compiler.initialized:
            self.compiler.initialize()  # before the threads, which would each try
        builds = core_flags(compiler, self.plat_name)
        objects = [path for build in builds for path in self.compile_core(build, builds[build])]

        # `ar` adds to an archive, so a stale one would keep the objects of deleted sources.
        archive = self.archive()
        if not archive.exists() or self.is_stale(archive, [*FOLDERS, *map(Path, objects)]):
            archive.unlink(missing_ok=True)
            self.compiler.create_static_lib(objects, "equiexact", output_dir=self.build_temp)
        for extension in self.extensions:
            extension.extra_compile_args = base_flags(compiler, "-O2")
            extension.extra_objects = extension.depends = [str(archive)]
            extension.libraries = [] if compiler == "msvc" else ["m"]
        self.parallel = self.parallel or JOBS
        super().build_extensions()
        self.ship_to(Path(self.build_lib, "equiexact"))

    def archive(self) -> Path:
        return Path(self.compiler.library_filename("equiexact", output_dir=self.build_temp))

    def copy_extensions_to_source(self) -> None:
        super().copy_extensions_to_source()
        if STABLE_ABI:
            # Python would prefer a module that an older checkout built for its version alone.
            for stale in Path("equiexact").rglob("*" + sysconfig.get_config_var("EXT_SUFFIX")):
                stale.unlink()
        self.ship_to(Path("equiexact"))

    def ship_to(self, package: Path) -> None:
        shipped = {"include": PUBLIC_HEADER, "lib": str(self.archive())}
        for folder, file in shipped.items():
            self.mkpath(str(package / folder))
            self.copy_file(file, str(package / folder))

    def compile_core(self, build: str, flags: list[str]) -> list[str]:
        # Vector builds hold the *_lanes.c files only. See csrc/base/isa.h.
        sources = [path for path in SOURCES if build == "portable" or path.stem.endswith("_lanes")]
        folder = str(Path(self.build_temp, build))
        objects = self.compiler.object_filenames(map(str, sources), output_dir=folder)
        for source_folder in FOLDERS:
            self.mkpath(str(folder / source_folder))

        def compile_one(source: Path, target: Path) -> None:
            if not target.exists() or self.is_stale(target, [source, *HEADERS]):
                self.compiler.compile(
                    [str(source)],
                    output_dir=folder,
                    include_dirs=INCLUDE_DIRS,
                    extra_postargs=flags,
                )

        with ThreadPoolExecutor(JOBS) as pool:
            list(pool.map(compile_one, sources, map(Path, objects)))
        return list(objects)

    def is_stale(self, target: Path, inputs: list[Path]) -> bool:
        return self.force or any(path.stat().st_mtime > target.stat().st_mtime for path in inputs)


def bindings() -> list[Extension]:
    # One copy of Cython's memoryview code for all bindings halves the time of a build.
    shared = "equiexact._bindings.memoryviews"
    sources = sorted(Path("equiexact").rglob("*.pyx"))
    modules = {".".join(path.with_suffix("").parts): [str(path)] for path in sources} | {shared: []}
    options = {
        "include_dirs": INCLUDE_DIRS,
        "define_macros": [("Py_LIMITED_API", "0x030B0000")] if STABLE_ABI else [],
        "py_limited_api": STABLE_ABI,
    }
    return cythonize(
        [Extension(name, files, **options) for name, files in modules.items()],
        build_dir="build/cython",
        quiet=True,
        shared_utility_qualified_name=shared,
        compiler_directives={"language_level": 3, "boundscheck": False, "wraparound": False},
    )


if __name__ == "__main__":
    setup(
        ext_modules=bindings(),
        cmdclass={"build_ext": BuildWithCore},
        options={"bdist_wheel": {"py_limited_api": "cp311"}} if STABLE_ABI else {},
    )
