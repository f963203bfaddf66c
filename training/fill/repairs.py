"""What doubt learns from: whole restorations beside the truth, and Tesseract's readings of both."""

from pathlib import Path

import cv2
import numpy as np
from numpy.random import Generator

from benchmarks.words import Word, read_words, words_hit
from c1vem.arrays import Bools
from inpaintvem.restore.doubt import JUDGED, doubtful_spots, ink_of
from inpaintvem.restore.glimpses import glimpses, middles
from inpaintvem.restore.recipe import fitted_recipe
from inpaintvem.restore.wide_holes import FEATURES, WideHoles
from training.fill.damage import damage_to_print, hidden_letters, hidden_words, wide_holes
from training.fill.examples import STORED
from training.fill.lots import Lot
from training.fill.pages import drawn_page, scanned_page, with_blanks
from training.recipe.cases import NARROW, cases
from training.recipe.running import restored

UNKNOWN = -1
_ENGLISH = ("pg23319", "pg41568")
# Gross errors, in pixels, that count as a new reading whatever Tesseract says. Nothing but its shape tells a
# figure from another, so less will do there.
_ALTERED, _ALTERED_FIGURE, _LOST_IN_HOLE = 45, 14, 60


def gross_errors(ink: Bools, truth: Bools) -> np.ndarray:
    """Ink that is lost and ink that is added, apart from an outline's being off by one pixel."""

    def grown(pixels: Bools) -> Bools:
        rows = np.ascontiguousarray(pixels).view(np.uint8).reshape(-1, pixels.shape[-1])
        return cv2.dilate(rows, np.ones((3, 3), np.uint8)).reshape(pixels.shape) > 0

    lost = (truth & ~grown(ink)) | (~ink & ~grown(~truth))
    added = (ink & ~grown(truth)) | (~truth & ~grown(~ink))
    return np.stack([lost, added], -3)


def _judged(truth: Bools, mask: Bools, search: str, readings: Path | None, is_numbers: bool = False) -> Lot:
    """`truth` is white. Each spot's glimpse, whether it is on a figure, and whether it reads differently."""
    result = restored(truth, mask, fitted_recipe(search))
    ink, confidence = ink_of(result.image, mask), result.damaged_confidence
    true_ink = ink ^ (result.image != truth)
    holes = WideHoles(ink, mask, confidence)
    rows, columns, views = doubtful_spots(
        ink, mask, confidence, holes.blocks(np.zeros(len(holes.boxes), bool)), STORED
    )
    views = np.stack([views, glimpses(true_ink, rows, columns, STORED)], 1)
    errors = gross_errors(ink, true_ink).any(0)
    gross = middles(glimpses(errors, rows, columns, STORED), JUDGED).sum((1, 2))
    figure, differs = np.full(len(rows), UNKNOWN), (gross >= _ALTERED).astype(int)
    if is_numbers:
        figure[:], differs[:] = 1, gross >= _ALTERED_FIGURE
    if readings:
        before = read_words(truth, readings)
        near = glimpses(true_ink, rows, columns, (JUDGED, JUDGED)).any((1, 2))
        differs[near] = UNKNOWN  # unless a word that was surely read settles it
        for word, changed in words_hit(before, read_words(result.image, readings), mask):
            on = (abs(2 * columns - word.left - word.right) < word.right - word.left + 8) & (
                abs(2 * rows - word.top - word.bottom) < word.bottom - word.top + 8
            )
            if on.any():
                figure[on] = _is_figure(word, columns[on])
                worst = changed & (gross[on] >= 0.6 * gross[on].max())
                differs[on] = worst | (gross[on] >= np.where(figure[on], _ALTERED_FIGURE, _ALTERED))
    lost = [
        errors[max(top, 0) : bottom, max(left, 0) : right].sum() for left, top, right, bottom in holes.boxes
    ]
    return {
        "views": views,
        "labels": np.column_stack([figure, differs, np.full(len(rows), is_numbers or readings is not None)]),
        "holes": np.column_stack([holes.features, np.array(lost) >= _LOST_IN_HOLE]).reshape(
            -1, len(FEATURES) + 1
        ),
    }


def _is_figure(word: Word, columns: np.ndarray) -> Bools:
    letters = np.array([letter.isdigit() or letter.isupper() for letter in word.text])
    along = (columns - word.left) / (word.right - word.left)
    return letters[np.clip((along * len(letters)).astype(int), 0, len(letters) - 1)]


def _print(data: Path, random: Generator, scanned: bool) -> Bools:
    return scanned_page(data, random, _ENGLISH) if scanned else drawn_page(random, 13 / 16)


def lot(data: Path, seed: int, readings: Path) -> Lot:
    """Of six lots, Tesseract reads three. The others are of numbers, wide holes and other pictures."""
    random, turn = np.random.default_rng([8, seed]), seed % 6
    if turn == 5:
        chosen = list(cases(data, 2000 + seed, 1, (NARROW[seed // 6 % 4], ("hole", "tear")[seed // 6 % 2])))
        parts = [_judged(case.truth, case.mask, "small", None) for case in chosen]
        return {key: np.concatenate([part[key] for part in parts]) for key in parts[0]}
    if turn == 4:
        ink = drawn_page(random, 13 / 16, figures=1)
        return _judged(~ink, damage_to_print(ink, random, 2.5), "large", None, is_numbers=True)
    ink = _print(data, random, scanned=random.random() < 0.25)
    if turn == 2:
        ink = with_blanks(ink, random)
        return _judged(~ink, wide_holes(ink, random) | hidden_words(ink, random), "fast", None)
    # The damage is drawn first, so that some of it falls on blank paper.
    mask = damage_to_print(ink, random, random.uniform(0.8, 1.8))
    ink = with_blanks(ink, random, 0.3)
    return _judged(~ink, mask | hidden_letters(ink, random), "large", readings)
