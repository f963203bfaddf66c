"""Trains the models in resources/network from nothing, each for the ones before it."""

import argparse
from pathlib import Path

import cv2
import torch

from inpaintvem.detect import network, scratches
from inpaintvem.detect.specks import spots as spot_finder
from training.network import lines, spots, thresholds
from training.network.export import export, read
from training.network.train import load, train

PARTS = ("damage", "thresholds", "spots", "lines")


def main(words: list[str] | None = None) -> None:
    parser = argparse.ArgumentParser(prog="python -m training.network", description=__doc__)
    parser.add_argument("data", nargs="?", type=Path, default=Path("../shared/data/train"))
    parser.add_argument("--only", nargs="+", choices=PARTS, default=PARTS)
    parser.add_argument("--share", type=float, default=1, help="of the usual number of examples and steps")
    damage = parser.add_argument_group("the damage network, which resumes from its checkpoint")
    damage.add_argument("--checkpoint", type=Path, default=Path("build/network.pt"))
    damage.add_argument("--start-from-shipped", action="store_true", help="and not from random weights")
    damage.add_argument("--minutes", type=float, help="take as many steps as fit into this processor time")
    arguments = parser.parse_args(words)
    data, share, checkpoint = arguments.data, arguments.share, arguments.checkpoint
    torch.set_num_threads(1)
    cv2.setNumThreads(1)
    if "damage" in arguments.only:
        checkpoint.parent.mkdir(parents=True, exist_ok=True)
        start = read(network.WEIGHTS) if arguments.start_from_shipped else None
        train(data, checkpoint, max(1, round(60_000 * share)), arguments.minutes, start)
        export(load(checkpoint), network.WEIGHTS)
    if "thresholds" in arguments.only:
        thresholds.fit(data, network.THRESHOLDS, share)
    if "spots" in arguments.only:
        spots.train(data, spot_finder.WEIGHTS, share)
    if "lines" in arguments.only:
        lines.train(data, scratches.WEIGHTS, share)


if __name__ == "__main__":
    main()
