"""Sound pages of print: the training images at several sizes, and text that is set and scanned here."""

import re
from functools import cache
from pathlib import Path
from pydoc_data.topics import topics

import cv2
import numpy as np
from numpy.random import Generator
from PIL import Image, ImageDraw, ImageFont

from c1vem.arrays import Bools, Floats

# Debian's fonts-urw-base35, -oldstandard, -ebgaramond, -linuxlibertine, -cmu, -adf-baskervald,
# -century-catalogue and -liberation. Each family is a roman, an italic and how often it is drawn.
_FAMILIES = (
    ("OldStandard-Regular.ttf", "OldStandard-Italic.ttf", 4),
    ("C059-Roman.otf", "C059-Italic.otf", 3),
    ("Century-Catalogue.ttf", "C059-Italic.otf", 3),
    ("BaskervaldADFStd.otf", "BaskervaldADFStd-Italic.otf", 3),
    ("EBGaramond12-Regular.otf", "EBGaramond12-Italic.otf", 2),
    ("EBGaramond08-Regular.otf", "EBGaramond08-Italic.otf", 1),
    ("LinLibertine_R.otf", "LinLibertine_RI.otf", 2),
    ("cmunrm.ttf", "cmunti.ttf", 2),
    ("NimbusRoman-Regular.otf", "NimbusRoman-Italic.otf", 2),
    ("LiberationSerif-Regular.ttf", "LiberationSerif-Bold.ttf", 1),
    ("P052-Roman.otf", "P052-Italic.otf", 1),
    ("URWBookman-Light.otf", "URWBookman-LightItalic.otf", 1),
    ("NimbusSans-Regular.otf", "NimbusSans-Bold.otf", 1.5),
    ("LiberationSans-Regular.ttf", "LiberationSans-Italic.ttf", 0.5),
    ("NimbusMonoPS-Regular.otf", "NimbusMonoPS-Bold.otf", 1),
    ("cmuntt.ttf", "LiberationMono-Regular.ttf", 0.5),
)
SIDE = 1600  # pixels, of a whole drawn page
_FINER = 1.7  # type is set larger than it is scanned, so that no two letters fall alike on the pixels
_ENDINGS = ("",) * 30 + (",", ",", ",", ".", ".", ";", ":", "?", "!", "’s", "”", ")")


def log_uniform(random: Generator, low: float, high: float) -> float:
    return low * (high / low) ** random.random()


def smooth_noise(random: Generator, shape: tuple[int, ...], scale: float) -> Floats:
    coarse = random.standard_normal([int(side / scale) + 2 for side in shape], np.float32)
    return cv2.resize(coarse, shape[::-1], interpolation=cv2.INTER_CUBIC)


def letter_height(ink: Bools) -> float:
    """About that of an x."""
    heights = cv2.connectedComponentsWithStats(ink.view(np.uint8))[2][1:, cv2.CC_STAT_HEIGHT]
    return float(np.clip(np.quantile(heights[heights >= 8], 0.4), 10, 60)) if (heights >= 8).any() else 20.0


def scanned_page(data: Path, random: Generator, prefixes: tuple[str, ...] = ("",)) -> Bools:
    """The ink of a training page of print whose name starts so, at another resolution and weight."""
    files = [path for path in sorted((data / "train/print").glob("*.png")) if path.name.startswith(prefixes)]
    if not files:
        raise SystemExit(f"There are no training images in {data / 'train/print'}.")
    ink = np.asarray(Image.open(files[random.integers(len(files))]).convert("L")) < 128
    zoom = min(_x_height(random) / letter_height(ink), 1.25)
    if zoom > 0.9 and random.random() < 0.6:
        return ink
    grey = cv2.GaussianBlur(ink.astype(np.float32), (0, 0), 0.7 / zoom)
    grey = cv2.resize(grey, None, fx=zoom, fy=zoom)
    return grey + 0.05 * smooth_noise(random, grey.shape, 2) > random.uniform(0.4, 0.72)


def _x_height(random: Generator) -> float:
    return log_uniform(random, 17, 26) if random.random() < 0.75 else log_uniform(random, 11, 36)


@cache
def _font_files() -> dict[str, Path]:
    return {path.name: path for path in Path("/usr/share/fonts").rglob("*.?tf")}


@cache
def _words() -> tuple[list[str], Floats]:
    """English words, from Python's own manual, and their shares. Its pet words are held down."""
    words, counts = np.unique(
        re.findall(r"(?<= )[a-z]{1,11}(?= )", " ".join(topics.values())), return_counts=True
    )
    shares = counts ** np.where(np.char.str_len(words) <= 4, 0.75, 0.3)
    return words.tolist(), shares / shares.sum()


