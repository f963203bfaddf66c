import io
import json
import subprocess
import sys
import types
from pathlib import Path

import meshio
import numpy as np
import pytest
from PIL import Image

from inpaintvem.cli import main
from inpaintvem.cli.console import progress_bar, say
from inpaintvem.files.read import ImageFile, read_page

TRUTH = np.ones((48, 64), bool)
TRUTH[20:26] = False
DAMAGE = np.zeros(TRUTH.shape, bool)
DAMAGE[8:40, 30:35] = True


@pytest.fixture
def run(tmp_path, monkeypatch, capsys):
    """Runs a command line beside a.png and its mask m.png, and gives the exit status and the messages."""
    monkeypatch.chdir(tmp_path)
    save("a.png", TRUTH | DAMAGE, dpi=(300, 300))
    save("m.png", DAMAGE)

    def run(line):
        status = main(["inpaint", *line.split()])
        captured = capsys.readouterr()
        assert not captured.out
        assert "unexpectedly" not in captured.err
        return status, captured.err

    return run


def save(name, *pages, **options):
    first, *others = map(Image.fromarray, pages)
    first.save(name, save_all=bool(others), append_images=others, **options)


def white(name, page=0):
    return read_page(Path(name), page).grey > 127


def test_a_bar_is_joined_and_everything_asked_for_is_written(run):
    status, _ = run("a.png --mask m.png -o new/b.tif --save-field --save-mesh --report r.json")
    assert status == 0
    assert np.array_equal(white("new/b.tif"), TRUTH)
    assert read_page(Path("new/b.tif")).metadata.dpi == pytest.approx((300, 300), abs=0.01)
    assert np.array_equal(np.load("new/b.tif.field.npy") > 0, TRUTH)
    assert np.concatenate(meshio.read("new/b.tif.mesh.vtu").cell_data["in_damage"]).any()
    report = json.loads(Path("r.json").read_text())
    (entry,) = report["files"]
    assert (report["version"], report["summary"]["restored"]) == (1, 1)
    assert (entry["input"], entry["mask"], entry["status"]) == ("a.png", "m.png", "restored")
    assert entry["pages"][0]["damaged_pixels"] == DAMAGE.sum()


def test_painted_damage_on_a_two_colour_image(run):
    truth = np.where(TRUTH[..., None], (250, 240, 200), (0, 0, 90)).astype(np.uint8)
    save("c.png", np.where(DAMAGE[..., None], np.uint8([255, 0, 0]), truth))
    assert run("c.png --mask-color red -o b.png")[0] == 0
    assert np.array_equal(read_page(Path("b.png")).pixels, truth)


def test_a_photograph_is_binarised_with_a_note_and_saved_as_png(run):
    save("a.jpg", (TRUTH | DAMAGE) * np.uint8(255))
    status, messages = run("a.jpg --mask m.png -o out.v2/")
    assert status == 0 and "binarised" in messages
    assert np.array_equal(white("out.v2/a.png"), TRUTH)


def test_a_detected_line_goes_and_the_bar_across_it_stays(run):
    truth = np.ones((60, 200), bool)
    truth[10:50, 100:104] = False
    ruled = truth.copy()
    ruled[29:32] = False
    save("r.png", ruled)
    assert run("r.png --detect rules --detect specks -o b.png")[0] == 0
    assert np.array_equal(white("b.png"), truth)


def test_growing_takes_in_a_rim_that_the_mask_missed(run):
    narrow = DAMAGE.copy()
    narrow[:, [30, 34]] = False
    save("n.png", narrow)
    assert run("a.png --mask n.png --grow 1 -o b.png")[0] == 0
    assert np.array_equal(white("b.png"), TRUTH)


def test_what_cannot_end_well_is_refused_before_the_solve(run, monkeypatch):
    monkeypatch.delattr("inpaintvem.pipeline.repairing._solve")
    for flags, advice in (("-o m.png/b.png", "is not a folder"), ("-o b.png --grow 999", "smaller --grow")):
        status, said = run(f"a.png --mask m.png {flags}")
        assert status == 1 and advice in said


def test_pages_take_one_mask_or_one_each(run):
    save("book.tif", TRUTH | DAMAGE, ~(TRUTH | DAMAGE))
    save("two.tif", DAMAGE, DAMAGE & False)
    save("three.tif", DAMAGE, DAMAGE, DAMAGE)
    assert run("book.tif --mask m.png -o b.tif")[0] == run("book.tif --mask two.tif -o c.tif")[0] == 0
    with ImageFile(Path("b.tif")) as book:
        assert book.page_count == 2
    assert np.array_equal([white("b.tif"), white("b.tif", 1)], [TRUTH, ~TRUTH])
    assert np.array_equal([white("c.tif"), white("c.tif", 1)], [TRUTH, ~(TRUTH | DAMAGE)])
    assert "3 pages, but the image has 2" in run("book.tif --mask three.tif -o d.tif")[1]


