"""No name, however it is spelt, leads a command to replace what it should not."""

import errno
import logging
import os
import shutil
import sys
import tempfile
from pathlib import Path

import numpy as np
import pytest
from PIL import Image

from inpaintvem import InpaintError
from inpaintvem.batch.engine import run_batch
from inpaintvem.batch.options import Options
from inpaintvem.batch.plan import plan
from inpaintvem.files.atomic import atomic_write, spool_for
from inpaintvem.files.inputs import protecting

PAGE = np.indices((24, 32))[0] // 6 != 2


@pytest.fixture(autouse=True)
def inputs(command):
    """Grey images, which a run would change, and empty masks, which need no solver."""
    Path("in").mkdir()
    for name in ("in/a.png", "in/b.png", "other.png"):
        Image.fromarray(np.uint8(200 * PAGE + np.arange(32))).save(name)
    Image.fromarray(np.zeros(PAGE.shape, np.uint8)).save("m.png")


def contents():
    return {path: path.read_bytes() for path in Path().rglob("*") if path.is_file()}


@pytest.mark.parametrize(
    ("flags", "status"),
    [
        ("in/a.png -o new/../in/a.png", 1),
        ("in/a.png -o in/x/y/../../a.png", 1),
        ("in/a.png -o new/../m.png", 1),
        ("in/a.png -o new/../in", 1),
        ("in/a.png in/b.png -o new/../in/", 1),
        ("in -o new/../in", 2),
        ("in/a.png -o b.png --report new/../in/a.png", 2),
        ("in/a.png -o b.png --save-field --report b.png.field.npy", 2),
    ],
)
@pytest.mark.parametrize("overwrite", ["", "--overwrite"])
def test_an_input_is_known_through_a_folder_that_is_yet_to_be_made(command, flags, status, overwrite):
    before = contents()
    command(f"inpaint {flags} --mask m.png {overwrite}", status)
    assert contents() == before


@pytest.mark.parametrize(
    ("line", "name"),
    [
        ("inpaint in/a.png --mask m.png -o new/../other.png", "other.png"),
        ("inpaint in/a.png --mask m.png -o b.png --report new/../r.json", "r.json"),
        ("inpaint in/a.png --mask m.png -o new/../b.png --save-damage", "b.png.damage.png"),
        ("inpaint in -o new/../book.pdf", "book.pdf"),
        ("demo cross -o new/..", "cross_quad_start.png"),
        ("advect cross -o new/..", "history.csv"),
    ],
)
def test_nor_is_any_other_file_replaced_unasked(command, line, name):
    Path(name).write_bytes(b"precious")
    assert "--overwrite" in command(line, 1)
    assert Path(name).read_bytes() == b"precious"


def test_a_free_name_through_a_new_folder_is_written(command):
    command("inpaint in/a.png --mask m.png -o new/../b.png")
    assert np.array_equal(Image.open("new/../b.png"), PAGE)


@pytest.mark.parametrize("ending", [".damage.png", ".field.npy"])
@pytest.mark.parametrize("again", ["--overwrite", "--skip-existing"])
def test_a_side_file_does_not_replace_the_runs_own_mask(command, ending, again):
    shutil.copy("m.png", f"b.png{ending}")
    before = contents()
    said = command(f"inpaint in/a.png --mask b.png{ending} -o b.png --save-damage --save-field {again}", 1)
    assert "never overwritten" in said and contents() == before


def test_nor_an_input_of_another_worker(command):
    Path("out").mkdir()
    shutil.copy("other.png", "out/a.png.damage.png")
    said = command("inpaint in/a.png out/a.png.damage.png --mask m.png -o out --save-damage --overwrite", 1)
    assert said.count("never overwritten") == 2
    assert Path("out/a.png.damage.png").read_bytes() == Path("other.png").read_bytes()


def test_an_output_is_not_also_a_side_file(command, no_workers):
    shutil.copy("other.png", "in/a.png.damage.png")
    assert "saved damage" in command("inpaint in --mask m.png -o out --save-damage --overwrite", 1)
    assert not np.any(Image.open("out/a.png.damage.png"))


@pytest.mark.usefixtures("symbolic_links")
def test_a_name_that_comes_to_mean_an_input_during_the_run():
    options, before = Options(mask=Path("m.png"), overwrite=True), contents()
    for event in run_batch(plan([Path("in/a.png")], Path("out/a.png"), options), options):
        if getattr(event, "stage", None) == "Writing":
            Path("out").symlink_to("in")
    assert "never overwritten" in event.error and contents() == before


def test_the_last_check_is_after_the_last_byte():
    with protecting([Path("other.png")]), pytest.raises(InpaintError), atomic_write(Path("b.png")) as file:
        file.write(b"new")
        Path("other.png").rename("b.png")
    assert Image.open("b.png").size == (32, 24)
    with atomic_write(Path("b.png")) as file:  # which is protected no longer
        file.write(b"new")


@pytest.mark.skipif(sys.platform == "win32", reason="whole paths are limited there")
@pytest.mark.parametrize("letter", ["a", "頁"])
def test_the_longest_names_get_their_side_files(command, no_workers, letter):
    stem = letter * (249 // len(letter.encode()))
    Path("long").mkdir()
    for name in (f"{stem}-1.png", f"{stem}-2.png", f"{stem}-1.jpg"):
        shutil.copy("other.png", f"long/{name}")
    said = command("inpaint long --mask m.png -o out --save-damage --save-field")
    saved = [path.name for path in Path("out").glob("*.damage.png")]
    assert len(saved) == 3 and len(list(Path("out").iterdir())) == 9
    assert said.count("too long to add to") == 3


@pytest.fixture
def closed_as_on_windows(monkeypatch):
    """The folder `in` refuses new files, though `os.access` calls it writable."""
    attempts, closed, real_open = [], Path("in").absolute(), os.open

    def refuse(path):
        if closed in (Path(path).absolute(), Path(path).absolute().parent) and not Path(path).is_file():
            attempts.append(path)
            assert len(attempts) < 20, "it would try for ever"
            raise PermissionError(errno.EACCES, "Permission denied", str(path))

    class Windows:
        name = "nt"

        def __getattr__(self, name):
            return getattr(os, name)

    def path_open(path, *arguments, real=Path.open, **options):
        return refuse(path) or real(path, *arguments, **options)

    monkeypatch.setattr(
        os, "open", lambda path, *rest, **more: refuse(path) or real_open(path, *rest, **more)
    )
    monkeypatch.setattr(Path, "open", path_open)
    monkeypatch.setattr(tempfile, "_os", Windows())


def test_a_closed_folder_is_refused_at_once_on_windows(command, closed_as_on_windows):
    assert "may be written to" in command("inpaint other.png --mask m.png -o in/c.tif", 1)
    with spool_for(Path("in/c.tif")) as spool:
        assert spool.write(b"elsewhere")


def test_verbose_tells_what_happened_in_the_workers_too(command):
    Path("in/b.png").write_bytes(Path("in/b.png").read_bytes()[:60])
    said = command("inpaint in --mask m.png --verbose -o out --jobs 1", 1)
    for words in ("Python 3.", "numpy 2", "a.png, page 1: grey (24, 32)", "b.png: failed", "Traceback"):
        assert words in said
    assert not logging.getLogger("inpaintvem").handlers
    assert "inpaintvem." not in command("inpaint in/b.png --mask m.png -o c.png", 1)
