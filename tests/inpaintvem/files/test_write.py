import errno
import os
import signal
import subprocess
import sys
from pathlib import Path

import meshio
import numpy as np
import pytest
from PIL import Image

from c1vem.mesh.polygon import ConformingMesh, PolygonMesh
from inpaintvem import InpaintError
from inpaintvem.files.atomic import atomic_write, require_place
from inpaintvem.files.names import OUTPUT_SUFFIXES
from inpaintvem.files.page import BLACK_AND_WHITE, Bilevel, Colours, Metadata
from inpaintvem.files.read import read_page
from inpaintvem.files.write import PageWriter, write_field, write_image, write_mesh
from inpaintvem.tones.binarise import binarise

WHITE = np.random.default_rng(0).random((13, 21)) > 0.4
BLUEPRINT = Colours((10, 20, 90), (250, 240, 200))


def write_pages(path, pages):
    with PageWriter(path) as writer:
        for index, page in enumerate(pages):
            writer.replace(index, page)


@pytest.mark.parametrize("colours", [BLACK_AND_WHITE, BLUEPRINT, Colours((40,) * 3, (90,) * 3)])
@pytest.mark.parametrize("suffix", OUTPUT_SUFFIXES)
def test_two_colours_come_back(tmp_path, suffix, colours):
    write_image(tmp_path / f"a{suffix}", Bilevel(WHITE, colours))
    back = binarise(read_page(tmp_path / f"a{suffix}"))
    assert np.array_equal(back.white, WHITE)
    assert back.colours == (BLACK_AND_WHITE if suffix == ".pbm" else colours)
    assert back.note is None


@pytest.mark.parametrize("suffix", [".png", ".TIF", ".bmp", ".pbm"])
def test_black_and_white_is_one_bit(tmp_path, suffix):
    write_image(tmp_path / f"a{suffix}", Bilevel(WHITE))
    with Image.open(tmp_path / f"a{suffix}") as saved:
        assert saved.mode == "1"
        assert suffix != ".TIF" or saved.info["compression"] == "group4"


@pytest.mark.parametrize("suffix", [".png", ".tif", ".webp"])
def test_resolution_and_text_are_kept(tmp_path, suffix):
    text = {"Author": "Żółć 著者", "Description": "Folio 3, verso", "XML:com.adobe.xmp": "<x>é</x>"}
    write_image(tmp_path / f"a{suffix}", Bilevel(WHITE, metadata=Metadata((204, 98), text)))
    metadata = read_page(tmp_path / f"a{suffix}").metadata
    assert metadata.dpi == pytest.approx((204, 98), abs=0.02)
    assert metadata.text == text


def test_a_photograph_passes_on_its_text_but_not_its_orientation(tmp_path):
    exif = Image.Exif()
    exif.update({274: 6, 315: "Archive"})
    xmp = b'<x tiff:Orientation="6"/>'
    Image.new("L", (8, 16), 255).save(tmp_path / "a.jpg", exif=exif, xmp=xmp, comment="Box 4")
    write_image(tmp_path / "a.png", binarise(read_page(tmp_path / "a.jpg")))
    page = read_page(tmp_path / "a.png")
    assert page.shape == (8, 16)
    assert (page.metadata.text["Author"], page.metadata.text["Comment"]) == ("Archive", "Box 4")
    assert page.metadata.dpi is None


def test_pages_keep_their_own_size_colours_and_resolution(tmp_path):
    pages = [
        Bilevel(WHITE, BLUEPRINT, Metadata((300, 300))),
        Bilevel(WHITE.T),
        Bilevel(~WHITE, metadata=Metadata((150, 150), {"PageName": "iii"})),
    ]
    write_pages(tmp_path / "a.tif", pages)
    for index, page in enumerate(pages):
        back = binarise(read_page(tmp_path / "a.tif", index))
        assert np.array_equal(back.white, page.white)
        assert (back.colours, back.metadata) == (page.colours, page.metadata)


@pytest.mark.parametrize(("name", "pages", "cause"), [("a.jpg", 1, "lossless"), ("a.png", 2, "only TIFF")])
def test_a_format_that_would_lose_something_is_refused(tmp_path, name, pages, cause):
    with pytest.raises(InpaintError, match=cause):
        write_pages(tmp_path / name, [Bilevel(WHITE)] * pages)
    assert not list(tmp_path.iterdir())


@pytest.mark.parametrize(
    ("mishap", "seen"),
    [
        (OSError(errno.ENOSPC, os.strerror(errno.ENOSPC)), InpaintError),
        (KeyboardInterrupt(), KeyboardInterrupt),
    ],
)
def test_a_failed_write_leaves_the_old_file_and_nothing_else(tmp_path, mishap, seen):
    path = tmp_path / "a.png"
    path.write_bytes(b"old")
    with pytest.raises(seen), atomic_write(path) as file:
        file.write(b"half of the new")
        raise mishap
    assert list(tmp_path.iterdir()) == [path]
    assert path.read_bytes() == b"old"


