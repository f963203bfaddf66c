"""Several files into one book, and the last steps of a page."""

import json
import shutil
import threading
from dataclasses import replace
from pathlib import Path

import numpy as np
import pikepdf
import pypdfium2
import pytest
from PIL import Image

from inpaintvem.batch.engine import run_batch
from inpaintvem.batch.events import Joined, Joining, Outcome
from inpaintvem.batch.options import Options
from inpaintvem.batch.plan import plan
from inpaintvem.files.names import natural_order
from inpaintvem.files.read import read_page


def grey(width, seed=0):
    """Its width tells it from the other pages."""
    bar = np.indices((40, width))[0] // 8 == 2
    return np.uint8(np.where(bar, 50, 220) + np.random.default_rng(seed).normal(0, 2, bar.shape))


def save(name, *pages, **options):
    Path(name).parent.mkdir(exist_ok=True)
    first, *others = map(Image.fromarray, pages)
    first.save(name, save_all=bool(others), append_images=others, **options)


def widths(name):
    with pypdfium2.PdfDocument(name) as book:
        return [round(page.get_width()) for page in book]


def report():
    return json.loads(Path("r.json").read_text())


def left_behind():
    return {path.name for path in Path().iterdir()} - {"in", "r.json"}


@pytest.fixture
def scans(command):
    save("in/p10.png", grey(54), dpi=(72, 72))
    save("in/P9.jpg", grey(106), dpi=(144, 144))
    save("in/p2.tif", grey(51), grey(52), dpi=(72, 72))
    save("in/p1.pdf", grey(50), resolution=72)


def test_names_are_in_the_order_that_a_person_expects():
    names = ["2.png", "10.png", "p.tif", "p1.png", "P1a.png", "p02.png", "p2.5.png", "p10.jpg", "p-2.png"]
    names += ["vol.2/9.png", "vol.2/10.png", "vol.10/1.png"]
    for seed in range(3):
        shuffled = np.random.default_rng(seed).permutation(names)
        assert natural_order(map(Path, shuffled)) == [*map(Path, names)]


def test_a_folder_becomes_a_book_of_its_pages_as_they_are(command, scans):
    said = command("inpaint in -o book.pdf --report r.json --jobs 2")
    assert widths("book.pdf") == [50, 51, 52, 53, 54] and left_behind() == {"book.pdf"}
    assert np.array_equal(read_page(Path("book.pdf"), 4).pixels, grey(54))
    with pikepdf.open("book.pdf") as book:
        ((_, image),) = book.pages[3].Resources.XObject.items()
        assert image.read_raw_bytes() == Path("in/P9.jpg").read_bytes()
    assert "to pages 2-3 of book.pdf" in said and "Joined 5 pages" in said
    assert [entry["first_page"] for entry in report()["files"]] == [1, 2, 4, 5]
    assert (report()["book"]["pages"], report()["version"]) == (5, 1)


def test_a_book_is_kept_replaced_and_never_its_own_input(command, scans, no_workers):
    line = "inpaint in/p10.png in/p2.tif -o book.pdf --report r.json"
    command(line)
    first = report()["files"]
    command(f"{line} --skip-existing")
    assert [entry["earlier"] for entry in report()["files"]] == first
    assert widths("book.pdf") == [51, 52, 54]
    command("inpaint in/p10.png in/p1.pdf -o book.pdf --overwrite")
    assert widths("book.pdf") == [50, 54]
    assert "never overwritten" in command("inpaint in -o new/../in/p1.pdf --overwrite", 2)


def test_a_folder_that_is_named_as_a_pdf_stays_a_folder(command, scans, no_workers):
    Path("old.pdf").mkdir()
    for output in ("old.pdf", "new.pdf/"):
        command(f"inpaint in/p10.png in/p2.tif --mask-color transparent -o {output}")
        assert {path.name for path in Path(output).iterdir()} == {"p10.png", "p2.tif"}


