"""The loose brush and the finder of scratches, on masks that are painted as a hand paints them.

python -m benchmarks.hand_cases familiar|unfamiliar|intact|pages FOLDER [--seed N] [--every N] [--jobs N]

Errors are over those of doing nothing.
The familiar cases have pen strokes, blots, scratches and flakes under a round brush. The unfamiliar ones have
only kinds of damage and of brush that `training/network` never draws.
"""

import argparse
import resource
import shutil
from collections.abc import Iterable, Iterator
from itertools import islice
from pathlib import Path
from typing import NamedTuple

import numpy as np
from numpy.random import Generator
from PIL import Image, ImageDraw
from scipy import ndimage

from benchmarks.cases import busy_crop, tiled, white
from benchmarks.methods import run
from benchmarks.score import errors, ratios

ADDS_INK = {"pen": True, "blot": True, "scratch": False, "flake": False}
UNFAMILIAR_DAMAGE = ("film", "scribble", "cracks", "stitches")
UNFAMILIAR_BRUSHES = ("square", "dabs", "ellipse")


class Case(NamedTuple):
    group: str
    kind: str
    name: str
    truth: np.ndarray
    image: np.ndarray
    exact: np.ndarray
    painted: np.ndarray


def wobble(shape: tuple[int, ...], scale: int, rng: Generator) -> np.ndarray:
    coarse = rng.normal(size=[n // scale + 2 for n in shape]).astype(np.float32)
    return np.asarray(Image.fromarray(coarse).resize(shape[::-1], Image.BICUBIC))


def wander(shape: tuple[int, ...], rng: Generator) -> np.ndarray:
    turn = ndimage.gaussian_filter1d(rng.normal(0, rng.uniform(0.01, 0.15), max(shape) // 4), 6)
    angle = rng.uniform(0, np.pi) + np.cumsum(turn)
    path = np.cumsum(4 * np.column_stack([np.cos(angle), np.sin(angle)]), 0)
    return path + (rng.uniform(0.2, 0.8, 2) * shape[::-1] - path[len(path) // 2])


def familiar_damage(kind: str, shape: tuple[int, ...], rng: Generator) -> np.ndarray:
    canvas = Image.new("L", shape[::-1])
    pen = ImageDraw.Draw(canvas)
    if kind in ("pen", "scratch"):
        for _ in range(max(2, sum(shape) // 400)):
            pen.line(wander(shape, rng).ravel().tolist(), 255, int(rng.integers(2, 7)), "curve")
    else:
        for _ in range(max(4, sum(shape) // 120)):
            (y, x), (a, b) = rng.integers(shape), rng.integers(4, 11, 2)
            pen.ellipse([x - a, y - b, x + a, y + b], 255)
    soft = ndimage.gaussian_filter(np.asarray(canvas, np.float32) / 255, 0.7)
    return (soft + 0.1 * wobble(shape, 3, rng) > 0.5) & (soft > 0.1)


def round_brush(damage: np.ndarray, rng: Generator) -> np.ndarray:
    """A margin of about 4 to 10 pixels, which differs from side to side."""
    margin = rng.uniform(4, 10)
    distance = ndimage.distance_transform_edt(~damage)
    drift = [0.4 * margin * wobble(damage.shape, 60, rng) for _ in range(2)]
    moved = ndimage.map_coordinates(distance, np.indices(damage.shape) + drift, order=1, mode="nearest")
    return (moved <= margin) | (distance <= 1)


def unfamiliar_damage(masks: Path, kind: str, shape: tuple[int, ...], rng: Generator) -> np.ndarray:
    if kind in ("film", "scribble"):
        return tiled(masks, "film_*.png" if kind == "film" else "qdimd_*.png", shape, rng)
    canvas = Image.new("L", shape[::-1])
    pen, path = ImageDraw.Draw(canvas), wander(shape, rng)
    if kind == "cracks":
        pen.line((path + rng.normal(0, 1, path.shape)).ravel().tolist(), 255, int(rng.integers(3, 6)))
        for start in path[rng.integers(len(path), size=5)]:
            heading = rng.uniform(0, 2 * np.pi) + rng.normal(0, 0.6, rng.integers(5, 14))
            twig = start + np.cumsum(6 * np.column_stack([np.cos(heading), np.sin(heading)]), 0)
            pen.line([*start, *twig.ravel()], 255, int(rng.integers(2, 4)))
    else:
        width, reach = int(rng.integers(2, 5)), rng.uniform(5, 10)
        for centre in path[:: rng.integers(4, 7)]:
            for slant in (1, -1):
                arm = reach * np.array([1, slant]) + rng.normal(0, 1, 2)
                pen.line([*(centre - arm), *(centre + arm)], 255, width)
    return np.asarray(canvas) > 0


def unfamiliar_brush(kind: str, damage: np.ndarray, rng: Generator) -> np.ndarray:
    if kind == "square":
        return ndimage.maximum_filter(damage, 2 * rng.integers(4, 10, 2) + 1, origin=rng.integers(-3, 4, 2))
    canvas = Image.new("L", damage.shape[::-1])
    pen = ImageDraw.Draw(canvas)
    radii = rng.uniform(8, 14) * np.ones(2) if kind == "dabs" else rng.permutation([24, 12])
    while len(left := np.argwhere(damage & (np.asarray(canvas) == 0))):
        centre = left[rng.integers(len(left))][::-1] + rng.uniform(-3, 3, 2)
        pen.ellipse([*(centre - radii), *(centre + radii)], 255)
    return np.asarray(canvas) > 0


def familiar_cases(data: Path, seed: int, pages: bool = False) -> Iterator[Case]:
    """Crops of at most 256 × 256, or whole pages of text of 2 megapixels or more."""
    rng = np.random.default_rng(seed)
    for path in sorted(data.glob("clean/*/*.png")):
        page = white(path)
        if pages and (page.size < 2_000_000 or path.parent.name != "text"):
            continue
        for kind in ("pen", "scratch") if pages else ADDS_INK:
            for _ in range(50):
                truth = page if pages else busy_crop(page, rng)
                exact = familiar_damage(kind, truth.shape, rng)
                image = np.where(exact, not ADDS_INK[kind], truth)
                if (image != truth).sum() >= 60:
                    break
            yield Case(path.parent.name, kind, path.stem, truth, image, exact, round_brush(exact, rng))


def unfamiliar_cases(data: Path, seed: int) -> Iterator[Case]:
    rng = np.random.default_rng(seed)
    for path in sorted(data.glob("clean/*/*.png")):
        page = white(path)
        for kind in UNFAMILIAR_DAMAGE:
            for _ in range(50):
                truth = busy_crop(page, rng)
                exact = unfamiliar_damage(data / "masks", kind, truth.shape, rng)
                image = np.where(exact, rng.random() < 0.5, truth)
                if (image != truth).sum() >= 60:
                    break
            painted = unfamiliar_brush(rng.choice(UNFAMILIAR_BRUSHES), exact, rng)
            yield Case(path.parent.name, kind, path.stem, truth, image, exact, painted)


def write(cases: Iterable[Case], folder: Path) -> None:
    shutil.rmtree(folder, ignore_errors=True)
    for case in cases:
        for part, pixels in (("images", case.image), ("masks", case.painted), ("truth", case.truth)):
            (folder / part).mkdir(parents=True, exist_ok=True)
            Image.fromarray(pixels).save(folder / part / f"{case.group}__{case.kind}__{case.name}.png")


def timed(method: str, cases: Path, name: str, *options: str) -> np.ndarray:
    """Runs a whole command into `cases / name`, and returns its seconds on the clock and of the processor."""
    before = sum(resource.getrusage(resource.RUSAGE_CHILDREN)[:2])
    cost = run(method, cases, cases / name, *options)
    if not cost.finished:
        raise SystemExit(f"The run that writes {cases / name} failed.")
    used = sum(resource.getrusage(resource.RUSAGE_CHILDREN)[:2]) - before
    print(
        f"{name}: {cost.seconds:.1f} s, {used:.1f} s of processor time, {cost.megabytes:.0f} MB", flush=True
    )
    return np.array([cost.seconds, used])


def report(cases: Path, name: str) -> None:
    """Wrong pixels count wherever they are, under the mask or not."""
    ours, untouched = (
        {cell: np.array([inside + outside, topology]) for cell, (inside, topology, outside) in found.items()}
        for found in (errors(cases, cases / name), errors(cases, cases / "images"))
    )
    print(" ", "  ".join(f"{group} {a:.3f} / {b:.3f}" for group, (a, b) in ratios(ours, untouched).items()))


def score_intact(cases: list[Case], folder: Path, *options: str) -> None:
    write((case._replace(image=case.truth) for case in cases), folder)
    changed = []
    for name, flags in (("loose", ["--loose"]), ("painted", [])):
        timed("auto", folder, name, *flags, *options)
        truths = sorted((folder / "truth").iterdir())
        changed.append([np.count_nonzero(white(path) != white(folder / name / path.name)) for path in truths])
    loose, painted = np.array(changed)
    print(f"  changed {loose.sum()} / {painted.sum()} = {loose.sum() / painted.sum():.4f}")
    print(f"  nothing at all in {np.count_nonzero(loose == 0)} of {len(loose)} cases")


def score_pages(cases: list[Case], folder: Path, *options: str) -> None:
    brushed, bare, exact = folder / "brushed", folder / "bare", folder / "exact"
    write(cases, brushed)
    write((case._replace(painted=np.zeros_like(case.exact)) for case in cases), bare)
    write((case._replace(painted=case.exact) for case in cases), exact)
    peer = timed("biharmonic", exact, "biharmonic")
    found = timed("auto", bare, "scratches", "--detect", "scratches", *options)
    report(bare, "scratches")
    print("  time over the peer's, on the clock and of the processor:", (found / peer).round(2))
    painted = timed("auto", brushed, "painted", *options)
    report(brushed, "painted")
    loose = timed("auto", brushed, "loose", "--loose", *options)
    report(brushed, "loose")
    print("  time over that without --loose:", (loose / painted).round(2))


def main() -> None:
    parser = argparse.ArgumentParser(description=__doc__, formatter_class=argparse.RawTextHelpFormatter)
    parser.add_argument("part", choices=("familiar", "unfamiliar", "intact", "pages"))
    parser.add_argument("folder", type=Path)
    parser.add_argument("--data", type=Path, default=Path("../shared/data"))
    parser.add_argument("--seed", type=int, default=7)
    parser.add_argument("--every", type=int, default=1, help="take one case in so many")
    parser.add_argument("--jobs", default="1")
    arguments = parser.parse_args()
    part, folder, options = arguments.part, arguments.folder / arguments.part, ("--jobs", arguments.jobs)
    if part == "unfamiliar":
        drawn = unfamiliar_cases(arguments.data, arguments.seed)
    else:
        drawn = familiar_cases(arguments.data, arguments.seed, pages=part == "pages")
    cases = list(islice(drawn, 0, None, arguments.every))
    print(len(cases), "cases")
    if part == "pages":
        score_pages(cases, folder, *options)
    elif part == "intact":
        score_intact(cases, folder, *options)
    else:
        write(cases, folder)
        timed("auto", folder, "loose", "--loose", *options)
        report(folder, "loose")


if __name__ == "__main__":
    main()