@pytest.mark.skipif(sys.platform != "linux", reason="needs its limit on a file's size, and nameless files")
@pytest.mark.parametrize(("name", "mishap"), [("a.pdf", "full"), ("a.tif", "full"), ("a.pdf", "kill")])
def test_a_book_that_is_not_finished_leaves_nothing(tmp_path, name, mishap):
    program = """
import os, pathlib, resource, signal, sys, numpy
from inpaintvem import InpaintError
from inpaintvem.files.page import Bilevel
from inpaintvem.files.write import PageWriter
if sys.argv[2] == "full":
    resource.setrlimit(resource.RLIMIT_FSIZE, (20_000, 20_000))
else:
    os.fsync = lambda _: os.kill(os.getpid(), signal.SIGKILL)
try:
    with PageWriter(pathlib.Path(sys.argv[1])) as writer:
        for index in range(20):
            writer.replace(index, Bilevel(numpy.random.default_rng(index).random((99, 99)) > 0.5))
except InpaintError as error:
    sys.exit(str(error))
"""
    done = subprocess.run([sys.executable, "-Bc", program, tmp_path / name, mishap], capture_output=True)
    if mishap == "full":
        assert done.stderr.decode() == f"Cannot write {tmp_path / name}: File too large.\n"
    else:
        assert done.returncode == -signal.SIGKILL
    assert not list(tmp_path.iterdir())


@pytest.mark.usefixtures("symbolic_links")
def test_a_link_stays_and_its_target_is_replaced(tmp_path):
    (tmp_path / "store").mkdir()
    (tmp_path / "store/a.png").write_bytes(b"old")
    (tmp_path / "link.png").symlink_to("store/a.png")
    write_image(tmp_path / "link.png", Bilevel(WHITE))
    assert (tmp_path / "link.png").is_symlink()
    assert np.array_equal(read_page(tmp_path / "store/a.png").grey > 0, WHITE)


@pytest.mark.parametrize("name", ["a.png", "a.tif", "a.pdf"])
def test_a_share_that_refuses_to_open_for_update_can_be_written(tmp_path, monkeypatch, name):
    def refusing(real, is_update):
        def call(path, mode="r", *rest, **options):
            if str(path).startswith(str(tmp_path)) and is_update(mode):
                raise OSError(errno.ENOTSUP, os.strerror(errno.ENOTSUP))
            return real(path, mode, *rest, **options)

        return call

    monkeypatch.setattr(os, "open", refusing(os.open, lambda flags: flags & os.O_RDWR))
    monkeypatch.setattr(Path, "open", refusing(Path.open, lambda mode: "+" in mode))
    write_image(tmp_path / name, Bilevel(WHITE))
    assert np.array_equal(read_page(tmp_path / name).grey > 0, WHITE)
    assert list(tmp_path.iterdir()) == [tmp_path / name]


def test_a_missing_drive_is_named(tmp_path, monkeypatch):
    monkeypatch.setattr(os.path, "lexists", lambda _: False)
    with pytest.raises(InpaintError, match="no drive"):
        require_place(tmp_path / "a.png")


def test_the_longest_name_can_be_written(tmp_path):
    path = tmp_path / ("a" * 251 + ".png")
    write_image(path, Bilevel(WHITE))
    assert list(tmp_path.iterdir()) == [path]


def test_a_field_keeps_its_values(tmp_path):
    field = np.array([[-1, 0.25, 1.125]], np.float32)
    for suffix in (".npy", ".tif", ".png"):
        write_field(tmp_path / f"a{suffix}", field)
    assert np.array_equal(np.load(tmp_path / "a.npy"), field)
    with Image.open(tmp_path / "a.tif") as exact:
        assert np.array_equal(exact, field)
    assert read_page(tmp_path / "a.png").grey.tolist() == [[0, 159, 255]]


def test_meshes_are_joined_with_each_cell_marked(tmp_path):
    house = PolygonMesh.from_cells(
        np.array([[0, 0], [2, 0], [2, 2], [0, 2], [1, 3]]), [[0, 1, 2, 3], [3, 2, 4]]
    )
    meshes = [
        ConformingMesh(house, np.array([True, False])),
        ConformingMesh(house.transformed(shift=(10, 0)), np.array([False, True])),
    ]
    write_mesh(tmp_path / "a.vtu", meshes)
    saved = meshio.read(tmp_path / "a.vtu")
    cells = {
        (len(cell), saved.points[cell, 0].mean(), damaged, region)
        for index, block in enumerate(saved.cells)
        for cell, damaged, region in zip(
            block.data, saved.cell_data["in_damage"][index], saved.cell_data["region"][index], strict=True
        )
    }
    assert cells == {(4, 1, 1, 0), (3, 1, 0, 0), (4, 11, 0, 1), (3, 11, 1, 1)}