def test_a_mask_the_wrong_way_round(run):
    save("w.png", ~DAMAGE)
    assert "add --invert-mask" in run("a.png --mask w.png -o b.png --preset fast")[1]
    status, messages = run("a.png --mask w.png --invert-mask -o c.png")
    assert status == 0 and "Warning" not in messages
    assert np.array_equal(white("c.png"), TRUTH)


def test_an_empty_mask_copies_and_a_full_one_is_refused(run):
    save("empty.png", DAMAGE & False)
    status, messages = run("a.png --mask empty.png -o b.png")
    assert status == 0 and "mask is empty" in messages
    assert np.array_equal(white("b.png"), white("a.png"))
    status, messages = run("a.png --mask empty.png --invert-mask -o c.png")
    assert status == 1 and "whole image" in messages
    assert not Path("c.png").exists()


@pytest.mark.parametrize("name", ["b.png", "b.png.field.npy", "r.json"])
def test_nothing_is_replaced_unasked(run, name):
    Path(name).write_bytes(b"precious")
    line = "a.png --mask m.png -o b.png --save-field --report r.json"
    status, messages = run(line)
    assert status == 1 and "--overwrite" in messages
    assert Path(name).read_bytes() == b"precious"
    assert run(f"{line} --overwrite")[0] == 0
    assert Path(name).read_bytes() != b"precious"


@pytest.mark.parametrize(
    ("flags", "named"),
    [
        ("--gamma 0", "gamma"),
        ("--tau nan", "tau"),
        ("--lambda0 inf", "lambda0"),
        ("--steps two", "steps"),
        ("--mesh hex", "mesh"),
        ("--cells 8 --cell-size 2", "cell_size"),
        ("--jobs 0", "jobs"),
        ("--grow -1", "grow"),
        ("--detect stains", "detect"),
        ("--binarise best", "binarise"),
        ("--mask-color reddish", "mask-color"),
        ("--overwrite --skip-existing", "not both"),
        ("--report a.png --overwrite", "--report"),
        ("--mask=", "empty"),
    ],
)
def test_wrong_usage_is_named(run, flags, named):
    status, messages = run(f"a.png --mask m.png -o b.png {flags}")
    assert status == 2 and named in messages
    assert not Path("b.png").exists()


def test_no_damage_given_is_wrong_usage_and_no_image_a_failure(run):
    status, messages = run("a.png -o b.png")
    assert status == 2 and "--mask" in messages
    assert run("[red]x.png --mask m.png -o b.png") == (1, "Error: [red]x.png does not exist.\n")


@pytest.mark.parametrize("arguments", [[], ["a.png", "b c.tif"]])
def test_without_a_command_the_window_opens(monkeypatch, arguments):
    opened = []
    window = types.SimpleNamespace(launch=lambda paths: opened.append(paths) or 0)
    monkeypatch.setitem(sys.modules, "inpaintvem.gui", window)
    assert main(arguments) == 0
    assert opened == [[*map(Path, arguments)]]


@pytest.mark.parametrize("word", ["inpant", "é" * 300], ids=["misspelt", "too long for a file"])
def test_a_mistyped_command_opens_no_window(capsys, word):
    assert main([word]) == 2
    assert word in capsys.readouterr().err


def test_planning_a_batch_loads_no_heavy_library():
    program = "import sys, inpaintvem.cli.inpaint; print(*sys.modules)"
    loaded = subprocess.run([sys.executable, "-c", program], capture_output=True, text=True).stdout.split()
    assert "inpaintvem.batch.plan" in loaded
    assert not {"numpy", "PIL", "scipy", "numba", "PySide6"} & set(loaded)


def test_a_terminal_gets_a_bar_and_names_stay_text(monkeypatch):
    terminal = type("Terminal", (io.StringIO,), {"isatty": lambda self: True})()
    monkeypatch.setattr(sys, "stderr", terminal)
    monkeypatch.setenv("TERM", "xterm")
    with progress_bar("[/b].png") as bar:
        bar.update(0.5, "Solving")
        say("[bold]:smile:\x1b[2J.png")
    for text in ("[/b].png", "50%", "[bold]:smile:\\x1b[2J.png"):
        assert text in terminal.getvalue()
