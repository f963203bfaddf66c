"""How close `keep_tones` comes to a scan that a stroke has hidden, beside scikit-image's biharmonic fill.

python -m benchmarks.tones [DATA] [--seed N]

DATA holds documents/, whose JPEG pages are used.
"""

import argparse
import time
from pathlib import Path

import numpy as np
from scipy import ndimage
from skimage.restoration import inpaint_biharmonic

import inpaintvem
from inpaintvem.files.pixels import scan_from_array
from inpaintvem.files.read import read_page
from inpaintvem.tones.blend import blend_repair

SIDE = 320


def stroke(random: np.random.Generator) -> np.ndarray:
    """A wavy line, 6 pixels wide and about 300 long."""
    y, x = np.indices((SIDE, SIDE)) - SIDE / 2
    wave = random.uniform(-0.6, 0.6) * x + 15 * np.sin(x / 35 + random.uniform(0, 6))
    return (abs(y - wave) < 3) & (abs(x) < 140)


def busy_crop(pixels: np.ndarray, random: np.random.Generator) -> np.ndarray:
    corners = random.integers(0, np.subtract(pixels.shape[:2], SIDE), (8, 2))
    crops = (pixels[top : top + SIDE, left : left + SIDE] for top, left in corners)
    return max(crops, key=lambda crop: abs(np.diff(crop[SIDE // 3 : -SIDE // 3].astype(int), axis=1)).mean())


def detail(image: np.ndarray, mask: np.ndarray) -> float:
    """The strength of edges and grain inside the mask."""
    fine = image - ndimage.gaussian_filter(image.astype(float), (1, 1, 0))
    return abs(fine[ndimage.binary_erosion(mask)]).mean()


def blend_seconds(crop: np.ndarray, mask: np.ndarray, tiles: int) -> float:
    page = np.tile(crop, (tiles, tiles, 1))
    white, damage = page[..., 0] > page[..., 0].mean(), np.pad(mask, (0, (tiles - 1) * SIDE))
    started = time.process_time()
    for _ in range(5):
        blend_repair(scan_from_array(page), white, damage, np.where(white[damage], 1.0, -1.0))
    return (time.process_time() - started) / 5


def main() -> None:
    parser = argparse.ArgumentParser(description=__doc__)
    parser.add_argument("data", nargs="?", type=Path, default=Path("../shared/data"))
    parser.add_argument("--seed", type=int, default=0)
    arguments = parser.parse_args()
    random, rows = np.random.default_rng(arguments.seed), []
    for path in sorted((arguments.data / "documents").glob("*.jpg")):
        crop, mask = np.atleast_3d(busy_crop(read_page(path).pixels, random)), stroke(random)
        ours = inpaintvem.inpaint(crop, mask, keep_tones=True, jobs=1).image.astype(float)
        peer = 255 * inpaint_biharmonic(crop, mask, channel_axis=2)
        error = abs(ours - crop)[mask].mean() / abs(peer - crop)[mask].mean()
        rows.append([error, *(detail(image, mask) / detail(crop, mask) for image in (ours, peer))])
        print(f"{path.name:32}", *(f"{value:5.2f}" for value in rows[-1]))
    if not rows:
        parser.error(f"{arguments.data / 'documents'} holds no JPEG pages")
    print("median error over the peer's {:.2f}; detail {:.2f}, the peer's {:.2f}".format(*np.median(rows, 0)))
    small, large = (blend_seconds(crop, mask, tiles) for tiles in (1, 9))
    print(f"blending takes {small:.3f} s on the crop, and {large / small:.2f} times that on 8 megapixels")


if __name__ == "__main__":
    main()
