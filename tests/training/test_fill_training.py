import shutil
import sys

import numpy as np
import pytest

from inpaintvem.restore import correction, doubt, wide_holes

pytest.importorskip("torch")
pytest.importorskip("cv2")


@pytest.mark.skipif(not shutil.which("tesseract"), reason="Tesseract gives the labels")
def test_one_command_trains_weights_that_the_program_uses(tmp_path, monkeypatch):
    from inpaintvem import inpaint
    from training.fill import __main__, pages, repairs

    if any(name not in pages._font_files() for family in pages._FAMILIES for name in family[:2]):
        pytest.skip("the fonts for training are not installed")
    for module in (correction, doubt, wide_holes):
        monkeypatch.setattr(module, "WEIGHTS", tmp_path / "fill" / module.WEIGHTS.name)
    monkeypatch.setattr(pages, "SIDE", 420)
    monkeypatch.setattr(repairs, "scanned_page", lambda _, random, __: pages.drawn_page(random))
    monkeypatch.setattr(sys, "argv", ["fill", str(tmp_path / "work"), "--effort", "0.0005"])
    __main__.main()

    assert sum(path.stat().st_size for path in (tmp_path / "fill").iterdir()) < 1_000_000
    truth = ~pages.drawn_page(np.random.default_rng(0), 0.5)
    mask = np.zeros_like(truth)
    mask[:, 95:107] = True
    result = inpaint(truth, mask)
    assert np.mean(result.image[mask] == truth[mask]) > 0.8
    assert all(0 < place.doubt <= 1 for place in result.doubtful)
