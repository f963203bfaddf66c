"""However a page is put together, what was not repaired stays, and what was removed goes."""

import numpy as np
import pikepdf
import pytest
from pikepdf import Array, Dictionary, Name

from inpaintvem.files.masks import mask_of_page
from inpaintvem.files.pdf.check import STALE_TEXT
from inpaintvem.files.pdf.replace import STILL_STORED
from inpaintvem.files.read import ImageFile, read_page

from .builders import (
    DRAW,
    GREY,
    HIDDEN,
    LAYERED,
    PROFILE,
    RGB,
    SPOT,
    WHITE,
    add_page,
    coded,
    drawn,
    form,
    image,
    layers,
    pen_stroke,
    switched_off,
    tiles,
)
from .readers import assert_repaired, needs_poppler, pixels_seen, repair, run

REPAIRED = WHITE.copy()
REPAIRED[SPOT] ^= True
HEADING = b"BT /F 12 Tf 36 4 Td (Head) Tj ET "


def streams(path):
    with pikepdf.open(path) as pdf:
        return [thing.read_raw_bytes() for thing in pdf.objects if isinstance(thing, pikepdf.Stream)]


def tiled(pdf, *kinds, **options):
    objects, content = tiles(pdf, kinds, **options)
    add_page(pdf, content + HIDDEN, **objects)


@pytest.mark.parametrize("kind", ["bits", "stencil", "grey", "jpeg"])
def test_only_the_tile_that_is_repaired_changes(compose, kind):
    path = compose(lambda pdf: tiled(pdf, kind))
    before = read_page(path)
    assert np.array_equal(before.grey > 127, WHITE) and not before.notes
    out, notes = repair(path)
    after, is_kept = read_page(out), REPAIRED == WHITE
    assert np.array_equal(after.pixels[is_kept], before.pixels[is_kept])
    assert np.array_equal(after.grey > 127, REPAIRED)
    assert STILL_STORED not in notes
    with pikepdf.open(path) as pdf:
        stored = streams(out)
        gone = [
            name for name, one in pdf.pages[0].Resources.XObject.items() if one.read_raw_bytes() not in stored
        ]
    assert gone == ["/T2"]


def test_tiles_of_several_kinds_are_not_resampled(compose):
    path = compose(lambda pdf: tiled(pdf, "bits", "stencil", "bits"))
    assert np.array_equal(read_page(path).pixels, 255 * WHITE)
    assert np.array_equal(read_page(repair(path, tones=False)[0]).pixels, 255 * REPAIRED)


def test_many_strips_that_overlap_a_little_keep_their_rows(compose):
    path = compose(lambda pdf: tiled(pdf, "grey", rows=2, columns=72, more=0.06))
    assert np.array_equal(read_page(path).pixels, GREY)


@needs_poppler
@pytest.mark.parametrize("way", ["image", "form", "section"])
@pytest.mark.parametrize("tones", [False, True])
def test_a_layer_that_is_switched_off_stays_so(compose, way, tones):
    secret = np.random.default_rng(1).integers(0, 256, WHITE.shape, np.uint8)

    def build(pdf):
        group, notes, content = switched_off(pdf), image(pdf, secret), drawn("N")
        if way == "image":
            notes.OC = Dictionary(Type=Name.OCMD, OCGs=[group], P=Name.AllOn)
        elif way == "form":
            notes, content = form(pdf, content, OC=group, Resources={"/XObject": {"/N": notes}}), b"/N Do "
        else:
            content = b"/OC /Off BDC " + content + b"EMC "
        add_page(pdf, DRAW + content + drawn("B"), N=notes, **layers(pdf))
        pdf.pages[0].Resources.Properties = Dictionary(Off=group)

    path = compose(build)
    out, _ = repair(path, tones=tones)
    assert np.array_equal(pixels_seen(out)[..., 0] > 127, REPAIRED)
    assert max(streams(path), key=len) in streams(out)


@needs_poppler
@pytest.mark.parametrize("layered", [False, True])
def test_text_under_clear_paper_still_shows(compose, layered):
    def build(pdf):
        alpha = image(pdf, ~WHITE, 1) if layered else image(pdf, ~WHITE * np.uint8(255))
        add_page(pdf, HEADING + DRAW, A=image(pdf, GREY, SMask=alpha))

    path = compose(build)
    before, after = (pixels_seen(one)[..., 0] > 127 for one in (path, repair(path, tones=False)[0]))
    assert (before != WHITE).sum() > 20
    before[SPOT] ^= True
    assert np.array_equal(after, before)


