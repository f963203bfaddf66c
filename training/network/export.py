"""Writes the trained network in the form that the program loads, and reads it back."""

import io
import warnings
from pathlib import Path

import numpy as np
import onnx
import torch
from onnx import helper, numpy_helper

from training.network.model import DamageNet


def export(model: DamageNet, target: Path) -> None:
    stream = io.BytesIO()
    sides = {2: "height", 3: "width"}
    with warnings.catch_warnings(action="ignore"):  # the newer exporter needs one more library
        torch.onnx.export(
            model,
            (torch.zeros(1, 2, 64, 64),),
            stream,
            input_names=["pixels"],
            output_names=["logits"],
            dynamic_axes={"pixels": sides, "logits": sides},
            opset_version=17,
            dynamo=False,
        )
    network = onnx.load_from_string(stream.getvalue())
    _halve(network.graph)
    onnx.checker.check_model(network)
    target.parent.mkdir(parents=True, exist_ok=True)
    onnx.save(network, target)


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


def _halve(graph: onnx.GraphProto) -> None:
    """Stores the kernels in 16 bits, which halves the file. Loading widens them again."""
    for tensor in graph.initializer:
        if len(tensor.dims) == 4:
            name, stored = tensor.name, f"{tensor.name}.half"
            tensor.CopyFrom(numpy_helper.from_array(numpy_helper.to_array(tensor).astype(np.float16), stored))
            graph.node.insert(0, helper.make_node("Cast", [stored], [name], to=onnx.TensorProto.FLOAT))
