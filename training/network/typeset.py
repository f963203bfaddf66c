"""Pages of type that are rich in small marks that were meant: stops, accents, leaders, decimals, bullets."""

import numpy as np
from numpy.random import Generator
from PIL import Image, ImageDraw, ImageFont

from training.network.drawing import Array, pick, spread
from training.network.drawn_pages import FONTS, LETTERS, fonts, word

_ACCENTED = LETTERS + "iiijjäöüéèàïżñçİ"
_ARABIC = "".join(map(chr, range(0xFE8D, 0xFEF5)))
_HAN = "".join(map(chr, [*range(0x4E00, 0x9FA0, 37), *range(0x3042, 0x3093)])) + "、。・" * 15
# Book faces, whose hairlines break. They are used if they are installed.
_FACES = (*FONTS, "EBGaramond12-[RI]*.otf", "OldStandard*.ttf", "cmun[rt][mi].ttf", "LinLibertine_R*.otf")
_ENDINGS = {"": 12, ".": 3, ",": 2, ":": 1, ";": 0.5, "!": 0.5, "?": 0.5, "’s": 0.5, "”": 0.4, ".”": 0.3}
_ENDINGS |= {"...": 0.3, " . . .": 0.3, " ;": 0.3, " :": 0.3, " -": 0.4, "-": 0.3, "*": 0.2, "²": 0.2}
_ENDINGS |= {" ·": 0.2, "°": 0.1, " .": 0.15, " •": 0.1, " ÷": 0.05, " =": 0.2}


def _prose(rng: Generator, alphabet: str, words: int) -> str:
    return " ".join(word(rng, alphabet).rstrip(",.;") + pick(rng, _ENDINGS) for _ in range(words))


def typeset(rng: Generator, size: int) -> Array:
    """Grey levels, in which 255 is ink."""
    alphabet = pick(rng, {LETTERS: 6, _ACCENTED: 3, _ARABIC: 1.6, _HAN: 1.6})
    files = fonts(*{_ARABIC: ["DejaVuSans.ttf"], _HAN: ["DroidSansFallback*.ttf"]}.get(alphabet, _FACES))
    file, usual = files[rng.integers(len(files))], spread(rng, 15, 54)
    page = Image.new("L", (size, size))
    pen, top, leading = ImageDraw.Draw(page), rng.uniform(0, 30), spread(rng, 1.05, 1.8)
    while top < size:
        style = pick(rng, {"prose": 6, "leaders": 1.3, "table": 1.3, "list": 1, "heading": 1.3, "lone": 1.5})
        height = usual * (
            spread(rng, 1.2, 4) if style == "heading" else pick(rng, {1: 5, spread(rng, 0.5, 1): 1})
        )
        face = files[rng.integers(len(files))] if style == "heading" else file
        font = ImageFont.truetype(face, max(9, int(height)), layout_engine=ImageFont.Layout.BASIC)
        left, words = rng.uniform(0, 0.2) * size, int(size / height / 3) + 1
        pitch, bullet = height * spread(rng, 0.3, 2.5), rng.choice(list("••●■·-*◆"))
        for _ in range(1 if style in ("heading", "lone") else rng.integers(1, 8)):
            if style == "leaders":
                label = _prose(rng, alphabet, rng.integers(1, 3))
                pen.text((left, top), label, 255, font)
                for place in np.arange(0.85 * size, left + font.getlength(label), -pitch):
                    pen.text((place - pitch, top), ".", 255, font)
                pen.text((0.87 * size, top), str(rng.integers(300)), 255, font)
            elif style == "table":
                for place in np.arange(left, size, 2.6 * height + 2 * pitch):
                    number = f"{spread(rng, 0.1, 99):.{rng.integers(1, 3)}f}"
                    entry = pick(
                        rng, {number: 9, number.lstrip("0"): 3, "..": 1, "-": 1, '"': 0.5, "...": 0.5}
                    )
                    pen.text((place, top), entry, 255, font)
            elif style == "list":
                pen.text((left, top), bullet, 255, font.font_variant(font=fonts("DejaVuSans.ttf")[0]))
                pen.text((left + height + pitch / 2, top), _prose(rng, alphabet, words // 2 + 1), 255, font)
            elif style == "lone":  # a page number, or the sign between two sections
                top += height
                number = str(int(spread(rng, 1, 200)))
                text = pick(
                    rng, {number: 4, f"{number}.": 2, f"- {number} -": 1, "i": 1, "*  *  *": 1, "ii.": 1}
                )
                pen.text((rng.uniform(0.1, 0.9) * size, top), text, 255, font)
                top += height
            else:
                text = _prose(rng, alphabet, words if rng.random() < 0.7 else rng.integers(1, words + 1))
                bold = int(height * rng.uniform(0, 0.04)) if style == "heading" else 0
                pen.text((0, top), text, 255, font, stroke_width=bold)
            top += leading * height
        top += pick(rng, {0: 3, usual: 2, 4 * usual: 1})
    return np.array(page)