def _text(random: Generator, count: int, figures: float | None) -> list[str]:
    """Figures are drawn evenly, so that the networks learn no reason to prefer one."""
    words, shares = _words()
    usual, capitals = random.choice([0.03, 0.03, 0.1, 0.4]), random.choice([0.01, 0.03, 0.15])
    figures = figures or usual
    text = []
    for number, chance in zip(random.choice(len(words), count, p=shares), random.random(count), strict=True):
        word = words[number]
        if chance < figures:
            word = str(random.integers(10 ** random.integers(1, 6)))
        elif chance < figures + capitals:
            word = word.upper()
        elif chance > 0.88:
            word = word.capitalize()
        text.append(word + _ENDINGS[random.integers(len(_ENDINGS))])
    return text


def _set_type(random: Generator, shape: tuple[int, int], x_height: float, figures: float | None) -> Floats:
    shares = np.array([family[2] for family in _FAMILIES])
    names = _FAMILIES[random.choice(len(shares), p=shares / shares.sum())][:2]
    if missing := [name for name in names if name not in _font_files()]:
        raise SystemExit(f"Training needs the font {missing[0]} in /usr/share/fonts.")
    _, top, _, bottom = ImageFont.truetype(_font_files()[names[0]], 200).getbbox("x")
    size = x_height * 200 / (bottom - top)
    fonts = [ImageFont.truetype(_font_files()[n], size, layout_engine=ImageFont.Layout.BASIC) for n in names]
    page = Image.new("L", shape[::-1])
    pen, leading, tracking = ImageDraw.Draw(page), random.uniform(1.05, 1.55), random.uniform(-0.01, 0.04)
    for baseline in np.arange(1.5 * size, shape[0] - size, leading * size):
        left, space = size * random.uniform(0.6, 1), size * random.uniform(0.25, 0.6)
        for word in _text(random, int(shape[1] / size), figures):
            font = fonts[int(random.random() < 0.06)]
            if left + font.getlength(word) > shape[1] - size:
                break
            for letter in word:
                glyph, (across, down), advance = _glyph(font, letter)
                pen.bitmap(
                    (int(left + across), int(baseline + down + random.normal(0, size / 130))), glyph, 255
                )
                left += advance + size * tracking
            left += space
    _glyph.cache_clear()
    return np.asarray(page)


@cache
def _glyph(font: ImageFont.FreeTypeFont, letter: str) -> tuple[Image.Image, tuple[float, float], float]:
    left, top, right, bottom = font.getbbox(letter, anchor="ls")
    glyph = Image.new("L", (int(right - left) + 1, int(bottom - top) + 1))
    ImageDraw.Draw(glyph).text((-left, -top), letter, 255, font, "ls")
    return glyph, (left, top), font.getlength(letter)


def drawn_page(random: Generator, share: float = 1, figures: float | None = None) -> Bools:
    """The ink of a page of type, unevenly printed, a little askew, blurred and cut at a threshold.

    `figures` is the share of its words that are numbers.
    """
    side = int(share * SIDE)
    x_height, shape = _x_height(random), (side, side)
    fine = _set_type(
        random,
        (int(side * _FINER), int(side * _FINER * random.uniform(0.92, 1.08))),
        x_height * _FINER,
        figures,
    )
    fine = cv2.GaussianBlur(fine, (0, 0), _FINER * random.uniform(0.6, 1.2) * (x_height / 21) ** 0.5)
    y, x = np.indices(shape, np.float32)
    skew, wear = np.float32(random.normal(0, 0.005)), random.uniform(0.2, 1)
    across = (x + skew * (y - side / 2)) * np.float32(fine.shape[1] / side)
    down = (y - skew * (x - side / 2)) * np.float32(_FINER)
    for place in (across, down):
        place += wear * 0.6 * smooth_noise(random, shape, 9)
    grey = cv2.remap(fine, across, down, cv2.INTER_LINEAR).astype(np.float32) / 255
    grey *= np.exp(wear * (0.16 * smooth_noise(random, shape, 16) + 0.13 * smooth_noise(random, shape, 3)))
    return grey + 0.035 * smooth_noise(random, shape, 1.6) > random.uniform(0.23, 0.47)


def with_blanks(ink: Bools, random: Generator, amount: float = 1) -> Bools:
    """Without the marks that lie in some boxes, as at the ends of paragraphs and in margins."""
    _, marks, _, middles = cv2.connectedComponentsWithStats(ink.view(np.uint8))
    stays = np.arange(len(middles)) > 0
    for middle in random.random((round(7 * amount), 2)) * ink.shape[::-1]:
        stays &= (abs(middles - middle) > random.uniform(0.06, 0.25, 2) * ink.shape[::-1]).any(1)
    return stays[marks]
