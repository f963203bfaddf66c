"""`inpaintvem doctor`: what is installed, and how to get the rest."""

import platform
import textwrap
from importlib.util import find_spec
from typing import Annotated, NamedTuple

import typer

from inpaintvem import __version__
from inpaintvem.cli import EXIT_FAILED
from inpaintvem.cli.verbose import installed_version
from inpaintvem.engines import describe_petsc
from inpaintvem.errors import InpaintError

_LIBRARIES = ("numpy", "scipy", "numba", "pillow", "scikit-image", "meshio")


class _Finding(NamedTuple):
    topic: str
    present: bool
    words: str


def doctor(
    require_mpi: Annotated[
        bool,
        typer.Option("--require-mpi", help="Fail unless PETSc, with MUMPS and hypre, runs on two ranks."),
    ] = False,
) -> None:
    """Report what is installed, and how to get the rest."""
    print(f"InpaintVEM {__version__}, Python {platform.python_version()}, {platform.platform(terse=True)}")
    libraries, petsc = _libraries(), _petsc()
    for topic, present, words in (libraries, _cache(), _window(), _triangle(), petsc):
        lines = [part for line in words.splitlines() for part in _wrapped(line)]
        print(f"{'ok' if present else 'missing':8}{topic:10}" + f"\n{'':18}".join(lines))
    if not libraries.present or (require_mpi and not petsc.present):
        raise typer.Exit(EXIT_FAILED)


def _wrapped(line: str) -> list[str]:
    """An indented line is a command, which must stay whole to be copied."""
    if line.startswith(" "):
        return [line]
    return textwrap.wrap(line, 82, break_long_words=False, break_on_hyphens=False)


def _libraries() -> _Finding:
    versions = {name: installed_version(name) for name in _LIBRARIES}
    if missing := [name for name, version in versions.items() if version is None]:
        return _Finding("Libraries", False, f"Install them with:\n  pip install {' '.join(missing)}")
    return _Finding("Libraries", True, ", ".join(f"{name} {version}" for name, version in versions.items()))


def _cache() -> _Finding:
    try:
        from c1vem.jit import cache_folder
    except (ImportError, OSError) as error:
        return _Finding("Cache", False, f"numba does not load: {error}")
    if (folder := cache_folder()) is None:
        advice = "No folder can hold the compiled kernels, so every run compiles them. Set NUMBA_CACHE_DIR."
        return _Finding("Cache", False, advice)
    return _Finding("Cache", True, f"Compiled kernels are kept under {folder}")


def _window() -> _Finding:
    from inpaintvem.gui.system_check import obstacle

    reason = obstacle()
    return _Finding(
        "Window", reason is None, reason or f"Qt {installed_version('PySide6-Essentials') or '6'}"
    )


def _triangle() -> _Finding:
    if find_spec("triangle") is None:
        return _Finding("Triangle", False, "It is optional: TRI meshes are made with SciPy instead.")
    return _Finding("Triangle", True, f"triangle {installed_version('triangle')}")


def _petsc() -> _Finding:
    try:
        found = describe_petsc(ranks=2)
    except InpaintError as error:
        return _Finding("PETSc", False, str(error))
    words = f"PETSc {found.petsc} ran on 2 ranks of {found.mpi}"
    needs = {"MUMPS (--solver mumps)": found.mumps, "hypre (--solver boomeramg)": found.hypre}
    if lacking := [name for name, present in needs.items() if not present]:
        return _Finding("PETSc", False, f"{words}, but was built without {' and '.join(lacking)}.")
    return _Finding("PETSc", True, f"{words}, with MUMPS and hypre")
