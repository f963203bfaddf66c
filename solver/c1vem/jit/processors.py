"""The baseline processors that kernels can be compiled for, to run on other machines."""

import platform
from functools import cache

from llvmlite.binding import get_host_cpu_features

# The levels of the x86-64 ABI, as LLVM names them and their features. NumPy itself needs the lower one.
_V2 = {"cx16", "popcnt", "sahf", "sse3", "sse4.1", "sse4.2", "ssse3"}
_V3 = _V2 | {"avx", "avx2", "bmi", "bmi2", "f16c", "fma", "lzcnt", "movbe", "xsave"}
_LEVELS = {"x86-64-v3": _V3, "x86-64-v2": _V2}


@cache
def baselines() -> list[str]:
    """Those that this machine can stand in for, the fastest first."""
    if platform.machine().lower() not in ("x86_64", "amd64"):
        return ["generic"]
    try:
        present = {name for name, enabled in get_host_cpu_features().items() if enabled}
    except RuntimeError:
        return []
    return [level for level, needed in _LEVELS.items() if needed <= present]
