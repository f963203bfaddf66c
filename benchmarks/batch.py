"""The command's time and memory on a folder of many small images, with one job and with two.

python -m benchmarks.batch [--images N] [--join]

With --join, its memory while it joins N pages into a book, beside that for a tenth of them.
"""

import argparse
import os
import subprocess
import sys
import tempfile
import time
from contextlib import suppress
from pathlib import Path

import numpy as np
import psutil
from PIL import Image

from inpaintvem.files.page import Bilevel
from inpaintvem.files.write import write_image, write_mask
from inpaintvem.restore.run import warm_up
from inpaintvem.samples import sample

SIDE = 48


def make_folder(folder: Path, count: int) -> None:
    """Crops of the text sample, each with a scratch across it."""
    page, rng = sample("text").truth, np.random.default_rng(0)
    rows, columns = np.indices((SIDE, SIDE)) - SIDE / 2
    for number in range(count):
        top, left = (rng.integers(60, side - SIDE - 60) for side in page.shape)
        angle = rng.uniform(0, np.pi)
        mask = np.abs(rows * np.cos(angle) + columns * np.sin(angle)) < 2
        write_image(folder / f"{number:05}.png", Bilevel(page[top : top + SIDE, left : left + SIDE] | mask))
        write_mask(folder / f"{number:05}_mask.png", mask)


def measure(folder: Path, output: Path, jobs: int, count: int) -> tuple[float, list[float]]:
    """Wall seconds, and the megabytes of all its processes after each tenth of the files."""
    command = [sys.executable, "-m", "inpaintvem", "inpaint", folder, "-o", output, "--jobs", str(jobs)]
    checkpoints = {max(1, count * tenth // 10 - 5) for tenth in range(1, 11)}  # while the workers still live
    megabytes = []
    started = time.perf_counter()
    with subprocess.Popen(command, stderr=subprocess.PIPE, text=True) as process:
        parent = psutil.Process(process.pid)
        for done, _ in enumerate((line for line in process.stderr if line.startswith("[")), 1):
            if done in checkpoints:
                with suppress(psutil.NoSuchProcess):
                    megabytes.append(sum(p.memory_info().rss for p in [parent, *parent.children()]) / 1e6)
    if process.returncode:
        sys.exit(f"The batch ended with status {process.returncode}.")
    return time.perf_counter() - started, megabytes


def make_pages(folder: Path, count: int) -> None:
    """The text sample as a JPEG scan, each page with its own grain."""
    folder.mkdir()
    shades = np.where(sample("text").truth, 215, 50).astype(np.uint8)
    grain = np.random.default_rng(0).integers(0, 12, shades.shape, np.uint8)
    for number in range(count):
        Image.fromarray(shades + np.roll(grain, number)).save(folder / f"{number}.jpg", dpi=(300, 300))


def peak_of_joining(folder: Path, book: Path) -> float:
    """Megabytes: the sum of the most that each of its processes was seen to hold."""
    command = [sys.executable, "-m", "inpaintvem", "inpaint", folder, "-o", book, "--jobs", "1"]
    peaks: dict[int, int] = {}
    with subprocess.Popen(command, stderr=subprocess.DEVNULL) as process:
        parent = psutil.Process(process.pid)
        while process.poll() is None:
            with suppress(psutil.NoSuchProcess):
                for each in (parent, *parent.children()):
                    peaks[each.pid] = max(peaks.get(each.pid, 0), each.memory_info().rss)
            time.sleep(0.05)
    if process.returncode:
        sys.exit(f"Joining ended with status {process.returncode}.")
    return sum(peaks.values()) / 1e6


def compare_books(count: int) -> None:
    peaks = []
    with tempfile.TemporaryDirectory() as scratch:
        for pages in (count // 10, count):
            make_pages(folder := Path(scratch, str(pages)), pages)
            peaks.append(peak_of_joining(folder, book := folder.with_suffix(".pdf")))
            print(f"{pages} pages, {book.stat().st_size / 1e6:.0f} MB of PDF: {peaks[-1]:.0f} MB", flush=True)
    print(f"ten times the pages take {peaks[1] / peaks[0]:.2f} times the memory")


def processor_seconds() -> float:
    """Of finished child processes. Far less than jobs × wall time means that the machine was busy."""
    return os.times().children_user + os.times().children_system


def main() -> None:
    parser = argparse.ArgumentParser(description=__doc__)
    parser.add_argument("--images", type=int, default=3000)
    parser.add_argument("--join", action="store_true")
    arguments = parser.parse_args()
    count = arguments.images
    if arguments.join:
        return compare_books(count)
    warm_up()
    seconds = {}
    with tempfile.TemporaryDirectory() as scratch:
        make_folder(Path(scratch, "in"), count)
        for jobs in (1, 2):
            before = processor_seconds()
            seconds[jobs], megabytes = measure(Path(scratch, "in"), Path(scratch, f"out{jobs}"), jobs, count)
            used = processor_seconds() - before
            print(f"--jobs {jobs}: {seconds[jobs]:.1f} s, and {used:.1f} s of processor time")
            print("  megabytes after each tenth:", *map(round, megabytes), flush=True)
    print(f"two jobs are {seconds[1] / seconds[2]:.2f} times as fast as one")


if __name__ == "__main__":
    main()
