"""Opens the trained networks. Nothing else imports ONNX Runtime, so its telemetry is off before it starts."""

import os
import threading
from functools import cache
from pathlib import Path
from typing import Any

from inpaintvem.errors import InpaintError

_opening = threading.Lock()


def session(weights: Path) -> Any:
    """The one session of these weights. Threads may share it, and each `run` stays on its caller's thread."""
    with _opening:
        return _open(weights)


@cache
def _open(weights: Path) -> Any:
    try:
        model = weights.read_bytes()
    except OSError as error:
        raise InpaintError(
            f"{weights} cannot be read: {error.strerror}. Install InpaintVEM again."
        ) from error
    os.environ["ORT_DISABLE_TELEMETRY"] = "1"  # read by the import, which would start to report
    import onnxruntime

    onnxruntime.disable_telemetry_events()  # for Windows, and for a program that imported it before us
    options = onnxruntime.SessionOptions()
    options.intra_op_num_threads = options.inter_op_num_threads = 1
    options.enable_mem_pattern = False  # it would keep a plan for every size of input
    options.log_severity_level = 3
    return onnxruntime.InferenceSession(model, options, providers=["CPUExecutionProvider"])
