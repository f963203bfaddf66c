"""Each restorer as a whole command on a folder of cases, with its time and memory.

python -m benchmarks.methods PEER CASES OUT
"""

import shutil
import subprocess
import sys
from pathlib import Path
from typing import NamedTuple

import numpy as np
from PIL import Image

PEERS = ("biharmonic", "telea", "fsr")
OURS = {
    "auto": [],
    "fast": ["--preset", "fast"],
    "tri": ["--mesh", "tri"],
    "cvt": ["--mesh", "cvt"],
    "geometry": ["--preset", "geometry"],
    "geometry-tri": ["--preset", "geometry", "--mesh", "tri"],
    "geometry-cvt": ["--preset", "geometry", "--mesh", "cvt"],
}

# A process starts out with its parent's peak memory as its own, so a small parent stands between.
_WATCHER = """
import resource, subprocess, sys, time
started = time.perf_counter()
try:
    status = subprocess.call(sys.argv[2:], stderr=subprocess.DEVNULL, timeout=float(sys.argv[1]))
except subprocess.TimeoutExpired:
    status = 1
used = resource.getrusage(resource.RUSAGE_CHILDREN)
print(time.perf_counter() - started, used.ru_maxrss, status, used.ru_utime + used.ru_stime)
"""


class Cost(NamedTuple):
    seconds: float
    megabytes: float  # the peak of the largest process
    finished: bool
    processor_seconds: float


def fill(peer: str, image: np.ndarray, mask: np.ndarray) -> np.ndarray:
    """A peer's restoration of a picture of bytes, cut at mid-grey."""
    if peer == "biharmonic":
        from skimage.restoration import inpaint_biharmonic

        return inpaint_biharmonic(image / 255, mask) > 0.5
    import cv2

    if peer == "telea":
        return cv2.inpaint(image, mask.astype(np.uint8), 3, cv2.INPAINT_TELEA) > 127
    filled = np.zeros_like(image)
    cv2.xphoto.inpaint(image * ~mask, np.uint8(255) * ~mask, filled, cv2.xphoto.INPAINT_FSR_FAST)
    return np.where(mask, filled, image) > 127


def run(method: str, cases: Path, output: Path, *options: str, patience: float = 86_400) -> Cost:
    shutil.rmtree(output, ignore_errors=True)
    if method in PEERS:
        command = ["benchmarks.methods", method, cases, output]
    else:
        command = ["inpaintvem", "inpaint", cases / "images", "--mask", cases / "masks", "-o", output]
        command += [*OURS[method], *options]
    watched = [sys.executable, "-c", _WATCHER, str(patience), sys.executable, "-m", *command]
    seconds, kilobytes, status, processor = map(float, subprocess.check_output(watched).split()[-4:])
    return Cost(seconds, kilobytes / 1024, status == 0, processor)


def main() -> None:
    peer, cases, output = sys.argv[1], Path(sys.argv[2]), Path(sys.argv[3])
    output.mkdir(parents=True, exist_ok=True)
    for path in sorted((cases / "images").glob("*.png")):
        image = np.array(Image.open(path).convert("L"))
        mask = np.array(Image.open(cases / "masks" / path.name).convert("L")) > 127
        Image.fromarray(fill(peer, image, mask)).save(output / path.name)


if __name__ == "__main__":
    main()
