"""The fitted correction mends letters, and stays out of what it must not touch."""

from dataclasses import replace

import numpy as np
import pytest
from PIL import Image, ImageDraw, ImageFont

from inpaintvem.restore import prior, recipe


@pytest.fixture(scope="module")
def blotted():
    """Print in which few letters come twice, so that the patches have little to copy."""
    canvas = Image.new("L", (560, 230), 255)
    for row, line in enumerate(
        ("Sphinx of black quartz,", "judge my vow and keep", "The BROWN fox had 48", "from Egypt by the Nile")
    ):
        ImageDraw.Draw(canvas).text((15, 10 + 52 * row), line, 0, ImageFont.load_default(40 + row))
    y, x = np.indices((230, 560))
    return np.asarray(canvas) > 127, np.hypot((y + x // 9) % 34 - 17, x % 47 - 23) < 9


def test_it_leaves_fewer_wrong_pixels_in_blotted_print(restored, blotted, monkeypatch):
    truth, mask = blotted
    corrected = np.count_nonzero(restored(truth, mask).image != truth)
    fitted = recipe.fitted_recipe
    monkeypatch.setattr(recipe, "fitted_recipe", lambda name: replace(fitted(name), correction=None))
    assert corrected < 0.95 * np.count_nonzero(restored(truth, mask).image != truth)


@pytest.mark.parametrize(
    ("choice", "is_corrected"),
    [
        ({}, True),
        ({"preset": "geometry"}, False),
        ({"preset": "paper", "cells": 16, "gamma": 0.05, "steps": 2}, False),
    ],
)
def test_geometry_and_paper_are_free_of_it(restored, blotted, monkeypatch, choice, is_corrected):
    calls, corrected = [], prior.corrected
    monkeypatch.setattr(prior, "corrected", lambda *given: calls.append(given) or corrected(*given))
    restored(*(part[:70, :140] for part in blotted), **choice)
    assert bool(calls) == is_corrected


def test_a_correction_that_asks_for_ink_everywhere_leaves_blank_paper_blank(restored, blotted, monkeypatch):
    def all_ink(crop, odds, _):
        yield
        return np.where(crop.depth > 4, np.float32(60), odds)

    truth, mask = blotted[0], np.zeros((230, 560), bool)
    mask[20:60, 440:500] = True
    mask[38:41, 400:440] = True  # reaches the last letter, so that the hole is solved for
    monkeypatch.setattr(prior, "corrected", all_ink)
    result = restored(truth, mask)
    assert result.figures.unknowns and result.image[20:60, 444:500].all()
