"""The command line on files of several pages, on scans, and on what it finds by itself."""

import json
import os
import subprocess
import sys
from dataclasses import fields
from pathlib import Path

import numpy as np
import pikepdf
import pytest
from PIL import Image, ImageCms, ImageSequence

from inpaintvem.batch.options import Options
from inpaintvem.cli import main
from inpaintvem.detect import KINDS
from inpaintvem.files.pixels import page_from_array
from inpaintvem.files.read import read_page
from inpaintvem.files.write import write_image
from inpaintvem.pipeline.options import declarations

TRUTH = np.ones((60, 200), bool)
TRUTH[10:50, 100:104] = False
LINE = np.zeros(TRUTH.shape, bool)
LINE[29:32] = True


@pytest.fixture
def run(tmp_path, monkeypatch, capsys):
    monkeypatch.chdir(tmp_path)

    def run(line, status=0):
        code, said = main(["inpaint", *line.split()]), capsys.readouterr().err
        assert code == status and "unexpectedly" not in said, said
        return said

    return run


def save(name, *pages, **options):
    first, *others = map(Image.fromarray, pages)
    first.save(name, save_all=bool(others), append_images=others, **options)


def scan(white):
    return np.uint8(np.where(white, 220, 50) + np.random.default_rng(0).normal(0, 2, white.shape))


def report():
    return json.loads(Path("r.json").read_text())


def test_every_option_is_a_flag_and_is_in_the_report(run, capsys):
    main(["inpaint", "--help"])
    helped = "".join(capsys.readouterr().out.split())
    assert declarations(Options).keys() == {entry.name for entry in fields(Options)} - {"settings"}
    assert all(flag in helped for declared in declarations(Options).values() for flag in declared.flags)
    assert all(word in helped for word in (*KINDS, "geometry", "transparent"))
    save("a.png", TRUTH)
    run("a.png --mask-color any --mask-color red --mask-color #00f -o b.png --report r.json")
    options = report()["options"]
    assert options.keys() >= declarations(Options).keys()
    assert (options["mask_colour"], options["mask_colours"]) == (
        [255, 0, 0],
        ["any", "red", [0, 0, 255]],
    )


@pytest.mark.parametrize("jobs", [1, 2])
def test_chosen_pages_are_restored_and_the_others_pass_through(run, jobs):
    ruled = scan(TRUTH & ~LINE)
    save("a.tif", ruled, ruled, ruled, ruled)
    said = run(f"a.tif --detect rules --pages 2,4-7 -o b.tif --report r.json --save-damage --jobs {jobs}")
    pages = [np.asarray(page) for page in ImageSequence.Iterator(Image.open("b.tif"))]
    assert all(map(np.array_equal, pages, [ruled, TRUTH, ruled, TRUTH])) and len(pages) == 4
    assert (
        "Found 2 lines." in said
        and "Pages 2, 4: The image has more" in said
        and "last page is page 4" in said
    )
    entries = report()["files"][0]["pages"]
    assert [(entry["page"], entry["examined"]) for entry in entries] == [
        (1, False),
        (2, True),
        (3, False),
        (4, True),
    ]
    damage = Image.open("b.tif.p2.damage.png")
    assert np.count_nonzero(damage) == entries[1]["damaged_pixels"]
    assert damage.getbbox() == tuple(entries[1]["damage_box"].values())
    assert "last page is page 4" in run("a.tif --detect rules --pages 5 -o c.tif", 1)


def test_a_pdf_in_a_folder_has_only_its_damaged_page_replaced(run):
    Path("in").mkdir()
    save("in/a.pdf", scan(TRUTH), TRUTH & ~LINE, resolution=100)
    said = run("in --detect rules -o out")
    assert "binarised" not in said and "Page 1: No damage was found" in said
    assert np.array_equal(read_page(Path("out/a.pdf"), 1).grey > 127, TRUTH)
    with pikepdf.open("in/a.pdf") as before, pikepdf.open("out/a.pdf") as after:
        first, again = (pdf.pages[0].Resources.XObject.image.read_raw_bytes() for pdf in (before, after))
    assert first == again


