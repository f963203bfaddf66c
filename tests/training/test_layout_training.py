import numpy as np
import pytest
from PIL import Image, ImageDraw, ImageFont

from inpaintvem.detect.layout import CLASSES
from inpaintvem.networks import session

for module in ("torch", "onnx", "cv2"):
    pytest.importorskip(module)


@pytest.mark.parametrize(("network", "shape"), [("page", (len(CLASSES), 48, 80)), ("holes", (2, 96, 160))])
def test_one_command_trains_a_network_that_the_program_can_run(
    tmp_path, monkeypatch, request, network, shape
):
    monkeypatch.syspath_prepend(request.config.rootpath)
    from training.layout.__main__ import main

    image = Image.new("1", (400, 400), 1)
    for top in range(10, 400, 50):
        ImageDraw.Draw(image).text((5, top), "some words of print, and more", 0, ImageFont.load_default(30))
    for name in (
        "print/cis",
        "handwriting/peraire",
        "handwriting/omniglot",
        "drawings/a",
        "music/a",
        "shapes/a",
    ):
        (tmp_path / name).parent.mkdir(exist_ok=True)
        image.save(tmp_path / f"{name}.png")
    weights = tmp_path / "layout.onnx"
    files = "--checkpoint", str(tmp_path / "layout.pt"), "--output", str(weights)
    main([str(tmp_path), "--network", network, "--steps", "1", *files])
    (logits,) = session(weights).run(None, {"pixels": np.ones((1, 3, 96, 160), np.float32)})
    assert logits.shape == (1, *shape)
    assert np.isfinite(logits).all()
    assert logits.std() > 0
