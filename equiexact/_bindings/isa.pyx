"""Which build of the vector loops this process runs."""

import os

from .header cimport EE_ISA_AVX2, EE_ISA_BEST, EE_ISA_PORTABLE, ee_resolve_isa

_CHOICES = {"best": <int>EE_ISA_BEST, "avx2": <int>EE_ISA_AVX2, "portable": <int>EE_ISA_PORTABLE}

_requested = os.environ.get("EQUIEXACT_ISA") or "best"
if _requested not in _CHOICES:
    raise ValueError(f"EQUIEXACT_ISA must be 'best', 'avx2' or 'portable', got {_requested!r}")

# Kernels resolve this themselves, because only "best" allows AVX-512.
ISA = _CHOICES[_requested]
ISA_NAME = {EE_ISA_PORTABLE: "portable", EE_ISA_AVX2: "avx2"}.get(ee_resolve_isa(ISA), "neon")