def test_a_pdf_is_warned_of_the_tones_that_it_loses(run):
    save("a.pdf", TRUTH & ~LINE, scan(TRUTH & ~LINE), resolution=100)
    assert "Warning: Page 2: The scan's greys" in run("a.pdf --detect rules -o b.pdf")
    assert "Warning" not in run("a.pdf --detect rules --keep-tones -o c.pdf")


def test_a_pdfs_scan_with_clear_parts_keeps_its_tones(run):
    before = np.dstack([scan(TRUTH), np.uint8(255 * (np.indices(TRUTH.shape)[1] > 20))])
    write_image(Path("a.pdf"), page_from_array(before))
    save("a_mask.png", LINE)
    assert "keeps its tones" in run("a.pdf -o b.pdf")
    assert np.array_equal(read_page(Path("b.pdf")).scan.samples[~LINE], before[~LINE])


def test_a_page_with_no_scan_passes_through_even_if_its_figure_is_broken(run):
    save("a.pdf", scan(TRUTH), TRUTH & ~LINE, resolution=100)
    with pikepdf.open("a.pdf", allow_overwriting_input=True) as pdf:
        pdf.pages[0].Resources.XObject.image.write(b"no picture", filter=pikepdf.Name.DCTDecode)
        pdf.pages[0].Contents = pdf.make_stream(b"BT (Figure 1) Tj ET 9 0 0 9 0 0 cm /image Do")
        pdf.save()
    assert "Page 1: The page has no scan" in run("a.pdf --detect rules -o b.pdf --report r.json")
    assert [page["examined"] for page in report()["files"][0]["pages"]] == [False, True]
    assert np.array_equal(read_page(Path("b.pdf"), 1).grey > 127, TRUTH)


def kinds_of(value, where=""):
    """Each key at any depth, with the type of its value."""
    if isinstance(value, dict):
        return {kind for key, inner in value.items() for kind in kinds_of(inner, f"{where}.{key}")}
    inner = (kind for item in value for kind in kinds_of(item, where)) if isinstance(value, list) else ()
    return {(where, type(value)), *inner}


@pytest.mark.parametrize("encoding", ["utf-8", "utf-8-sig", "utf-16"])
def test_a_batch_of_the_first_release_resumes_and_its_report_is_kept(run, monkeypatch, encoding):
    monkeypatch.setattr("inpaintvem.batch.engine.runs_here", lambda *_: True)
    stored = Path(__file__).with_name("report-format-1.json").read_text()
    stored = stored.replace("/", json.dumps(os.sep)[1:-1])
    Path("in").mkdir()
    for name, mask in (("a", LINE & False), ("b", LINE), ("c", None)):
        save(f"in/{name}.png", TRUTH)
        if mask is not None:
            save(f"in/{name}_mask.png", mask)
    run("in -o out --report r.json --jobs 1", 1)
    assert kinds_of(json.loads(stored)) <= kinds_of(report()) and report()["version"] == 1

    Path("r.json").write_text(stored, encoding)
    save("in/c_mask.png", LINE)
    run("in -o out --report r.json --skip-existing")
    first = json.loads(stored)["files"]
    assert [entry["earlier"] for entry in report()["files"]] == [first[0], first[1], None]
    last = report()["files"][2]
    run("in -o out --report r.json --skip-existing")
    assert [entry["earlier"] for entry in report()["files"]] == [first[0], first[1], last]


@pytest.mark.parametrize("text", ["", "[]", '{"files": [1]}', '{"files": [{"status": "copied"}]}'])
def test_what_is_no_report_does_not_stop_a_resumed_batch(run, text):
    save("a.png", TRUTH)
    save("b.png", TRUTH)
    Path("r.json").write_text(text)
    run("a.png --detect rules -o b.png --report r.json --skip-existing")
    assert report()["files"][0]["earlier"] is None


