"""Stroke by stroke through the window's model, beside the batch, on the cases of `benchmarks.words`.

    python -m benchmarks.strokes CASES [--only TEXT]

Each connected piece of a mask is one Replace stroke, made while the rest of the damage is still on the page.
A stroke's time is set beside that of the same stroke on a crop that knows nothing of its page.
"""

import argparse
import time
from collections import Counter, defaultdict
from collections.abc import Iterator
from pathlib import Path

import numpy as np
from scipy import ndimage

import inpaintvem
from c1vem.arrays import Bools
from inpaintvem.files.read import read_page
from inpaintvem.gui.model import edits
from inpaintvem.gui.model.open_file import OpenFile
from inpaintvem.gui.model.open_page import OpenPage
from inpaintvem.gui.model.preparing import index_ahead
from inpaintvem.gui.model.solving import solve
from inpaintvem.pipeline import run_to_end
from inpaintvem.pipeline.loading import warm_up
from inpaintvem.project.box import Box
from inpaintvem.project.layers import MarkLayer
from inpaintvem.settings import Settings

CONTEXT = 320  # pixels round a stroke, in the crop that is its peer
TIMED = 5  # of a page's strokes, every such one is repeated on its crop


def strokes_of(mask: Bools) -> Iterator[MarkLayer]:
    pieces = ndimage.label(mask, np.ones((3, 3)))[0]
    for number, (down, across) in enumerate(ndimage.find_objects(pieces), 1):
        yield MarkLayer.of(
            pieces[down, across] == number, Box(down.start, across.start, down.stop, across.stop)
        )


def with_stroke(page: OpenPage, marks: MarkLayer) -> OpenPage:
    work = edits.add_repair(page.work, "Replace", marks, Settings())
    solved = run_to_end(solve(OpenPage(page.scan, work), work.repairs[-1]))
    return OpenPage(page.scan, work.replacing(work.repairs[-1], solved.repair))


def measure(image: Bools, mask: Bools, truth: Bools) -> Counter[str]:
    seconds: dict[str, float] = defaultdict(float)
    page = OpenFile.of_arrays("page", image).page
    started = time.process_time()
    list(index_ahead(page, Settings()))
    seconds["index"] = time.process_time() - started
    for number, marks in enumerate(strokes_of(mask)):
        before, started = page, time.process_time()
        page = with_stroke(page, marks)
        if number % TIMED == 0:
            seconds["on page"] += time.process_time() - started
            started, box = time.process_time(), marks.bounds.grown(CONTEXT).within(page.shape)
            inpaintvem.inpaint(before.white(box), marks.read(box) != 0)
            seconds["on crop"] += time.process_time() - started
            seconds["timed"] += 1
    results = {"strokes": page.white(page.whole), "batch": inpaintvem.inpaint(image, mask).image}
    return Counter({name: np.count_nonzero(result != truth) for name, result in results.items()} | seconds)


def main() -> None:
    parser = argparse.ArgumentParser(description=__doc__)
    parser.add_argument("cases", type=Path)
    parser.add_argument("--only", default="", help="take the cases whose names hold this")
    given = parser.parse_args()
    list(warm_up())
    totals: dict[str, Counter[str]] = defaultdict(Counter)
    for path in sorted((given.cases / "images").glob(f"*{given.only}*.png".replace("**", "*"))):
        pictures = (
            read_page(given.cases / part / path.name).grey > 127 for part in ("images", "masks", "truth")
        )
        figures = measure(*pictures)
        for group in (path.name.split("__")[1], "all"):
            totals[group].update(figures + Counter(pages=1))
    for group, total in sorted(totals.items()):
        print(
            f"{group:7} wrong pixels over the batch's {total['strokes'] / total['batch']:.2f}  "
            f"stroke {total['on page'] / total['timed']:.2f} s, "
            f"{total['on page'] / total['on crop']:.2f} of its crop's  "
            f"index {total['index'] / total['pages']:.2f} s"
        )


if __name__ == "__main__":
    main()
