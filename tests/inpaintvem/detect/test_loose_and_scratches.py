"""The shipped network, on pages whose truth is known."""

import subprocess
import sys

import numpy as np
import pytest
from PIL import Image, ImageDraw
from scipy import ndimage

import inpaintvem
from inpaintvem.detect import find
from inpaintvem.detect.loose import find_damage, propose_under_brush
from inpaintvem.detect.network import WEIGHTS, beliefs
from inpaintvem.detect.sheet import Sheet
from inpaintvem.detect.tracing import UNIT, trace
from inpaintvem.samples import sample

PAGE = sample("text").truth
Y, X = np.indices(PAGE.shape)
CURVE = (abs(Y - 90 - 0.45 * X - 25 * np.sin(X / 90)) < 2.6) & (X > 25) & (X < 600)


def around(mark, margin):
    return ndimage.distance_transform_edt(~mark) <= margin


def written(text, place, size, shape=PAGE.shape):
    canvas = Image.new("L", shape[::-1])
    ImageDraw.Draw(canvas).text(place, text, 255, font_size=size)
    return np.asarray(canvas) > 127


def assert_found(damage, mark, page, share):
    """Most of what the mark spoils is taken, and hardly any ink away from it."""
    spoilt = page != PAGE
    assert damage[spoilt].mean() > share
    assert np.count_nonzero(damage & ~PAGE & ~around(mark, 2)) < 0.01 * np.count_nonzero(mark)


@pytest.mark.parametrize("margin", [2, 8, 25])
@pytest.mark.parametrize(("white", "share"), [(False, 0.97), (True, 0.75)])
def test_a_stroke_is_found_under_any_brush_and_the_letters_are_not(margin, white, share):
    page, painted = np.where(CURVE, white, PAGE), around(CURVE, margin)
    damage = find_damage(page, painted)
    assert_found(damage, CURVE, page, share)
    assert not damage[~painted].any()


def test_white_writing_on_black_is_treated_alike():
    page, painted = PAGE & ~CURVE, around(CURVE, 8)
    assert np.array_equal(find_damage(~page, painted), find_damage(page, painted))


def test_the_given_colour_of_the_paper_is_believed():
    page, painted = (np.pad(part, ((0, 0), (0, 1600))) for part in (PAGE & ~CURVE, around(CURVE, 8)))
    damage = find_damage(page, painted, paper_is_white=True)
    assert damage[:, : PAGE.shape[1]][CURVE & PAGE].mean() > 0.97
    assert np.array_equal(find_damage(~page, painted, paper_is_white=False), damage)


def test_a_plain_stroke_has_a_high_chance():
    found = propose_under_brush(Sheet(PAGE & ~CURVE), around(CURVE, 8))
    assert found.chances[CURVE.flat[found.pixels]].mean() > 0.95


def test_a_loose_brush_leaves_far_fewer_errors_than_the_same_brush_taken_as_exact():
    box = np.s_[80:240, :300]
    page, painted = (PAGE & ~CURVE)[box], around(CURVE, 8)[box]
    loose, exact = (inpaintvem.inpaint(page, painted, loose=flag, jobs=1).image for flag in (True, False))
    assert np.count_nonzero(loose != PAGE[box]) < 0.3 * np.count_nonzero(exact != PAGE[box])


@pytest.mark.parametrize("painted", [around(CURVE, 8), around(CURVE, 25), np.ones_like(PAGE)])
def test_a_brush_over_sound_writing_changes_nothing_and_says_so(painted):
    result = inpaintvem.inpaint(PAGE, painted, loose=True, jobs=1)
    assert np.array_equal(result.image, PAGE)
    assert "No damage was found" in " ".join(result.notes)


@pytest.mark.parametrize("text", ["a", "note"])
def test_writing_that_the_brush_aims_at_goes(text):
    page = np.pad(PAGE, ((0, 120), (0, 0)), constant_values=True)
    mark = written(text, (200, len(PAGE) + 40), 30, page.shape)
    assert find_damage(page & ~mark, around(mark, 6))[mark].mean() > 0.97


