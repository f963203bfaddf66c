"""The window's model, the batch and `inpaint()` give the same pixels for the same page and request."""

import numpy as np
import pytest
from PIL import Image
from scipy import ndimage

import inpaintvem
from inpaintvem.cli import main
from inpaintvem.gui.model import edits
from inpaintvem.gui.model.open_page import OpenPage
from inpaintvem.gui.model.preparing import index_ahead
from inpaintvem.gui.model.reading import open_image
from inpaintvem.gui.model.solving import solve
from inpaintvem.pipeline import run_to_end
from inpaintvem.project.layers import DAMAGED, SUSPECT, MarkLayer
from inpaintvem.project.work import Search
from inpaintvem.samples import sample
from inpaintvem.settings import Settings

# Large enough that the window works on a crop, which does not start at the page's corner.
PRINT = np.tile(sample("text").truth, (3, 2))
Y, X = np.indices(PRINT.shape)
RULE = abs(Y - (len(PRINT) * 2 // 3 + 150)) < 2
LINE = RULE & (X > 760) & (X < 1200)


def scan(white):
    soft = ndimage.gaussian_filter(white.astype(float), 0.7)[..., None]
    return np.uint8(np.rint(soft * (238, 230, 215) + (1 - soft) * (35, 35, 35)))


def in_red(pixels):
    return np.uint8(
        pixels * np.where(ndimage.binary_dilation(LINE, iterations=3)[..., None], (1, 0.2, 0.2), 1)
    )


BRUSH = ndimage.binary_dilation(LINE, iterations=8)
# The page; the painting and its code; the window's search; and the options, as keywords and as flags.
REQUESTS = {
    "mask": (PRINT & ~LINE, LINE, DAMAGED, None, {}, ""),
    "brush": (scan(PRINT & ~LINE), BRUSH, SUSPECT, None, {"loose": True}, "--loose"),
    "colour": (in_red(scan(PRINT)), None, 0, Search(colour="red"), {"mask_color": "red"}, "--mask-color red"),
    "finder": (scan(PRINT & ~RULE), None, 0, Search(("rules",)), {"detect": "rules"}, "--detect rules"),
}


def through_the_window(path, marks, search):
    file = run_to_end(open_image(path))
    page = file.page.binarised()
    file.source.close()
    list(index_ahead(page, Settings()))
    work = edits.add_repair(page.work, "", marks, Settings(), search)
    solved = run_to_end(solve(OpenPage(page.scan, work), work.repairs[0]))
    page = OpenPage(page.scan, work.replacing(work.repairs[0], solved.repair))
    return page.pixels(page.whole) if page.scan else page.white(page.whole)


@pytest.mark.parametrize("name", REQUESTS)
def test_the_three_ways_in_agree(tmp_path, name):
    pixels, painting, code, search, keywords, flags = REQUESTS[name]
    Image.fromarray(pixels).save(tmp_path / "page.png")
    flags, marks = flags.split(), MarkLayer()
    if painting is not None:
        Image.fromarray(painting).save(tmp_path / "mask.png")
        flags, marks = [*flags, "--mask", str(tmp_path / "mask.png")], MarkLayer.of(painting * np.uint8(code))

    by_function = inpaintvem.inpaint(pixels, painting, keep_tones=True, **keywords).image
    assert (
        main(["inpaint", str(tmp_path / "page.png"), "--keep-tones", "-o", str(tmp_path / "out.png"), *flags])
        == 0
    )

    assert (by_function != pixels)[LINE].mean() > 0.4
    assert np.array_equal(np.asarray(Image.open(tmp_path / "out.png")), by_function)
    assert np.array_equal(through_the_window(tmp_path / "page.png", marks, search), by_function)
