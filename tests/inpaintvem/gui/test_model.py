import numpy as np
import pytest
import shapely
from hypothesis import given, settings
from hypothesis import strategies as st

from inpaintvem.files.page import Bilevel
from inpaintvem.gui.model import history, shapes
from inpaintvem.gui.model.open_page import OpenPage, Pen, unmarked_page
from inpaintvem.gui.model.shapes import Box
from inpaintvem.gui.model.timing import time_left
from inpaintvem.gui.model.viewport import Viewport

SHAPE = (70, 300)
CENTRES = shapely.points(*(np.indices(SHAPE)[::-1] + 0.5))
points = st.tuples(st.floats(-40, 340), st.floats(-40, 110))
quick = settings(derandomize=True, deadline=None, max_examples=25)


def blank():
    return OpenPage(unmarked_page(Bilevel(np.ones(SHAPE, bool))))


def covered(stencils):
    document = blank()
    for stencil in stencils:
        document.paint(stencil, Pen.MARK)
    return document.mask


@quick
@given(points, points, st.integers(1, 40))
def test_a_line_covers_the_pixels_within_half_its_width(start, end, size):
    track = shapely.LineString([shapes.snap(start, size), shapes.snap(end, size)])
    within = shapely.distance(track, CENTRES) <= size / 2 + 1e-9
    assert np.array_equal(covered(shapes.line(start, end, size, SHAPE)), within)


@quick
@given(st.integers(0, 1000), st.integers(1, 2))
def test_a_lasso_covers_its_inside_however_often_it_goes_round(seed, laps):
    random = np.random.default_rng(seed)
    angles = (np.arange(9) + random.random(9)) * 2 * np.pi / 9
    star = random.uniform(5, 90, 9) * np.exp(1j * angles) + complex(*random.uniform(0, 70, 2))
    outline = list(zip(star.real, star.imag, strict=True))
    inside = shapely.contains(shapely.Polygon(outline), CENTRES)
    assert np.array_equal(covered([shapes.polygon(outline * laps, SHAPE)]), inside)


@quick
@given(st.lists(st.tuples(st.sampled_from([*Pen, "invert"]), points, points), max_size=8))
def test_undo_and_redo_pass_through_every_state(edits):
    document = blank()
    states = [document.marks.copy()]
    for pen, corner, opposite in edits:
        if pen == "invert":
            changed = document.apply(pen, document.patch_to(~document.mask))
        else:
            document.paint(shapes.rectangle(corner, opposite, SHAPE), pen)
            changed = document.end_stroke("")
        assert changed != np.array_equal(document.marks, states[-1])
        states += [document.marks.copy()] * changed
    assert np.array_equal(OpenPage(document.stored()).marks, states[-1])
    for move, expected in (
        (document.undo, states[-2::-1] if len(states) > 1 else []),
        (document.redo, states[1:]),
    ):
        for state in expected:
            move()
            assert np.array_equal(document.marks, state)
            assert document.marked == np.count_nonzero(state)


def test_a_full_history_forgets_its_oldest_steps_but_not_that_they_happened(monkeypatch):
    monkeypatch.setattr(history, "MAX_HISTORY_BYTES", 1)
    document = blank()
    for _ in range(2):
        document.apply("Invert", document.patch_to(~document.mask))
    document.undo()
    assert not document.history.done
    assert document.history.position != 0


@quick
@given(st.floats(1, 64), st.floats(-500, 500))
def test_the_pixels_drawn_are_the_pixels_pointed_at(zoom, shift):
    viewport = Viewport(SHAPE, 400, 300)
    viewport.zoom_to(zoom)
    viewport.pan(shift, -shift)
    screen = viewport.on_screen(Box(0, 0, *SHAPE)).within((300, 400))
    assert min(screen.shape) > 0, "the page stays in sight"
    columns = [viewport.to_page(x + 0.5, 0)[0] for x in range(screen.left, screen.right)]
    assert viewport.pixels_under(screen)[1].tolist() == np.floor(columns).tolist()


@pytest.mark.parametrize(
    ("elapsed", "fraction", "text"),
    [
        (0.1, 0.5, ""),
        (2, 0.25, "about 6 s left"),
        (60, 0.2, "about 4 min left"),
        (900, 0.1, "about 2 h 15 min left"),
    ],
)
def test_time_left(elapsed, fraction, text):
    assert time_left(elapsed, fraction) == text