@pytest.mark.parametrize("radius", [8, 40, 170])
def test_a_blot_of_any_size_is_found_whole(radius):
    page = np.pad(PAGE, 100, constant_values=True)
    blot = np.hypot(*(np.indices(page.shape) - 330)) < radius
    assert find_damage(page & ~blot, around(blot, 10))[blot & page].mean() > 0.99


def test_a_solid_figure_is_no_blot_when_the_whole_page_is_painted():
    figure = sample("silhouette").truth
    body = ~around(figure, 16)
    assert body.any()
    assert not find_damage(figure, np.ones_like(figure))[body].any()


def test_a_higher_sensitivity_finds_more():
    page, painted = PAGE | CURVE, around(CURVE, 8)
    low, high = (find_damage(page, painted, sensitivity=level) for level in (0, 1))
    assert not (low & ~high).any()
    assert high.sum() > low.sum()


@pytest.mark.parametrize("shape", [(1, 1), (1, 40), (17, 3), (33, 47)])
def test_tiny_pages_are_taken(shape):
    page = np.random.default_rng(0).random(shape) < 0.7
    assert find_damage(page, np.ones(shape, bool)).shape == shape
    assert not find_damage(page, np.zeros(shape, bool)).any()
    assert find(page, "scratches").count == 0


def test_the_number_of_workers_changes_nothing():
    page, painted = np.tile(PAGE & ~CURVE, (1, 2))[:256], np.tile(around(CURVE, 8), (1, 2))[:256]
    assert np.array_equal(*(beliefs(~page, painted, painted, workers=count) for count in (1, 3)))
    assert np.array_equal(*(find(page, "scratches", workers=count).labels for count in (1, 3)))


def test_the_weights_are_small_and_run_without_the_training_libraries():
    assert WEIGHTS.stat().st_size <= 4_000_000
    program = (
        "import sys, numpy; sys.modules.update(torch=None, onnx=None, cv2=None);"
        "from inpaintvem.detect.loose import find_damage;"
        "find_damage(numpy.eye(32) == 0, numpy.ones((32, 32), bool))"
    )
    subprocess.run([sys.executable, "-c", program], check=True)


@pytest.mark.parametrize(("white", "share"), [(False, 0.95), (True, 0.6)])
def test_a_long_stroke_is_found_with_no_brush(white, share):
    page = np.where(CURVE, white, PAGE)
    assert_found(find(page, "scratches").damage, CURVE, page, share)


def test_each_stroke_is_one_finding():
    assert find(PAGE & ~CURVE & ~CURVE[:, ::-1], "scratches").count == 2


def test_writing_rules_and_sketches_are_not_scratches():
    page = np.pad(PAGE, ((0, 260), (0, 0)), constant_values=True)
    rows, columns = np.indices(page.shape)
    page &= abs(rows - 86 - 0.01 * columns) > 1.5
    page &= abs(np.hypot(rows - len(PAGE) - 130, columns - 130) - 80) > 2
    page &= ~written("S 7", (330, len(PAGE) + 60), 90, page.shape)
    assert find(page, "scratches").count == 0


def test_a_line_is_traced_across_a_gap_and_ends_where_its_evidence_does():
    rows, columns = np.indices((200, 400))
    arc = abs(np.hypot(rows - 500, columns - 200) - 420) < 1.5
    shown = arc & (columns > 40) & (columns < 360) & (abs(columns - 240) > 25)
    path, _ = trace(np.where(shown, UNIT, -UNIT // 10).astype(np.int8), 92, 100, 30, 15)
    assert abs(np.hypot(*(path - (500, 200)).T) - 420).max() < 3
    assert np.sort(path[[0, -1], 1]) == pytest.approx([40, 360], abs=8)
