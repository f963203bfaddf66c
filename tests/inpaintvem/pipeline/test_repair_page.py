import numpy as np
import pytest
from scipy import ndimage

from inpaintvem.files.page import Page
from inpaintvem.files.pixels import page_from_array
from inpaintvem.pipeline import Marks, RepairOptions, repair_page, run_to_end

Y, X = np.indices((90, 220))
TRUTH = ~((X % 40 >= 20) & (X % 40 < 24) & (abs(Y - 45) < 25))
LINE = abs(Y - 45) < 2
SCRATCH = (abs(Y - 45) < 3) & (X > 10) & (X < 120)


def scan(white):
    soft = ndimage.gaussian_filter(white.astype(float), 0.9)[..., None]
    grain = np.random.default_rng(0).normal(0, 1.5, (*white.shape, 1))
    return np.uint8(np.rint(soft * (238, 230, 210) + (1 - soft) * (40, 35, 45) + grain))


def repair(pixels, marks=None, bilevel=None, **options):
    run = repair_page(
        page_from_array(pixels), marks or Marks(), RepairOptions(**options), bilevel=bilevel, workers=1
    )
    return run_to_end(run)


@pytest.fixture
def finds_the_scratch(monkeypatch):
    """In the network's place, so that these tests do not depend on its weights. Keeps what it was shown."""
    shown = []

    def propose(sheet, painted, _):
        shown.append(~sheet.ink)
        return sheet.findings(painted & SCRATCH)

    monkeypatch.setattr("inpaintvem.detect.loose.propose_under_brush", propose)
    return shown


@pytest.mark.parametrize("as_stored", [np.asarray, scan])
def test_a_loose_mask_is_read_and_only_what_is_found_changes(finds_the_scratch, as_stored):
    before = TRUTH & ~SCRATCH
    repaired = repair(as_stored(before), Marks(abs(Y - 45) < 20), loose=True)
    assert (finds_the_scratch[0] != before).mean() < 0.02
    assert np.array_equal(repaired.damage, SCRATCH)
    assert np.array_equal(repaired.bilevel.white[~SCRATCH], finds_the_scratch[0][~SCRATCH])
    assert (repaired.bilevel.white != TRUTH)[SCRATCH].mean() < 0.05


def test_a_brush_over_sound_content_changes_nothing_and_says_so(finds_the_scratch):
    repaired = repair(scan(TRUTH), Marks(painted=X > 150), keep_tones=True)
    assert np.array_equal(repaired.toned.pixels, scan(TRUTH))
    assert not repaired.damage.any()
    assert repaired.notes == ("No damage was found under the mask, so the image was copied.",)


def test_all_the_ink_may_lie_under_the_brush(finds_the_scratch):
    pixels = np.where(TRUTH[..., None], (90, 90, 90), (20, 20, 60)).astype(np.uint8)
    repaired = repair(pixels, Marks(painted=ndimage.binary_dilation(~TRUTH, iterations=3)))
    assert np.array_equal(repaired.bilevel.white, TRUTH)


def test_a_mask_a_brush_and_hints_add_up(finds_the_scratch):
    hole, wiped = np.hypot(Y - 45, X - 141) < 5, X > 170
    marks = Marks(hole, abs(Y - 45) < 10, wiped.astype(np.int8))
    repaired = repair((TRUTH & ~SCRATCH) | hole, marks)
    assert np.array_equal(repaired.damage, hole | wiped | SCRATCH)
    assert np.array_equal(repaired.bilevel.white, TRUTH | wiped)


def test_a_found_line_leaves_no_ghost_on_a_scan():
    before = scan(TRUTH & ~LINE)
    repaired = repair(before, detect=("rules",), keep_tones=True)
    assert repaired.counts == {"rules": 1}
    assert np.array_equal(repaired.toned.pixels[~repaired.damage], before[~repaired.damage])
    between_strokes = (X % 40 < 14) & (abs(Y - 45) < 8)
    assert abs(repaired.toned.pixels - scan(TRUTH).astype(int))[between_strokes].max() < 12
    assert not repaired.notes and not repaired.warnings


def test_print_under_a_named_colour_is_the_scans_own():
    band = abs(Y - 45) < 14
    before = np.uint8(scan(TRUTH) * np.where(band[..., None], np.divide((245, 70, 160), 255), 1))
    repaired = repair(before, mask_colours=("pink",), keep_tones=True)
    assert repaired.counts == {"pink": 1} and repaired.damage[band].mean() > 0.85
    assert np.array_equal(repaired.toned.pixels[~repaired.damage], before[~repaired.damage])
    assert abs(repaired.toned.pixels - scan(TRUTH).astype(int))[band].mean() < 8


def test_a_binarisation_in_hand_is_used(monkeypatch):
    page = Page(scan(TRUTH))
    bilevel = repair(page.pixels).bilevel
    monkeypatch.delattr("inpaintvem.tones.binarise.binarise")
    repaired = repair(page.pixels, Marks(SCRATCH), bilevel)
    assert np.array_equal(repaired.bilevel.white[~SCRATCH], bilevel.white[~SCRATCH])


def test_lost_writing_gets_a_warning_that_names_the_way_out():
    pale = np.uint8(255 - (255 - scan(TRUTH)) * 0.4)
    (warning,) = repair(pale, binarise="fixed").warnings
    assert "100%" in warning and "--keep-tones" in warning and "--binarise auto" in warning
    assert not repair(pale).warnings and not repair(pale, binarise="fixed", keep_tones=True).warnings


def test_damage_in_a_photograph_gets_a_warning():
    photograph = 128 + 900 * ndimage.gaussian_filter(
        np.random.default_rng(0).normal(size=(90, 220, 3)), (6, 6, 0)
    )
    (warning,) = repair(np.uint8(photograph.clip(0, 255)), Marks(SCRATCH), keep_tones=True).warnings
    assert "photograph" in warning