@pytest.mark.parametrize("size", [0.002, 0.5, 3])
def test_a_tiny_stencil_does_not_set_the_resolution(compose, size):
    def build(pdf):
        fleck = image(pdf, np.zeros((64, 64), bool), 1, None, (64, 64), ImageMask=True)
        add_page(pdf, DRAW + b"%g 0 0 %g 5 5 cm /S Do" % (size, size), A=coded(pdf, "bits"), S=fleck)

    assert np.array_equal(read_page(repair(compose(build), tones=False)[0]).grey > 127, REPAIRED)


@needs_poppler
@pytest.mark.parametrize("layered", [False, True])
def test_forms_keep_the_resources_that_they_inherit(compose, layered):
    def build(pdf):
        objects = layers(pdf) if layered else {"A": coded(pdf, "grey")}
        objects |= {"Inner": form(pdf, HEADING), "Outer": form(pdf, b"/Inner Do")}
        for _ in range(2):
            add_page(pdf, (LAYERED if layered else DRAW) + b"/Outer Do", **objects)

    path = compose(build)
    out, _ = repair(path)
    assert_repaired(path, out, margin=4)
    assert run("pdftotext", out, "-").count(b"Head") == 2


@pytest.mark.parametrize("tones", [False, True])
def test_tagged_content_keeps_each_id_once(make, tones):
    content = b"/Figure <</MCID 0>> BDC " + LAYERED + b"EMC /P <</MCID 1>> BDC " + HIDDEN + b"EMC"
    with pikepdf.open(repair(make(layers, content), tones=tones)[0]) as pdf:
        sections = pikepdf.parse_content_stream(pdf.pages[0], "BDC EMC")
        assert [part.operands[1].MCID if part.operands else None for part in sections] == [0, None, 1, None]


@pytest.mark.parametrize("tones", [False, True])
@pytest.mark.parametrize("layered", [False, True])
def test_a_calibrated_page_gets_no_device_colours(make, tones, layered):
    """PDF/A forbids them in a file that names no output device."""

    def build(pdf):
        space = Array([Name.ICCBased, pdf.make_stream(PROFILE, N=3)])
        return {"A": image(pdf, RGB, 8, space), "B": coded(pdf, "stencil")}

    out, _ = repair(make(build, LAYERED if layered else DRAW), tones=tones)
    assert np.array_equal(read_page(out).grey > 127, REPAIRED)
    assert b"/Device" not in out.read_bytes() and b"/ICCBased" in out.read_bytes()


@needs_poppler
def test_a_repair_on_layers_escapes_the_clip_of_the_last_and_restores_it(make):
    path = make(layers, LAYERED + b"q 0 0 12 48 re W n 1 0 0 rg " + drawn("B") + b"0 0 72 6 re f Q")
    out, notes = repair(path)
    assert_repaired(path, out, margin=4)
    assert STILL_STORED in notes


def test_an_image_that_no_page_shows_any_more_is_not_stored(compose):
    def build(pdf):
        add_page(pdf, LAYERED, **layers(pdf))
        pdf.pages[0].Thumb = coded(pdf, "grey")
        pdf.Root.Pages.Resources = pdf.pages[0].Resources

    path = compose(build)
    assert not set(streams(path)) & set(streams(repair(path, tones=False)[0]))


@pytest.mark.parametrize("tones", [False, True])
@pytest.mark.parametrize(("place", "is_over"), [(b"5 25", True), (b"5 2", False)])
def test_hidden_text_over_a_repair_gets_a_note(make, place, is_over, tones):
    path = make(lambda pdf: coded(pdf, "grey"), DRAW + HIDDEN.replace(b"5 20", place))
    assert (STALE_TEXT in repair(path, tones=tones)[1]) == is_over


@pytest.mark.parametrize("rotation", [0, 90])
@pytest.mark.parametrize("way", ["annotation", "content", "nothing"])
def test_a_copy_drawn_on_in_a_viewer_is_a_mask(compose, way, rotation):
    def build(pdf, way=None):
        stroke = b"4 w 0 28 m 72 28 l S" * (way == "content")
        notes = [pen_stroke(pdf, 8)] + [pen_stroke(pdf, 28, b"0 0 0")] * (way == "annotation")
        add_page(
            pdf, DRAW + b"0 0 9 3 re f " + stroke, {"Annots": notes, "Rotate": rotation}, A=coded(pdf, "grey")
        )

    page, expected = read_page(compose(build)), np.zeros(WHITE.shape, bool)
    expected[18:22] = way != "nothing"
    with ImageFile(compose(lambda pdf: build(pdf, way), "mask.pdf")) as masks:
        assert np.array_equal(
            mask_of_page(masks, page.shape, 0, page=page), np.rot90(expected, -rotation // 90)
        )
