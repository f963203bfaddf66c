"""Rebuilds the weights and thresholds in resources/network. Run again, it resumes from its checkpoint."""

import argparse
from pathlib import Path

from inpaintvem.detect.network import WEIGHTS
from training.network.export import export, read
from training.network.thresholds import fit
from training.network.train import load, train


def main() -> None:
    parser = argparse.ArgumentParser(prog="python -m training.network", description=__doc__)
    parser.add_argument("data", nargs="?", type=Path, default=Path("../shared/data/train"))
    parser.add_argument("--checkpoint", type=Path, default=Path("build/network.pt"))
    parser.add_argument(
        "--start-from-shipped", action="store_true", help="fine-tune the shipped weights, not random ones"
    )
    length = parser.add_mutually_exclusive_group()
    length.add_argument("--steps", type=int, default=60_000)
    length.add_argument("--minutes", type=float, help="take as many steps as fit into this time")
    length.add_argument("--thresholds-only", action="store_true", help="fit them to the shipped weights")
    arguments = parser.parse_args()
    if not arguments.thresholds_only:
        arguments.checkpoint.parent.mkdir(parents=True, exist_ok=True)
        start = read(WEIGHTS) if arguments.start_from_shipped else None
        train(arguments.data, arguments.checkpoint, arguments.steps, arguments.minutes, start)
        export(load(arguments.checkpoint), WEIGHTS)
    fit(arguments.data)


if __name__ == "__main__":
    main()
