import numpy as np
import pytest
import shapely
from hypothesis import given, settings
from hypothesis import strategies as st

from inpaintvem.gui.model import edits, history, shapes
from inpaintvem.gui.model.timing import time_left
from inpaintvem.gui.model.viewport import Viewport
from inpaintvem.project.box import Box
from inpaintvem.project.layers import BLACK, DAMAGED, SUSPECT
from inpaintvem.project.work import PageWork
from inpaintvem.settings import Settings

SHAPE = (70, 300)
CENTRES = shapely.points(*(np.indices(SHAPE)[::-1] + 0.5))
points = st.tuples(st.floats(-40, 340), st.floats(-40, 110))
quick = settings(derandomize=True, deadline=None, max_examples=25)


def covered(stencils):
    drag = shapes.Drag(SHAPE, DAMAGED)
    for stencil in stencils:
        drag.add(stencil)
    return edits.stroke_marks(drag.stencil, DAMAGED).read(Box(0, 0, *SHAPE)) != 0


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
@given(st.lists(st.tuples(st.sampled_from([DAMAGED, SUSPECT, BLACK, None]), points, points), max_size=8))
def test_undo_and_redo_pass_through_every_state(strokes):
    steps, states = history.History(PageWork()), [np.zeros(SHAPE, np.uint8)]
    for code, corner, opposite in strokes:
        stencil, expected = shapes.rectangle(corner, opposite, SHAPE), states[-1].copy()
        part = expected[stencil.box.slices]
        part[:] = np.where(part == BLACK, BLACK, code) if code else 0
        work = edits.mark(steps.work, stencil, code) if code else edits.erase(steps.work, stencil)
        changed = steps.record("", work)
        assert changed != np.array_equal(expected, states[-1])
        states += [expected] * changed
    for move, passed in ((steps.undo, states[:-1][::-1]), (steps.redo, states[1:])):
        for state in passed:
            move()
            assert np.array_equal(steps.work.marks.read(Box(0, 0, *SHAPE)), state)


def with_stroke(work):
    marks = edits.stroke_marks(shapes.rectangle((1, 1), (5, 5), SHAPE), SUSPECT)
    return edits.add_repair(work, "Heal", marks, Settings())


def test_a_stroke_that_comes_to_nothing_leaves_no_undo_step():
    steps = history.History(PageWork())
    for label in "abc":
        steps.record(label, with_stroke(steps.work))
    first, second, third = steps.work.repairs
    steps.rewrite(lambda work: work.replacing(second, None))
    assert steps.work.repairs == (first, third)
    assert [steps.undo(), steps.undo(), steps.can_undo] == ["c", "a", False]


def test_a_full_history_forgets_its_oldest_steps_but_not_that_they_happened(monkeypatch):
    monkeypatch.setattr(history, "MAX_STEPS", 2)
    steps = history.History(PageWork())
    for _ in range(2):
        steps.record("Heal", with_stroke(steps.work))
    steps.undo()
    assert not steps.can_undo
    assert steps.position != 0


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
