"""PDFs of our own making, with poppler and qpdf as the independent readers."""

import errno
import io
import os
import shutil
import subprocess
import zlib
from concurrent.futures import ThreadPoolExecutor

import numpy as np
import pikepdf
import pytest
from pikepdf import Array, Dictionary, Name
from PIL import Image, ImageCms

from inpaintvem import InpaintError, limits
from inpaintvem.files.binarise import binarise
from inpaintvem.files.masks import mask_of_page
from inpaintvem.files.page import Bilevel, Metadata
from inpaintvem.files.pixels import page_from_array, page_from_scan
from inpaintvem.files.read import ImageFile, read_page
from inpaintvem.files.write import PageWriter, write_image, write_mask

needs_poppler = pytest.mark.skipif(
    not all(map(shutil.which, ("pdftoppm", "pdftotext", "qpdf"))), reason="needs poppler-utils and qpdf"
)

RNG = np.random.default_rng(0)
WHITE = RNG.random((6, 9)).repeat(8, 0).repeat(8, 1) > 0.3  # on a page of 72 × 48 points
GREY = np.where(WHITE, 225, 30).astype(np.uint8) + RNG.integers(0, 9, WHITE.shape, np.uint8)
RGB = np.dstack([GREY, GREY - 10, GREY - 25])
PROFILE = ImageCms.ImageCmsProfile(ImageCms.createProfile("sRGB")).tobytes()
DRAW = b"q 72 0 0 48 0 0 cm /A Do Q "
HIDDEN = b"BT 3 Tr /F 9 Tf 5 20 Td (Folio three) Tj ET "
SPOT = np.s_[16:24, 24:32]


def saved(pixels, kind, mode=None, **options):
    file = io.BytesIO()
    Image.fromarray(pixels).convert(mode).save(file, kind, **options)
    return file.getvalue()


def fax(ink, compression="group4"):
    data = saved(ink, "TIFF", compression=compression)
    tags = Image.open(io.BytesIO(data)).tag_v2
    return data[tags[273][0] :][: tags[279][0]]


def jbig2(ink):
    """A page segment, and a generic region that is coded as a fax."""
    size = np.array([*ink.shape[::-1], 0, 0], ">u4").tobytes()
    segments = [(48, size + bytes(3)), (38, size + b"\0\1" + fax(ink))]
    return b"".join(
        number.to_bytes(4) + bytes([kind, 0, 1]) + len(body).to_bytes(4) + body
        for number, (kind, body) in enumerate(segments)
    )


def image(pdf, data, bits=8, space=Name.DeviceGray, shape=WHITE.shape, **entries):
    entries |= {"ColorSpace": space} if space is not None else {}
    if isinstance(data, np.ndarray):
        packed = np.packbits(data, axis=1) if data.dtype == bool else data
        data, entries["Filter"] = zlib.compress(packed.tobytes()), Name.FlateDecode
    size = {"Height": shape[0], "Width": shape[1], "BitsPerComponent": bits}
    return pdf.make_stream(data, Type=Name.XObject, Subtype=Name.Image, **size, **entries)


def fax_image(pdf, data, k=-1, black_is_1=False, **entries):
    options = Dictionary(K=k, Columns=72, BlackIs1=black_is_1)
    return image(pdf, data, 1, Filter=Name.CCITTFaxDecode, DecodeParms=options, **entries)


