"""A PDF comes out faithful, or not at all."""

import os
import re
import zlib
from functools import partial

import numpy as np
import pikepdf
import pytest
from pikepdf import Dictionary, Name

from inpaintvem import InpaintError
from inpaintvem.files.pdf import objects
from inpaintvem.files.read import ImageFile, read_page
from inpaintvem.files.write import BookWriter, write_image

from .builders import (
    DRAW,
    GREY,
    HIDDEN,
    KINDS,
    LAYERED,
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

MIXES = int(os.environ.get("INPAINTVEM_MIXES", 30))


def spoil_writing(monkeypatch, old, new):
    """A fault of ours that nobody has met yet."""
    write = objects.ObjectFile.write

    def spoilt(self, number, text, data=None):
        is_result = not hasattr(self.file, "getvalue")  # and not a page that is being read
        write(self, number, re.sub(old, new, text) if is_result else text, data)

    monkeypatch.setattr(objects.ObjectFile, "write", spoilt)


@pytest.mark.parametrize(
    ("old", "new", "finding"),
    [
        (rb"/Count 2 /Kids \[ \d+ 0 R", b"/Count 1 /Kids [", "there are 1 pages"),
        (b"/Contents", b"/Lost", "page 1 would change"),
        (b"/DCTDecode", b"/FlateDecode", "page 1 would change"),
        (b"/CCITTFaxDecode", b"/CCITTFaxDecode /Decode [1 0]", "page 2 would change"),
        (b"/Helvetica", b"/Helvetica /Encoding << /Differences [70 /G] >>", "keep its text"),
        (b"/MediaBox", b"/Rotate 90 /MediaBox", "keep its size"),
        (b"/Annots", b"/Lost", "keep its annotations"),
    ],
)
@pytest.mark.parametrize("tones", [False, True])
def test_a_fault_in_writing_is_caught(compose, monkeypatch, old, new, finding, tones):
    def build(pdf):
        add_page(pdf, DRAW + HIDDEN, {"Annots": [pen_stroke(pdf)]}, A=coded(pdf, "jpeg"))
        add_page(pdf, DRAW + HIDDEN, A=coded(pdf, "bits" if tones else "grey"))

    path = compose(build)
    spoil_writing(monkeypatch, old, new)
    with pytest.raises(InpaintError, match=rf"out\.pdf: .*{finding}.*Nothing was written"):
        repair(path, 1, tones)
    assert list(path.parent.iterdir()) == [path]


def test_new_and_joined_files_are_checked_too(make, monkeypatch, tmp_path):
    path = make()
    spoil_writing(monkeypatch, b"/XObject <<", b"/Lost <<")
    with pytest.raises(InpaintError, match="does not show its picture"):
        write_image(tmp_path / "new.pdf", read_page(path))
    with (
        pytest.raises(InpaintError, match="joined"),
        ImageFile(path) as source,
        BookWriter(tmp_path / "b.pdf") as book,
    ):
        book.add(source)
    assert list(tmp_path.iterdir()) == [path]


@needs_poppler
@pytest.mark.parametrize("thing", ["page", "content", "image", "mask"])
def test_a_wrong_generation_in_the_table_loses_nothing(make, thing):
    path = make(layers, LAYERED, pages=2)
    with pikepdf.open(path) as pdf:
        page, ink = pdf.pages[1], pdf.pages[1].Resources.XObject.B
        number = {"page": page, "content": page.Contents, "image": ink, "mask": ink.SMask}[thing].objgen[0]
    data, before = path.read_bytes(), pixels_seen(path, 2)
    entry = b"%010d 0000" % (data.index(b"\n%d 0 obj" % number) + 1)
    path.write_bytes(data.replace(entry + b"0 n", entry + b"9 n"))
    assert np.array_equal(pixels_seen(repair(path)[0], 2), before)


@needs_poppler
def test_a_small_file_may_have_large_object_numbers(tmp_path):
    rows = np.packbits(WHITE, axis=1).tobytes()
    image = b"/Subtype/Image/Width 72/Height 48/BitsPerComponent 1/ColorSpace/DeviceGray"
    bodies = {
        1: b"<</Type/Catalog/Pages 2 0 R>>",
        2: b"<</Type/Pages/Count 1/Kids[70001 0 R]>>",
        70001: b"<</Type/Page/Parent 2 0 R/MediaBox[0 0 72 48]/Contents 70002 0 R"
        b"/Resources<</XObject<</A 70003 0 R>>>>>>",
        70002: b"<</Length %d>>stream\n%s\nendstream" % (len(DRAW), DRAW),
        70003: b"<<%s/Length %d>>stream\n%s\nendstream" % (image, len(rows), rows),
    }
    data, table = b"%PDF-1.4\n", b"xref\n0 1\n0000000000 65535 f \n"
    for number, body in bodies.items():
        table += b"%d 1\n%010d 00000 n \n" % (number, len(data))
        data += b"%d 0 obj\n%s\nendobj\n" % (number, body)
    path = tmp_path / "in.pdf"
    path.write_bytes(
        data + table + b"trailer<</Root 1 0 R/Size 70004>>\nstartxref\n%d\n%%%%EOF\n" % len(data)
    )
    with ImageFile(path) as file:
        assert not file.warnings
    assert_repaired(path, repair(path)[0])


def test_a_wrong_checksum_gets_a_warning(make):
    data = bytearray(zlib.compress(GREY.tobytes(), 0))
    data[500] ^= 255
    path = make(lambda pdf: image(pdf, bytes(data), Filter=Name.FlateDecode))
    assert "corrupt" in read_page(path).warnings[0]


def add_mixed_pages(pdf, rng):
    earlier = []
    for _ in range(2):
        add_mixed_page(pdf, rng, earlier)


def add_mixed_page(pdf, rng, earlier):
    """A scan of some make, amid a random choice of what else a page can hold."""
    entries, properties = {}, Dictionary()
    match rng.integers(4 if earlier else 3):
        case 0:
            drawings, content = {"A": KINDS[rng.choice(list(KINDS))](pdf)}, DRAW
        case 1:
            kinds = rng.choice(["bits", "stencil", "grey", "jpeg"], rng.integers(1, 3))
            drawings, content = tiles(pdf, kinds, rng.choice([12, 20]), rng.choice([28, 72]), more=0)
        case 2:
            drawings, content = layers(pdf), LAYERED
        case 3:
            drawings, content = earlier[-1]
    earlier.append((dict(drawings), content))
    for depth, part in enumerate(rng.permutation(10)[: rng.integers(6)]):
        match part:
            case 0:
                content += HIDDEN
            case 1:
                content = b"BT /F 9 Tf 40 36 Td (Under) Tj ET " + content
            case 2:
                content += b"q 0 0 1 rg BT /F 9 Tf 40 4 Td (Over) Tj ET 0 40 9 3 re f Q "
            case 3 | 4:
                font = Dictionary(F=Dictionary(Type=Name.Font, Subtype=Name.Type1, BaseFont=Name.Helvetica))
                own = Dictionary(XObject=Dictionary(**drawings), Font=font, Properties=properties)
                wrapper = form(pdf, content, **({"Resources": own} if part == 3 else {}))
                drawings, content = drawings | {f"Form{depth}": wrapper}, b"/Form%d Do " % depth
            case 5:
                properties.Off = switched_off(pdf)
                drawings = drawings | {"N": image(pdf, ~GREY)}
                content += b"/OC /Off BDC " + drawn("N") + b"EMC "
            case 6:
                content = b"/Figure <</MCID 0>> BDC q 0 0 72 48 re W n " + content + b"Q EMC "
            case 7:
                drawings = drawings | {"S": image(pdf, bytes(8), 1, None, (8, 8), ImageMask=True)}
                content += b"q 0.002 0 0 0.002 5 5 cm /S Do Q "
            case 8:
                entries["Annots"] = [pen_stroke(pdf, 8)]
            case 9:
                content = b"q 1 1 0.8 rg 0 0 72 48 re f Q " + content
    add_page(pdf, content, entries, **drawings)
    pdf.pages[-1].Resources.Properties = properties


@needs_poppler
def test_a_random_mix_comes_out_faithful_or_is_refused(compose):
    refused = []
    for seed in range(MIXES):
        rng = np.random.default_rng(seed)
        packing = pikepdf.ObjectStreamMode.generate if seed % 3 else pikepdf.ObjectStreamMode.disable
        path = compose(partial(add_mixed_pages, rng=rng), object_stream_mode=packing)
        index, tones = rng.integers(2), bool(seed % 2)
        try:
            out, _ = repair(path, index, tones)
        except InpaintError:
            refused.append(seed)
            continue
        assert run("pdftotext", out, "-") == run("pdftotext", path, "-"), seed
        assert np.array_equal(pixels_seen(out, 2 - index), pixels_seen(path, 2 - index)), seed
        before, after = (pixels_seen(one, index + 1) for one in (path, out))
        assert (abs(before - after)[SPOT].max(axis=2)[1:-1, 1:-1] > 100).all(), seed
        after[12:28, 20:36] = before[12:28, 20:36]
        # In two colours, the paper becomes white and the ink black.
        assert abs(before - after).max() <= (0 if tones else 80), seed
    assert len(refused) <= MIXES // 10
