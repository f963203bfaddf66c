"""Refits resources/recipe on the training images. Each part goes on from what is stored."""

import argparse
from collections.abc import Callable
from pathlib import Path

from threadpoolctl import threadpool_limits

from inpaintvem.restore.recipe import fitted_recipe
from training.recipe import blends, constants, outlines

# In the order in which they depend on each other. A part's effort is 1 for the stored constants.
PARTS: dict[str, Callable[[Path, float], None]] = {
    "outlines": lambda data, effort: outlines.fit(data, round(600 * effort)),
    "blends-geometry": lambda data, effort: blends.fit(data, "geometry", round(20 * effort)),
    "patches-small": lambda data, effort: constants.fit_search(data, "small", round(60 * effort)),
    "patches-large": lambda data, effort: constants.fit_search(data, "large", round(20 * effort)),
    "patches-fast": lambda data, effort: constants.fit_search(data, "fast", round(40 * effort)),
    "blends-small": lambda data, effort: blends.fit(data, "small", round(30 * effort)),
    "blends-large": lambda data, effort: blends.fit(data, "large", round(16 * effort)),
    "blends-fast": lambda data, effort: blends.fit(data, "fast", round(48 * effort)),
    "last-solve": lambda data, effort: constants.fit_last_solve(data, round(150 * effort)),
}


def main() -> None:
    parser = argparse.ArgumentParser(prog="python -m training.recipe", description=__doc__)
    parser.add_argument("--parts", nargs="+", choices=PARTS, default=list(PARTS))
    parser.add_argument("--data", type=Path, default=Path("../shared/data"))
    parser.add_argument("--effort", type=float, default=1.0, help="multiplies the cases and the steps")
    arguments = parser.parse_args()
    with threadpool_limits(1):
        for part in arguments.parts:
            print(part, flush=True)
            fitted_recipe.cache_clear()
            PARTS[part](arguments.data, arguments.effort)


if __name__ == "__main__":
    main()
