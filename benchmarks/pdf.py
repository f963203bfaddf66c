"""PDFs through the command line: what stays the same under poppler, and how the cost grows with the pages.

python -m benchmarks.pdf fidelity [FOLDER] [--keep-tones]
python -m benchmarks.pdf growth [--pages 50 500] [--keep-tones]
"""

import argparse
import io
import os
import subprocess
import sys
import tempfile
import time
from dataclasses import replace
from pathlib import Path

import numpy as np
from PIL import Image

from inpaintvem.files.masks import grow, read_mask
from inpaintvem.files.page import Bilevel, Metadata
from inpaintvem.files.pixels import page_from_array
from inpaintvem.files.placement import on_pdf_page
from inpaintvem.files.read import ImageFile
from inpaintvem.files.write import PageWriter
from inpaintvem.samples import sample

DPI = 150  # of poppler's rendering
REACH = 3  # pixels of that rendering, over which resampling spreads a repair


def restore(source: Path, output: Path, *flags: str) -> tuple[float, float, float]:
    """Wall and processor seconds, and the peak megabytes of the largest process."""
    command = [sys.executable, "-m", "inpaintvem", "inpaint", source, "-o", output, "--detect", "specks"]
    started = time.perf_counter()
    with tempfile.TemporaryFile("w+") as said:
        process = subprocess.Popen([*command, "--jobs", "1", "--overwrite", *flags], stderr=said)
        _, process.returncode, usage = os.wait4(process.pid, 0)
        if process.returncode:
            said.seek(0)
            sys.exit(said.read())
    megabytes = usage.ru_maxrss / (1e6 if sys.platform == "darwin" else 1e3)
    return time.perf_counter() - started, usage.ru_utime + usage.ru_stime, megabytes


def run(*command: str | Path) -> subprocess.CompletedProcess[bytes]:
    return subprocess.run(command, capture_output=True)


def rendering(path: Path, number: int) -> np.ndarray:
    done = run("pdftoppm", "-cropbox", "-r", str(DPI), "-f", str(number), "-l", str(number), path)
    return np.asarray(Image.open(io.BytesIO(done.stdout)))


def changes(source: Path, output: Path) -> tuple[int, int]:
    """How many rendered pixels differ at the repairs, and elsewhere."""
    inside = outside = 0
    with ImageFile(source) as file:
        for index in range(file.page_count):
            differs = (rendering(source, index + 1) != rendering(output, index + 1)).any(axis=2)
            near = np.zeros_like(differs)
            damage = Path(f"{output}{f'.p{index + 1}' * (file.page_count > 1)}.damage.png")
            if damage.exists():
                page = file.page(index)
                widened = grow(read_mask(damage), int(np.ceil(max(page.metadata.dpi) / DPI)))
                drawn = replace(page, pixels=~widened * np.uint8(255))
                near = grow(on_pdf_page(drawn, differs.shape) < 255, REACH)
            inside, outside = inside + (differs & near).sum(), outside + (differs & ~near).sum()
    return inside, outside


def fidelity(folder: Path, scratch: Path, flags: list[str]) -> None:
    print(f"{'':32} changed at repairs   elsewhere   same text   qpdf status   size")
    for source in sorted(folder.glob("*.pdf")):
        pair = source, scratch / source.name
        restore(*pair, "--save-damage", *flags)
        inside, outside = changes(*pair)
        same_text = len({run("pdftotext", path, "-").stdout for path in pair}) == 1
        before, after = (run("qpdf", "--check", path).returncode for path in pair)
        size = pair[1].stat().st_size / source.stat().st_size
        row = f"{inside:18} {outside:11} {same_text!s:>11} {before:9} → {after} {size:6.2f}"
        print(f"{source.name:32} {row}", flush=True)


def make_book(path: Path, pages: int, *, grey: bool) -> None:
    """Pages of the text sample, each with its own specks."""
    white, metadata, rng = sample("text").truth, Metadata((300, 300)), np.random.default_rng(0)
    with PageWriter(path) as writer:
        for index in range(pages):
            page = white & ~grow(rng.random(white.shape) < 2e-5, 1)
            if grey:
                levels = np.where(page, 230, 30) + rng.integers(0, 6, page.shape)
                writer.replace(index, page_from_array(levels.astype(np.uint8), metadata))
            else:
                writer.replace(index, Bilevel(page, metadata=metadata))


def growth(counts: list[int], scratch: Path, flags: list[str]) -> None:
    source, output, costs = scratch / "in.pdf", scratch / "out.pdf", []
    for pages in (2, *counts):  # the first fills the caches
        make_book(source, pages, grey=bool(flags))
        costs.append(restore(source, output, *flags))
        sizes = f"{source.stat().st_size / 1e6:.1f} MB in, {output.stat().st_size / 1e6:.1f} MB out"
        print("{} pages: {:.1f} s, {:.1f} s of processor time, {:.0f} MB;".format(pages, *costs[-1]), sizes)
    print(
        "ratios: {:.1f} in time, {:.1f} in processor time, {:.2f} in memory".format(*np.divide(*costs[:0:-1]))
    )


def main() -> None:
    parser = argparse.ArgumentParser(description=__doc__)
    parser.add_argument("measure", choices=("fidelity", "growth"))
    parser.add_argument("folder", nargs="?", type=Path, default=Path("../shared/data/pdf"))
    parser.add_argument("--pages", type=int, nargs=2, default=[50, 500])
    parser.add_argument("--keep-tones", action="store_true", help="with growth, the pages are grey")
    arguments = parser.parse_args()
    flags = ["--keep-tones"] * arguments.keep_tones
    with tempfile.TemporaryDirectory() as scratch:
        if arguments.measure == "fidelity":
            fidelity(arguments.folder, Path(scratch), flags)
        else:
            growth(arguments.pages, Path(scratch), flags)


if __name__ == "__main__":
    main()
