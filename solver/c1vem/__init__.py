"""C1 virtual elements for Cahn-Hilliard equations on polygonal meshes.

The names here and in `c1vem.mesh` are public; see docs/method.md. The other modules are internal.
"""

from importlib import import_module
from typing import TYPE_CHECKING, Any

if TYPE_CHECKING:
    from c1vem.assembly.space import Space
    from c1vem.errors import SolverError
    from c1vem.linear.embedded import EmbeddedBackend
    from c1vem.models.advective import advective_equation
    from c1vem.models.cahn_hilliard import free_energy, total_mass
    from c1vem.models.inpainting import inpainting_equation
    from c1vem.stepping.backward_euler import backward_euler
    from c1vem.stepping.stabilised import stabilised

__all__ = [
    "EmbeddedBackend",
    "SolverError",
    "Space",
    "advective_equation",
    "backward_euler",
    "free_energy",
    "inpainting_equation",
    "stabilised",
    "total_mass",
]

_HOMES = {
    "EmbeddedBackend": "linear.embedded",
    "SolverError": "errors",
    "Space": "assembly.space",
    "advective_equation": "models.advective",
    "backward_euler": "stepping.backward_euler",
    "free_energy": "models.cahn_hilliard",
    "inpainting_equation": "models.inpainting",
    "stabilised": "stepping.stabilised",
    "total_mass": "models.cahn_hilliard",
}


def __getattr__(name: str) -> Any:
    # On first use, so that a module which wants only `c1vem.arrays` does not load numba.
    if name in _HOMES:
        return getattr(import_module(f"c1vem.{_HOMES[name]}"), name)
    raise AttributeError(f"module {__name__!r} has no attribute {name!r}")
