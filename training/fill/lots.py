"""Examples are made in numbered lots, each from its own seed, and kept."""

from collections.abc import Callable
from pathlib import Path

import numpy as np

Lot = dict[str, np.ndarray]


def made(make: Callable[[int], Lot], count: int, folder: Path) -> list[Lot]:
    """The first so many lots. Those that `folder` holds already are read."""
    folder.mkdir(parents=True, exist_ok=True)
    paths, unfinished = [folder / f"{seed:04}.npz" for seed in range(count)], folder / "unfinished.npz"
    for seed, path in enumerate(paths):
        if not path.exists():
            np.savez_compressed(unfinished, **make(seed))
            unfinished.replace(path)
    return [dict(np.load(path)) for path in paths]