def indexed(*colours):
    return Array([Name.Indexed, Name.DeviceRGB, len(colours) // 3 - 1, bytes(colours)])


def spot_colour(_):
    tint = Dictionary(FunctionType=2, Domain=[0, 1], C0=[1], C1=[0], N=1)
    return Array([Name.Separation, Name.Sepia, Name.DeviceGray, tint])


NIBBLES = np.where(WHITE, 14, 2).astype(np.uint8)
BILEVEL = {
    "group 4": lambda p: fax_image(p, fax(~WHITE)),
    "group 4, black is 1": lambda p: fax_image(p, fax(~WHITE), black_is_1=True, Decode=[1, 0]),
    "group 3": lambda p: fax_image(p, fax(~WHITE, "group3"), k=0),
    "jbig2": lambda p: image(p, jbig2(~WHITE), 1, Filter=Name.JBIG2Decode),
    "stencil": lambda p: image(p, WHITE, 1, None, ImageMask=True),
    "inverted stencil": lambda p: image(p, ~WHITE, 1, None, ImageMask=True, Decode=[1, 0]),
    "two colours": lambda p: image(p, ~WHITE, 1, indexed(250, 240, 200, 10, 20, 90)),
}
KINDS = BILEVEL | {
    "grey": lambda p: image(p, GREY),
    "inverted grey": lambda p: image(p, ~GREY, Decode=[1, 0]),
    "4 bits": lambda p: image(p, NIBBLES[:, ::2] << 4 | NIBBLES[:, 1::2], 4),
    "16 bits": lambda p: image(p, (RGB * np.uint16(256) + 77).astype(">u2"), 16, Name.DeviceRGB),
    "palette": lambda p: image(p, WHITE * np.uint8(2), 8, indexed(9, 9, 60, 200, 0, 0, 250, 240, 230)),
    "profile": lambda p: image(p, RGB, 8, Array([Name.ICCBased, p.make_stream(PROFILE, N=3)])),
    "alpha": lambda p: image(p, RGB, 8, Name.DeviceRGB, SMask=image(p, 255 - GREY // 8)),
    "jpeg": lambda p: image(p, saved(RGB, "JPEG"), 8, Name.DeviceRGB, Filter=Name.DCTDecode),
    "deflated jpeg": lambda p: image(
        p, zlib.compress(saved(GREY, "JPEG")), Filter=[Name.FlateDecode, Name.DCTDecode]
    ),
    "cmyk jpeg": lambda p: image(
        p, saved(RGB, "JPEG", "CMYK"), 8, Name.DeviceCMYK, Filter=Name.DCTDecode, Decode=[1, 0] * 4
    ),
    "jpeg 2000": lambda p: image(p, saved(RGB, "JPEG2000"), 8, None, Filter=Name.JPXDecode),
    "spot colour": lambda p: image(p, ~GREY, 8, spot_colour(p)),
}


def add_page(pdf, content, entries=None, **objects):
    font = Dictionary(Type=Name.Font, Subtype=Name.Type1, BaseFont=Name.Helvetica)
    resources = Dictionary(XObject=Dictionary(**objects), Font=Dictionary(F=font))
    page = {"Type": Name.Page, "MediaBox": [0, 0, 72, 48], "Resources": resources} | (entries or {})
    pdf.pages.append(pikepdf.Page(Dictionary(Contents=pdf.make_stream(content), **page)))


def layers(pdf):
    """As a compressor for books splits a page: coarse paper, and ink through a fine mask."""
    paper = image(pdf, np.full((16, 24), 230, np.uint8), shape=(16, 24))
    ink = image(pdf, np.full((8, 12), 20, np.uint8), shape=(8, 12), SMask=image(pdf, ~WHITE, 1))
    return {"A": paper, "B": ink}


@pytest.fixture
def make(tmp_path):
    def make(build=KINDS["group 4"], content=DRAW + HIDDEN, pages=1, save=None, **entries):
        pdf = pikepdf.new()
        for _ in range(pages):
            objects = build(pdf)
            add_page(pdf, content, entries, **(objects if isinstance(objects, dict) else {"A": objects}))
        pdf.save(tmp_path / "in.pdf", deterministic_id=not save, **(save or {}))
        return tmp_path / "in.pdf"

    return make


def run(*command):
    return subprocess.run(command, capture_output=True, check=True).stdout


def seen(path, number=1, dpi=288):
    """By poppler, which at four times the size shows each pixel as it is."""
    pages = ("-f", str(number), "-l", str(number))
    return np.asarray(Image.open(io.BytesIO(run("pdftoppm", "-cropbox", "-r", str(dpi), *pages, path))), int)


def pixels_seen(path, number=1):
    return seen(path, number)[2::4, 2::4]


def repair(path, index=0, tones=True):
    """Swaps ink and paper in SPOT."""
    out = path.with_name("out.pdf")
    with ImageFile(path) as source, PageWriter(out, source) as writer:
        page = source.page(index)
        white = page.grey > 127
        if tones:
            ink, paper = (page.scan.tones(where)[0] for where in (~white, white))
            page = page_from_scan(page.scan.with_tones(SPOT, np.where(white[SPOT][..., None], ink, paper)))
        else:
            page = binarise(page, method="fixed")
            page.white[SPOT] ^= True
        writer.replace(index, page)
    return out, writer.notes


def assert_repaired(path, out, margin=1, number=1):
    before, after = pixels_seen(path, number), pixels_seen(out, number)
    outside = np.ones(before.shape[:2], bool)
    outside[16 - margin : 24 + margin, 24 - margin : 32 + margin] = False
    assert np.array_equal(before[outside], after[outside])
    assert abs(before - after)[17:23, 25:31].max(axis=2).min() > 100
    assert run("pdftotext", out, "-") == run("pdftotext", path, "-")
    run("qpdf", "--check", out)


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
    assert bool(notes) == ("jpeg" in kind)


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


LAYERED = DRAW + DRAW.replace(b"/A", b"/B")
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
    run("qpdf", "--check", tmp_path / "a.pdf")
    back = read_page(tmp_path / "a.pdf")
    assert np.array_equal(back.grey > 127, white)
    assert back.metadata == metadata


def test_a_sheet_too_large_for_viewers_gets_a_larger_unit(tmp_path):
    write_image(tmp_path / "a.pdf", Bilevel(WHITE, metadata=Metadata((0.25, 0.25))))
    with pikepdf.open(tmp_path / "a.pdf") as pdf:
        assert (pdf.pages[0].MediaBox[2], pdf.pages[0].UserUnit) == (10368, 2)
    assert read_page(tmp_path / "a.pdf").metadata.dpi == (0.25, 0.25)


@pytest.mark.parametrize("password", ["secret", ""])
def test_an_encrypted_file_gets_its_cause(make, password):
    with pytest.raises(InpaintError, match=r"in\.pdf: it is encrypted"):
        ImageFile(make(save={"encryption": pikepdf.Encryption(user=password, owner="owner")}))


def test_a_signed_file_gets_a_warning(make):
    path = make()
    with ImageFile(path) as file:
        assert not file.warnings
    with pikepdf.open(path, allow_overwriting_input=True) as pdf:
        field = Dictionary(FT=Name.Sig, V=Dictionary(ByteRange=[0, 1, 2, 3]))
        pdf.Root.AcroForm = Dictionary(Fields=[Dictionary(Kids=[field])])
        pdf.save()
    with ImageFile(path) as file:
        assert "signed" in file.warnings[0]


@needs_poppler
def test_a_file_with_wrong_offsets_is_rebuilt_with_a_warning(make):
    path = make()
    path.write_bytes(path.read_bytes().replace(b"1 0 obj", b"% a line that was added\n1 0 obj", 1))
    with ImageFile(path) as file:
        assert "damaged" in file.warnings[0]
    assert_repaired(path, repair(path)[0])


@pytest.mark.parametrize(
    "build",
    [
        lambda p: image(p, GREY[:30]),
        lambda p: image(p, saved(GREY, "JPEG")[:-40], Filter=Name.DCTDecode),
        lambda p: image(p, saved(GREY, "JPEG2000")[:600], Filter=Name.JPXDecode),
        lambda p: image(p, b"not deflated", Filter=Name.FlateDecode),
        lambda p: image(p, jbig2(WHITE)[:45], 1, Filter=Name.JBIG2Decode),
        lambda p: layers(p) | {"A": image(p, b"no JPEG", Filter=Name.DCTDecode)},
        lambda p: {},
    ],
)
def test_a_broken_image_is_not_taken_for_a_blank_one(make, build, capfd):
    with pytest.raises(InpaintError, match=r"in\.pdf: .*(cut off|corrupt|truncated|missing)"):
        read_page(make(build, LAYERED))
    assert not capfd.readouterr().err


@pytest.mark.skipif(os.name == "nt", reason="libtiff's complaints cannot be heard there")
def test_corrupt_fax_data_gets_a_warning(make):
    data = fax(~WHITE)
    assert (
        "corrupt" in read_page(make(lambda pdf: fax_image(pdf, data[:20] + bytes(9) + data[29:]))).warnings[0]
    )


def test_the_limits_are_checked_before_decoding(make, monkeypatch):
    header = bytearray(saved(GREY, "JPEG"))
    start = header.index(b"\xff\xc0") + 5
    header[start : start + 4] = (30_000).to_bytes(2) * 2
    for build in (
        lambda p: image(p, b"", shape=(30_000, 30_000)),
        lambda p: image(p, GREY, SMask=image(p, b"", shape=(30_000, 30_000))),
        lambda p: image(p, bytes(header), Filter=Name.DCTDecode),
    ):
        with ImageFile(make(build)) as file:
            for read in (file.page, file.thumbnail):
                with pytest.raises(InpaintError, match="limit of 600 megapixels"):
                    read(0)
    monkeypatch.setattr(limits, "MAX_PAGES", 2)
    with pytest.raises(InpaintError, match="limit of 2"):
        ImageFile(make(pages=3))


@pytest.mark.skipif(not hasattr(pikepdf.settings, "set_qpdf_limits"), reason="this pikepdf has no limits")
def test_an_image_may_not_unpack_to_far_more_than_its_size(make):
    with pytest.raises(InpaintError, match="corrupt"):
        read_page(make(lambda pdf: image(pdf, np.zeros(4 << 20, np.uint8))))


def test_a_matrix_that_is_too_short_gets_one_sentence(make):
    with pytest.raises(InpaintError, match=r"in\.pdf: it is corrupt.*\.\Z"):
        read_page(make(content=b"72 0 48 0 0 cm /A Do"))


def test_an_unfinished_download_is_called_cut_off(make):
    path = make(KINDS["grey"])
    path.write_bytes(path.read_bytes()[:60])
    with pytest.raises(InpaintError, match=r"in\.pdf: the PDF is cut off"):
        ImageFile(path)


def test_a_form_that_draws_itself_is_refused(make):
    def build(pdf):
        form = pdf.make_stream(b"/A Do /A Do", Subtype=Name.Form, BBox=[0, 0, 1, 1])
        form.Resources = Dictionary(XObject=Dictionary(A=form))
        return form

    with pytest.raises(InpaintError, match="without end"):
        read_page(make(build))


def test_threads_may_share_a_file(make):
    with ImageFile(make(pages=4)) as one, ImageFile(one.path) as two, ThreadPoolExecutor(4) as pool:
        reads = [one.page, two.page, one.thumbnail, two.thumbnail] * 8
        for got in pool.map(lambda read, turn: read(turn // 8), reads, range(32)):
            assert np.array_equal(getattr(got, "pixels", got) > 127, WHITE)


@pytest.mark.parametrize("room", [0, 300, 1500])
def test_a_full_disk_leaves_nothing(make, monkeypatch, room):
    class Full(io.BytesIO):
        def write(self, data):
            if self.tell() + len(data) > room:
                raise OSError(errno.ENOSPC, os.strerror(errno.ENOSPC))
            return super().write(data)

    path = make(KINDS["jpeg"])
    monkeypatch.setattr("inpaintvem.files.atomic._open_nameless", lambda _: Full())
    with pytest.raises(InpaintError, match=r"Cannot write .*out\.pdf: No space"):
        repair(path)
    assert list(path.parent.iterdir()) == [path]


def mutated(data, rng):
    data, place = bytearray(data), int(rng.integers(len(data)))
    match rng.integers(4):
        case 0:
            del data[place : place + int(rng.choice([1, 20, len(data)]))]
        case 1:
            for place in rng.integers(len(data), size=4):
                data[place] = rng.integers(256)
        case 2:
            for place in rng.choice([place for place, byte in enumerate(data) if 48 <= byte < 58], 3):
                data[place] = rng.choice(list(b"0123456789-."))
        case 3:
            data[place : place + 40] = bytes(40)
    return data


@pytest.mark.parametrize("kind", ["group 4", "jbig2", "stencil", "palette", "jpeg", "jpeg 2000", "layers"])
def test_a_mutated_file_gives_a_result_or_a_sentence(make, kind, capfd):
    options = {"compress_streams": False, "static_id": True}
    path = make(KINDS.get(kind, layers), (DRAW if kind in KINDS else LAYERED) + HIDDEN, save=options)
    sound, out, written = path.read_bytes(), path.with_name("out.pdf"), 0
    for seed in range(int(os.environ.get("INPAINTVEM_MUTATIONS", 30))):
        path.write_bytes(mutated(sound, np.random.default_rng(seed)))
        try:
            with ImageFile(path) as source, PageWriter(out, source) as writer:
                source.thumbnail()
                if (page := source.page()).is_scan:
                    writer.replace(0, page if seed % 2 else Bilevel(page.grey > 127))
        except InpaintError as error:
            assert str(error).endswith(".") and ".pdf" in str(error)
            assert not out.exists()
        else:
            assert read_page(out).shape == page.shape, seed
            out.unlink()
            written += 1
    assert written
    assert not capfd.readouterr().err
