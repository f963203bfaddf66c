"""A sound PDF is read as it is seen, and only its repairs change."""

import numpy as np
import pikepdf
import pytest
from pikepdf import Dictionary, Name
from PIL import Image

from inpaintvem.files.masks import mask_of_page
from inpaintvem.files.page import Bilevel, Metadata
from inpaintvem.files.pdf.replace import GROWN
from inpaintvem.files.pixels import page_from_array
from inpaintvem.files.read import ImageFile, read_page
from inpaintvem.files.write import PageWriter, write_image, write_mask

from .builders import BILEVEL, DRAW, GREY, HIDDEN, KINDS, LAYERED, SPOT, WHITE, add_page, image, layers
from .readers import assert_repaired, assert_sound, needs_poppler, pixels_seen, repair, run, seen


@pytest.mark.parametrize("kind", KINDS)
def test_every_kind_of_image_gives_the_same_page(make, kind):
    page = read_page(make(KINDS[kind]))
    assert np.array_equal(page.grey > 127, WHITE)
    assert page.metadata.dpi == (72, 72)
    assert not page.warnings


@needs_poppler
@pytest.mark.parametrize("kind", KINDS)
def test_in_tones_only_the_repair_changes(make, kind):
    path = make(KINDS[kind])
    out, notes = repair(path)
    assert_repaired(path, out)
    assert (GROWN in notes) == (kind in ("cmyk jpeg", "jpeg 2000"))


@needs_poppler
@pytest.mark.parametrize("kind", BILEVEL)
def test_a_bilevel_page_keeps_its_colours_and_becomes_group_4(make, kind):
    path = make(BILEVEL[kind], b"0.1 0.1 0.4 rg " + DRAW + HIDDEN)
    out, _ = repair(path, tones=False)
    assert_repaired(path, out)
    with pikepdf.open(out) as pdf:
        assert pdf.pages[0].Resources.XObject.A.DecodeParms.K == -1


@needs_poppler
@pytest.mark.parametrize("rotation", [0, 90, 180, -90])
@pytest.mark.parametrize("matrix", ["72 0 0 48 0 0", "-72 0 0 48 72 0", "0 72 -48 0 48 0", "0 72 48 0 0 0"])
def test_a_page_is_read_and_repaired_as_it_is_seen(make, matrix, rotation):
    box = [0, 0, 48, 72] if matrix.startswith("0") else [0, 0, 72, 48]
    path = make(content=f"{matrix} cm /A Do".encode(), MediaBox=box, Rotate=rotation)
    with ImageFile(path) as file:
        page, white = file.page(), pixels_seen(path)[..., 0] > 127
        assert file.shape() == white.shape
        assert np.array_equal(page.grey > 127, white)
        assert np.array_equal(file.thumbnail(0, 72) > 127, white)
        assert np.allclose(page.placement.to_points, np.eye(2, 3))
    white[SPOT] ^= True
    assert np.array_equal(pixels_seen(repair(path)[0])[..., 0] > 127, white)


def test_all_but_the_image_stays(make):
    path = make(KINDS["jpeg"], pages=3, Rotate=180, CropBox=[1, 1, 70, 47])
    with pikepdf.open(path, allow_overwriting_input=True) as pdf:
        pdf.docinfo.Title = "Żółć"
        pdf.Root.Metadata = pdf.make_stream(b"<x>1 0 R</x>", Type=Name.Metadata, Subtype=Name.XML)
        pdf.Root.Extra = pdf.make_indirect(pikepdf.Object.parse(b"[1.25 null /A#20b]"))
        with pdf.open_outline() as outline:
            outline.root.append(pikepdf.OutlineItem("Second", 1))
        pdf.save(fix_metadata_version=False)
    with pikepdf.open(path) as old, pikepdf.open(repair(path, 1)[0]) as new:
        assert (new.docinfo.Title, new.Root.Extra, new.pdf_version) == (
            "Żółć",
            old.Root.Extra,
            old.pdf_version,
        )
        assert new.Root.Metadata.read_bytes() == b"<x>1 0 R</x>"
        assert new.open_outline().root[0].destination[0].objgen == new.pages[1].objgen
        assert new.trailer.ID[0] == old.trailer.ID[0]
        for index, (before, after) in enumerate(zip(old.pages, new.pages, strict=True)):
            assert (after.Rotate, after.CropBox) == (before.Rotate, before.CropBox)
            assert after.Contents.read_bytes() == before.Contents.read_bytes()
            data = [page.Resources.XObject.A.read_raw_bytes() for page in (before, after)]
            assert (data[0] == data[1]) == (index != 1)


def test_with_no_page_replaced_the_file_is_copied(make, tmp_path):
    with ImageFile(make()) as source, PageWriter(tmp_path / "out.pdf", source):
        pass
    assert (tmp_path / "out.pdf").read_bytes() == (tmp_path / "in.pdf").read_bytes()


