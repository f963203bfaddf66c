"""How well `--straighten` finds a known angle, and how much paper `--whiten` clears and ink it keeps.

python -m benchmarks.finishing skew|whiten [DATA] [--seed N]

DATA holds real/books/pages/ for the first; for the second scans/, with their truth in clean/text/.
"""

import argparse
import time
from pathlib import Path

import numpy as np
from PIL import Image
from scipy import ndimage, optimize

from inpaintvem.files.read import read_page
from inpaintvem.tones.skew import find_skew
from inpaintvem.tones.whiten import whiten

WHITE, VISIBLE = 250, 235  # the darkest grey that is white, and the lightest that shows as ink
EDGE = 2  # pixels round the true ink that are neither ink nor paper on a scan


def own_skew(ink: np.ndarray) -> float:
    """By another method: the angle at which the ink's row sums, over the whole page, change most."""
    rows, columns = np.nonzero(ink[100:-100, 100:-100])
    rows = rows + np.random.default_rng(0).random(len(rows))

    def flatness(degrees: float) -> float:
        sums = np.bincount((rows - columns * np.tan(np.radians(degrees)) + 200).astype(int)).astype(float)
        return -float(np.sum(ndimage.gaussian_filter1d(sums, 2, order=1) ** 2))

    best = min(np.arange(-2, 2.1, 0.2), key=flatness)
    return float(
        optimize.minimize_scalar(flatness, bounds=(best - 0.2, best + 0.2), options={"xatol": 0.01}).x
    )


def skew(data: Path, random: np.random.Generator) -> None:
    errors, seconds = [], []
    for path in pages(data / "real" / "books" / "pages"):
        image = Image.open(path).convert("L")
        own = own_skew(np.asarray(image) < 128)
        for degrees in random.uniform(-10, 10, 2):
            turned = image.rotate(own - degrees, Image.Resampling.BILINEAR, expand=True, fillcolor=255)
            started = time.process_time()
            errors.append(abs(find_skew(np.asarray(turned) > 127) - degrees))
            seconds.append(time.process_time() - started)
        print(f"{path.stem:24} own skew {own:5.2f}, errors {errors[-2]:.2f} {errors[-1]:.2f}", flush=True)
    print(
        f"{np.sum(np.less_equal(errors, 0.2))} of {len(errors)} within 0.2°; "
        f"median {np.median(errors):.3f}°, worst {max(errors):.2f}°; {np.median(seconds):.2f} s a page"
    )


def whitening(data: Path, random: np.random.Generator) -> None:
    print(f"{'':16} {'paper white':>12} {'with edges':>12} {'ink visible':>12}")
    rows = []
    for path in pages(data / "scans"):
        ink = read_page(data / "clean" / "text" / path.name).grey < 128
        grey, paper = whiten(read_page(path)).grey, ~ndimage.maximum_filter(ink, 2 * EDGE + 1)
        rows.append(
            [np.mean(grey[paper] >= WHITE), np.mean(grey[~ink] >= WHITE), np.mean(grey[ink] <= VISIBLE)]
        )
        print(f"{path.stem:16}", *(f"{share:12.1%}" for share in rows[-1]))
    print(f"{'mean':16}", *(f"{share:12.1%}" for share in np.mean(rows, axis=0)))


def pages(folder: Path) -> list[Path]:
    if paths := sorted(folder.glob("*.png")):
        return paths
    raise SystemExit(f"{folder} holds no pages.")


def main() -> None:
    parts = {"skew": skew, "whiten": whitening}
    parser = argparse.ArgumentParser(description=__doc__)
    parser.add_argument("part", choices=parts)
    parser.add_argument("data", nargs="?", type=Path, default=Path("../shared/data"))
    parser.add_argument("--seed", type=int, default=0)
    arguments = parser.parse_args()
    parts[arguments.part](arguments.data, np.random.default_rng(arguments.seed))


if __name__ == "__main__":
    main()
