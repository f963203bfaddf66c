"""PDFs: what stays the same under poppler, sizes, the cost of the check, and how memory grows with the pages.

python -m benchmarks.pdf fidelity [FOLDER] [--keep-tones]
python -m benchmarks.pdf growth [--pages 50 500] [--keep-tones]
python -m benchmarks.pdf size [FOLDER]
python -m benchmarks.pdf check [FOLDER] [--keep-tones]
python -m benchmarks.pdf mutations [--count 400]
"""

import argparse
import io
import os
import re
import subprocess
import sys
import tempfile
import time
from collections import Counter
from collections.abc import Callable
from contextlib import ExitStack, redirect_stderr
from dataclasses import replace
from pathlib import Path
from typing import Any
from unittest import mock

import numpy as np
import pikepdf
from PIL import Image

from inpaintvem import InpaintError, cli
from inpaintvem.files.masks import grow, read_mask
from inpaintvem.files.page import Bilevel, Metadata
from inpaintvem.files.pdf.check import Check
from inpaintvem.files.pixels import page_from_array, page_from_scan
from inpaintvem.files.placement import on_pdf_page
from inpaintvem.files.read import ImageFile, read_page
from inpaintvem.files.write import BookWriter, PageWriter
from inpaintvem.samples import sample

DPI = 150  # of poppler's rendering
REACH = 3  # pixels of that rendering, over which resampling spreads a repair


def inpaint(source: Path, output: Path, *flags: str) -> tuple[float, float, float]:
    """Wall and processor seconds, and the peak megabytes of the largest process."""
    command = [sys.executable, "-m", "inpaintvem", "inpaint", source, "-o", output]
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
        inpaint(*pair, "--detect", "specks", "--save-damage", *flags)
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
        costs.append(inpaint(source, output, "--detect", "specks", *flags))
        sizes = f"{source.stat().st_size / 1e6:.1f} MB in, {output.stat().st_size / 1e6:.1f} MB out"
        print("{} pages: {:.1f} s, {:.1f} s of processor time, {:.0f} MB;".format(pages, *costs[-1]), sizes)
    print(
        "ratios: {:.1f} in time, {:.1f} in processor time, {:.2f} in memory".format(*np.divide(*costs[:0:-1]))
    )


def size(folder: Path, scratch: Path) -> None:
    """Each JPEG as a PDF, with blots of 7 pixels across made paper, anywhere on it."""
    counts, source, output = (1, 10, 30, 100), scratch / "in.pdf", scratch / "out.pdf"
    print(f"{'size over the input’s, with blots:':36}", *(f"{count:6}" for count in counts), "  exact")
    for path in sorted(folder.glob("*.jpg")):
        with ImageFile(path) as file, BookWriter(source) as book:
            book.add(file)
        page, rng, ratios, is_exact = read_page(source), np.random.default_rng(0), [], True
        for count in counts:
            blots = np.zeros(page.shape, bool)
            blots.flat[rng.integers(blots.size, size=count)] = True
            paper = np.median(page.scan.tones(np.s_[::9, ::9]), axis=(0, 1))
            repaired = page_from_scan(page.scan.with_tones(grow(blots, 3), paper))
            with ImageFile(source) as file, PageWriter(output, file) as writer:
                writer.replace(0, repaired)
            ratios.append(output.stat().st_size / source.stat().st_size)
            is_exact &= np.array_equal(read_page(output).pixels, repaired.pixels)
        print(
            f"{path.name:28} {source.stat().st_size // 1000:4} kB", *(f"{r:6.2f}" for r in ratios), is_exact
        )


def check(folder: Path, scratch: Path, flags: list[str]) -> None:
    """Processor time in this process, after a first run that loads everything."""
    spent = Counter[str]()

    def timed(name: str, function: Callable[..., Any]) -> Callable[..., Any]:
        def call(*arguments: Any, **options: Any) -> Any:
            started = time.process_time()
            try:
                return function(*arguments, **options)
            finally:
                spent[name] += time.process_time() - started

        return call

    def clean(source: Path) -> None:
        words = [
            "inpaint",
            source,
            "-o",
            scratch / "out.pdf",
            "--clean",
            "--jobs",
            "1",
            "--overwrite",
            *flags,
        ]
        with (
            mock.patch.object(sys, "argv", ["inpaintvem", *map(str, words)]),
            redirect_stderr(io.StringIO()),
        ):
            if cli.main():
                raise SystemExit(f"{source} failed")

    sources, total = sorted(folder.glob("*.pdf")), Counter[str]()
    clean(sources[0])
    with ExitStack() as stack:
        for name in ("expect_repair", "verify_restored"):
            stack.enter_context(mock.patch.object(Check, name, timed("check", getattr(Check, name))))
        for source in sources:
            spent.clear()
            timed("run", clean)(source)
            total.update(spent)
            print(f"{source.name:32} {spent['check']:5.2f} s of {spent['run']:5.2f} s", flush=True)
    print(f"the check's share: {total['check'] / total['run']:.3f}")


