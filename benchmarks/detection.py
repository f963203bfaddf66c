"""What the finders leave of drawn damage, and what they change on clean pages of text.

python -m benchmarks.detection drawn [KIND ...] [--seed N] [--cases N]
python -m benchmarks.detection clean [FINDER ...]
"""

import argparse
from collections.abc import Iterator
from pathlib import Path

import numpy as np
from scipy import ndimage

from benchmarks.cases import white
from benchmarks.finder_cases import KINDS, Case
from inpaintvem.detect import FINDERS, detect
from inpaintvem.files.masks import grow
from inpaintvem.files.page import Page
from inpaintvem.pipeline import Marks, RepairedPage, RepairOptions, repair_page, run_to_end

CROP = 480, 640
# Model-labelled: all that these finders propose on these pages is a real rule or a scanner's edge.
REAL = {
    "ccitt8": ("rules",),
    "lept_feyn": ("borders",),
    "lept_scots-frag": ("rules",),
    "lept_table_27": ("rules", "borders"),
}


def repaired(pixels: np.ndarray, options: RepairOptions) -> RepairedPage:
    return run_to_end(repair_page(Page(np.ascontiguousarray(pixels)), Marks(), options, workers=1))


def drawn_cases(kind: str, paths: list[Path], count: int, seed: int) -> Iterator[Case]:
    rng = np.random.default_rng(seed)
    for _ in range(20 * count):
        page = white(paths[rng.integers(len(paths))])
        y, x = (rng.integers(max(side - crop, 0) + 1) for side, crop in zip(page.shape, CROP, strict=True))
        truth = page[y : y + CROP[0], x : x + CROP[1]]
        if 0.01 < np.mean(~truth) < 0.3 and (case := KINDS[kind](truth, rng)).damage.sum() >= 50:
            yield case
            if not (count := count - 1):
                return


def wrong_pixels(case: Case) -> np.ndarray:
    """Apart from those of the outline, which a scan and a solver both move by a pixel."""
    outline = ndimage.binary_dilation(case.truth) & ndimage.binary_dilation(~case.truth)
    result = repaired(case.pixels, case.options).bilevel.white
    if case.options.detect == ("gaps",):  # a thin line is all outline
        return (result & ~case.truth & grow(result, -1)) | (~result & ~grow(~case.truth, 1))
    return (result != case.truth) & ~outline


def drawn(arguments: argparse.Namespace) -> None:
    print(f"{'wrong pixels, over the damage':30} {'median':>7} {'mean':>7} {'worst':>7}")
    for kind in arguments.names or KINDS:
        paths = pages(arguments.drawings if kind == "gaps" else arguments.text)
        cases = drawn_cases(kind, paths, arguments.cases, arguments.seed)
        shares = [wrong_pixels(case).sum() / case.damage.sum() for case in cases]
        print(f"{kind:30}", *(f"{of(shares):7.3f}" for of in (np.median, np.mean, np.max)), flush=True)


def clean(arguments: argparse.Namespace) -> None:
    finders = tuple(arguments.names or (name for name in FINDERS if name != "gaps"))
    print(f"{'ink changed, real rules and borders aside':42} found")
    shares = []
    for path in pages(arguments.text):
        page = white(path)
        result = repaired(np.uint8(page) * 255, RepairOptions(detect=finders))
        changed = result.bilevel.white != page
        for finder in REAL.get(path.stem, ()):
            changed &= ~grow(detect(page, finder), 3)
        shares.append(changed.sum() / np.count_nonzero(~page))
        found = ", ".join(FINDERS[name].describe(count) for name, count in result.counts.items() if count)
        print(f"{path.stem:32} {shares[-1]:9.3%} {found}", flush=True)
    print(f"median {np.median(shares):.3%}, worst {max(shares):.3%}")


def pages(folder: Path) -> list[Path]:
    if paths := sorted(folder.glob("*.png")):
        return paths
    raise SystemExit(f"{folder} holds no pages.")


def main() -> None:
    parser = argparse.ArgumentParser(description=__doc__)
    parser.add_argument("part", choices=("drawn", "clean"))
    parser.add_argument("names", nargs="*", help="kinds of damage, or finders; all by default")
    parser.add_argument("--text", type=Path, default=Path("../shared/data/clean/text"))
    parser.add_argument("--drawings", type=Path, default=Path("../shared/data/clean/lineart"))
    parser.add_argument("--cases", type=int, default=12, help="of each kind")
    parser.add_argument("--seed", type=int, default=0)
    arguments = parser.parse_intermixed_args()
    known, measure = (KINDS, drawn) if arguments.part == "drawn" else (FINDERS, clean)
    if unknown := set(arguments.names) - set(known):
        parser.error(f"{', '.join(sorted(unknown))}: choose from {', '.join(known)}")
    measure(arguments)


if __name__ == "__main__":
    main()