@pytest.mark.parametrize("name", ["p10.png", "P9.jpg", "p2.tif", "p1.pdf", "p3.heic"])
def test_no_book_lacks_a_page(command, scans, no_workers, name):
    path = Path("in", name)
    path.write_bytes(path.read_bytes()[: path.stat().st_size * 3 // 4] if path.exists() else b"")
    assert f"would lack {path}" in command("inpaint in -o book.pdf --report r.json", 1)
    assert not left_behind() and report()["book"] is None
    assert {entry["status"] for entry in report()["files"]} <= {"failed", "unfinished"}
    assert not any(entry["output"] for entry in report()["files"])


def test_what_may_be_a_page_and_is_left_out_is_named(command, scans, no_workers):
    save("in/more/1.png", grey(55))
    shutil.copy("in/p10.png", "in/p11")
    Path("in/P9.dng").touch()
    Path("in/notes.txt").write_text("no page")
    said = command("inpaint in -o book.pdf")
    assert len(widths("book.pdf")) == 5 and "notes" not in said
    assert all(f"Skipped {Path('in', name)}" in said for name in ("more", "p11", "P9.dng"))


def test_masks_pages_and_side_files_go_by_the_books_numbers(command, scans, no_workers):
    for name, width in (("p2", 51), ("p10", 54)):
        mask = np.indices((40, width))[1] // 4 == 5
        save(f"in/{name}_mask.png", mask)
    command("inpaint in -o book.pdf --pages 4- --keep-tones --save-damage")
    assert left_behind() == {"book.pdf", "book.pdf.p4.damage.png", "book.pdf.p5.damage.png"}
    assert widths("book.pdf") == [50, 51, 52, 53, 54]
    changed = read_page(Path("book.pdf"), 4).pixels != grey(54)
    assert changed.any() and not (changed & ~mask).any()


def test_a_folder_of_masks_need_not_have_one_for_each_page(command, scans, no_workers):
    Path("masks").mkdir()
    assert "no mask for any" in command("inpaint in --mask masks -o book.pdf", 1)
    save("masks/p10.png", np.zeros((40, 54), bool))
    assert "3 warnings in 3 files" in command("inpaint in --mask masks -o book.pdf")
    assert np.array_equal(read_page(Path("book.pdf"), 4).pixels, grey(54))


@pytest.mark.parametrize("at", [Outcome, Joining])
def test_a_cancelled_book_leaves_nothing(scans, no_workers, at):
    cancel = threading.Event()
    for event in run_batch(plan([Path("in")], Path("book.pdf"), Options()), Options(), cancel):
        assert not isinstance(event, Joined)
        if isinstance(event, at):
            cancel.set()
    assert not left_behind()


def askew(degrees):
    """Lines of word-like bars on dull paper, turned anticlockwise."""
    rows, columns = np.indices((420, 520))
    words = np.random.default_rng(0).random((15, 75)) < 0.8
    ink = (rows % 28 < 12) & (columns % 7 < 4) & words[rows // 28, columns // 7]
    page = Image.fromarray(np.uint8(np.where(np.pad(ink, 50), 40, 205)))
    return np.asarray(page.rotate(degrees, Image.Resampling.BICUBIC, fillcolor=205))


def tilt(picture):
    """In degrees, by which the rows of ink are sharpest."""
    ink = Image.fromarray(np.uint8(np.asarray(picture.convert("L")) < 128))
    return -max(np.arange(-4, 4.1, 0.5), key=lambda angle: np.sum(ink.rotate(angle), axis=1).var())


def test_whitening_and_straightening_need_no_mask(command):
    save("a.png", askew(3))
    said = command("inpaint a.png --whiten --straighten -o b.png --report r.json")
    (page,) = report()["files"][0]["pages"]
    assert page["whitened"] and page["degrees"] == pytest.approx(-3, abs=0.2)
    assert said.startswith("Restored") and "Whitened the paper" in said and "° clockwise" in said
    assert (tilt(Image.open("a.png")), tilt(Image.open("b.png"))) == (3, 0)
    assert np.median(Image.open("b.png")) == 255 and len(Image.open("b.png").getcolors()) > 2


def test_a_books_page_is_turned_and_not_resampled(command, no_workers):
    save("in/1.png", askew(-2), dpi=(72, 72))
    save("in/2.pdf", askew(2), resolution=72)
    save("in/3.png", askew(0), dpi=(72, 72))
    assert "Not turned" in command("inpaint in --straighten -o book.pdf")
    with pikepdf.open("book.pdf") as book:
        images = [one for one in book.objects if isinstance(one, pikepdf.Stream) and "/Width" in one]
        assert [(image.Height, image.Width) for image in images] == [askew(0).shape] * 3
    with pypdfium2.PdfDocument("book.pdf") as book:
        assert [tilt(page.render().to_pil()) for page in book] == [0, 0, 0]


def test_cleaning_keeps_the_tones_and_says_what_it_found_and_left(command, monkeypatch):
    speck = np.zeros((40, 60), bool)
    speck[4:7, 9:12] = True

    def found(sheet, _):
        taken = sheet.findings(speck)
        return {
            "specks": replace(taken, spared=((30, 30, 34, 34, 0.4),)),
            "holes": sheet.findings(speck & False),
        }

    monkeypatch.setattr("inpaintvem.detect.clean.propose_cleaning", found)
    save("a.png", np.where(speck, 50, grey(60)))
    said = command("inpaint a.png --clean -o b.png --report r.json")
    assert "Found 1 speck." in said and "Left 1 unsure mark" in said
    (page,) = report()["files"][0]["pages"]
    assert page["found"] == {"specks": 1, "holes": 0}
    assert page["left_unsure"] == [{"left": 30, "top": 30, "right": 34, "bottom": 34, "doubt": 0.4}]
    cleaned = np.asarray(Image.open("b.png"))
    assert cleaned[speck].min() > 200 and np.array_equal(cleaned[12:], grey(60)[12:])
