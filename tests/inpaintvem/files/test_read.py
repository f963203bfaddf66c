import io
import struct
import subprocess
import sys
import zlib
from unittest.mock import Mock

import numpy as np
import pytest
import tifffile
from PIL import Image, PngImagePlugin

from inpaintvem import InpaintError, limits
from inpaintvem.files.read import ImageFile, read_page
from inpaintvem.tones.binarise import binarise

WHITE = np.random.default_rng(0).random((5, 7)).repeat(4, 0).repeat(4, 1) > 0.4
GREY = WHITE * np.uint8(255)


def count_pages(path):
    with ImageFile(path) as file:
        return file.page_count


def png(width, height, depth, colour_type, rows, **chunks):
    header = struct.pack(">IIBBBBB", width, height, depth, colour_type, 0, 0, 0)
    pixels = zlib.compress(b"".join(b"\0" + row for row in rows))
    parts = [(name.encode(), body) for name, body in {"IHDR": header, **chunks, "IDAT": pixels}.items()]
    return b"\x89PNG\r\n\x1a\n" + b"".join(
        struct.pack(">I", len(body)) + name + body + struct.pack(">I", zlib.crc32(name + body))
        for name, body in [*parts, (b"IEND", b"")]
    )


MODES = {
    "png": ("1", "L", "LA", "P", "RGB", "RGBA", "I;16"),
    "tif": ("1", "L", "LA", "P", "RGB", "RGBA", "CMYK", "YCbCr", "LAB", "I;16", "I", "F"),
    "jpg": ("L", "RGB", "CMYK"),
    "bmp": ("1", "L", "P", "RGB"),
    "pnm": ("1", "L", "RGB", "I;16"),
    "gif": ("1", "P"),
    "webp": ("RGB", "RGBA"),
    "jp2": ("L", "LA", "RGB", "RGBA", "I;16", "YCbCr"),
    "j2k": ("L", "RGB"),
}


@pytest.mark.parametrize(("suffix", "mode"), [(suffix, mode) for suffix in MODES for mode in MODES[suffix]])
def test_every_format_and_mode_gives_the_same_picture(tmp_path, suffix, mode):
    path = tmp_path / f"Σελίδα 頁.{suffix.upper()}"
    picture = Image.fromarray(WHITE * np.uint16(65535)) if mode == "I;16" else Image.fromarray(GREY)
    picture = picture.convert("RGB") if mode == "LAB" else picture
    picture.convert(mode).save(path, **({"compression": "tiff_lzw"} if suffix == "tif" else {}))
    assert np.array_equal(binarise(read_page(path)).white, WHITE)


@pytest.mark.parametrize("order", "<>")
@pytest.mark.parametrize("photometric", ["minisblack", "miniswhite"])
@pytest.mark.parametrize(("kind", "top"), [(bool, 1), (np.uint8, 255), (np.uint16, 65535), (np.float32, 1)])
def test_tiff_polarity(tmp_path, kind, top, photometric, order):
    stored = (WHITE if photometric == "minisblack" else ~WHITE) * top
    tifffile.imwrite(tmp_path / "a.tif", stored.astype(kind), photometric=photometric, byteorder=order)
    assert np.array_equal(read_page(tmp_path / "a.tif").grey, GREY)


@pytest.mark.parametrize("name", ["a.png", "a.tif", "a.pgm"])
def test_sixteen_bits_are_scaled(tmp_path, name):
    Image.fromarray(np.array([[0, 257 * 10, 257 * 128, 65535]], np.uint16)).save(tmp_path / name)
    assert read_page(tmp_path / name).grey.tolist() == [[0, 10, 128, 255]]


# How a camera or scanner stores an upright picture under each orientation.
STORED = {
    1: lambda a: a,
    2: np.fliplr,
    3: lambda a: np.rot90(a, 2),
    4: np.flipud,
    5: np.transpose,
    6: np.rot90,
    7: lambda a: np.rot90(a, 2).T,
    8: lambda a: np.rot90(a, -1),
}


