"""Words of real pages that a repair changes, and whether a doubtful place points at them.

python -m benchmarks.words FOLDER [--loose] [--preset fast] [--pages N]

The first pages of each book are struck through, folded and blotted. A word counts if Tesseract read it surely
before, and the damage hits it. It is silent if it now reads differently and no doubtful place touches it.
Cases and readings are kept in FOLDER, so a second run reads only the pages that came out differently.
"""

import argparse
import csv
import hashlib
import io
import json
import os
import subprocess
from collections import Counter, defaultdict
from collections.abc import Iterable, Iterator, Sequence
from pathlib import Path
from typing import NamedTuple

import numpy as np
from PIL import Image, ImageDraw

from benchmarks.cases import read_cases, white, write_case
from benchmarks.hand_cases import round_brush
from inpaintvem import inpaint

KINDS = ("strike", "fold", "blot")
_SURE = 90  # of Tesseract's 100


class Word(NamedTuple):
    left: int
    top: int
    right: int
    bottom: int
    text: str  # its letters and digits
    confidence: float


def read_words(page: np.ndarray, cache: Path) -> list[Word]:
    """Tesseract's reading, which is kept in `cache` under the hash of the pixels."""
    picture = io.BytesIO()
    Image.fromarray(page).save(picture, "PPM")
    kept = cache / f"{hashlib.sha256(picture.getvalue()).hexdigest()[:24]}.json"
    if not kept.exists():
        table = subprocess.run(
            ["tesseract", "-", "-", "--psm", "3", "--dpi", "300", "tsv"],
            input=picture.getvalue(),
            capture_output=True,
            check=True,
            env=os.environ | {"OMP_THREAD_LIMIT": "1"},
        ).stdout.decode()
        words = []
        for row in csv.DictReader(table.splitlines(), delimiter="\t", quoting=csv.QUOTE_NONE):
            if text := "".join(filter(str.isalnum, row["text"] or "")):
                x, y, width, height = (int(row[key]) for key in ("left", "top", "width", "height"))
                words.append(Word(x, y, x + width, y + height, text, float(row["conf"])))
        cache.mkdir(parents=True, exist_ok=True)
        kept.write_text(json.dumps(words), encoding="utf-8")
    return [Word(*word) for word in json.loads(kept.read_text(encoding="utf-8"))]


def touch(a: Sequence, b: Sequence) -> bool:
    """Of two things that start with their left, top, right and bottom."""
    return a[0] < b[2] and b[0] < a[2] and a[1] < b[3] and b[1] < a[3]


def words_hit(before: list[Word], after: list[Word], mask: np.ndarray) -> Iterator[tuple[Word, bool]]:
    """Each surely read word under the mask, and whether it reads differently now."""
    after = sorted(after)
    for word in before:
        if word.confidence >= _SURE and mask[word.top : word.bottom, word.left : word.right].any():
            row = (word.top + word.bottom) // 2
            middle = word.left + 2, row, word.right - 2, row + 1
            yield word, word.text not in "".join(other.text for other in after if touch(other, middle))


def count_words(hit: Iterable[tuple[Word, bool]], places: Sequence[Sequence]) -> Counter[str]:
    count = Counter[str]()
    for word, changed in hit:
        flagged = any(touch(place, word) for place in places)
        count.update(hit=1, changed=int(changed), flagged=int(flagged), silent=int(changed and not flagged))
    return count


def damage(kind: str, page: np.ndarray, words: list[Word], rng: np.random.Generator) -> np.ndarray:
    """A strike runs through a third of the lines, a fold crosses them, and a blot is as large as a letter."""
    canvas = Image.new("1", page.shape[::-1])
    pen, size = ImageDraw.Draw(canvas), float(np.median([word.bottom - word.top for word in words]))
    line, struck = 0, False
    for left, top, right, bottom, *_ in words if kind == "strike" else ():
        if abs(bottom - line) > size:
            line, struck = bottom, rng.random() < 1 / 3
        if struck:
            ink = (~page[top:bottom, left:right]).sum(1)
            y = top + np.flatnonzero(ink >= 0.45 * ink.max())[[0, -1]].mean() + rng.normal(0, 0.03 * size)
            pen.line([left - size / 3, y, right + size / 3, y], 1, round(0.2 * size))
    for _ in range({"fold": 6, "blot": 90}.get(kind, 0)):
        left, top, right, bottom, *_ = words[rng.integers(len(words))]
        middle = np.array([rng.uniform(left, right), rng.uniform(top, bottom)])
        if kind == "fold":
            angle = rng.normal(rng.choice([0, np.pi / 2]), 0.1)
            half = max(page.shape) * np.array([np.cos(angle), np.sin(angle)])
            pen.line([*(middle - half), *(middle + half)], 1, round(rng.uniform(0.25, 0.45) * size))
        else:
            radii = rng.uniform(0.25, 0.45, 2) * size
            pen.ellipse([*(middle - radii), *(middle + radii)], 1)
    return np.asarray(canvas.convert("L")) > 0


def make_word_cases(data: Path, folder: Path, seed: int, pages: int, cache: Path) -> None:
    """As `write_case` leaves them, with rough masks in brushes/. A file's first letter names its book."""
    rng, books = np.random.default_rng(seed), data / "real/books/pages"
    (folder / "brushes").mkdir(parents=True, exist_ok=True)
    for book in sorted({path.name[0] for path in books.glob("*.png")}):
        for path in sorted(books.glob(f"{book}*.png"))[:pages]:
            truth = white(path)
            for kind in KINDS:
                mask, name = (
                    damage(kind, truth, read_words(truth, cache), rng),
                    f"{book}__{kind}__{path.name}",
                )
                write_case(folder, name, truth, mask, cover=kind == "fold")
                Image.fromarray(round_brush(mask, rng)).save(folder / "brushes" / name)


def main() -> None:
    parser = argparse.ArgumentParser(description=__doc__, formatter_class=argparse.RawTextHelpFormatter)
    parser.add_argument("folder", type=Path)
    parser.add_argument("--data", type=Path, default=Path("../shared/data"))
    parser.add_argument("--seed", type=int, default=0)
    parser.add_argument("--pages", type=int, default=1, help="of each book")
    parser.add_argument("--preset", default="auto")
    parser.add_argument("--loose", action="store_true")
    arguments = parser.parse_args()
    cases, cache = (
        arguments.folder / f"words-{arguments.seed}-{arguments.pages}",
        arguments.folder / "readings",
    )
    if not cases.exists():
        make_word_cases(arguments.data, cases, arguments.seed, arguments.pages, cache)
    counts: dict[str, Counter[str]] = defaultdict(Counter)
    for name, truth, mask in read_cases(cases):
        marked = white(cases / "brushes" / name) if arguments.loose else mask
        result = inpaint(
            white(cases / "images" / name), marked, preset=arguments.preset, loose=arguments.loose
        )
        hit = words_hit(read_words(truth, cache), read_words(result.image, cache), mask)
        count = count_words(hit, result.doubtful)
        count.update(places=len(result.doubtful), pixels=int(np.count_nonzero(result.image != truth)))
        for group in (name.split("__")[1], "all"):
            counts[group].update(count)
    for group, count in sorted(counts.items()):
        print(f"{group:7}", "  ".join(f"{key} {value}" for key, value in count.items()))


if __name__ == "__main__":
    main()
