"""Files that a decoder takes without a word, and gets wrong."""

import io
import itertools
import logging
import struct
import subprocess
import sys
import zlib

import imagecodecs
import numpy as np
import pytest
import tifffile
from PIL import Image

from inpaintvem import InpaintError, inpaint
from inpaintvem.files.page import Page
from inpaintvem.files.pixels import page_from_array
from inpaintvem.files.read import read_page
from inpaintvem.files.tiff.directory import Tag, shorts
from inpaintvem.files.tiff.subfiles import Subfile, as_file, first_subfile
from inpaintvem.files.write import write_image

RNG = np.random.default_rng(0)
WHITE = RNG.random((12, 15)).repeat(4, 0).repeat(4, 1) > 0.3
SHADES = np.where(WHITE, 0.9, 0.15) + RNG.normal(0, 0.01, WHITE.shape)
GREY = np.uint8(255 * SHADES)


def shows_the_print(page: Page):
    return int(page.grey[WHITE].min()) > int(page.grey[~WHITE].max()) + 40


def tiff(samples, **options):
    tifffile.imwrite(file := io.BytesIO(), samples, **options)
    return first_subfile(file)


def read(tmp_path, content):
    (tmp_path / "a").write_bytes(as_file(content).getvalue() if isinstance(content, Subfile) else content)
    return read_page(tmp_path / "a")


@pytest.mark.parametrize("hot", [False, True])
@pytest.mark.parametrize(
    ("kind", "black", "white"),
    [
        *((np.uint16, 0, 2**bits - 1) for bits in (9, 10, 12, 14)),
        *((kind, 0, 2**bits - 1) for kind in (np.uint32, np.int32, np.int64) for bits in (10, 17, 20, 24)),
        (np.int16, 0, 1023),
        (np.int16, -512, 511),
        *((np.float32, 0, white) for white in (0.001, 0.05, 1, 4, 100, 255, 600, 4095, 65535, 1e6)),
        *((np.float64, *ends) for ends in ((-0.01, 0.01), (1000, 1001), (-1000, -990), (-1000, 3000))),
        (np.float16, 0, 1),
    ],
)
def test_any_range_of_samples_shows_its_print(tmp_path, kind, black, white, hot):
    samples = (black + SHADES * (white - black)).astype(kind)
    if hot:
        brightest = np.finfo(kind).max / 1e9 if kind == np.float32 else 65000 if kind == np.float16 else 1e12
        samples[WHITE & (np.cumsum(WHITE).reshape(WHITE.shape) == 99)] = (
            brightest if samples.dtype.kind == "f" else np.iinfo(kind).max
        )
    page = read(tmp_path, tiff(samples))
    assert shows_the_print(page)
    assert np.array_equal(page.scan.samples, samples)


@pytest.mark.parametrize(("kind", "code"), [(np.float32, -3.4e38), (np.float32, -9999), (np.int16, -32768)])
def test_a_maps_code_for_no_data_does_not_set_the_range(kind, code):
    page = page_from_array(np.hstack([GREY.astype(kind), np.full(GREY.shape, code, kind)]))
    assert np.array_equal(page.grey[:, : GREY.shape[1]], GREY)


@pytest.mark.parametrize("paper", [0.95, 240.0, 900.0])
def test_the_grain_of_a_blank_page_is_not_magnified(paper):
    assert page_from_array(paper * RNG.normal(1, 0.002, (60, 60))).grey.min() > 230