@pytest.mark.parametrize("orientation", STORED)
@pytest.mark.parametrize("form", ["jpg", "png", "webp", "raw.tif", "group4.tif"])
def test_orientation_is_applied_once(tmp_path, form, orientation):
    path, exif = tmp_path / f"a.{form}", Image.Exif()
    exif[274] = orientation
    picture = Image.fromarray(STORED[orientation](GREY))
    if form == "group4.tif":
        picture.convert("1").save(path, exif=exif, compression="group4")
    else:
        picture.save(path, exif=exif)
    assert np.array_equal(read_page(path).grey > 127, WHITE)


def test_each_page_has_its_own_orientation_and_resolution_and_previews_are_no_pages(tmp_path):
    with tifffile.TiffWriter(tmp_path / "a.tif") as book:
        book.write(STORED[6](GREY), extratags=[(274, "H", 1, 6)], resolution=(100, 200))
        book.write(GREY[::2, ::2], subfiletype=1)
        book.write(WHITE, photometric="minisblack")
    with ImageFile(tmp_path / "a.tif") as file:
        assert file.page_count == 2
        for index, dpi in ((1, None), (0, (200, 100)), (0, (200, 100))):
            page = file.page(index)
            assert np.array_equal(page.grey, GREY)
            assert page.metadata.dpi == dpi


@pytest.mark.parametrize(
    ("content", "expected"),
    [
        (png(3, 1, 8, 4, [bytes([0, 255, 0, 128, 0, 0])]), [0, 127, 255]),
        (png(3, 1, 8, 3, [bytes([0, 1, 2])], PLTE=bytes(9), tRNS=bytes([255, 128, 0])), [0, 127, 255]),
        (png(4, 1, 2, 0, [bytes([0b00011011])], tRNS=b"\0\1"), [0, 255, 170, 255]),
        (png(2, 1, 16, 0, [b"\x10\x10\x20\x20"], tRNS=b"\x10\x10"), [255, 32]),
        (png(2, 1, 16, 2, [b"\x10\x20" * 3 + b"\x20\x20" * 3], tRNS=b"\x10\x20" * 3), [255, 32]),
    ],
    ids=["alpha", "palette", "2-bit key", "16-bit key", "48-bit key"],
)
def test_transparency_lies_on_white(tmp_path, content, expected):
    (tmp_path / "a.png").write_bytes(content)
    assert read_page(tmp_path / "a.png").grey.tolist() == [expected]


def test_the_content_decides_and_not_the_name(tmp_path):
    Image.fromarray(GREY).save(tmp_path / "a.jpg", "PNG")
    assert np.array_equal(read_page(tmp_path / "a.jpg").grey, GREY)


@pytest.mark.parametrize("share", [0, 0.1, 0.6])
@pytest.mark.parametrize("suffix", MODES)
def test_a_truncated_file_is_refused_by_name(tmp_path, suffix, share, capfd):
    path = tmp_path / f"cut.{suffix}"
    Image.fromarray(np.random.default_rng(0).integers(0, 256, (64, 64), np.uint8)).save(path)
    path.write_bytes(path.read_bytes()[: int(share * path.stat().st_size)])
    with pytest.raises(InpaintError, match=path.name):
        read_page(path)
    assert not capfd.readouterr().err


