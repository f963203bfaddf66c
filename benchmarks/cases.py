"""Damages clean images, and writes images/, masks/ and truth/, paired by `<set>__<damage>__<source>.png`.

Damaged pixels are overwritten with black or white, so nothing of the truth is left under the mask.
"""

from pathlib import Path

import numpy as np
from PIL import Image, ImageDraw

CROP = 256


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
    else:
        for _ in range(max(2, height * width // 12000)):
            x, y, (a, b) = rng.integers(width), rng.integers(height), rng.integers(6, 17, 2)
            pen.ellipse([x - a, y - b, x + a, y + b], 255)
    return np.asarray(canvas) > 0


def make_cases(data: Path, folder: Path, seed: int, pages: bool, whole_set: str = "") -> None:
    """Crops of at most 256 × 256; or whole pages of 2 megapixels or more; or the whole images of one set."""
    rng = np.random.default_rng(seed)
    for path in sorted((data / "clean").glob(f"{whole_set or '*'}/*.png")):
        page = white(path)
        if pages and page.size < 2_000_000:
            continue
        for kind in ("film", "rules") if pages else ("film", "scribble", "rules", "blots"):
            for _ in range(50):
                truth = page if pages or whole_set else busy_crop(page, rng)
                mask = damage(data / "masks", kind, truth.shape, rng)
                if (edges(truth) & mask).sum() >= 30:
                    break
            write_case(folder, f"{path.parent.name}__{kind}__{path.name}", truth, mask, rng.random() < 0.5)


def write_case(folder: Path, name: str, truth: np.ndarray, mask: np.ndarray, cover: bool = True) -> None:
    for part, pixels in (("images", np.where(mask, cover, truth)), ("masks", mask), ("truth", truth)):
        (folder / part).mkdir(parents=True, exist_ok=True)
        Image.fromarray(pixels).save(folder / part / name)
