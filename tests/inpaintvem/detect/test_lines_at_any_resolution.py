"""`rules` and `gaps` find the same things on a sheet of 80 × 50 mm, however finely it was scanned."""

import numpy as np
import pytest
from PIL import Image, ImageDraw, ImageFont
from scipy import ndimage

from inpaintvem.detect import find

FINEST = 600


def drawn(draw):
    image = Image.new("L", (1920, 1200))
    draw(ImageDraw.Draw(image))
    return image.rotate(0.7, Image.Resampling.BILINEAR)


def scanned(image, dpi):
    """With edges that are ragged by the same fraction of a millimetre."""
    rags = np.random.default_rng(0).normal(0, 30, (300, 480)).astype(np.float32)
    small = image.reduce(FINEST // dpi)
    soft = ndimage.gaussian_filter(np.float32(small), 1.2 * dpi / FINEST)
    return soft + np.asarray(Image.fromarray(rags).resize(small.size, Image.Resampling.BICUBIC)) > 127


def words(draw):
    for row, text in enumerate(
        ("It is, in brief, a fine thing: ink lies on", "paper; 1.5 million dots in line")
    ):
        draw.text((90, 100 + 130 * row), text, 255, ImageFont.load_default(90))


def form(draw):
    """A strike-through, an underline, a blank, and a comb of two rails."""
    for left, row, right in (
        (60, 165, 1700),
        (80, 335, 900),
        (300, 560, 1800),
        (200, 800, 1400),
        (200, 920, 1400),
    ):
        draw.line((left, row, right, row), 255, 7)
    for column in range(203, 1400, 92):
        draw.line((column, 800, column, 920), 255, 7)


def drawing(draw):
    """Three gaps of 1 mm in a ring, one in a line, and an opening of 4 mm."""
    for start in (0, 120, 240):
        draw.arc((150, 450, 850, 1150), start + 2, start + 118, 255, 8)
    for left, right in ((950, 1250), (1274, 1500), (1600, 1850)):
        draw.line((left, 700 + left // 10, right, 700 + right // 10), 255, 8)


@pytest.mark.parametrize("dpi", [150, 300, 600])
def test_rules(dpi):
    writing, lines = scanned(drawn(words), dpi), scanned(drawn(form), dpi)
    found = find(~(writing | lines), "rules", dpi=dpi)
    assert found.count == 6
    assert found.damage[lines & ~writing].mean() > 0.98
    assert not found.damage[writing & ~ndimage.maximum_filter(lines, dpi // 50)].any()


@pytest.mark.parametrize("dpi", [150, 300, 600])
def test_gaps(dpi):
    found = find(~scanned(drawn(lambda draw: (words(draw), drawing(draw))), dpi), "gaps", dpi=dpi)
    assert found.count == 4
    assert not found.damage[: 400 * dpi // FINEST].any()