def mutations(count: int, scratch: Path) -> None:
    """A PDF of fax, JPEG and Flate pages with a few bytes spoilt, of which every other page is repaired."""
    white, source, output = sample("text").truth[:96, :128], scratch / "in.pdf", scratch / "out.pdf"
    with BookWriter(source) as book:
        grey = np.where(white, 230, 30).astype(np.uint8)
        for name, pixels in (("a.png", white), ("b.jpg", grey), ("c.png", grey), ("d.png", white)):
            Image.fromarray(pixels).save(scratch / name, dpi=(DPI, DPI))
            with ImageFile(scratch / name) as file:
                book.add(file)
    with pikepdf.open(source) as pdf:
        pdf.save(packed := io.BytesIO(), object_stream_mode=pikepdf.ObjectStreamMode.generate, static_id=True)
    sound, outcomes = (source.read_bytes(), packed.getvalue()), Counter[str]()
    for seed in range(count):
        source.write_bytes(mutated(sound[seed % 5 == 0], np.random.default_rng(seed)))
        try:
            is_told = repair_some(source, output, seed % 2)
        except InpaintError:
            outcomes["refused"] += 1
            continue
        after = inked(output)
        if after == [True] * 4:
            outcomes["whole"] += 1
        elif is_told:
            outcomes["lacking, and told"] += 1
        else:
            outcomes["LACKING SILENTLY"] += 1
            print(f"seed {seed}: pictures {inked(source)} before, and {after} after")
    print(dict(outcomes))


def mutated(sound: bytes, rng: np.random.Generator) -> bytes:
    """Mostly in the structure, where a byte can cost a page."""
    data = bytearray(sound)
    words = [match.start() for match in re.finditer(rb"(?<=[ \n/])\w|\d(?=[ \n])", sound)]
    for place in rng.choice(words, rng.integers(1, 4)):
        match rng.integers(6):
            case 0:
                del data[place : place + int(rng.choice([1, 20, 200]))]
            case 1:
                data[place : place + 40] = bytes(40)
            case 2:
                data[place : place + 1] = bytes([rng.integers(256)])
            case _:
                data[place : place + 1] = b"%d" % rng.integers(10)
    return bytes(data)


def repair_some(source: Path, output: Path, first: int) -> bool:
    """Whether the user is told of a flaw."""
    with ImageFile(source) as file, PageWriter(output, file) as writer:
        is_told = bool(file.warnings)
        for index in range(file.page_count):
            page = file.page(index)
            is_told |= bool(page.warnings) or not page.is_scan
            if page.is_scan and index % 2 == first:
                spot = np.s_[:4, :4]
                writer.replace(index, page_from_scan(page.scan.with_tones(spot, 1 - page.scan.tones(spot))))
    return is_told or any("damaged" in note for note in writer.notes)


def inked(path: Path) -> list[bool]:
    """For each page, whether poppler shows both ink and paper on it."""
    with tempfile.TemporaryDirectory() as folder:
        run("pdftoppm", "-gray", "-scale-to", "128", path, Path(folder, "page"))
        shares = [np.mean(np.asarray(Image.open(page)) < 128) for page in sorted(Path(folder).iterdir())]
    return [bool(0.01 < share < 0.9) for share in shares]


def main() -> None:
    parser = argparse.ArgumentParser(description=__doc__)
    parser.add_argument("measure", choices=("fidelity", "growth", "size", "check", "mutations"))
    parser.add_argument("folder", nargs="?", type=Path, help="of PDFs, or for size of JPEGs")
    parser.add_argument("--pages", type=int, nargs=2, default=[50, 500])
    parser.add_argument("--count", type=int, default=400)
    parser.add_argument("--keep-tones", action="store_true", help="with growth, the pages are grey")
    arguments = parser.parse_args()
    flags = ["--keep-tones"] * arguments.keep_tones
    folder = arguments.folder or Path("../shared/data", "documents" if arguments.measure == "size" else "pdf")
    with tempfile.TemporaryDirectory() as name:
        scratch = Path(name)
        match arguments.measure:
            case "fidelity":
                fidelity(folder, scratch, flags)
            case "growth":
                growth(arguments.pages, scratch, flags)
            case "size":
                size(folder, scratch)
            case "check":
                check(folder, scratch, flags)
            case "mutations":
                mutations(arguments.count, scratch)


if __name__ == "__main__":
    main()
