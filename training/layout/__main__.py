"""Rebuilds the weights in resources/layout. Run again, it resumes from its checkpoint."""

import argparse
from pathlib import Path

import torch

from inpaintvem.detect import holes, layout
from training.exporting import write_onnx
from training.layout.model import PLANES, HoleNet, LayoutNet
from training.layout.train import pages, patches, train

# Each with its examples, its usual number of steps and its file.
NETWORKS = {
    "page": (LayoutNet, pages, 6250, layout.WEIGHTS),
    "holes": (HoleNet, patches, 4000, holes.WEIGHTS),
}


def main(argv: list[str] | None = None) -> None:
    parser = argparse.ArgumentParser(prog="python -m training.layout", description=__doc__)
    parser.add_argument("data", nargs="?", type=Path, default=Path("../shared/data/train"))
    parser.add_argument("--network", choices=NETWORKS, default="page")
    parser.add_argument("--checkpoint", type=Path, help="by default in build/")
    parser.add_argument("--output", type=Path)
    parser.add_argument("--steps", type=int)
    arguments = parser.parse_args(argv)
    network, draw, steps, weights = NETWORKS[arguments.network]
    checkpoint = arguments.checkpoint or Path("build", weights.stem + ".pt")
    checkpoint.parent.mkdir(parents=True, exist_ok=True)
    torch.manual_seed(0)
    model = train(network(), draw, arguments.data, checkpoint, arguments.steps or steps)
    free = {"pixels": {2: "height", 3: "width"}, "logits": {2: "rows", 3: "columns"}}
    write_onnx(model, {"pixels": torch.zeros(1, PLANES, 64, 64)}, "logits", free, arguments.output or weights)


if __name__ == "__main__":
    main()