def test_a_book_that_lost_its_last_page_is_refused(tmp_path):
    path, page = tmp_path / "a.tif", Image.fromarray(WHITE)
    page.save(path, save_all=True, append_images=[page, page], compression="group4")
    path.write_bytes(path.read_bytes()[: path.stat().st_size * 3 // 4])
    with pytest.raises(InpaintError, match="page 3"):
        count_pages(path)


def test_corrupt_group_4_data_is_not_taken_for_a_picture(tmp_path, capfd):
    path = tmp_path / "a.tif"
    Image.fromarray(np.tile(WHITE, (8, 8))).save(path, compression="group4")
    content = path.read_bytes()
    path.write_bytes(content[:100] + bytes(range(1, 101)) + content[200:])
    with pytest.raises(InpaintError, match="corrupt"):
        read_page(path)
    assert not capfd.readouterr().err


@pytest.mark.parametrize("compression", ["group3", "group4"])
def test_a_bad_sector_in_a_fax_is_never_silent(tmp_path, compression, capfd):
    path = tmp_path / "a.tif"
    Image.fromarray(np.tile(WHITE, (12, 12))).save(path, compression=compression)
    assert not read_page(path).warnings
    sound = path.read_bytes()
    for start in np.random.default_rng(0).integers(8, len(sound) - 400, 12):
        path.write_bytes(sound[:start] + bytes(128) + sound[start + 128 :])
        if compression == "group3":
            assert "corrupt" in read_page(path).warnings[0]
        else:
            with pytest.raises(InpaintError, match="corrupt"):
                read_page(path)
    assert not capfd.readouterr().err


@pytest.mark.parametrize("status", [-2, "decoder error -2"])
def test_a_decoders_bare_status_is_put_in_words(tmp_path, monkeypatch, status):
    Image.fromarray(WHITE).convert("CMYK").save(tmp_path / "a.tif", compression="tiff_lzw")
    monkeypatch.setattr("PIL.TiffImagePlugin.TiffImageFile.load", Mock(side_effect=OSError(status)))
    with pytest.raises(InpaintError, match=r"a\.tif: its compressed data is corrupt\.$"):
        read_page(tmp_path / "a.tif")


def test_a_broken_installation_is_not_blamed_on_the_file(tmp_path, monkeypatch):
    Image.fromarray(WHITE).save(tmp_path / "a.pdf")
    monkeypatch.setitem(sys.modules, "inpaintvem.files.pdf.read", None)
    with pytest.raises(InpaintError, match=r"a\.pdf: a library for its format does not load"):
        read_page(tmp_path / "a.pdf")


@pytest.mark.parametrize("tile", [None, (16, 16)])
def test_big_endian_bigtiff(tmp_path, tile):
    tifffile.imwrite(tmp_path / "a.tif", [GREY, ~GREY], bigtiff=True, byteorder=">", tile=tile)
    assert np.array_equal(read_page(tmp_path / "a.tif", 1).grey, ~GREY)


@pytest.mark.parametrize("samples", [{}, {277: 1}])
@pytest.mark.parametrize("whole", [False, True], ids=["strip is the scan", "strip is the file"])
def test_grey_old_style_jpeg(tmp_path, samples, whole):
    Image.fromarray(GREY).save(file := io.BytesIO(), "JPEG", quality=95)
    jpeg = file.getvalue()
    skip = 0 if whole else jpeg.index(b"\xff\xda") + 10
    fields = {256: 28, 257: 20, 258: 8, 259: 6, 262: 1, 273: 8 + skip, 278: 20, 279: len(jpeg) - skip}
    fields |= {512: 1, 513: 8, 514: len(jpeg)} | samples
    table = b"".join(struct.pack("<HHII", tag, 4, 1, value) for tag, value in sorted(fields.items()))
    header = b"II*\0" + struct.pack("<I", 8 + len(jpeg))
    (tmp_path / "a.tif").write_bytes(header + jpeg + struct.pack("<H", len(fields)) + table + bytes(4))
    assert np.array_equal(read_page(tmp_path / "a.tif").grey, Image.open(file))


def test_a_png_with_megabytes_of_profile_and_xmp(tmp_path):
    chunks = PngImagePlugin.PngInfo()
    chunks.add_itxt("XML:com.adobe.xmp", "<x/>" * 500_000, zip=True)
    Image.fromarray(GREY).save(tmp_path / "a.png", icc_profile=bytes(3_000_000), pnginfo=chunks)
    page = read_page(tmp_path / "a.png")
    assert (len(page.scan.profile), len(page.metadata.text["XML:com.adobe.xmp"])) == (3_000_000, 2_000_000)


@pytest.mark.parametrize(
    ("start", "name"),
    [
        (b"\0\0\0\x18ftypheic\0\0\0\0mif1heic", "HEIC"),
        (b"\0\0\0\x1cftypavif\0\0\0\0", "AVIF"),
        (b"AT&TFORM\0\0\0\0DJVU", "DjVu"),
        ("P1 1 1 0".encode("utf-8-sig"), "byte-order mark"),
        ("P1 1 1 0".encode("utf-16"), "byte-order mark"),
        (b"8BPS\0\1", "Photoshop"),
        (b"\xff\x0a", "JPEG XL"),
        (b'<?xml version="1.0"?>\n<svg>', "SVG"),
        (b"PK\3\4 with a %PDF-1.4 inside", "ZIP"),
    ],
)
def test_a_format_that_is_not_read_is_called_by_its_name(tmp_path, start, name):
    (tmp_path / "a.png").write_bytes(start + bytes(200))
    with pytest.raises(InpaintError, match=name) as caught:
        read_page(tmp_path / "a.png")
    assert "corrupt" not in str(caught.value)


@pytest.mark.parametrize("kind", [np.uint8, np.uint16])
def test_labels_are_not_all_black(tmp_path, kind):
    Image.fromarray((WHITE * (1 + np.arange(28) // 10)).astype(kind)).save(tmp_path / "a.png")
    page = read_page(tmp_path / "a.png")
    assert np.array_equal(page.grey, GREY)
    assert "labels" in page.notes[0]


def test_a_white_logo_lies_on_black_and_an_erased_page_on_white(tmp_path):
    for shown in (WHITE, ~WHITE):
        Image.fromarray(np.dstack([np.ones_like(WHITE), shown]) * np.uint8(255)).save(tmp_path / "logo.png")
        assert np.array_equal(read_page(tmp_path / "logo.png").grey > 127, shown)
    kept = np.indices(WHITE.shape)[1] < 9
    Image.fromarray(np.dstack([WHITE, kept]) * np.uint8(255)).save(tmp_path / "page.png")
    assert np.array_equal(read_page(tmp_path / "page.png").grey > 127, WHITE | ~kept)


@pytest.mark.parametrize("form", ["group4.tif", "tiff_lzw.tif", "deep.tif", "a.jp2", "a.png"])
def test_a_mutated_file_gives_a_page_or_a_sentence(tmp_path, form, capfd):
    path, rng = tmp_path / form, np.random.default_rng(0)
    if form == "deep.tif":
        tifffile.imwrite(path, np.dstack([GREY * np.uint16(257)] * 3), compression="zlib")
    else:
        Image.fromarray(WHITE if "group4" in form else GREY).save(path, compression=path.stem)
    sound = np.frombuffer(path.read_bytes(), np.uint8)
    with pytest.MonkeyPatch.context() as patch:
        patch.setattr(limits, "MAX_PIXELS", 10**6)  # a mutated size must not slow the test
        for _ in range(40):
            data = sound.copy()
            data[rng.integers(len(data), size=2)] = rng.integers(256, size=2)
            path.write_bytes(data)
            try:
                assert read_page(path).pixels.dtype == np.uint8
            except InpaintError as error:
                assert form in str(error)
    assert not capfd.readouterr().err


def test_too_many_pages_are_refused(tmp_path, monkeypatch):
    page = Image.fromarray(WHITE)
    page.save(tmp_path / "a.tif", save_all=True, append_images=[page, page])
    monkeypatch.setattr(limits, "MAX_PAGES", 3)
    assert count_pages(tmp_path / "a.tif") == 3
    monkeypatch.setattr(limits, "MAX_PAGES", 2)
    with pytest.raises(InpaintError, match="limit of 2"):
        count_pages(tmp_path / "a.tif")


def test_an_a0_sheet_is_within_the_limit(tmp_path):
    (tmp_path / "a.png").write_bytes(png(19866, 28087, 1, 0, [b""]))
    assert count_pages(tmp_path / "a.png") == 1


@pytest.mark.skipif(sys.platform != "linux", reason="other systems do not enforce the cap")
@pytest.mark.parametrize("side", [30_000, 1_000_000])
def test_an_oversized_header_is_refused_under_a_memory_cap(tmp_path, side):
    (tmp_path / "huge.png").write_bytes(png(side, side, 8, 2, [b""]))
    program = (
        "import resource, sys; resource.setrlimit(resource.RLIMIT_AS, (2**30, 2**30));"
        "from inpaintvem.cli import main; sys.exit(main())"
    )
    arguments = ["inpaint", tmp_path / "huge.png", "--detect", "rules", "-o", tmp_path / "out.png"]
    done = subprocess.run([sys.executable, "-c", program, *arguments], capture_output=True, text=True)
    assert done.returncode == 1
    assert "huge.png" in done.stderr
    assert "limit of 600 megapixels" in done.stderr
