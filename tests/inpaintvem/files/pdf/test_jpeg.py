"""A repaired JPEG keeps its other blocks, its size and every pixel, but not what was removed."""

import io

import numpy as np
import pikepdf
import pytest
from PIL import Image

from inpaintvem.files.pdf import blocks
from inpaintvem.files.pixels import page_from_array
from inpaintvem.files.read import ImageFile, read_page
from inpaintvem.files.write import PageWriter
from inpaintvem.samples import sample

from .builders import LAYERED, image, saved

BLOT = np.s_[41:52, 60:75]
KINDS = {
    "4:2:0": {},
    "4:2:2, optimised": {"subsampling": 1, "optimize": True, "quality": 30},
    "4:4:4": {"subsampling": 0, "quality": 100},
    "RGB": {"keep_rgb": True},
    "grey": {"mode": "L"},
    "progressive": {"progressive": True, "quality": 90},
    "progressive grey": {"progressive": True, "mode": "L"},
    "restarts": {"restart_marker_blocks": 3},
    "progressive with restarts": {"restart_marker_rows": 1, "progressive": True},
    "wide tables": {"qtables": [[8] * 63 + [300]] * 2},
}


def scanned(shape=(101, 133), seed=0):
    """Print on cream, with a red blot."""
    white = np.tile(sample("text").truth, (3, 3))[: shape[0], : shape[1], None]
    noise = np.random.default_rng(seed).normal(0, 3, white.shape)
    pixels = (np.where(white, (240, 234, 220), (35, 32, 34)) + noise).astype(np.uint8)
    pixels[BLOT] = 150, 0, 0
    return pixels


def decoded(data):
    return np.array(Image.open(io.BytesIO(data)))


def without_blot(pixels):
    pixels = pixels.copy()
    pixels[BLOT] = (240, 234, 220) if pixels.ndim == 3 else 235
    return pixels


def jpeg_in(path):
    with pikepdf.open(path) as pdf:
        streams = [thing for thing in pdf.objects if isinstance(thing, pikepdf.Stream)]
        (data,) = [thing.read_raw_bytes() for thing in streams if "/DCTDecode" in repr(thing.get("/Filter"))]
    return data


def rewritten(path, out, change, **options):
    with ImageFile(path) as source, PageWriter(out, source) as writer:
        page = source.page()
        pixels = change(page.pixels)
        writer.replace(0, page_from_array(pixels, page.metadata), **options)
    return pixels


@pytest.mark.parametrize("kind", KINDS)
def test_libjpeg_finds_only_the_touched_blocks_changed(kind):
    data = saved(scanned(), "JPEG", comment=b"secret", **KINDS[kind])
    old = decoded(data)
    assert np.array_equal(decoded(blocks.recoded(data, old, old)), old)
    result = blocks.recoded(data, old, without_blot(old))
    new, far = decoded(result), np.ones(old.shape[:2], bool)
    far[31:65, 47:81] = False
    assert np.array_equal(new[far], old[far])
    assert abs(new[BLOT].astype(int) - without_blot(old)[BLOT]).mean() < 15
    assert b"secret" not in result


def test_corrupt_data_is_declined_or_gives_a_jpeg():
    for seed in range(40):
        rng = np.random.default_rng(seed)
        data = bytearray(saved(scanned(), "JPEG", progressive=bool(seed % 2)))
        old = decoded(data)
        for place in rng.integers(700, len(data), 3):
            data[place] = rng.integers(256)
        result = blocks.recoded(bytes(data), old, without_blot(old))
        assert result is None or decoded(result).shape == old.shape


@pytest.mark.parametrize("suffix", [".pdf", ".jpg"])
def test_a_small_repair_is_exact_and_small_and_so_is_the_next(tmp_path, suffix):
    path, once, twice = tmp_path / f"in{suffix}", tmp_path / "once.pdf", tmp_path / "twice.pdf"
    Image.fromarray(scanned((480, 640))).save(path, quality=60)
    repaired = rewritten(path, once, without_blot)
    assert np.array_equal(read_page(once).pixels, repaired)
    assert once.stat().st_size < 1.2 * path.stat().st_size
    assert decoded(jpeg_in(once))[BLOT].min() > 150

    def shaded(pixels):
        pixels = pixels.copy()
        pixels[45:60, 70:80] = 90
        return pixels

    assert np.array_equal(rewritten(once, twice, shaded), read_page(twice).pixels)
    assert twice.stat().st_size < 1.2 * path.stat().st_size


@pytest.mark.parametrize("suffix", [".pdf", ".jpg"])
def test_a_whitened_jpeg_stays_about_its_size(tmp_path, suffix):
    path, out = tmp_path / f"in{suffix}", tmp_path / "out.pdf"
    Image.fromarray(scanned((480, 640))).save(path, quality=75)
    whitened = rewritten(path, out, lambda old: (1.2 * old).clip(0, 255).astype(np.uint8), whitened=True)
    assert out.stat().st_size < 1.2 * path.stat().st_size
    assert abs(read_page(out).pixels - whitened.astype(int)).mean() < 5


def test_whitened_layers_stay_layers_and_take_the_repairs(make, tmp_path):
    white = np.tile(sample("text").truth, (3, 3))[:480, :720]

    def build(pdf):
        paper = np.random.default_rng(0).integers(200, 215, (160, 240), np.uint8)
        under, over = (
            image(pdf, saved(one, "JPEG"), shape=paper.shape, Filter=pikepdf.Name.DCTDecode)
            for one in (paper, paper // 7)
        )
        over.SMask = image(pdf, ~white, 1, shape=white.shape)
        return {"A": under, "B": over}

    def whitened(pixels):
        pixels = np.where(pixels > 127, np.uint8(255), pixels)
        pixels[BLOT] = np.where(white[BLOT], 30, 255)
        return pixels

    path, out = make(build, LAYERED), tmp_path / "out.pdf"
    expected = rewritten(path, out, whitened, whitened=True)
    assert abs(read_page(out).pixels - expected.astype(int)).max() < 48
    assert out.stat().st_size < 1.2 * path.stat().st_size
