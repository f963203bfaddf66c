"""The cookbook's commands run as they are written, and do what its pictures show."""

import json

import numpy as np
import pypdfium2
import pytest
from PIL import Image
from scipy import ndimage

from benchmarks import cookbook


def grey(path):
    return np.asarray(Image.open(path).convert("L"), float)


def sharpness_of_lines(pixels):
    return np.diff((pixels[:, 200:-200] < 128).sum(axis=1)).var()


def test_every_command_has_its_files_and_its_picture():
    text = (cookbook.DOCS / "cookbook.md").read_text(encoding="utf-8")
    assert text.count("\ninpaintvem ") == len(cookbook.commands())
    pictures = {path.stem for path in (cookbook.DOCS / "images" / "cookbook").iterdir()}
    assert pictures == set(cookbook.commands()) == set(cookbook.RECIPES)


@pytest.mark.parametrize("name", ["edges", "tear", "scribble", "stamp", "ruling", "stains"])
def test_most_of_the_damage_goes(name, tmp_path):
    recipe = cookbook.run(name, tmp_path)
    ideal, first = recipe.ideal @ (0.299, 0.587, 0.114), next(iter(recipe.files))
    before, after = ((abs(grey(tmp_path / file) - ideal) > 50).sum() for file in (first, recipe.result))
    assert after < 0.2 * before


def test_a_book_comes_out_white_level_and_whole(tmp_path):
    pages = pypdfium2.PdfDocument((tmp_path / cookbook.run("book", tmp_path).result).read_bytes())
    assert len(pages) == 2
    for page, number in zip(pages, (2, 10), strict=True):
        shown, truth = (
            np.asarray(page.render(cookbook.DPI / 72).to_pil().convert("L")),
            cookbook.print_of_page(number),
        )
        assert np.median(shown) > 250
        assert (shown < 150).sum() == pytest.approx(truth.sum(), rel=0.15)
        assert sharpness_of_lines(shown) > 3 * sharpness_of_lines(grey(tmp_path / f"scans/page{number}.png"))


def test_lines_become_level(tmp_path):
    cookbook.run("skew", tmp_path)
    assert sharpness_of_lines(grey(tmp_path / "level.png")) > 5 * sharpness_of_lines(
        grey(tmp_path / "askew.png")
    )


def test_the_blot_that_hid_a_letter_is_the_first_to_check(tmp_path):
    cookbook.run("doubts", tmp_path)
    place = json.loads((tmp_path / "report.json").read_text())["files"][0]["pages"][0]["doubtful"][0]
    assert place["left"] - 17 < 300 < place["right"] + 17 and place["top"] - 17 < 380 < place["bottom"] + 17


def test_the_papers_circle_is_one_piece(tmp_path):
    white = grey(tmp_path / cookbook.run("paper", tmp_path).result) > 127
    assert ndimage.label(white)[1] == ndimage.label(~white)[1] == 1
