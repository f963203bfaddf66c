"""Outlines go on with their direction, width and curvature, and need no patches for it."""

import numpy as np
import pytest

Y, X = np.indices((220, 220)) - 109.5
HOLE = np.hypot(X, Y) < 38
SHAPES = {
    "disc": np.hypot(X - 70, Y - 80) < 112,
    "thin arc": abs(np.hypot(X + 90, Y - 50) - 100) < 1.5,
    "crossing": (abs(Y - 0.4 * X - 6) < 2) | (abs(X + 0.3 * Y + 5) < 2.5),
    "parallels": ((Y + 0.7 * X) % 19 < 4) & (abs(Y + 0.7 * X) < 60),
}


@pytest.mark.parametrize("mesh", ["quad", "tri", "cvt"])
@pytest.mark.parametrize("shape", SHAPES)
def test_a_shape_is_carried_across_a_wide_hole(restored, pieces, shape, mesh):
    ink = SHAPES[shape]
    result = restored(~ink | HOLE, HOLE, preset="geometry", mesh=mesh)
    assert pieces(result.image) == pieces(~ink)
    # On average, an outline is within half a pixel of its place.
    outline = sum(np.count_nonzero((ink != np.roll(ink, 1, axis)) & HOLE) for axis in (0, 1)) * np.pi / 4
    assert np.count_nonzero(result.image == ink) < outline / 2


@pytest.mark.parametrize("shape", ["crossing", "parallels", "disc"])
def test_patches_spoil_no_outline_deep_in_a_hole(restored, pieces, shape):
    y, x = np.indices((384, 384)) - 191.5
    ink = {
        "crossing": (abs(y - 2 * x - 30) < 4) | (abs(y + 5 * x + 10) < 9),
        "parallels": ((y - 2.7 * x) % 55 < 11) & (abs(y - 2.7 * x) < 130),
        "disc": np.hypot(x - 100, y - 50) < 150,
    }[shape]
    hole = np.maximum(abs(x), abs(y)) < 70
    assert pieces(restored(~ink | hole, hole).image) == pieces(~ink)


def test_the_geometry_preset_copies_nothing_from_elsewhere(restored):
    ink, random = SHAPES["thin arc"], np.random.default_rng(0)
    pages = [
        np.hstack([~ink, np.ones((220, 200), bool), random.random((220, 220)) < share]) for share in (0.3, 1)
    ]
    pages[1][:, 420:] = ~ink
    mask = np.pad(HOLE, ((0, 0), (0, 420)))
    one, other = (restored(page, mask, preset="geometry").field[mask] for page in pages)
    assert (one == other).all()


@pytest.mark.parametrize("mesh", ["quad", "tri", "cvt"])
def test_an_ink_hint_gives_a_stroke_of_its_own_width(restored, pieces, mesh):
    stroke = (abs(Y - 12 * np.cos(X / 25)) < 1.5) & (abs(X) < 70)
    result = restored(~stroke | HOLE, HOLE, hints=-(stroke & HOLE).astype(np.int8), mesh=mesh)
    assert pieces(result.image) == (1, 1)
    assert np.count_nonzero(result.image == stroke) < 0.05 * np.count_nonzero(stroke & HOLE)
