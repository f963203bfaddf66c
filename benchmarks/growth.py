"""How the cost of `auto` grows with the page, and what one large hole costs beside the biharmonic peer.

python -m benchmarks.growth FOLDER
"""

import argparse
from pathlib import Path

import numpy as np

from benchmarks.cases import damage, white, write_case
from benchmarks.methods import Cost, run
from inpaintvem.restore.run import warm_up

PATIENCE = 120  # seconds


def measure(folder: Path, method: str, truth: np.ndarray, mask: np.ndarray) -> Cost:
    write_case(folder, "case.png", truth, mask)
    cost = run(method, folder, folder / method, patience=PATIENCE)
    outcome = "did not finish"
    if cost.finished:
        outcome = f"{np.mean(white(folder / method / 'case.png')[mask] != truth[mask]):.1%} of D wrong"
    seconds = f"{cost.seconds:.1f} s, {cost.processor_seconds:.1f} of processor"
    print(f"{folder.name}, {method}: {seconds}, {cost.megabytes:.0f} MB, {outcome}", flush=True)
    return cost


def main() -> None:
    parser = argparse.ArgumentParser(description=__doc__, formatter_class=argparse.RawTextHelpFormatter)
    parser.add_argument("folder", type=Path)
    parser.add_argument("--data", type=Path, default=Path("../shared/data"))
    arguments = parser.parse_args()
    warm_up()

    page = white(arguments.data / "clean/text/lept_feyn.png")
    costs = []
    for name, truth in (("page", page), ("ten pages", np.tile(page, (5, 2)))):
        mask = damage(arguments.data / "masks", "rules", truth.shape, np.random.default_rng(0))
        costs.append(measure(arguments.folder / name, "auto", truth, mask))
    one, ten = costs
    print(
        f"ten times the page: {ten.seconds / one.seconds:.1f} times the time, "
        f"{ten.megabytes / one.megabytes:.1f} the memory"
    )

    y, x = np.indices((3000, 3000))
    stripes, hole = (y + x // 4) // 120 % 2 == 0, np.maximum(abs(x - 1499.5), abs(y - 1499.5)) < 500
    for method in ("auto", "biharmonic"):
        measure(arguments.folder / "hole", method, stripes, hole)


if __name__ == "__main__":
    main()
