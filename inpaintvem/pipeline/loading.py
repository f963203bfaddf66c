"""Loads the heavy parts on first use, safely from any thread."""

import threading
from collections.abc import Iterator
from importlib import import_module

# Held by whatever may be the first to import SciPy or numba: two threads that enter one package by
# different modules can deadlock on its circular imports.
IMPORTING = threading.RLock()


def load(module: str) -> None:
    """Imports a module that brings SciPy or numba with it."""
    with IMPORTING:
        import_module(module)


def load_solver() -> None:
    load("inpaintvem.restore.run")


def compile_solver() -> None:
    """Loads the default preset's kernels, or compiles them on first use."""
    with IMPORTING:
        from inpaintvem.restore.run import warm_up
    warm_up()


def warm_up() -> Iterator[None]:
    """Readies all that a stroke needs. It yields where it can be given up."""
    import numpy as np

    load_solver()
    yield
    compile_solver()
    yield
    with IMPORTING:
        import_module("inpaintvem.tones.blend")
        from inpaintvem.detect.loose import find_damage

        find_damage(~np.eye(32, dtype=bool), np.eye(32, dtype=bool))
