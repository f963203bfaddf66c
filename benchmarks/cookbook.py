"""Draws the files that the cookbook's commands read, runs those commands, and makes its pictures.

    python -m benchmarks.cookbook

The tests run the same commands on the same files.
"""

import json
import re
import shlex
import tempfile
import textwrap
from collections.abc import Callable
from contextlib import chdir
from functools import cache
from pathlib import Path
from typing import NamedTuple

import numpy as np
import pypdfium2
from PIL import Image, ImageDraw, ImageFont
from scipy import ndimage

from c1vem.arrays import Bools, Floats
from inpaintvem.cli import main as inpaintvem
from inpaintvem.files.read import read_page

DOCS = Path(__file__).parents[1] / "docs"
WIDTH, HEIGHT, DPI = 880, 1100, 200
PAPER, INK = np.array([240, 232, 212]), np.array([38, 34, 36])
STORY = (
    "On the third morning the wind came round to the north, and the boats that had waited behind the "
    "harbour wall went out together. The keeper wrote their names in the ledger, with the hour and the "
    "height of the water, and in the evening he counted them home again, one lantern after another. "
    "In 1867 there were 283 crossings, and in the year after that only 94, for the ice stayed until May. "
)
Y, X = np.indices((HEIGHT, WIDTH))


class Recipe(NamedTuple):
    files: dict[str, Floats | Bools]  # the first is the picture "before"
    result: str
    ideal: Floats | None = None  # what the result should be like
    shown: tuple[slice, slice] = np.s_[150:430, 130:690]


def commands() -> dict[str, list[str]]:
    """Each command of the cookbook, by the name of the picture that follows it."""
    text = (DOCS / "cookbook.md").read_text(encoding="utf-8")
    found = re.findall(r"^inpaintvem (.+)\n```\n\n!\[.*\]\(images/cookbook/(\w+)\.jpg\)", text, re.MULTILINE)
    return {name: shlex.split(command) for command, name in found}


def drawn(draw: Callable[[ImageDraw.ImageDraw], object]) -> Bools:
    canvas = Image.new("L", (WIDTH, HEIGHT))
    draw(ImageDraw.Draw(canvas))
    return np.asarray(canvas) > 127


@cache
def print_of_page(number: int = 12) -> Bools:
    def write(pen: ImageDraw.ImageDraw) -> None:
        font = ImageFont.load_default(27)
        pen.text((WIDTH / 2, 90), "THE HARBOUR LEDGER", 255, font, "mm")
        for row, line in enumerate(textwrap.wrap(STORY * 3, 47)[:20]):
            pen.text((140, 160 + 41 * row), line, 255, font)
        pen.text((WIDTH / 2, 1025), str(number), 255, font, "mm")

    return drawn(write)


def scanned(ink: Bools, paper: Floats = PAPER) -> Floats:
    soft = ndimage.gaussian_filter(ink.astype(float), 0.6)[..., None]
    return soft * INK + (1 - soft) * paper + np.random.default_rng(0).normal(0, 1.2, (*ink.shape, 1))


def black_edges() -> Bools:
    holes = np.hypot(X - 830, Y % 550 - 275) < 21
    return (46 + 5 * np.sin(Y / 90) + Y / 80 > X) | (Y > HEIGHT - 22 - X / 70) | holes


def turned(pixels: Floats, degrees: float) -> Floats:
    return ndimage.rotate(pixels, degrees, reshape=False, order=1, mode="nearest")


def book() -> Recipe:
    def page(number: int) -> Floats:
        return turned(scanned(print_of_page(number) | black_edges()), 2)

    return Recipe({"scans/page2.png": page(2), "scans/page10.png": page(10)}, "book.pdf", shown=np.s_[:, :])


def edges() -> Recipe:
    page = print_of_page()
    return Recipe({"copy.png": scanned(page | black_edges())}, "trimmed.png", scanned(page), np.s_[:, :])


def tear() -> Recipe:
    mask = abs(X - 330 - Y / 5 - 9 * np.sin(Y / 23)) < 3.5
    torn = np.where(mask[..., None], 70, scanned(print_of_page()))
    return Recipe({"letter.png": torn, "tear.png": mask}, "mended.png", scanned(print_of_page()))


