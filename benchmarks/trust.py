"""Whether doubt points at real errors, and whether a repair stays put when far damage is marked too.

python -m benchmarks.trust confidence FOLDER/crops
python -m benchmarks.trust locality FOLDER/pages

The cases are those that `benchmarks.quality` has left in FOLDER.
"""

import argparse
from pathlib import Path

import numpy as np
from scipy import ndimage

from benchmarks.cases import read_cases
from inpaintvem import inpaint

_APART = 1000  # pixels
_LOST_MARK = 100  # wrong pixels in one piece


def confidence(cases: Path) -> None:
    sureness, wrong, counts = [], [], np.zeros(3, int)
    for _, truth, mask in read_cases(cases):
        result = inpaint(truth & ~mask, mask)
        sureness.append(result.confidence[mask])
        wrong.append((result.image != truth)[mask])
        listed = np.zeros_like(mask)
        for place in result.doubtful:
            listed[place.top : place.bottom, place.left : place.right] = True
        pieces, _ = ndimage.label(result.image != truth)
        large = np.bincount(pieces.ravel())[1:] >= _LOST_MARK
        touched = np.bincount(pieces.ravel(), listed.ravel())[1:] > 0
        counts += len(result.doubtful), large.sum(), (large & touched).sum()
    errors = np.concatenate(wrong)[np.argsort(np.concatenate(sureness), kind="stable")]
    print(
        f"{errors[: len(errors) // 10].sum() / errors.sum():.1%} of errors are in the least confident tenth"
    )
    print("{} doubtful places; of {} large errors, {} are in one".format(*counts))


def locality(cases: Path) -> None:
    changed = repaired = 0
    for _, truth, mask in read_cases(cases):
        rows = np.arange(len(mask))[:, None]
        near, far = (mask & (abs(rows - middle) < 100) for middle in (400, 600 + _APART))
        if near.any() and far.any():
            alone, together = (inpaint(truth, marked).image for marked in (near, near | far))
            changed, repaired = changed + np.sum(alone[near] != together[near]), repaired + near.sum()
    print(f"{changed} of {repaired} repaired pixels change: {changed / repaired:.3%}")


def main() -> None:
    parser = argparse.ArgumentParser(description=__doc__, formatter_class=argparse.RawTextHelpFormatter)
    parser.add_argument("part", choices=("confidence", "locality"))
    parser.add_argument("cases", type=Path)
    arguments = parser.parse_args()
    (confidence if arguments.part == "confidence" else locality)(arguments.cases)


if __name__ == "__main__":
    main()
