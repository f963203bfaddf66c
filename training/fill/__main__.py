"""Trains resources/fill from nothing. Run again, it goes on from what it left in the working folder."""

import argparse
from functools import partial
from pathlib import Path

import cv2
from threadpoolctl import threadpool_limits

from inpaintvem.restore import correction as in_use
from training.fill import correction, doubt, examples, repairs
from training.fill.lots import made


def main() -> None:
    parser = argparse.ArgumentParser(prog="python -m training.fill", description=__doc__)
    parser.add_argument("work", type=Path, help="a folder for the examples and checkpoints")
    parser.add_argument("--data", type=Path, default=Path("../shared/data"))
    parser.add_argument("--effort", type=float, default=1.0, help="multiplies the examples and the steps")
    arguments = parser.parse_args()
    work, data = arguments.work, arguments.data

    def scaled(count: int) -> int:
        return max(round(count * arguments.effort), 1)

    cv2.setNumThreads(1)
    with threadpool_limits(1):
        priors = [lot["views"] for lot in made(partial(examples.lot, data), scaled(150), work / "examples")]
        correction.train(priors, scaled(7000), work, in_use.WEIGHTS)
        judged = made(partial(repairs.lot, data, readings=work / "readings"), scaled(60), work / "repairs")
        doubt.train(priors, judged, scaled(2000), work, in_use.WEIGHTS.parent)


if __name__ == "__main__":
    main()