def test_a_lone_mark_and_labels_are_no_hot_pixels():
    samples = np.zeros((60, 60), np.float32)
    samples[3, 3] = 65535
    assert np.array_equal(page_from_array(samples).grey, 255 * (samples > 0))
    assert np.array_equal(page_from_array(WHITE * (1.0 + np.arange(60) // 20)).grey, 255 * WHITE)


@pytest.mark.parametrize("keep_tones", [False, True])
@pytest.mark.parametrize("kind", [np.int8, np.int16, np.int32, np.int64])
def test_a_signed_array_may_hold_its_minimum(kind, keep_tones):
    ends, bar = np.iinfo(kind), np.indices((40, 40))[0] // 8 != 2
    image = np.where(bar, kind(ends.max), kind(ends.min))
    image[::7, ::5] = image[::7, ::5] // 10 * 9
    result = inpaint(image, np.zeros(bar.shape, bool), keep_tones=keep_tones)
    assert result.image.dtype == kind
    assert np.array_equal(result.image > 0, bar)


def test_ten_bits_fill_the_range_of_a_pdf(tmp_path):
    write_image(tmp_path / "a.pdf", page_from_array(np.uint16(1023 * SHADES)))
    assert abs(read_page(tmp_path / "a.pdf").grey - 255 * SHADES).max() < 1


@pytest.mark.parametrize("bits", [1, 4, 8])
@pytest.mark.parametrize("top", [255, 65535])
def test_a_colour_map_in_bytes_or_in_words(tmp_path, bits, top):
    indices, colours = GREY >> 8 - bits, RNG.integers(256, size=(2**bits, 3))
    directory, segments = tiff(indices > 0 if bits == 1 else indices, bitspersample=bits)
    directory |= {Tag.PHOTOMETRIC: shorts(3), Tag.COLOUR_MAP: shorts(*colours.T.ravel() * (top // 255))}
    assert np.array_equal(read(tmp_path, Subfile(directory, segments)).pixels, colours[indices])


@pytest.mark.parametrize("tile", [None, (16, 32)], ids=["strips", "tiles"])
@pytest.mark.parametrize(
    ("compression", "samples"),
    [
        *itertools.product([None, "lzw", "zlib", "packbits"], [WHITE, GREY, GREY * np.uint16(257)]),
        *itertools.product([None, "jpeg"], [GREY, np.dstack([GREY] * 3)]),
    ],
    ids=lambda value: f"{value.dtype}x{value.ndim}" if isinstance(value, np.ndarray) else value,
)
def test_a_short_or_missing_part_of_a_tiff_is_refused(tmp_path, compression, samples, tile, capfd):
    shades = {"photometric": "minisblack"} if samples.ndim == 2 else {}
    directory, segments = tiff(samples, compression=compression, tile=tile, rowsperstrip=16, **shades)
    sound = read(tmp_path, Subfile(directory, segments))
    assert shows_the_print(sound) and not sound.warnings
    ((tag, (first, second, *rest)),) = segments.items()
    half = second[: len(second) * 3 // 4]
    for parts in ([first, half, *rest], [first, half + second[-2:], *rest], [first, second]):
        with pytest.raises(InpaintError, match=r"corrupt|cut off"):
            read(tmp_path, Subfile(directory, {tag: parts}))
    assert not capfd.readouterr().err


def test_a_wrong_checksum_in_a_tiff_is_heard(tmp_path):
    directory, segments = tiff(GREY, compression="zlib")
    garbled = zlib.compress(bytes(GREY.size + 9))[:-4] + segments[Tag.STRIP_OFFSETS][0][-4:]
    with pytest.raises(InpaintError, match="corrupt"):
        read(tmp_path, Subfile(directory, {Tag.STRIP_OFFSETS: [garbled]}))


@pytest.mark.parametrize("limit", [None, 100], ids=["small", "too large for Pillow"])
@pytest.mark.parametrize(("photometric", "samples"), [("miniswhite", ~GREY), ("rgb", np.dstack([GREY] * 3))])
def test_jpeg_in_a_tiff_of_any_size(tmp_path, monkeypatch, photometric, samples, limit):
    monkeypatch.setattr(Image, "MAX_IMAGE_PIXELS", limit)
    assert shows_the_print(read(tmp_path, tiff(samples, compression="jpeg", photometric=photometric)))


def corrupt_fax():
    Image.fromarray(WHITE).save(file := io.BytesIO(), "TIFF", compression="group3")
    return file.getvalue()[:40] + bytes(20) + file.getvalue()[60:]


def test_a_program_that_silences_its_logs_still_hears_of_a_corrupt_fax(tmp_path, monkeypatch, caplog):
    monkeypatch.setattr(logging.getLogger("imagecodecs"), "disabled", True)
    with caplog.at_level(logging.CRITICAL):
        assert "lines are wrong" in read(tmp_path, corrupt_fax()).warnings[0]
    assert logging.getLogger("imagecodecs").disabled
    logging.disable()
    try:
        assert "may be corrupt" in read(tmp_path, corrupt_fax()).warnings[0]
    finally:
        logging.disable(logging.NOTSET)


def jp2(channels, roles):
    def box(name, *parts):
        return struct.pack(">I", 8 + sum(map(len, parts))) + name + b"".join(parts)

    stream = imagecodecs.jpeg2k_encode(np.dstack(channels), codecformat="j2k", reversible=True, planar=False)
    definitions = [struct.pack(">3H", channel, *role) for channel, role in enumerate(roles)]
    header = (
        box(b"ihdr", struct.pack(">IIH4B", *GREY.shape, len(channels), 7, 7, 0, 0)),
        box(b"colr", struct.pack(">BxxI", 1, 16 if len(channels) > 2 else 17)),
        box(b"cdef", struct.pack(">H", len(roles)), *definitions[::-1]),
    )
    start = box(b"jP  ", b"\r\n\x87\n") + box(b"ftyp", b"jp2 \0\0\0\0jp2 ")
    return start + box(b"jp2h", *header) + box(b"jp2c", bytes(stream))


@pytest.mark.parametrize("order", ["BGR", "GBR", "ARGB", "BGRA", "RGBX", "XRGB", "AL", "LX", "LP"])
def test_jpeg_2000_says_what_each_channel_is(tmp_path, order):
    cover = np.uint8(255 - 102 * (np.indices(GREY.shape)[1] < 9))
    planes = {"R": GREY, "G": GREY // 2, "B": ~GREY, "L": GREY, "A": cover, "P": cover, "X": ~cover}
    roles = {
        "R": (0, 1),
        "G": (0, 2),
        "B": (0, 3),
        "L": (0, 1),
        "A": (1, 0),
        "P": (2, 0),
        "X": (65535, 65535),
    }
    colour = np.dstack([planes[name] for name in "RGBL" if name in order])
    opacity = cover[..., None] / 255 if {"A", "P"} & set(order) else 1
    planes["L"] = np.uint8(np.rint(GREY * (cover / 255))) if "P" in order else GREY
    page = read(tmp_path, jp2([planes[name] for name in order], [roles[name] for name in order]))
    assert abs(np.atleast_3d(page.pixels) - (colour * opacity + 255 * (1 - opacity))).max() < 1.5


def test_reading_leaves_pillow_and_its_libtiff_as_they_were(tmp_path):
    Image.fromarray(WHITE).save(tmp_path / "a.tif", compression="group4")
    sound = (tmp_path / "a.tif").read_bytes()
    (tmp_path / "bad.tif").write_bytes(sound[:20] + bytes(range(1, 41)) + sound[60:])
    for name in ("a.png", "a.jpg", "a.jp2"):
        Image.fromarray(GREY).save(tmp_path / name)
    program = """
import contextlib, pathlib, sys
from PIL import Image, PngImagePlugin
def state():
    with contextlib.suppress(OSError):
        Image.open("bad.tif").load()  # libtiff's own handler prints its errors
    print(Image.MAX_IMAGE_PIXELS, PngImagePlugin.MAX_TEXT_CHUNK, "|", file=sys.stderr, flush=True)
state()
from inpaintvem.files.read import read_page
before, Image.MAX_IMAGE_PIXELS = Image.MAX_IMAGE_PIXELS, 100  # and our pages are over Pillow's limit
for path in pathlib.Path().glob("a.*"):
    read_page(path)
assert Image.MAX_IMAGE_PIXELS == 100
Image.MAX_IMAGE_PIXELS = before
state()
"""
    done = subprocess.run([sys.executable, "-c", program], cwd=tmp_path, capture_output=True, text=True)
    before, after, rest = (part.strip() for part in done.stderr.split("|"))
    assert (after, rest) == (before, "")
