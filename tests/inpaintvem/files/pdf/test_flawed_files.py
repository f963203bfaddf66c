"""Locked, broken and oversized PDFs, and writes that fail."""

import errno
import io
import os
from concurrent.futures import ThreadPoolExecutor

import imagecodecs
import numpy as np
import pikepdf
import pytest
from pikepdf import Dictionary, Name

from inpaintvem import InpaintError, limits
from inpaintvem.files.page import Bilevel
from inpaintvem.files.pdf.streams import unpacked
from inpaintvem.files.read import ImageFile, read_page
from inpaintvem.files.write import PageWriter

from .builders import (
    DRAW,
    GREY,
    HIDDEN,
    KINDS,
    LAYERED,
    WHITE,
    fax,
    fax_image,
    image,
    jbig2,
    layers,
    saved,
)
from .readers import assert_repaired, needs_poppler, repair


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


def test_a_lost_count_of_pages_is_mended_with_a_warning(make):
    path = make()
    path.write_bytes(path.read_bytes().replace(b"/Count", b"/3ount"))
    with ImageFile(path) as file:
        assert "damaged" in file.warnings[0]
    with pikepdf.open(repair(path)[0]) as pdf:
        assert pdf.Root.Pages.Count == len(pdf.pages)


def test_a_fax_that_has_lost_its_description_gets_a_warning(make):
    path = make(lambda pdf: fax_image(pdf, fax(~WHITE)))
    path.write_bytes(path.read_bytes().replace(b"/DecodeParms", b"/7ecodeParms"))
    assert "damaged" in read_page(path).warnings[0]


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


def test_an_image_may_not_unpack_to_far_more_than_its_size(make):
    with pytest.raises(InpaintError, match="corrupt"):
        read_page(make(lambda pdf: image(pdf, np.zeros(4 << 20, np.uint8))))


@pytest.mark.parametrize("times", [1, 2])
@pytest.mark.parametrize(
    ("name", "pack"),
    [
        (Name.FlateDecode, imagecodecs.zlib_encode),
        (Name.LZWDecode, imagecodecs.lzw_encode),
        (Name.RunLengthDecode, imagecodecs.packbits_encode),
    ],
    ids=["Flate", "LZW", "run lengths"],
)
def test_a_stream_unpacks_up_to_its_limit_and_not_a_byte_more(name, pack, times):
    content = data = np.random.default_rng(0).integers(0, 4, 50_000, np.uint8).tobytes() + bytes(200_000)
    for _ in range(times):
        data = bytes(pack(data))
    with pikepdf.new() as pdf:
        stream = pdf.make_stream(data, Filter=[name] * times)
        assert unpacked(stream, len(content)) == content
        with pytest.raises(OSError, match="corrupt"):
            unpacked(stream, len(content) - 1)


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


@pytest.mark.parametrize("room", [0, 300, 1000])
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
