"""Draws the manual's pictures of restorations into docs/images."""

from pathlib import Path

import numpy as np
from PIL import Image, ImageDraw, ImageFont

from benchmarks.geometry_cases import ink
from benchmarks.methods import fill
from inpaintvem import inpaint
from inpaintvem.samples import SAMPLES, Sample, sample

IMAGES = Path(__file__).parents[1] / "docs" / "images"
PALETTE = [(0, 0, 0), (255, 255, 255), (225, 40, 40), (250, 190, 70), (205, 205, 205)]
WRONG, DAMAGE, RULE = 2, 3, 4
HEADING, GAP = 30, 8


def sheet(headings: list[str], rows: list[list[np.ndarray]]) -> Image.Image:
    height, width = rows[0][0].shape
    picture = Image.new(
        "P", (len(headings) * (width + GAP) - GAP, HEADING + len(rows) * (height + GAP) - GAP), RULE
    )
    picture.putpalette([level for colour in PALETTE for level in colour])
    for column, heading in enumerate(headings):
        left = column * (width + GAP)
        ImageDraw.Draw(picture).text((left + 6, 4), heading, 0, ImageFont.load_default(18))
        for number, row in enumerate(rows):
            panel = Image.frombytes("P", (width, height), row[column].astype(np.uint8).tobytes())
            picture.paste(panel, (left, HEADING + number * (height + GAP)))
    return picture


def comparison(case: Sample, ours: np.ndarray) -> list[np.ndarray]:
    peers = [fill(peer, case.damaged * np.uint8(255), case.mask) for peer in ("telea", "biharmonic")]
    marked = [np.where(result == case.truth, result, WRONG) for result in (*peers, ours)]
    return [np.where(case.mask, DAMAGE, case.truth), *marked]


def hard_cases() -> list[Sample]:
    """Wide holes: three that the rim decides, and two that hide something for good."""
    y, x = np.indices((240, 240))
    random, hole = np.random.default_rng(0), np.hypot(y - 120, x - 120) < 48
    turned = (x + 1j * y) * np.exp(0.3j) * 2 * np.pi / 8
    pictures = {
        "crossing": ~ink("crossings", random)[72:312, 72:312],
        "arcs": ~ink("arcs", random)[72:312, 72:312],
        "screen": np.cos(turned.real) + np.cos(turned.imag) < (x - 90) / 120,
        "text": sample("text").truth[60:300, 100:340],
        "code": (random.random((30, 30)) < 0.55)[y // 8, x // 8],
    }
    return [Sample(title, truth, hole, truth | hole) for title, truth in pictures.items()]


def main() -> None:
    cases = {name: sample(name) for name in SAMPLES}
    ours = {name: inpaint(case.damaged, case.mask).image for name, case in cases.items()}
    rows = [comparison(case, ours[name]) for name, case in cases.items()]
    headings = ["Damage", "OpenCV Telea", "scikit-image biharmonic", "InpaintVEM"]
    sheet(headings, rows).save(IMAGES / "comparison.png", optimize=True)
    rows = [
        [
            np.where(case.mask, DAMAGE, case.truth),
            case.truth,
            fill("biharmonic", case.damaged * np.uint8(255), case.mask),
            *(inpaint(case.damaged, case.mask, preset=preset).image for preset in ("geometry", "auto")),
        ]
        for case in hard_cases()
    ]
    headings = ["Damage", "Truth", "Biharmonic", "--preset geometry", "The default"]
    sheet(headings, rows).save(IMAGES / "hard-cases.png", optimize=True)


if __name__ == "__main__":
    main()
