"""The command's time and memory on a folder of many small images, with one job and with two.

python -m benchmarks.batch [--images N]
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


def processor_seconds() -> float:
    """Of finished child processes. Far less than jobs × wall time means that the machine was busy."""
    return os.times().children_user + os.times().children_system


def main() -> None:
    parser = argparse.ArgumentParser(description=__doc__)
    parser.add_argument("--images", type=int, default=3000)
    count = parser.parse_args().images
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
