import json

import numpy as np
import pytest
from PIL import Image

pytest.importorskip("torch")
pytest.importorskip("cv2")
pytest.importorskip("onnx")

from inpaintvem.detect import find, network, scratches
from inpaintvem.detect.specks import spots
from inpaintvem.samples import sample
from training.network import thresholds
from training.network.__main__ import main
from training.network.drawn_pages import fonts
from training.network.pages import FOLDERS


def test_one_command_trains_every_model_from_nothing(tmp_path, monkeypatch):
    try:
        fonts("DejaVuSans.ttf"), fonts("DroidSansFallback*.ttf")
    except SystemExit as missing:
        pytest.skip(str(missing))
    page = sample("text").truth
    for folder in FOLDERS:
        (tmp_path / folder).mkdir()
        for number in range(6):
            Image.fromarray(page).save(tmp_path / folder / f"{number}.png")
    for module in (network, scratches, spots):
        monkeypatch.setattr(module, "WEIGHTS", tmp_path / module.WEIGHTS.name)
    monkeypatch.setattr(network, "THRESHOLDS", tmp_path / "thresholds.json")
    network.fitted.cache_clear()
    try:
        main([str(tmp_path), "--share", "1e-5", "--checkpoint", str(tmp_path / "network.pt")])
        fitted = json.loads(network.THRESHOLDS.read_text())
        assert all(value in thresholds.GRID[name] for name, value in fitted.items())
        assert len(list(tmp_path.glob("*.onnx"))) == 3
        dirty = page[:200, :200] & (np.indices((200, 200))[1] != 90)
        assert all(find(dirty, kind).shape == dirty.shape for kind in ("specks", "scratches"))
    finally:
        network.fitted.cache_clear()
