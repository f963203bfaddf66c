"""Writes a trained network in the form that the program loads."""

import io
import warnings
from pathlib import Path

import numpy as np
import onnx
import torch
from onnx import helper, numpy_helper


def write_onnx(
    model: torch.nn.Module,
    inputs: dict[str, torch.Tensor],
    output: str,
    free: dict[str, dict[int, str]],
    target: Path,
) -> None:
    """`inputs` are examples by name. `free` names, for each input and the output, its axes of any length."""
    stream = io.BytesIO()
    with warnings.catch_warnings(action="ignore"):  # the newer exporter needs one more library
        torch.onnx.export(
            model,
            tuple(inputs.values()),
            stream,
            input_names=list(inputs),
            output_names=[output],
            dynamic_axes=free,
            opset_version=17,
            dynamo=False,
        )
    network = onnx.load_from_string(stream.getvalue())
    _halve(network.graph)
    onnx.checker.check_model(network)
    target.parent.mkdir(parents=True, exist_ok=True)
    onnx.save(network, target)


def _halve(graph: onnx.GraphProto) -> None:
    """Stores the kernels in 16 bits, which halves the file. Loading widens them again."""
    for tensor in graph.initializer:
        if len(tensor.dims) == 4:
            name, stored = tensor.name, f"{tensor.name}.half"
            tensor.CopyFrom(numpy_helper.from_array(numpy_helper.to_array(tensor).astype(np.float16), stored))
            graph.node.insert(0, helper.make_node("Cast", [stored], [name], to=onnx.TensorProto.FLOAT))
