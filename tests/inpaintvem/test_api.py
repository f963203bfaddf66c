import doctest
import subprocess
import sys
from pathlib import Path

import numpy as np
import pytest
from PIL import Image

import inpaintvem
from inpaintvem import InpaintError, SettingsError

TRUTH = np.ones((40, 56), bool)
TRUTH[16:22] = False
DAMAGE = np.zeros(TRUTH.shape, bool)
DAMAGE[6:34, 26:31] = True


@pytest.mark.parametrize(
    ("dark", "light", "blot", "kind"),
    [
        (False, True, True, bool),
        (0, 255, 128, np.uint8),
        (0, 1, 1, np.uint8),
        (0, 1, 7, np.int64),
        (1000, 1001, 0, np.uint16),
        (0, 1, np.nan, np.float32),
        (0, 255, np.inf, float),
        (-0.95, 0.95, 0, float),
        ((0, 0, 90), (250, 240, 200), (255, 0, 0), np.uint8),
        ((0, 0, 0, 1), (0, 0, 0, 0), (1, 0, 0, 1), float),
        ((3,), (200,), (0,), np.int16),
    ],
)
def test_the_image_comes_back_in_its_type_and_colours(dark, light, blot, kind):
    truth = np.array([dark, light], kind)[TRUTH.astype(int)]
    image = truth.copy()
    image[DAMAGE] = blot
    before = image.tobytes()
    result = inpaintvem.inpaint(image, DAMAGE)
    assert result.image.dtype == kind
    assert np.array_equal(result.image, truth)
    assert np.array_equal(result.projection, np.where(TRUTH, 0.95, -0.95))
    assert (image.tobytes(), result.notes) == (before, ())


def test_field_confidence_figures_and_progress():
    fractions = []
    result = inpaintvem.inpaint(TRUTH | DAMAGE, DAMAGE * 255, mesh="quad", jobs=1, progress=fractions.append)
    assert np.array_equal(result.field > 0, TRUTH)
    assert (result.confidence[~DAMAGE] == 1).all() and result.confidence.min() >= 0
    assert result.figures.mesh == "quad" and result.figures.unknowns > 0
    assert fractions == sorted(fractions) and fractions[-1] == 1


@pytest.mark.parametrize("mode", ["1", "P"])
def test_pillow_images_are_taken(mode):
    image = Image.fromarray(TRUTH | DAMAGE).convert("RGB").convert(mode, palette=Image.Palette.ADAPTIVE)
    restored = inpaintvem.inpaint(image, Image.fromarray(DAMAGE)).image
    assert np.array_equal(np.atleast_3d(restored)[..., 0] > 0, TRUTH)


@pytest.mark.parametrize(("kind", "top"), [(np.uint8, 255), (np.uint16, 65535), (np.float32, 1)])
def test_a_scan_is_binarised_to_its_types_black_and_white(kind, top):
    scan = np.where(TRUTH | DAMAGE, 0.8, 0.2) + np.random.default_rng(0).normal(0, 0.02, TRUTH.shape)
    result = inpaintvem.inpaint((scan * top).astype(kind), DAMAGE)
    assert np.array_equal(result.image, TRUTH * top)
    assert "binarised" in result.notes[0]


def test_one_pixel():
    assert inpaintvem.inpaint([[0]], [[0]]).image.tolist() == [[0]]
    with pytest.raises(InpaintError, match="whole image"):
        inpaintvem.inpaint([[0]], [[1]])


@pytest.mark.parametrize("turn", [np.asarray, np.transpose])
def test_one_row_or_column(turn):
    truth, mask = np.ones((1, 500), bool), np.zeros((1, 500), bool)
    truth[0, 100:300] = False
    mask[0, 200:204] = mask[0, 400:404] = True
    assert np.array_equal(inpaintvem.inpaint(turn(truth ^ mask), turn(mask)).image, turn(truth))


@pytest.mark.parametrize("place", [np.s_[:, :3], np.s_[:4], np.s_[-6:, -6:]])
def test_damage_along_a_border_and_in_a_corner(place):
    mask = np.zeros(TRUTH.shape, bool)
    mask[place] = True
    assert (inpaintvem.inpaint(TRUTH ^ mask, mask).image != TRUTH).sum() <= 2


def test_a_white_page_stays_white():
    assert inpaintvem.inpaint(~DAMAGE, DAMAGE).image.all()


def test_a_mask_over_half_the_image_warns():
    with pytest.warns(UserWarning, match="true means damaged"):
        inpaintvem.inpaint(np.ones_like(TRUTH), ~DAMAGE)


@pytest.mark.parametrize(
    ("image", "mask", "settings", "error", "cause"),
    [
        (TRUTH, DAMAGE.T, {}, InpaintError, "40 × 56 pixels, but the image has 56 × 40"),
        (TRUTH[0], DAMAGE[0], {}, InpaintError, "shape"),
        (TRUTH[:0], DAMAGE[:0], {}, InpaintError, "shape"),
        ("page.png", DAMAGE, {}, InpaintError, "booleans, integers or floats"),
        (np.where(TRUTH, 1, np.nan), DAMAGE, {}, InpaintError, "NaN"),
        (TRUTH, DAMAGE, {"gamma": -1}, SettingsError, "gamma"),
        (TRUTH, DAMAGE, {"gama": 1}, SettingsError, "no setting 'gama'"),
        (TRUTH, DAMAGE, {"binarise": "best"}, SettingsError, "binarise"),
    ],
)
def test_bad_input_is_refused_with_its_cause(image, mask, settings, error, cause):
    with pytest.raises(error, match=cause):
        inpaintvem.inpaint(image, mask, **settings)


