"""Joining files into one PDF, and turning its pages."""

import re

import numpy as np
import pikepdf
import pytest
from pikepdf import Array, Dictionary, Name
from PIL import Image

from inpaintvem import InpaintError
from inpaintvem.files.page import Bilevel, Metadata
from inpaintvem.files.read import ImageFile, read_page
from inpaintvem.files.write import BookWriter, PageWriter

from .builders import DRAW, GREY, HIDDEN, RGB, WHITE, add_page, coded, drawn, pen_stroke, switched_off
from .readers import assert_sound, needs_poppler, pixels_seen, run, seen


def join(*paths):
    out = paths[0].with_name("book.pdf")
    with BookWriter(out) as book:
        for path in paths:
            with ImageFile(path) as source:
                book.add(source)
    return out


def turned(path, degrees, name="out.pdf"):
    with ImageFile(path) as source, PageWriter(path.with_name(name), source) as writer:
        writer.turn(0, degrees)
    return path.with_name(name)


@needs_poppler
def test_images_and_pdfs_are_joined_at_their_sizes_with_their_text(make, tmp_path):
    Image.fromarray(WHITE).save(
        tmp_path / "fax.tif", dpi=(144, 72), save_all=True, append_images=[Image.new("1", (72, 48))]
    )
    Image.fromarray(RGB).save(tmp_path / "photo.jpg", dpi=(36, 36))
    path = make(pages=2, Rotate=90)
    out = join(tmp_path / "fax.tif", path, tmp_path / "photo.jpg")
    sizes = re.findall(rb"size: +(\d+) x (\d+) pts", run("pdfinfo", "-l", "9", out))
    assert np.array(sizes, int).tolist() == [[36, 48]] * 2 + [[72, 48]] * 2 + [[144, 96]]
    assert np.array_equal(seen(out, 4), seen(path, 2))
    assert run("pdftotext", "-f", "3", "-l", "4", out, "-") == run("pdftotext", path, "-")
    assert_sound(out)


@needs_poppler
@pytest.mark.parametrize(("mode", "orientation"), [("CMYK", 1), ("L", 1), *(("RGB", n) for n in range(1, 9))])
def test_a_jpeg_is_joined_byte_for_byte_and_upright(tmp_path, mode, orientation):
    path, exif = tmp_path / "a.jpg", Image.Exif()
    exif[274] = orientation
    Image.fromarray(RGB).convert(mode).save(path, dpi=(72, 72), exif=exif)
    out = join(path)
    assert path.read_bytes() in out.read_bytes()
    assert np.array_equal(pixels_seen(out)[..., 1] > 127, read_page(path).grey > 127)


def test_bookmarks_links_layers_and_attachments_stay_with_their_part(compose):
    def build(pdf):
        for _ in range(2):
            add_page(pdf, DRAW + drawn("N"), A=coded(pdf, "bits"), N=coded(pdf, "grey"))
            pdf.pages[-1].Resources.XObject.N.OC = switched_off(pdf)
        pdf.Root.Names = Dictionary(Dests=Dictionary(Names=["end", Array([pdf.pages[1].obj, Name.Fit])]))
        pdf.pages[0].Annots = [
            Dictionary(Subtype=Name.Link, Rect=[0, 0, 9, 9], Dest="end", Contents="(7 0 R")
        ]
        pdf.attachments["notes.txt"] = b"seen"
        with pdf.open_outline() as outline:
            outline.root.extend([pikepdf.OutlineItem("Start", 0), pikepdf.OutlineItem("End", "end")])

    out = join(compose(build, "one.pdf"), compose(build, "two.pdf"))
    assert np.array_equal(read_page(out, 3).pixels, 255 * WHITE)
    with pikepdf.open(out) as pdf:
        numbers = {page.objgen: number for number, page in enumerate(pdf.pages)}
        marks = [
            (part.title, item.title, numbers[item.destination[0].objgen])
            for part in pdf.open_outline(strict=True).root
            for item in part.children
        ]
        assert marks == [("one", "Start", 0), ("one", "End", 1), ("two", "Start", 2), ("two", "End", 3)]
        link = pdf.pages[2].Annots[0]
        assert (numbers[link.Dest[0].objgen], link.Contents) == (3, "(7 0 R")
        assert [one.get_file().read_bytes() for one in pdf.attachments.values()] == [b"seen"] * 2


def test_a_part_that_fails_is_left_out_whole_and_an_empty_book_is_refused(tmp_path):
    page = Bilevel(WHITE, metadata=Metadata((72, 72)))
    with BookWriter(tmp_path / "book.pdf") as book:
        with pytest.raises(KeyError), book.part() as writer:
            writer.replace(0, Bilevel(~WHITE))
            raise KeyError
        with book.part() as writer:
            writer.replace(0, page)
    with ImageFile(tmp_path / "book.pdf") as file:
        assert file.page_count == 1 and np.array_equal(file.page().grey > 127, WHITE)
    with pytest.raises(InpaintError, match="no page"), BookWriter(tmp_path / "none.pdf"):
        pass
    assert not (tmp_path / "none.pdf").exists()


@needs_poppler
@pytest.mark.parametrize(("degrees", "rotation"), [(7, 0), (-10, 90)])
def test_all_that_a_page_shows_turns_together(compose, degrees, rotation):
    def build(pdf):
        entries = {"Annots": [pen_stroke(pdf)], "Rotate": rotation, "CropBox": [0, 2, 72, 44]}
        content = DRAW + b"/Pattern cs /P scn 40 4 24 16 re f " + HIDDEN
        add_page(pdf, content, entries, A=coded(pdf, "grey"))
        stripes = {
            "PatternType": 1,
            "PaintType": 1,
            "TilingType": 1,
            "XStep": 72,
            "YStep": 16,
            "Resources": {},
        }
        pattern = pdf.make_stream(b"0 0 1 rg 0 0 72 8 re f", BBox=[0, 0, 72, 16], **stripes)
        pdf.pages[0].Resources.Pattern = Dictionary(P=pattern)

    path = compose(build)
    out = turned(path, degrees)
    shown = Image.fromarray(seen(out).astype(np.uint8))
    expected = Image.fromarray(seen(path).astype(np.uint8)).rotate(degrees, expand=True, fillcolor="white")
    assert abs(np.subtract(shown.size, expected.size)).max() <= 2
    assert abs(np.asarray(shown.resize((18, 18)), int) - np.asarray(expected.resize((18, 18)))).max() < 40
    assert np.array_equal(read_page(out).pixels, read_page(path).pixels)
    assert sorted(b"".join(run("pdftotext", out, "-").split())) == sorted(b"Foliothree")


def test_a_page_that_was_turned_is_not_turned_again(tmp_path):
    Image.fromarray(GREY).save(tmp_path / "a.png", dpi=(100, 100))
    once = turned(tmp_path / "a.png", 4)
    along = read_page(once).placement.to_points[:, 0]
    assert np.degrees(np.arctan2(-along[1], along[0])) == pytest.approx(4)
    assert turned(once, 4, "twice.pdf").read_bytes() == once.read_bytes()
