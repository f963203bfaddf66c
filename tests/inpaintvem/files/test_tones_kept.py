"""A scan is written back as it was stored. The readings compared are other libraries'."""

import shutil
import subprocess

import imagecodecs
import numpy as np
import pytest
import tifffile
from PIL import Image, ImageCms, PngImagePlugin

from inpaintvem import InpaintError
from inpaintvem.files.binarise import binarise
from inpaintvem.files.names import OUTPUT_SUFFIXES
from inpaintvem.files.page import Metadata
from inpaintvem.files.pixels import page_from_array, page_from_scan
from inpaintvem.files.read import ImageFile, read_page
from inpaintvem.files.write import PageWriter, write_image

DEEP = np.random.default_rng(0).integers(0, 65536, (19, 21, 5), np.uint16)
BYTES = (DEEP >> 8).astype(np.uint8)
HOLE = np.zeros((19, 21), bool)
HOLE[5:9, 3:12] = True
PROFILE = ImageCms.ImageCmsProfile(ImageCms.createProfile("sRGB")).tobytes()
COLOUR_MAP = DEEP.ravel()[:768].reshape(3, 256) // 256 * 257
GEO = [
    (33550, "d", 3, (2.5, 2.5, 0.0)),
    (33922, "d", 6, (0, 0, 0, 4e5, 5e6, 0)),
    (34735, "H", 4, (1, 1, 0, 0)),
]


def fill_hole(path, name=None, index=0):
    """Gives the hole the tone of the first pixel."""
    out = path.with_name(name or f"out{path.suffix}")
    with ImageFile(path) as source, PageWriter(out, source) as writer:
        page = source.page(index)
        tones = np.repeat(page.scan.tones(np.s_[0, :1]), HOLE.sum(), axis=0)
        writer.replace(index, page_from_scan(page.scan.with_tones(HOLE, tones), page.metadata))
    return out, writer.notes


def assert_filled(before, after):
    assert before.dtype == after.dtype
    assert np.array_equal(before[~HOLE], after[~HOLE])
    assert np.allclose(after[HOLE], before[0, 0], rtol=1e-6)


TIFFS = {
    "1 bit": (DEEP[..., 0] > 30_000, {"photometric": "miniswhite"}),
    "4 bits": (BYTES[..., 0] >> 4, {"bitspersample": 4}),
    "min-is-white": (BYTES[..., 0], {"photometric": "miniswhite"}),
    "deep min-is-white": (DEEP[..., 0], {"photometric": "miniswhite"}),
    "signed": (DEEP[..., 0].astype(np.int16), {}),
    "float": (DEEP[..., :3] / np.float32(65535), {"photometric": "rgb"}),
    "double": (DEEP[..., 0] / 65535, {}),
    "palette": (BYTES[..., 0], {"colormap": COLOUR_MAP}),
    "deep LZW": (DEEP[..., :3], {"photometric": "rgb", "compression": "lzw", "predictor": True}),
    "tiles": (BYTES[..., :3], {"photometric": "rgb", "tile": (16, 16)}),
    "alpha": (DEEP[..., :2], {"photometric": "minisblack", "extrasamples": [2]}),
    "premultiplied": (np.sort(BYTES[..., :4]), {"photometric": "rgb", "extrasamples": [1]}),
    "CMYK": (BYTES[..., :4], {"photometric": "separated"}),
    "Lab": (BYTES[..., :3], {"photometric": "cielab"}),
}


@pytest.mark.parametrize("order", "<>")
@pytest.mark.parametrize("kind", TIFFS)
def test_a_tiff_keeps_its_samples_and_their_meaning(tmp_path, kind, order):
    samples, options = TIFFS[kind]
    tifffile.imwrite(
        tmp_path / "a.tif", samples, byteorder=order, iccprofile=PROFILE, metadata=None, **options
    )
    out, notes = fill_hole(tmp_path / "a.tif")
    with tifffile.TiffFile(tmp_path / "a.tif") as old, tifffile.TiffFile(out) as new:
        assert_filled(old.asarray(), new.asarray())
        for name in ("photometric", "bitspersample", "extrasamples", "colormap", "iccprofile"):
            assert np.array_equal(getattr(old.pages[0], name), getattr(new.pages[0], name)), name
    assert not notes


