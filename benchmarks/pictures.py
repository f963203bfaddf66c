"""Draws the manual's pictures of restorations into docs/images."""

from pathlib import Path

import numpy as np
from PIL import Image, ImageDraw, ImageFont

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


def main() -> None:
    cases = {name: sample(name) for name in SAMPLES}
    ours = {name: inpaint(case.damaged, case.mask).image for name, case in cases.items()}
    rows = [comparison(case, ours[name]) for name, case in cases.items()]
    headings = ["Damage", "OpenCV Telea", "scikit-image biharmonic", "InpaintVEM"]
    sheet(headings, rows).save(IMAGES / "comparison.png", optimize=True)
    sheet(["Damaged", "Restored"], [[cases["music"].damaged, ours["music"]]]).save(
        IMAGES / "before-after.png", optimize=True
    )


if __name__ == "__main__":
    main()
