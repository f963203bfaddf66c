"""`--clean` beside unpaper: the margin noise that is left, the harm to sound pages, and the time.

python -m benchmarks.margins margins   real gutters, edges and facing pages, whose noise is labelled
python -m benchmarks.margins books     the words that Tesseract then reads differently
python -m benchmarks.margins pictures  the ink that changes on sound pictures
"""

import argparse
import csv
import os
import subprocess
import sys
import tempfile
from pathlib import Path

import numpy as np
from PIL import Image
from scipy import ndimage

from benchmarks.cases import white

_LETTER = 60  # pixels, from which a mark is a letter
_NOISE_LEFT = 0.1  # of which a clean page has less
_SURE = 90  # Tesseract's confidence
_HARM = 0.003  # of a picture's ink


def run_ours(paths: list[Path], folder: Path) -> None:
    command = [sys.executable, "-m", "inpaintvem", "inpaint", *paths, "--clean", "--jobs", "1", "-o", folder]
    subprocess.run(command, check=True, capture_output=True)


def run_unpaper(paths: list[Path], folder: Path) -> None:
    """Without the steps that move the page, which could then not be compared."""
    for path in paths:
        result = folder / f"{path.stem}.pbm"
        flags = "--no-deskew", "--no-mask-center", "--no-border-align"
        subprocess.run(["unpaper", *flags, "--type", "pbm", path, result], check=True, capture_output=True)
        Image.open(result).save(folder / path.name)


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


def words(path: Path) -> list[tuple[str, float, int, int]]:
    """Each word's letters, its confidence and its middle."""
    command = ["tesseract", path, "-", "--psm", "3", "--dpi", "300", "tsv"]
    table = subprocess.check_output(command, text=True, env=os.environ | {"OMP_THREAD_LIMIT": "1"})
    return [
        (text, float(row["conf"]), int(row["left"]) + int(row["width"]) // 2, int(row["top"]))
        for row in csv.DictReader(table.splitlines(), delimiter="\t", quoting=csv.QUOTE_NONE)
        if (text := "".join(filter(str.isalnum, row["text"] or "")))
    ]


def books(paths: list[Path], folder: Path) -> str:
    changed = total = 0
    for path in paths:
        before, after = [word for word in words(path) if word[1] >= _SURE], words(folder / path.name)
        total += len(before)
        for text, _, x, y in before:
            changed += not any(text == new and abs(x - u) + abs(y - v) < 60 for new, _, u, v in after)
    return f"{changed} of {total} surely read words changed ({changed / total:.2%})"


def pictures(paths: list[Path], folder: Path) -> str:
    shares = {p.stem: np.sum(white(p) != white(folder / p.name)) / np.sum(~white(p)) for p in paths}
    harmed = [f"{name} {share:.1%}" for name, share in shares.items() if share > _HARM]
    return f"over {_HARM:.1%} of the ink changed on {len(harmed)}: {', '.join(harmed)}"


PARTS = {
    "margins": ("real/margins/pages/*.png", margins),
    "books": ("real/books/pages/*.png", books),
    "pictures": ("clean/*/*.png", pictures),
}
PROGRAMS = {"ours": run_ours, "unpaper": run_unpaper}


def main() -> None:
    parser = argparse.ArgumentParser(description=__doc__, formatter_class=argparse.RawTextHelpFormatter)
    parser.add_argument("part", choices=PARTS)
    parser.add_argument("--data", type=Path, default=Path("../shared/data"))
    parser.add_argument("--only", choices=PROGRAMS)
    parser.add_argument("--every", type=int, default=1, help="take only every so many pages")
    arguments = parser.parse_args()
    pattern, score = PARTS[arguments.part]
    paths = sorted(arguments.data.glob(pattern))[:: arguments.every]
    if not paths:
        parser.error(f"{arguments.data} holds no {pattern}")
    for name in [arguments.only] if arguments.only else PROGRAMS:
        with tempfile.TemporaryDirectory() as folder:
            before = sum(os.times()[2:4])
            PROGRAMS[name](paths, Path(folder))
            seconds = (sum(os.times()[2:4]) - before) / len(paths)
            print(
                f"{name:8} {len(paths)} pages, {seconds:.2f} s each: {score(paths, Path(folder))}", flush=True
            )


if __name__ == "__main__":
    main()
