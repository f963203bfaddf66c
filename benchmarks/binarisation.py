"""The F-measure of each binarisation method on degraded scans, beside scikit-image's.

python -m benchmarks.binarisation [DATA]

DATA holds scans/, and their truth under the same names in clean/text/.
"""

import argparse
from pathlib import Path

import numpy as np
from skimage.filters import threshold_otsu, threshold_sauvola

from inpaintvem.files.read import read_page
from inpaintvem.tones import METHODS
from inpaintvem.tones.binarise import binarise


def f_measure(ink: np.ndarray, truth: np.ndarray) -> float:
    return 2 * (ink & truth).sum() / (ink.sum() + truth.sum())


def main() -> None:
    parser = argparse.ArgumentParser(description=__doc__)
    parser.add_argument("data", nargs="?", type=Path, default=Path("../shared/data"))
    data = parser.parse_args().data
    scores: dict[str, list[float]] = {}
    for path in sorted((data / "scans").glob("*.png")):
        page, truth = read_page(path), read_page(data / "clean" / "text" / path.name).grey < 128
        inks = {method: ~binarise(page, method=method).white for method in METHODS}
        inks["scikit-image Sauvola"] = page.grey <= threshold_sauvola(page.grey, 25)
        inks["scikit-image Otsu"] = page.grey <= threshold_otsu(page.grey)
        for name, ink in inks.items():
            scores.setdefault(name, []).append(f_measure(ink, truth))
    if not scores:
        parser.error(f"{data / 'scans'} holds no scans")
    for name, values in scores.items():
        print(f"{name:21} mean {np.mean(values):.3f}  ", *(f"{value:.2f}" for value in values))


if __name__ == "__main__":
    main()
