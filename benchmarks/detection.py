"""What `--detect` does to text pages: with lines drawn on them in ink, beside the true mask, and clean.

python -m benchmarks.detection [FOLDER] [--seed N]
"""

import argparse
from pathlib import Path

import numpy as np
from PIL import Image, ImageDraw

import inpaintvem
from inpaintvem.detect import detect
from inpaintvem.files.read import read_page


def ruling(shape: tuple[int, int], rng: np.random.Generator) -> np.ndarray:
    """Lines 3 to 7 pixels thick and 45 to 69 apart, with a slope of up to 0.02."""
    height, width = shape
    canvas = Image.new("L", (width, height))
    rise, thickness = rng.uniform(-0.02, 0.02) * width, int(rng.integers(3, 8))
    for y in range(rng.integers(10, 40), height, rng.integers(45, 70)):
        ImageDraw.Draw(canvas).line([0, y, width, y + rise], 255, thickness)
    return np.asarray(canvas) > 0


def wrong_pixels(image: np.ndarray, mask: np.ndarray, truth: np.ndarray) -> int:
    return np.count_nonzero(inpaintvem.inpaint(image, mask).image != truth)


def main() -> None:
    parser = argparse.ArgumentParser(description=__doc__)
    parser.add_argument("folder", nargs="?", type=Path, default=Path("../shared/data/clean/text"))
    parser.add_argument("--seed", type=int, default=0)
    arguments = parser.parse_args()
    paths = sorted(arguments.folder.glob("*.png"))
    if not paths:
        parser.error(f"{arguments.folder} holds no pages")
    rng = np.random.default_rng(arguments.seed)
    print(f"{'':20} {'wrong pixels, ruled page':^29} {'ink changed, clean page':>24}")
    print(f"{'':20} {'detected':>9} {'true mask':>9} {'allowed':>9} {'rules':>11} {'specks':>12}")
    totals = np.zeros(3, int)
    for path in paths:
        truth = read_page(path).grey > 127
        lines = ruling(truth.shape, rng)
        ruled = truth & ~lines
        detected, given = (wrong_pixels(ruled, mask, truth) for mask in (detect(ruled, "rules"), lines))
        allowed = int(max(1.5 * given, lines.sum() / 10))
        rules, specks = (
            wrong_pixels(truth, detect(truth, k), truth) / (~truth).sum() for k in ("rules", "specks")
        )
        print(f"{path.stem:20} {detected:9} {given:9} {allowed:9} {rules:11.3%} {specks:12.3%}", flush=True)
        totals += detected, given, allowed
    print(f"{'all':20}", *(f"{total:9}" for total in totals))


if __name__ == "__main__":
    main()
