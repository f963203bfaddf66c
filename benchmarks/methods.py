"""Each restorer as a whole command on a folder of cases, with its time and memory.

python -m benchmarks.methods PEER CASES OUT
"""

import os
import shutil
import subprocess
import sys
import time
from pathlib import Path
from typing import NamedTuple

import numpy as np
from PIL import Image

PEERS = ("biharmonic", "telea", "fsr")
OURS = {"auto": [], "fast": ["--preset", "fast"], "tri": ["--mesh", "tri"], "cvt": ["--mesh", "cvt"]}


class Cost(NamedTuple):
    seconds: float
    megabytes: float  # the peak of the largest process
    finished: bool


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


def run(method: str, cases: Path, output: Path, *options: str, patience: float = np.inf) -> Cost:
    shutil.rmtree(output, ignore_errors=True)
    if method in PEERS:
        command = ["benchmarks.methods", method, cases, output]
    else:
        command = ["inpaintvem", "inpaint", cases / "images", "--mask", cases / "masks", "-o", output]
        command += [*OURS[method], *options]
    started = time.perf_counter()
    process = subprocess.Popen([sys.executable, "-m", *command], stderr=subprocess.DEVNULL)
    while not (ended := os.wait4(process.pid, os.WNOHANG))[0]:
        if time.perf_counter() - started > patience:
            process.kill()
        time.sleep(0.02)
    process.returncode = os.waitstatus_to_exitcode(ended[1])
    return Cost(time.perf_counter() - started, ended[2].ru_maxrss / 1024, process.returncode == 0)


def main() -> None:
    peer, cases, output = sys.argv[1], Path(sys.argv[2]), Path(sys.argv[3])
    output.mkdir(parents=True, exist_ok=True)
    for path in sorted((cases / "images").glob("*.png")):
        image = np.array(Image.open(path).convert("L"))
        mask = np.array(Image.open(cases / "masks" / path.name).convert("L")) > 127
        Image.fromarray(fill(peer, image, mask)).save(output / path.name)


if __name__ == "__main__":
    main()
