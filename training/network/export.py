"""Writes the damage network in the form that the program loads, and reads it back."""

from pathlib import Path

import onnx
import torch
from onnx import numpy_helper

from training.exporting import write_onnx
from training.network.model import DamageNet


def export(model: DamageNet, target: Path) -> None:
    free = {name: {2: "height", 3: "width"} for name in ("pixels", "logits")}
    write_onnx(model, {"pixels": torch.zeros(1, 2, 64, 64)}, "logits", free, target)


def read(source: Path) -> DamageNet:
    """The network that `export` wrote."""
    graph = onnx.load(source).graph
    stored = {
        tensor.name.removesuffix(".half"): torch.tensor(numpy_helper.to_array(tensor), dtype=torch.float32)
        for tensor in graph.initializer
    }
    model = DamageNet()
    model.take([(stored[n.input[1]], stored[n.input[2]]) for n in graph.node if n.op_type == "Conv"])
    return model.eval()
