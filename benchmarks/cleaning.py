"""`--clean` beside unpaper: the margin noise that is left, the harm to sound pages, and the cost.

python -m benchmarks.cleaning margins FOLDER   real gutters, edges and facing pages, whose noise is labelled
python -m benchmarks.cleaning books FOLDER     the words that Tesseract then reads differently
python -m benchmarks.cleaning pictures FOLDER  the ink that changes on sound pictures
python -m benchmarks.cleaning growth FOLDER    time and memory on 1, 4 and 16 million pixels

The results, and Tesseract's readings, are kept in FOLDER.
"""

import argparse
import os
import subprocess
import sys
from pathlib import Path

import numpy as np
from PIL import Image
from scipy import ndimage

from benchmarks.cases import white
from benchmarks.words import read_words, touch

_LETTER = 60  # pixels, from which a mark is a letter
_NOISE_LEFT = 0.1  # of which a clean page has less
_SURE = 90  # Tesseract's confidence
_HARM = 0.003  # of a picture's ink


def cost(*command: str | Path) -> tuple[float, float]:
    """The processor's seconds, and the most megabytes."""
    process = subprocess.Popen(command, stdout=subprocess.DEVNULL, stderr=subprocess.DEVNULL)
    _, status, usage = os.wait4(process.pid, 0)
    if status:
        raise SystemExit(f"This failed: {' '.join(map(str, command))}")
    return usage.ru_utime + usage.ru_stime, usage.ru_maxrss / 1024


def run_ours(paths: list[Path], folder: Path) -> tuple[float, float]:
    flags = "--clean", "--jobs", "1", "--overwrite"
    return cost(sys.executable, "-m", "inpaintvem", "inpaint", *paths, *flags, "-o", folder)


def run_unpaper(paths: list[Path], folder: Path) -> tuple[float, float]:
    """Without the steps that move the page, which could then not be compared."""
    flags, costs = ("--no-deskew", "--no-mask-center", "--no-border-align", "--overwrite"), []
    for path in paths:
        costs.append(cost("unpaper", *flags, "--type", "pbm", path, folder / "page.pbm"))
        Image.open(folder / "page.pbm").save(folder / path.name)
    seconds, megabytes = zip(*costs, strict=True)
    return sum(seconds), max(megabytes)


def margins(paths: list[Path], folder: Path) -> str:
    left, lost = np.zeros((2, len(paths)))
    for number, path in enumerate(paths):
        noise, after = white(path.parents[1] / "noise" / path.name), ~white(folder / path.name)
        content = ~white(path) & ~noise
        marks = ndimage.label(content, np.ones((3, 3)))[0][content]
        areas, kept = np.bincount(marks), np.bincount(marks, after[content])
        left[number], lost[number] = after[noise].mean(), np.sum((areas >= _LETTER) & (kept < areas / 2))
    clean = np.sum((left < _NOISE_LEFT) & (lost == 0))
    return f"{clean} clean, {np.count_nonzero(lost)} lose a letter, {left.mean():.2f} of the noise is left"


def books(paths: list[Path], folder: Path) -> str:
    changed = total = 0
    for path in paths:
        before, after = (read_words(white(p), folder.parent / "readings") for p in (path, folder / path.name))
        sure = [word for word in before if word.confidence >= _SURE]
        total += len(sure)
        changed += sum(not any(new.text == old.text and touch(old, new) for new in after) for old in sure)
    return f"{changed} of {total} surely read words changed ({changed / total:.2%})"


def pictures(paths: list[Path], folder: Path) -> str:
    shares = {p.stem: np.sum(white(p) != white(folder / p.name)) / np.sum(~white(p)) for p in paths}
    harmed = [f"{name} {share:.1%}" for name, share in shares.items() if share > _HARM]
    return f"over {_HARM:.1%} of the ink changed on {len(harmed)}: {', '.join(harmed)}"


def growth(data: Path, folder: Path) -> None:
    """Each picture is repeated, so its marks grow in number and not in size."""
    rng = np.random.default_rng(0)
    shades = np.clip(128 + 2500 * ndimage.gaussian_filter(rng.normal(size=(1000, 1000)), 15), 0, 255)
    tiles = {
        "print": white(data / "clean/text/lept_feyn.png")[1500:2500, 600:1600],
        "dither": np.asarray(Image.fromarray(shades.astype(np.uint8)).convert("1")),
        "noise": rng.random((1000, 1000)) > 0.1,
    }
    for name, tile in tiles.items():
        for times in (1, 2, 4):
            Image.fromarray(np.tile(tile, (times, times))).save(path := folder / f"{name}.png")
            seconds, megabytes = run_ours([path], folder / "cleaned.png")
            print(f"{name:8} {times**2:2} million pixels: {seconds:5.1f} s, {megabytes:4.0f} MB", flush=True)


PARTS = {
    "margins": ("real/margins/pages/*.png", margins),
    "books": ("real/books/pages/*.png", books),
    "pictures": ("clean/*/*.png", pictures),
}
PROGRAMS = {"ours": run_ours, "unpaper": run_unpaper}


def main() -> None:
    parser = argparse.ArgumentParser(description=__doc__, formatter_class=argparse.RawTextHelpFormatter)
    parser.add_argument("part", choices=[*PARTS, "growth"])
    parser.add_argument("folder", type=Path)
    parser.add_argument("--data", type=Path, default=Path("../shared/data"))
    parser.add_argument("--only", choices=PROGRAMS)
    parser.add_argument("--time-only", action="store_true", help="do not score the results")
    arguments = parser.parse_args()
    arguments.folder.mkdir(parents=True, exist_ok=True)
    if arguments.part == "growth":
        growth(arguments.data, arguments.folder)
        return
    pattern, score = PARTS[arguments.part]
    if not (paths := sorted(arguments.data.glob(pattern))):
        parser.error(f"{arguments.data} holds no {pattern}")
    for name in [arguments.only] if arguments.only else PROGRAMS:
        (folder := arguments.folder / f"{arguments.part}-{name}").mkdir(exist_ok=True)
        seconds, _ = PROGRAMS[name](paths, folder)
        outcome = "" if arguments.time_only else score(paths, folder)
        print(f"{name:8} {len(paths)} pages, {seconds / len(paths):.2f} s each. {outcome}", flush=True)


if __name__ == "__main__":
    main()
