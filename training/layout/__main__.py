"""Rebuilds the weights in resources/layout. Run again, it resumes from its checkpoint."""

import argparse
from pathlib import Path

import torch

from inpaintvem.detect.layout import WEIGHTS
from training.exporting import write_onnx
from training.layout.model import PLANES
from training.layout.train import train


def main(argv: list[str] | None = None) -> None:
    parser = argparse.ArgumentParser(prog="python -m training.layout", description=__doc__)
    parser.add_argument("data", nargs="?", type=Path, default=Path("../shared/data/train"))
    parser.add_argument("--checkpoint", type=Path, default=Path("build/layout.pt"))
    parser.add_argument("--output", type=Path, default=WEIGHTS)
    parser.add_argument("--steps", type=int, default=6000)
    arguments = parser.parse_args(argv)
    arguments.checkpoint.parent.mkdir(parents=True, exist_ok=True)
    model = train(arguments.data, arguments.checkpoint, arguments.steps)
    free = {"pixels": {2: "height", 3: "width"}, "logits": {2: "rows", 3: "columns"}}
    write_onnx(model, {"pixels": torch.zeros(1, PLANES, 64, 64)}, "logits", free, arguments.output)


if __name__ == "__main__":
    main()