@needs_poppler
@pytest.mark.parametrize("in_form", [False, True])
def test_an_image_that_two_pages_share_changes_on_one(tmp_path, in_form):
    pdf, path = pikepdf.new(), tmp_path / "in.pdf"
    drawn = KINDS["grey"](pdf)
    if in_form:
        inner = Dictionary(XObject=Dictionary(B=drawn))
        drawn = pdf.make_stream(b"/B Do", Subtype=Name.Form, BBox=[0, 0, 1, 1], Resources=inner)
    for _ in range(2):
        add_page(pdf, DRAW + HIDDEN, A=drawn)
    pdf.save(path)
    out, _ = repair(path, 1)
    assert_repaired(path, out, number=2)
    assert np.array_equal(seen(out), seen(path))


VISIBLE = b"BT /F 9 Tf 40 4 Td (Seen) Tj ET 0 40 9 3 re f "


@needs_poppler
@pytest.mark.parametrize("content", [LAYERED + HIDDEN, VISIBLE + LAYERED, LAYERED + VISIBLE])
def test_layers_are_rendered_and_their_text_stays_as_visible_as_it_was(make, content):
    path = make(layers, content)
    page = read_page(path)
    assert np.array_equal(page.grey > 127, WHITE)
    assert "layers" in page.notes[0]
    assert_repaired(path, repair(path)[0], margin=4)
    out, _ = repair(path, tones=False)
    expected = pixels_seen(path)[..., 0]
    expected[SPOT] = 255 - expected[SPOT]
    assert abs(pixels_seen(out)[..., 0] - expected).max() < 60  # paper and ink were 230 and 20
    assert run("pdftotext", out, "-") == run("pdftotext", path, "-")
    assert run("pdfimages", "-list", out).count(b"\n") == 3  # two lines of heading


def test_strips_and_inline_images_make_one_page(make):
    top = (
        b"q 72 0 0 24 0 24 cm BI /W 72 /H 24 /BPC 8 /CS /G /F /AHx ID %s> EI Q "
        % GREY[:24].tobytes().hex().encode()
    )
    path = make(lambda pdf: image(pdf, GREY[24:], shape=(24, 72)), top + b"72 0 0 24 0 0 cm /A Do")
    assert np.array_equal(read_page(path).pixels, GREY)


def test_a_small_stamp_is_no_layer(make):
    path = make(
        lambda pdf: {"A": KINDS["grey"](pdf), "B": KINDS["jpeg"](pdf)}, DRAW + b"9 0 0 6 0 0 cm /B Do"
    )
    page = read_page(path)
    assert np.array_equal(page.pixels, GREY)
    assert not page.notes


@pytest.mark.parametrize("content", [b"", VISIBLE, VISIBLE + b"30 0 0 20 5 20 cm /A Do"])
def test_a_page_of_text_or_with_a_figure_is_no_scan(make, content):
    with ImageFile(make(content=content)) as file:
        page = file.page()
        assert not file.is_scan() and not page.is_scan
        assert "no scan" in page.notes[0]
        assert (page.grey.min() < 100) == bool(content)


@needs_poppler
@pytest.mark.parametrize("dpi", [72, 200])
@pytest.mark.parametrize(
    "matrix", ["71.64 7.19 -4.79 47.76 2.6 -3.5", "72 0 0 48 9 -6"], ids=["skewed", "shifted"]
)
def test_a_mask_is_taken_as_a_viewer_shows_the_page(make, tmp_path, matrix, dpi):
    spot = np.zeros(WHITE.shape, bool)
    spot[16:32, 8:32] = True
    path = make(lambda pdf: image(pdf, spot, 1), f"0 0 72 48 re f {matrix} cm /A Do".encode())
    Image.fromarray(seen(path, dpi=8 * dpi)[4::8, 4::8, 0] > 127).save(tmp_path / "drawn.png")
    write_mask(tmp_path / "ours.png", spot)
    page = read_page(path)
    for name, most in (("drawn.png", 20), ("ours.png", 0)):
        with ImageFile(tmp_path / name) as masks:
            assert np.count_nonzero(mask_of_page(masks, page.shape, 0, page=page) != spot) <= most


@needs_poppler
@pytest.mark.parametrize("tones", [False, True])
def test_a_fax_saved_as_pdf_has_its_true_size(tmp_path, tones):
    white = np.tile(WHITE, (5, 6))[:196, :408]
    metadata = Metadata((204, 98), {"Title": "Fax"})
    page = page_from_array(white * np.uint8(200), metadata) if tones else Bilevel(white, metadata=metadata)
    write_image(tmp_path / "a.pdf", page)
    assert b"144 x 144 pts" in run("pdfinfo", tmp_path / "a.pdf")
    assert_sound(tmp_path / "a.pdf")
    back = read_page(tmp_path / "a.pdf")
    assert np.array_equal(back.grey > 127, white)
    assert back.metadata == metadata


def test_a_sheet_too_large_for_viewers_gets_a_larger_unit(tmp_path):
    write_image(tmp_path / "a.pdf", Bilevel(WHITE, metadata=Metadata((0.25, 0.25))))
    with pikepdf.open(tmp_path / "a.pdf") as pdf:
        assert (pdf.pages[0].MediaBox[2], pdf.pages[0].UserUnit) == (10368, 2)
    assert read_page(tmp_path / "a.pdf").metadata.dpi == (0.25, 0.25)
