import importlib
import runpy
import sys

import numpy as np
import pytest
from PIL import Image, ImageDraw, ImageFont

from inpaintvem.networks import session

for module in ("torch", "onnx", "cv2"):
    pytest.importorskip(module)


@pytest.mark.parametrize(
    ("package", "user"), [("writing", "tones.writing"), ("colours", "detect.colours.lifting")]
)
def test_one_command_trains_weights_that_can_stand_in_for_the_shipped_ones(
    package, user, tmp_path, monkeypatch
):
    image = Image.new("1", (400, 400), 1)
    for top in range(10, 400, 50):
        ImageDraw.Draw(image).text((5, top), "some words of print, and more", 0, ImageFont.load_default(30))
    for kind in ("print", "handwriting", "drawings", "music"):
        (tmp_path / kind).mkdir()
        image.save(tmp_path / kind / "a.png")
    weights = tmp_path / "weights.onnx"
    monkeypatch.setattr(sys, "argv", ["train", str(tmp_path), "--steps", "2", "--output", str(weights)])
    runpy.run_module(f"training.{package}", run_name="__main__")
    planes = {"planes": np.random.default_rng(0).random((1, 5, 40, 72), np.float32)}
    shipped = importlib.import_module(f"inpaintvem.{user}").WEIGHTS
    new, old = (session(path).run(None, planes)[0] for path in (weights, shipped))
    assert new.shape == old.shape
    assert np.isfinite(new).all() and new.std() > 0