def test_a_channel_with_no_meaning_is_left_alone(tmp_path):
    planes = np.moveaxis(DEEP[..., :4], 2, 0)
    tifffile.imwrite(tmp_path / "a.tif", planes, photometric="rgb", planarconfig="separate", extrasamples=[0])
    after = tifffile.imread(fill_hole(tmp_path / "a.tif")[0])
    assert_filled(DEEP[..., :3], after[..., :3])
    assert np.array_equal(after[..., 3], DEEP[..., 3])


@pytest.mark.parametrize("channels", [0, np.s_[:2], np.s_[:3], np.s_[:4]])
@pytest.mark.parametrize("samples", [BYTES, DEEP], ids=["8", "16"])
@pytest.mark.parametrize("suffix", [".png", ".jp2"])
def test_depth_and_alpha_are_kept(tmp_path, suffix, samples, channels):
    samples, path = np.ascontiguousarray(samples[..., channels]), tmp_path / f"a{suffix}"
    codec = "png" if suffix == ".png" else "jpeg2k"
    path.write_bytes(getattr(imagecodecs, f"{codec}_encode")(samples))
    out, notes = fill_hole(path)
    assert_filled(samples, getattr(imagecodecs, f"{codec}_decode")(out.read_bytes()))
    assert not notes


@pytest.mark.parametrize(
    ("name", "options"),
    [("a.png", {"bits": 2, "transparency": b"\xff\x80\0"}), ("a.gif", {"transparency": 2}), ("a.bmp", {})],
)
def test_a_palette_is_kept(tmp_path, name, options):
    image = Image.fromarray((BYTES[..., 0] - BYTES[0, 0, 0]) % 4)
    image.putpalette(BYTES.ravel()[:12].tobytes())
    image.save(tmp_path / name, **options)
    with Image.open(tmp_path / name) as old, Image.open(fill_hole(tmp_path / name)[0]) as new:
        assert_filled(np.asarray(old), np.asarray(new))
        assert_filled(np.asarray(old.convert("RGBA")), np.asarray(new.convert("RGBA")))


def test_a_photograph_keeps_its_profile_and_exif_and_is_upright(tmp_path):
    exif = Image.Exif()
    exif.update({274: 6, 315: "Archive", 34665: {36867: "1999:12:31 23:59:59"}})
    Image.fromarray(np.rot90(BYTES[..., :3])).save(tmp_path / "a.jpg", exif=exif, icc_profile=PROFILE)
    upright = np.rot90(np.asarray(Image.open(tmp_path / "a.jpg")), -1)
    for name in ("out.png", "out.tif", "out.webp"):
        with Image.open(fill_hole(tmp_path / "a.jpg", name)[0]) as new:
            assert new.getexif().get_ifd(34665) == {36867: "1999:12:31 23:59:59"}
            assert 274 not in new.getexif()
            assert_filled(upright, np.asarray(new))
            assert new.info["icc_profile"] == PROFILE


def test_a_png_keeps_its_gamma(tmp_path):
    chunks = PngImagePlugin.PngInfo()
    chunks.add(b"gAMA", (50_000).to_bytes(4))
    Image.fromarray(BYTES[..., 0]).save(tmp_path / "a.png", pnginfo=chunks)
    assert Image.open(fill_hole(tmp_path / "a.png")[0]).info["gamma"] == 0.5


def test_jpeg_2000_keeps_resolution_profile_and_xmp(tmp_path):
    Image.fromarray(BYTES[..., :3]).save(tmp_path / "a.png", icc_profile=PROFILE)
    metadata = Metadata((204, 98), {"XML:com.adobe.xmp": "<x>é</x>"})
    write_image(tmp_path / "a.jp2", page_from_scan(read_page(tmp_path / "a.png").scan, metadata))
    with Image.open(tmp_path / "a.jp2") as new:
        assert new.info["dpi"] == pytest.approx((204, 98))
        assert np.array_equal(new, BYTES[..., :3])
    back = read_page(tmp_path / "a.jp2")
    assert (back.metadata, back.scan.profile) == (metadata, PROFILE)


@pytest.mark.parametrize("suffix", [".png", ".jp2", ".bmp", ".pnm", ".webp", ".pdf"])
@pytest.mark.parametrize("kind", TIFFS)
def test_in_another_format_a_page_looks_the_same(tmp_path, kind, suffix):
    tifffile.imwrite(tmp_path / "a.tif", TIFFS[kind][0], **TIFFS[kind][1])
    page = read_page(tmp_path / "a.tif")
    write_image(tmp_path / f"a{suffix}", page)
    back = read_page(tmp_path / f"a{suffix}")
    assert abs(np.atleast_3d(back.pixels).astype(int) - np.atleast_3d(page.pixels)).max() <= 1


