import numpy as np
import pytest
from PIL import Image, ImageDraw, ImageFont

LINES = (
    "It is, in brief, a fine thing: ink lies",
    "on paper; 1.5 million dots ... in line!",
    "TELL THEM ALL - EFFETE LETTERS",
    "Quick zebras jump (vividly) again?",
)


@pytest.fixture(scope="session")
def page():
    """Four lines of print on 360 × 720 pixels, blank below row 250. True where white."""
    canvas = Image.new("L", (720, 360), 255)
    for index, line in enumerate(LINES):
        ImageDraw.Draw(canvas).text((20, 20 + 58 * index), line, 0, ImageFont.load_default(38))
    return np.asarray(canvas) > 127