def scribble() -> Recipe:
    line = (abs(Y - 290 - 60 * np.sin(X / 55)) < 2.5 * np.hypot(1, np.cos(X / 55))) & (abs(X - 410) < 250)
    files = {"page.png": scanned(print_of_page() | line), "rough.png": ndimage.maximum_filter(line, 21)}
    return Recipe(files, "healed.png", scanned(print_of_page()))


def stamp() -> Recipe:
    def press(pen: ImageDraw.ImageDraw) -> None:
        pen.ellipse((250, 190, 570, 390), outline=255, width=7)
        pen.text((410, 290), "PAID", 255, ImageFont.load_default(90), "mm", stroke_width=2)

    page = scanned(print_of_page())
    tint = ndimage.gaussian_filter(drawn(press).astype(float), 0.8)[..., None] * (0.08, 0.7, 0.68)
    return Recipe({"stamped.png": page * (1 - tint)}, "plain.png", page)


def ruling() -> Recipe:
    lines = (Y % 41 >= 24) & (Y % 41 < 26) & (abs(Y - 580) < 430) & (abs(X - WIDTH / 2) < 400)
    return Recipe({"ruled.png": scanned(print_of_page() | lines)}, "unruled.png", scanned(print_of_page()))


def stains() -> Recipe:
    stain = np.exp(-((np.hypot(X - 560, Y - 330) / 150) ** 4))[..., None] * (25, 45, 80) + X[..., None] / 30
    behind = ndimage.gaussian_filter(np.roll(print_of_page()[:, ::-1], 19, 0).astype(float), 2.2)[..., None]
    page = scanned(print_of_page(), PAPER - stain - 45 * behind)
    return Recipe({"stained.png": page}, "white.png", scanned(print_of_page(), np.full(3, 255)))


def skew() -> Recipe:
    return Recipe({"askew.png": turned(scanned(print_of_page()), -4)}, "level.png", shown=np.s_[:, :])


def doubts() -> Recipe:
    blots = (np.hypot(X - 300, Y - 380) < 17) | (np.hypot(X - 520, Y - 215) < 5)
    return Recipe({"blotted.png": scanned(print_of_page() | blots), "blots.png": blots}, "checked.png")


def paper() -> Recipe:
    return Recipe({}, "panels/circle_quad_binary.png", shown=np.s_[:, :])


RECIPES = {
    make.__name__: make for make in (book, edges, tear, scribble, stamp, ruling, stains, skew, doubts, paper)
}


def run(name: str, folder: Path) -> Recipe:
    recipe = RECIPES[name]()
    for path, pixels in recipe.files.items():
        (folder / path).parent.mkdir(exist_ok=True)
        samples = pixels if pixels.dtype == bool else np.rint(pixels.clip(0, 255)).astype(np.uint8)
        Image.fromarray(samples).save(folder / path, dpi=(DPI, DPI), compress_level=1)
    with chdir(folder):
        if status := inpaintvem(commands()[name]):
            raise SystemExit(f"The command of {name!r} ended with the status {status}.")
    return recipe


def main() -> None:
    (DOCS / "images" / "cookbook").mkdir(exist_ok=True)
    for name in commands():
        with tempfile.TemporaryDirectory() as temporary:
            recipe = run(name, folder := Path(temporary))
            first = next(iter(recipe.files), None) or "panels/circle_quad_start.png"
            before, result = Image.open(folder / first).convert("RGB"), folder / recipe.result
            if result.suffix == ".pdf":
                after = pypdfium2.PdfDocument(result.read_bytes())[0].render(DPI / 72).to_pil().convert("RGB")
            else:
                after = Image.fromarray(read_page(result).pixels).convert("RGB")
            for report in folder.glob("*.json"):
                for place in json.loads(report.read_text())["files"][0]["pages"][0]["doubtful"]:
                    box = place["left"] - 4, place["top"] - 4, place["right"] + 4, place["bottom"] + 4
                    ImageDraw.Draw(after).rectangle(box, outline=(255, 84, 0), width=3)
            pair = [Image.fromarray(np.asarray(each)[recipe.shown]) for each in (before, after)]
            for each in pair:
                each.thumbnail((440, 330), Image.Resampling.LANCZOS)
            sheet = Image.new("RGB", (pair[0].width + pair[1].width + 18, pair[0].height + 12), "silver")
            sheet.paste(pair[0], (6, 6))
            sheet.paste(pair[1], (pair[0].width + 12, 6))
            sheet.save(DOCS / "images" / "cookbook" / f"{name}.jpg", quality=85, optimize=True)


if __name__ == "__main__":
    main()
