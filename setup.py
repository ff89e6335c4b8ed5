"""Builds csrc/ into one static library, links the bindings to it and ships it for C callers."""

import os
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

# A product fused behind our back would break the error-free transformations.
C_FLAGS = ["-std=c11", "-ffp-contract=off", "-fno-math-errno", "-fvisibility=hidden"]
AVX2_FLAGS = ["-DEE_AVX2", "-mavx2", "-mfma"]
IS_X86_64 = sysconfig.get_platform().endswith("x86_64")
JOBS = min(os.cpu_count() or 1, 8)


def unless_chosen(*defaults: str) -> list[str]:
    """Leaves out a level of optimisation or debugging that CFLAGS sets, since ours would win."""
    chosen = {flag[:2] for flag in os.environ.get("CFLAGS", "").split()}
    return [flag for flag in defaults if flag[:2] not in chosen]


class BuildWithCore(build_ext):
    def build_extensions(self) -> None:
        objects = self.compile_core(SOURCES, "portable", [])
        if IS_X86_64:
            vector_sources = [source for source in SOURCES if source.stem.endswith("_lanes")]
            objects += self.compile_core(vector_sources, "avx2", AVX2_FLAGS)

        # `ar` adds to an archive, so a stale one would keep the objects of deleted sources.
        archive = Path(self.build_temp, "libequiexact.a")
        if not archive.exists() or self.is_stale(archive, [*FOLDERS, *map(Path, objects)]):
            archive.unlink(missing_ok=True)
            self.compiler.create_static_lib(objects, "equiexact", output_dir=self.build_temp)
        for extension in self.extensions:
            extension.extra_objects = [str(archive)]
            extension.depends = [str(archive)]
        self.parallel = self.parallel or JOBS
        super().build_extensions()
        self.ship_to(Path(self.build_lib, "equiexact"))

    def copy_extensions_to_source(self) -> None:
        super().copy_extensions_to_source()
        self.ship_to(Path("equiexact"))

    def ship_to(self, package: Path) -> None:
        shipped = {"include": PUBLIC_HEADER, "lib": f"{self.build_temp}/libequiexact.a"}
        for folder, file in shipped.items():
            self.mkpath(str(package / folder))
            self.copy_file(file, str(package / folder))

    def compile_core(self, sources: list[Path], variant: str, flags: list[str]) -> list[str]:
        folder = str(Path(self.build_temp, variant))
        flags = [*C_FLAGS, *flags, *unless_chosen("-O3", "-g0"), *["-DEE_HAVE_AVX2"] * IS_X86_64]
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


extensions = [
    Extension(
        ".".join(source.with_suffix("").parts),
        [str(source)],
        include_dirs=INCLUDE_DIRS,
        libraries=["m"],
        extra_compile_args=unless_chosen("-O2", "-g0"),
    )
    for source in sorted(Path("equiexact").rglob("*.pyx"))
]
# One copy of Cython's memoryview code for all bindings halves the time of a build.
SHARED = "equiexact._bindings.memoryviews"
extensions.append(Extension(SHARED, [], extra_compile_args=unless_chosen("-O2", "-g0")))

setup(
    ext_modules=cythonize(
        extensions,
        build_dir="build/cython",
        quiet=True,
        shared_utility_qualified_name=SHARED,
        compiler_directives={"language_level": 3, "boundscheck": False, "wraparound": False},
    ),
    cmdclass={"build_ext": BuildWithCore},
)
