"""Meshing times, against one SciPy Delaunay triangulation of as many random points as the mesh has cells."""

import time
from collections.abc import Callable
from functools import partial
from typing import Any

import numpy as np
from scipy import ndimage
from scipy.spatial import Delaunay

from c1vem.arrays import Bools
from c1vem.mesh import conforming_mesh, graded_size, unit_square_mesh

PEER_POINTS = 100_000


def timed(work: Callable[[], Any]) -> tuple[float, Any]:
    """The best of up to five runs, within about a second."""
    times: list[float] = []
    while len(times) < 5 and sum(times) < 1:
        start = time.process_time()
        result = work()
        times.append(time.process_time() - start)
    return min(times), result


def scratches(shape: tuple[int, int], count: int) -> Bools:
    random = np.random.default_rng(0)
    damaged = np.zeros(shape, bool)
    for _ in range(count):
        headings = random.uniform(0, 2 * np.pi) + np.cumsum(random.normal(0, 0.05, 200))
        path = random.uniform(0, shape) + np.cumsum([np.sin(headings), np.cos(headings)], axis=1).T
        damaged[tuple((path.astype(int) % shape).T)] = True
    return ndimage.binary_dilation(damaged)


def main() -> None:
    damaged = scratches((600, 3000), 80)
    band = ndimage.binary_dilation(damaged, iterations=4)
    peer = timed(lambda: Delaunay(np.random.default_rng(0).random((PEER_POINTS, 2))))[0] / PEER_POINTS
    print(f"Delaunay: {peer * 1e6:.1f} µs a point\n")
    print("| Family | Mesh | Cells | Seconds | µs a cell | Over Delaunay |\n|---|---|--:|--:|--:|--:|")
    for family in ("quad", "tri", "cvt"):
        conforming_mesh(family, np.eye(16, dtype=bool), graded_size(np.eye(16, dtype=bool), 3, 8))  # compile
        cases: dict[str, Callable[[], Any]] = {
            "band, size 2": partial(conforming_mesh, family, damaged, 2, band),
            "graded, 2 to 64": partial(conforming_mesh, family, damaged, graded_size(damaged, 2, 64)),
            "unit square, 1/h = 384": partial(unit_square_mesh, family, 384),
        }
        for name, work in cases.items():
            seconds, made = timed(work)
            cells = getattr(made, "mesh", made).cell_count
            each = seconds / cells
            figures = f"{cells} | {seconds:.3f} | {each * 1e6:.2f} | {each / peer:.2f}"
            print(f"| {family.upper()} | {name} | {figures} |")


if __name__ == "__main__":
    main()
