"""Damages clean images, and writes images/, masks/ and truth/, paired by `<set>__<damage>__<source>.png`.

Damaged pixels are overwritten with black or white, so nothing of the truth is left under the mask.
"""

from collections.abc import Iterator
from pathlib import Path

import numpy as np
from PIL import Image, ImageDraw

CROP = 256
# For each part of the benchmark: its sets of images, and its kinds of damage.
_NARROW = ("film", "scribble", "rules", "blots")
_PARTS = {
    "crops": (("codes", "lineart", "shapes", "text"), _NARROW),
    "wide": (("lineart", "shapes"), ("hole", "tear")),
    "pages": (("codes", "lineart", "shapes", "text"), ("film", "rules")),
    "barcodes": (("codes",), _NARROW),
}


def white(path: Path) -> np.ndarray:
    return np.asarray(Image.open(path).convert("L")) > 127


def edges(image: np.ndarray) -> np.ndarray:
    return (image != np.roll(image, 1, 0)) | (image != np.roll(image, 1, 1))


def busy_crop(image: np.ndarray, rng: np.random.Generator) -> np.ndarray:
    """Of four random crops that show something, the one with the most outline."""
    crops = []
    for _ in range(200):
        y, x = (rng.integers(max(1, n - CROP + 1)) for n in image.shape)
        crop = image[y : y + CROP, x : x + CROP]
        if edges(crop).sum() > 200:
            crops.append(crop)
        if len(crops) == 4:
            break
    return max(crops or [crop], key=lambda c: edges(c).sum())


def tiled(masks: Path, pattern: str, shape: tuple[int, ...], rng: np.random.Generator) -> np.ndarray:
    files = sorted(masks.glob(pattern))
    tile = np.rot90(white(files[rng.integers(len(files))]), rng.integers(4))
    tile = np.roll(tile, rng.integers(len(tile), size=2), (0, 1))
    return np.tile(tile, [n // len(tile) + 1 for n in shape])[: shape[0], : shape[1]]


def damage(masks: Path, kind: str, shape: tuple[int, ...], rng: np.random.Generator) -> np.ndarray:
    if kind == "film":
        return tiled(masks, "film_*.png", shape, rng)
    if kind == "scribble":
        return tiled(masks, "qdimd_*.png", shape, rng)
    height, width = shape
    canvas = Image.new("L", (width, height))
    pen = ImageDraw.Draw(canvas)
    if kind == "rules":
        slope, thickness = rng.uniform(-0.02, 0.02), int(rng.integers(3, 8))
        for y in range(rng.integers(10, 40), height, rng.integers(45, 70)):
            pen.line([0, y, width, y + slope * width], 255, thickness)
    elif kind == "hole":
        x, y, r = rng.uniform(0.25, 0.75) * width, rng.uniform(0.25, 0.75) * height, rng.integers(22, 41)
        pen.ellipse([x - r, y - r, x + r, y + r], 255)
    elif kind == "tear":
        centre, angle = rng.uniform(0.3, 0.7, 2) * (width, height), rng.uniform(0, np.pi)
        half = 2 * CROP * np.array([np.cos(angle), np.sin(angle)])
        pen.line([*(centre - half), *(centre + half)], 255, int(rng.integers(24, 41)))
    else:
        for _ in range(max(2, height * width // 12000)):
            x, y, (a, b) = rng.integers(width), rng.integers(height), rng.integers(6, 17, 2)
            pen.ellipse([x - a, y - b, x + a, y + b], 255)
    return np.asarray(canvas) > 0


def make_cases(data: Path, folder: Path, seed: int, part: str) -> None:
    """Crops are at most 256 × 256, pages have 2 megapixels or more, and barcodes are whole images."""
    rng, (sets, kinds) = np.random.default_rng(seed), _PARTS[part]
    for path in sorted((data / "clean").glob("*/*.png")):
        page = white(path)
        if path.parent.name not in sets or (part == "pages" and page.size < 2_000_000):
            continue
        for kind in kinds:
            for _ in range(50):
                truth = page if part in ("pages", "barcodes") else busy_crop(page, rng)
                mask = damage(data / "masks", kind, truth.shape, rng)
                if (edges(truth) & mask).sum() >= 30:
                    break
            write_case(folder, f"{path.parent.name}__{kind}__{path.name}", truth, mask, rng.random() < 0.5)


def write_case(folder: Path, name: str, truth: np.ndarray, mask: np.ndarray, cover: bool = True) -> None:
    for part, pixels in (("images", np.where(mask, cover, truth)), ("masks", mask), ("truth", truth)):
        (folder / part).mkdir(parents=True, exist_ok=True)
        Image.fromarray(pixels).save(folder / part / name)


def read_cases(folder: Path) -> Iterator[tuple[str, np.ndarray, np.ndarray]]:
    """Each case's name, truth and mask."""
    for path in sorted((folder / "truth").glob("*.png")):
        yield path.name, white(path), white(folder / "masks" / path.name)
