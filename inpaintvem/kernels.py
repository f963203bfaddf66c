"""Compiles, before they are needed, the kernels of the finders and of every preset and mesh at order 2.

Small runs find them. `python -m inpaintvem.kernels` writes what those use to the lists in resources/kernels,
by which the cores share the work; run it when a kernel is added or its arguments change.
"""

import tempfile
from collections.abc import Generator
from contextlib import suppress
from itertools import cycle
from pathlib import Path

import numpy as np

from c1vem.engine import EmbeddedEngine
from c1vem.jit import ahead
from inpaintvem.advection.run import Run
from inpaintvem.advection.settings import SCHEMES, AdvectionSettings
from inpaintvem.detect.tracing import trace
from inpaintvem.restore.paper_tests import paper_test
from inpaintvem.restore.run import DEFAULT_KERNELS, restore
from inpaintvem.samples import sample
from inpaintvem.settings import MESH_FAMILIES, PRESETS, Settings

OTHER_KERNELS = DEFAULT_KERNELS.with_name("others.jsonl")


def compile_kernels(cores: int) -> Generator[float, None, None]:
    """Yields the share that is done."""
    lists = DEFAULT_KERNELS, OTHER_KERNELS
    listed = ahead.read_lists(*lists)
    with ahead.expecting(lists, cores):
        for kernel, signature in listed:
            yield sum(bool(other.stored(kinds)) for other, kinds in listed) / len(listed)
            with suppress(Exception):  # if it is ever called so, that call reports the fault
                kernel.compile(signature)
    run_default()
    run_others()
    yield 1.0


def run_default() -> None:
    text = sample("text")
    list(restore(text.damaged, text.mask, Settings(), workers=1))


def run_others() -> None:
    for preset in PRESETS:
        cells, steps = (16, 4) if preset == "paper" else (None, None)
        for mesh in MESH_FAMILIES:
            settings = Settings(preset=preset, mesh=mesh, cells=cells, steps=steps)
            list(restore(*paper_test("cross", 32), settings, workers=1))
    for mesh, scheme in zip(MESH_FAMILIES, cycle(SCHEMES)):
        flow = AdvectionSettings(mesh=mesh, cells=6, gamma=0.2, until=4e-5, scheme=scheme, frames=1)
        with tempfile.TemporaryDirectory() as scratch:
            list(Run.begin(Path(scratch), "cross", flow).advance(EmbeddedEngine()))
    _trace_a_line()


def _trace_a_line() -> None:
    """Directly, since whether a page leads the finder of scratches here depends on the network."""
    evidence = np.full((16, 64), -20, np.int8)
    evidence[8] = 20
    trace(evidence, 8, 32, 1.0, 1.0)


def write_lists() -> None:
    run_default()
    count = len(ahead.used)
    run_others()
    ahead.write_list(DEFAULT_KERNELS, list(ahead.used)[:count])
    ahead.write_list(OTHER_KERNELS, list(ahead.used)[count:])


if __name__ == "__main__":
    write_lists()