def test_the_import_is_light():
    program = "import sys; from inpaintvem import inpaint; print(*sys.modules)"
    loaded = subprocess.run([sys.executable, "-c", program], capture_output=True, text=True).stdout.split()
    assert "inpaintvem.api" in loaded
    assert not {"scipy", "numba", "PySide6"} & set(loaded)


def test_the_manuals_examples(tmp_path, monkeypatch):
    manual = Path(__file__).resolve().parents[2] / "docs" / "python.md"
    monkeypatch.chdir(tmp_path)
    examples = manual.read_text(encoding="utf-8").replace("```", "")
    failed, tried = doctest.DocTestRunner().run(
        doctest.DocTestParser().get_doctest(examples, {}, "", None, 0)
    )
    assert tried and not failed


@pytest.mark.parametrize(
    ("kind", "top"), [(np.uint8, 255), (np.uint16, 65535), (np.float32, 1), (float, 255)]
)
@pytest.mark.parametrize("channels", [0, 1, 3, 4])
def test_kept_tones_come_back_in_their_type(kind, top, channels):
    clean = np.where(TRUTH, 0.8, 0.2) + np.random.default_rng(0).normal(0, 0.01, TRUTH.shape)
    clean = np.dstack([clean, 0.9 * clean, 0.8 * clean, np.ones_like(clean)])[
        ..., slice(channels) if channels else 0
    ]
    image = (clean * top).astype(kind)
    image[DAMAGE] = np.nan if image.dtype.kind == "f" else 0
    result = inpaintvem.inpaint(image, DAMAGE, keep_tones=True)
    assert (result.image.dtype, result.image.shape, result.notes) == (kind, image.shape, ())
    assert np.array_equal(result.image[~DAMAGE], image[~DAMAGE])
    assert abs(result.image / top - clean)[DAMAGE].mean() < 0.03
    assert np.array_equal(result.damage, DAMAGE)


def test_a_white_logo_on_transparency_is_mended_in_its_alpha():
    logo = np.dstack([np.ones_like(TRUTH), ~TRUTH & ~DAMAGE]) * np.uint8(255)
    assert np.array_equal(inpaintvem.inpaint(logo, DAMAGE, keep_tones=True).image[..., 1] > 127, ~TRUTH)


def test_labels_are_not_all_black():
    labels = TRUTH * (1 + (np.arange(56) > 45))
    result = inpaintvem.inpaint(labels * ~DAMAGE, DAMAGE)
    assert np.array_equal(result.image, labels) and "labels" in result.notes[0]


def test_a_loose_mask_repairs_what_is_found_and_what_is_not_a_number(monkeypatch):
    monkeypatch.setattr(
        "inpaintvem.detect.loose.propose_under_brush", lambda sheet, *_: sheet.findings(DAMAGE)
    )
    image = (TRUTH | DAMAGE).astype(float)
    image[18, 5] = np.nan
    result = inpaintvem.inpaint(image, np.ones_like(DAMAGE), loose=True)
    assert np.array_equal(result.image, TRUTH)
    assert np.array_equal(result.damage, DAMAGE | np.isnan(image))


def test_a_wide_hole_among_strokes_is_doubtful():
    white = np.random.default_rng(0).random((16, 16)).repeat(6, 0).repeat(6, 1) > 0.5
    hole = np.pad(np.ones((40, 40), bool), 28)
    worst = inpaintvem.inpaint(white, hole, preset="fast").doubtful[0]
    assert hole[worst.top : worst.bottom, worst.left : worst.right].all()


@pytest.mark.parametrize("colour", ["#ff0000", (255, 0, 0), ["blue", (255, 0, 0)], np.array([255, 0, 0])])
def test_a_colour_stands_in_for_the_mask(colour):
    image = np.where(TRUTH[..., None], (250, 250, 250), (10, 10, 10)).astype(np.uint8)
    result = inpaintvem.inpaint(np.where(DAMAGE[..., None], np.uint8([255, 0, 0]), image), mask_color=colour)
    assert np.array_equal(result.image, image) and np.array_equal(result.damage, DAMAGE)


def test_an_ink_hint_is_drawn_as_thin_as_it_was_given():
    hole, hints = np.zeros((90, 160), bool), np.zeros((90, 160), int)
    hole[20:70, 50:130], hints[44:47, 60:110] = True, -1
    ink = ~inpaintvem.inpaint(np.ones_like(hole), hole, hints=hints).image
    assert ink[hints < 0].all() and ink.sum() <= 1.2 * (hints < 0).sum()


@pytest.mark.parametrize(
    ("asked", "cause"),
    [
        ({}, "Say where the damage is"),
        ({"loose": True, "clean": True}, "needs one"),
        ({"detect": "stains"}, "detect must be one of"),
        ({"detect": 3}, "detect must be one of"),
        ({"mask_color": (300, 0, 0)}, "three whole numbers"),
        ({"mask_color": 7}, "three whole numbers"),
        ({"detect": "rules", "dpi": 0}, "dpi must be"),
        ({"hints": DAMAGE}, "-1 for dark"),
        ({"hints": np.ones((3, 3))}, "56 × 40"),
    ],
)
def test_a_request_that_makes_no_sense_is_refused_with_its_cause(asked, cause):
    with pytest.raises(inpaintvem.InpaintError, match=cause):
        inpaintvem.inpaint(TRUTH, **asked)