@pytest.mark.parametrize(
    ("kind", "name", "lost"),
    [
        ("CMYK", "out.png", "CMYK"),
        ("float", "out.png", "float32"),
        ("deep LZW", "out.webp", "uint16"),
        ("alpha", "out.pnm", "transparency"),
        ("tiles", "out.gif", "256 colours"),
        ("tiles", "out.bmp", "profile"),
        ("tiles", "out.png", "GeoTIFF"),
    ],
)
def test_what_a_format_cannot_keep_is_said(tmp_path, kind, name, lost):
    tifffile.imwrite(tmp_path / "a.tif", TIFFS[kind][0], iccprofile=PROFILE, extratags=GEO, **TIFFS[kind][1])
    assert lost in fill_hole(tmp_path / "a.tif", name)[1][0]


@pytest.mark.parametrize("suffix", OUTPUT_SUFFIXES)
def test_an_array_of_booleans_can_be_written_in_any_format(tmp_path, suffix):
    write_image(tmp_path / f"a{suffix}", page_from_array(HOLE))
    assert np.array_equal(read_page(tmp_path / f"a{suffix}").grey > 127, HOLE)


def test_pbm_refuses_greys(tmp_path):
    with pytest.raises(InpaintError, match="only black and white"):
        write_image(tmp_path / "a.pbm", page_from_array(BYTES[..., 0]))


@pytest.mark.parametrize("order", "<>")
@pytest.mark.parametrize("xmp_type", ["B", "s", 7])
def test_a_map_keeps_its_place_and_its_xmp(tmp_path, order, xmp_type):
    tags = [*GEO, (700, xmp_type, 8, b"<x>y</x>"), (34737, "s", 0, "WGS 84|"), (65000, "2i", 1, (-1, 3))]
    tifffile.imwrite(tmp_path / "a.tif", HOLE, byteorder=order, extratags=tags)
    write_image(tmp_path / "out.tif", binarise(read_page(tmp_path / "a.tif")))
    with tifffile.TiffFile(tmp_path / "a.tif") as old, tifffile.TiffFile(tmp_path / "out.tif") as new:
        for code in (33550, 33922, 34735, 34737, 65000):
            before, after = old.pages[0].tags[code], new.pages[0].tags[code]
            assert (after.dtype, after.value) == (before.dtype, before.value)
        assert new.pages[0].tags[700].value == b"<x>y</x>"


@pytest.mark.parametrize("big", [False, True])
def test_a_book_keeps_its_other_pages_as_stored_and_its_masks(tmp_path, big):
    with tifffile.TiffWriter(tmp_path / "a.tif", byteorder=">", bigtiff=big) as book:
        book.write(BYTES[..., :3], compression="jpeg", extratags=[(274, "H", 1, 6)], metadata=None)
        book.write(BYTES[..., 0], metadata=None)
        book.write(HOLE, subfiletype=4, photometric="mask", metadata=None)
        book.write(DEEP[..., 0], tile=(16, 16), compression="lzw", metadata=None)
    with ImageFile(tmp_path / "a.tif") as file:
        assert [file.shape(index) for index in range(file.page_count)] == [(21, 19), (19, 21), (19, 21)]
    out, _ = fill_hole(tmp_path / "a.tif", index=1)
    with tifffile.TiffFile(tmp_path / "a.tif") as old, tifffile.TiffFile(out) as new:
        assert_filled(old.pages[1].asarray(), new.pages[1].asarray())
        for index in (0, 2, 3):
            before, after = old.pages[index], new.pages[index]
            assert np.array_equal(before.asarray(), after.asarray())
            assert (before.databytecounts, before.tags.keys()) == (after.databytecounts, after.tags.keys())
    if shutil.which("tiffinfo"):
        assert not subprocess.run(["tiffinfo", "-D", out], capture_output=True, check=True).stderr


def test_a_file_can_be_saved_over_itself(tmp_path):
    tifffile.imwrite(tmp_path / "a.tif", np.moveaxis(DEEP[..., :2], 2, 0), photometric="minisblack")
    saved = fill_hole(tmp_path / "a.tif", "a.tif")[0].read_bytes()
    first, second = (imagecodecs.tiff_decode(saved, index=page) for page in range(2))
    assert_filled(DEEP[..., 0], first)
    assert np.array_equal(second, DEEP[..., 1])
