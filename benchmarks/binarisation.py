"""Each binarisation method beside scikit-image's: its F-measure on degraded scans, and words read at 90 dpi.

python -m benchmarks.binarisation [DATA]

DATA holds scans/, and their truth under the same names in clean/text/. The words need Tesseract.
"""

import argparse
import io
import re
import shutil
import subprocess
from collections import Counter
from pathlib import Path

import numpy as np
from PIL import Image
from skimage.filters import threshold_sauvola

from inpaintvem.files.page import Page
from inpaintvem.files.read import read_page
from inpaintvem.tones import METHODS
from inpaintvem.tones.binarise import binarise

PRINTED = {
    "lept_feyn.png": (100, 1300, 1250, 2300),
    "lept_lucasta_1_300.png": (0, 200, 1065, 1200),
    "lept_scots-frag.png": (200, 1200, 1400, 2100),
}  # at 300 dpi


def inks(page: Page) -> dict[str, np.ndarray]:
    ours = {method: ~binarise(page, method=method).white for method in METHODS}
    return ours | {"scikit-image Sauvola": page.grey <= threshold_sauvola(page.grey, 25)}


def f_measure(ink: np.ndarray, truth: np.ndarray) -> float:
    return 2 * (ink & truth).sum() / (ink.sum() + truth.sum())


def words(image: Image.Image) -> Counter[str]:
    stored = io.BytesIO()
    image.save(stored, "PNG")
    read = subprocess.run(["tesseract", "-", "-", "--psm", "6"], input=stored.getvalue(), capture_output=True)
    return Counter(re.findall(r"[A-Za-z]{2,}", read.stdout.decode()))


def words_read(folder: Path) -> dict[str, float]:
    read: Counter[str] = Counter()
    total = 0
    for name, box in PRINTED.items():
        sharp = Image.open(folder / name).convert("L").crop(box)
        truth, stored = words(sharp), io.BytesIO()
        total += truth.total()
        small = sharp.resize([side * 90 // 300 for side in sharp.size], Image.Resampling.BOX)
        small.point(lambda level: 30 + 0.8 * level).save(stored, "JPEG", quality=75)
        for method, ink in inks(Page(np.asarray(Image.open(stored)))).items():
            read[method] += (words(Image.fromarray(~ink).convert("L").resize(sharp.size)) & truth).total()
    return {method: count / total for method, count in read.items()}


def main() -> None:
    parser = argparse.ArgumentParser(description=__doc__)
    parser.add_argument("data", nargs="?", type=Path, default=Path("../shared/data"))
    data = parser.parse_args().data
    scores: dict[str, list[float]] = {}
    for path in sorted((data / "scans").glob("*.png")):
        truth = read_page(data / "clean" / "text" / path.name).grey < 128
        for name, ink in inks(read_page(path)).items():
            scores.setdefault(name, []).append(f_measure(ink, truth))
    if not scores:
        parser.error(f"{data / 'scans'} holds no scans")
    for name, values in scores.items():
        print(f"{name:21} mean {np.mean(values):.3f}  ", *(f"{value:.2f}" for value in values))
    for name, share in words_read(data / "clean" / "text").items() if shutil.which("tesseract") else ():
        print(f"{name:21} words read at 90 dpi {share:.2f}")


if __name__ == "__main__":
    main()