def test_kept_tones_keep_the_profile_and_every_other_pixel(run):
    profile = ImageCms.ImageCmsProfile(ImageCms.createProfile("sRGB")).tobytes()
    before = np.dstack([scan(TRUTH & ~LINE) - shade for shade in (0, 10, 30)])
    save("a.png", before, icc_profile=profile)
    save("a_mask.png", LINE)
    assert "binarised" not in run("a.png --keep-tones -o b.png")
    after = Image.open("b.png")
    assert after.info["icc_profile"] == profile
    assert np.array_equal(np.asarray(after)[~LINE], before[~LINE])
    assert abs(np.asarray(after)[..., 0] - scan(TRUTH).astype(int))[LINE].mean() < 4


def test_what_was_erased_to_transparency_is_the_damage(run):
    save("a.png", np.dstack([TRUTH & ~LINE, ~LINE]) * np.uint8(255))
    run("a.png --mask-color Transparent --keep-tones -o b.png")
    assert np.array_equal(Image.open("b.png"), np.dstack([TRUTH, np.ones_like(TRUTH)]) * 255)


def test_a_loose_mask_over_blank_paper_changes_nothing(run):
    save("a.png", TRUTH)
    save("a_mask.png", np.indices(TRUTH.shape)[1] < 60)
    assert "No damage was found under the mask" in run("a.png --loose -o b.png")
    assert np.array_equal(Image.open("b.png"), TRUTH)
    assert "needs --mask" in run("a.png --loose --detect rules -o c.png", 2)


def test_doubtful_places_are_named_and_reported(run):
    save("a.png", np.random.default_rng(0).random((16, 16)).repeat(6, 0).repeat(6, 1) > 0.5)
    save("a_mask.png", np.pad(np.ones((40, 40), bool), 28))
    said = run("a.png -o b.png --preset fast --report r.json")
    place = report()["files"][0]["pages"][0]["doubtful"][0]
    assert 28 <= place["left"] < place["right"] <= 68 and 28 <= place["top"] < place["bottom"] <= 68
    assert f"at ({(place['left'] + place['right']) // 2}, {(place['top'] + place['bottom']) // 2})" in said


def test_the_last_lines_count_the_warnings(run, monkeypatch):
    monkeypatch.setattr("inpaintvem.batch.engine.runs_here", lambda *_: True)
    for name, rows in (("a", 40), ("b", 45), ("c", 2)):
        save(f"{name}.png", np.ones_like(TRUTH))
        save(f"{name}_mask.png", np.indices(TRUTH.shape)[0] < rows)
    *_, count, example = run("a.png b.png c.png -o out --preset fast --report r.json").splitlines()
    assert (count, report()["warnings"]) == ("2 warnings in 2 files:", 2)
    assert example.startswith("  2 like a.png") and "--invert-mask" in example


def test_wildcards_are_expanded_where_the_shell_leaves_them(run, monkeypatch):
    monkeypatch.setattr("inpaintvem.cli.inpaint._SHELL_LEAVES_WILDCARDS", True)
    save("[1]a.png", TRUTH)
    run("[1]*.png --detect rules -o out")
    assert [path.name for path in Path("out").iterdir()] == ["[1]a.png"]


def test_workers_import_nothing_from_the_current_folder(run):
    for name in "ab":
        save(f"{name}.png", TRUTH)
    Path("signal.py").write_text("raise SystemExit('a script beside the scans was run')")
    program = "import sys; from inpaintvem.cli import main; sys.exit(main())"
    arguments = ["inpaint", "a.png", "b.png", "--mask-color", "transparent", "-o", "out", "--jobs", "1"]
    done = subprocess.run([sys.executable, "-P", "-c", program, *arguments], capture_output=True, text=True)
    assert done.returncode == 0, done.stderr
