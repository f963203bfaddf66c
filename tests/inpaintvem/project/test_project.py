import io
import json
import tracemalloc
import zipfile
from dataclasses import fields, is_dataclass, replace
from pathlib import Path

import numpy as np
import pytest
from hypothesis import given, settings
from hypothesis import strategies as st

from c1vem.mesh.polygon import ConformingMesh, PolygonMesh
from inpaintvem import limits
from inpaintvem.errors import InpaintError
from inpaintvem.files.page import BLACK_AND_WHITE, Bilevel, Colours, Metadata
from inpaintvem.project.box import Box
from inpaintvem.project.layers import BLACK, WHITE, Bitmap, MarkLayer
from inpaintvem.project.source import SourceFile
from inpaintvem.project.storage import read_project, write_project
from inpaintvem.project.work import (
    BlackAndWhite,
    Doubt,
    Fill,
    Finding,
    PageWork,
    Project,
    Repair,
    Search,
    Threshold,
)
from inpaintvem.restore.result import Figures
from inpaintvem.settings import Settings

# Each was written once, by the first release of its format. They are never regenerated.
STORED_V1, STORED_V2, STORED_V3 = (Path(__file__).with_name(f"version{number}.ivem") for number in (1, 2, 3))

ROWS, COLUMNS = np.indices((6, 11))
IMAGE, MASK = (ROWS + 2 * COLUMNS) % 5 < 3, (COLUMNS > 3) & (COLUMNS < 8) & (ROWS > 1)
CODES = np.select([MASK & (ROWS == 2), MASK & (ROWS == 5)], [BLACK, WHITE], MASK).astype(np.uint8)
SETTINGS = Settings(preset="paper", mesh="tri", cells=64, order=3, gamma=0.01, lambda0=5e4, tau=2e-5, steps=7)
SCAN = b"P6 11 6 255\n" + bytes(range(198))


def example_1():
    """What the stored file of format 1 holds. Its hints came after its result."""
    square = PolygonMesh.from_cells([[0, 0], [4, 0], [4, 6], [0, 6], [8, 2.5]], [[0, 1, 2, 3], [1, 4, 2]])
    triangle = PolygonMesh.from_cells([[8, 0], [11, 0], [11, 6]], [[0, 1, 2]])
    fill = Fill(
        *(places.astype(np.int32) for places in np.nonzero(MASK)),
        white=~IMAGE[MASK],
        kept=np.ones(16, bool),
        field=np.arange(16, dtype=np.float32) / 8 - 1,
        confidence=np.arange(16, dtype=np.float32) / 16,
        meshes=(ConformingMesh(square, np.array([False, True])), ConformingMesh(triangle, np.array([True]))),
        figures=Figures(
            mesh="tri", regions=2, cells=3, unknowns=24, steps=2, seconds=0.1, changes=(0.5, 1e-7)
        ),
    )
    colours, metadata = (
        Colours((20, 30, 90), (250, 240, 220)),
        Metadata((300.0, 150.5), {"Title": "Λεξικό <b>"}),
    )
    repair = Repair(1, "Marks", MarkLayer.of(CODES), SETTINGS, "held", fill=fill)
    first = PageWork(BlackAndWhite(Bitmap.pack(IMAGE), colours, metadata), repairs=(repair,))
    second = PageWork(BlackAndWhite.of(Bilevel(np.ones((1, 1), bool), BLACK_AND_WHITE)))
    return Project("页 1.tif", None, 2, {0: first, 1: second}, SETTINGS, current=1)


def example_2():
    """What the stored file of format 2 holds."""
    page = example_1().pages[0]
    fill = replace(
        page.repairs[0].fill,
        figures=replace(page.repairs[0].fill.figures, steady_state=True),
        kept=np.arange(16) != 3,
        pixels=np.arange(48, dtype=np.uint8).reshape(16, 3),
        tones=np.arange(48, dtype=np.float32).reshape(16, 3) / 64,
        doubts=(Doubt(Box(2, 4, 5, 8), 31.5),),
    )
    repairs = (
        Repair(
            2,
            "Find: 1 coloured mark",
            MarkLayer.of(MASK * np.uint8(5)),
            SETTINGS,
            "done",
            Search(colour="red"),
            fill,
        ),
        Repair(5, "Heal", MarkLayer.of((ROWS == 0) * np.uint8(4)), Settings(preset="geometry")),
        Repair(
            6, "Find", MarkLayer(), Settings(), "held", Search(("specks",), (1, 2, 3), 0.75, Box(0, 1, 4, 9))
        ),
    )
    page = PageWork(replace(page.image, threshold=Threshold("otsu", -12)), MarkLayer.of(CODES), repairs)
    source = SourceFile.of_bytes("页 1.ppm", io.BytesIO(SCAN))
    return Project("页 1.ppm", source, 1, {0: page}, Settings(steps=3), keep_tones=False)


def example_3():
    """What the stored file of format 3 holds."""
    project = example_2()
    page, box = project.pages[0], Box(2, 4, 6, 8)
    checked, spared = Doubt(box, 0.75), Doubt(Box(0, 0, 2, 3), 0.4, is_spared=True)
    cleaned = replace(
        page.repairs[0],
        label="Clean",
        search=Search(clean=True),
        fill=replace(page.repairs[0].fill, doubts=(checked,)),
        findings=(
            Finding.of("specks", box, CODES[box.slices]),
            Finding.of("margins", Box(0, 10, 6, 11), np.full((6, 1), WHITE, np.uint8)),
        ),
        dropped=frozenset({1}),
    )
    unsure = Repair(3, "Batch", MarkLayer(), Settings(), "done", fill=Fill.of_doubts((spared,)))
    page = replace(page, repairs=(cleaned, unsure), accepted=frozenset({checked}))
    return replace(project, pages={0: page}, whiten=True, straighten=True)


def contents(value):
    """As plain values, each array with its exact type. It closes a project's source."""
    if isinstance(value, SourceFile):
        value.copy_to(copy := io.BytesIO())
        value.close()
        return copy.getvalue()
    if isinstance(value, np.ndarray):
        return value.dtype, value.tolist()
    if isinstance(value, Finding):
        return value.kind, value.box, value.unpack().tolist()
    if isinstance(value, MarkLayer):
        return contents(value.read(Box(0, 0, 8, 12)))
    if isinstance(value, ConformingMesh):
        return contents((value.mesh.vertices, value.mesh.offsets, value.mesh.corners, value.in_damage))
    if is_dataclass(value):
        return {field.name: contents(getattr(value, field.name)) for field in fields(value)}
    if isinstance(value, dict):
        return {key: contents(each) for key, each in value.items()}
    return [contents(each) for each in value] if isinstance(value, tuple) else value


def altered(tmp_path, change, stored=STORED_V1):
    with zipfile.ZipFile(stored) as archive:
        members = {name: archive.read(name) for name in archive.namelist()}
    manifest = json.loads(members.pop("project.json"))
    change(manifest, members)
    with zipfile.ZipFile(tmp_path / "altered.ivem", "w") as archive:
        for name, data in {"project.json": json.dumps(manifest), **members}.items():
            archive.writestr(name, data)
    return tmp_path / "altered.ivem"


@pytest.mark.parametrize(
    ("stored", "example"), [(STORED_V1, example_1), (STORED_V2, example_2), (STORED_V3, example_3)]
)
def test_a_stored_project_opens_whole_and_is_saved_again_whole(tmp_path, stored, example):
    project = read_project(stored)
    write_project(tmp_path / "a.ivem", project)
    assert contents(project) == contents(read_project(tmp_path / "a.ivem")) == contents(example())


def test_format_1_gives_the_picture_that_its_release_showed():
    """That release solved a gap with one hint, was given more marks, and saved both of these files."""
    shown = np.load(STORED_V1.with_name("version1_solved.npz"))
    work = read_project(STORED_V1.with_name("version1_solved.ivem")).pages[0]
    (repair,), white, whole = work.repairs, work.image.white.unpack(), Box(0, 0, 28, 36)
    fill, solved, waiting = repair.fill, repair.marks.read(whole), work.marks.read(whole)
    white[fill.rows, fill.columns] = fill.white
    assert np.array_equal(white, shown["image"])
    assert np.array_equal(fill.field, shown["field"][solved != 0])
    assert np.array_equal(solved | waiting != 0, shown["mask"]) and waiting[2:4, 25:30].sum() == waiting.sum()
    assert (repair.status, solved[13, 27], repair.settings.preset) == ("done", BLACK, "fast")
    assert sum(len(each.in_damage) for each in fill.meshes) == fill.figures.cells == shown["cells"]


def test_format_1_marks_beside_a_result_still_wait_and_erased_ones_stay_erased(tmp_path):
    mask = (MASK & (COLUMNS != 4)) | (COLUMNS == 0)
    blank = np.packbits(np.zeros_like(MASK), axis=1).tobytes()
    members = {
        "pages/0/mask": np.packbits(mask, axis=1).tobytes(),
        "pages/0/ink": blank,
        "pages/0/paper": blank,
    }
    work = read_project(altered(tmp_path, lambda _, stored: stored.update(members))).pages[0]
    (repair,) = work.repairs
    assert np.array_equal(work.marks.read(Box(0, 0, 6, 11)), COLUMNS == 0)
    assert np.array_equal(repair.fill.kept, COLUMNS[MASK] != 4)
    assert repair.status == "done"


def test_numpy_settings_and_pages_that_were_never_read_are_stored(tmp_path):
    work = PageWork(repairs=(Repair(1, "Find", MarkLayer(), Settings(), search=Search(("rules",))),))
    project = replace(example_2(), pages={0: work}, settings=Settings(steps=np.int64(3)))
    write_project(tmp_path / "a.ivem", project)
    assert contents(read_project(tmp_path / "a.ivem")) == contents(project)


@settings(derandomize=True, deadline=None, max_examples=20)
@given(st.lists(st.tuples(st.integers(0, 599), st.integers(0, 599), st.integers(1, 400), st.integers(0, 5))))
def test_a_layer_of_marks_behaves_as_an_array(strokes):
    layer, array = MarkLayer(), np.zeros((600, 600), np.uint8)
    for top, left, side, code in strokes:
        box = Box(top, left, top + side // 3 + 1, left + side).within(array.shape)
        before, array[box.slices] = array.copy(), code
        layer, old = layer.written(box, array[box.slices]), layer
        assert (layer is old) == np.array_equal(before, array)
    assert np.array_equal(layer.read(Box(3, 5, 600, 590)), array[3:, 5:590])
    assert layer.marked == np.count_nonzero(array) == np.count_nonzero(array[layer.bounds.slices])
    assert np.array_equal(Bitmap.pack(array > 2).read(Box(3, 5, 600, 590)), array[3:, 5:590] > 2)


def test_a_packed_fill_reads_the_same_and_holds_little_while_it_is_not_used():
    def margin():
        rows, columns = (places.astype(np.int32).ravel() for places in np.indices((2000, 150)))
        return Fill(rows, columns + 7, rows > 5, columns > 3, *np.ones((2, len(rows)), np.float32))

    tracemalloc.start()
    packed = margin().packed()
    assert packed.bounds == Box(0, 7, 2000, 157) and packed.tones is None
    held = tracemalloc.get_traced_memory()[0]
    tracemalloc.stop()
    arrays = packed.arrays
    assert held < sum(array.nbytes for array in arrays.values()) / 20 and packed.rows is arrays["rows"]
    for name, array in margin().arrays.items():
        assert np.array_equal(arrays[name], array) and arrays[name].dtype == array.dtype


def test_a_newer_format_is_refused_with_the_release_that_wrote_it(tmp_path):
    path = altered(tmp_path, lambda manifest, _: manifest.update(version=4, written_by="9.4.0", pages=None))
    with pytest.raises(InpaintError, match=r"altered\.ivem was saved by InpaintVEM 9\.4\.0 .* Update"):
        read_project(path)


@pytest.mark.parametrize(
    "change",
    [
        lambda manifest, _: manifest.update(format="other"),
        lambda manifest, _: manifest.update(current=2),
        lambda manifest, _: manifest.update(pages=[]),
        lambda manifest, _: manifest["settings"].update(gamma=-1),
        lambda manifest, _: manifest["pages"][0].update(width=10**6, height=10**6),
        lambda manifest, _: manifest["pages"][0].update(dark=[0, 0, 300]),
        lambda _, members: members.pop("pages/0/ink"),
        lambda _, members: members.update({"pages/0/mask": b"\0"}),
    ],
)
def test_a_spoilt_project_is_refused_by_name(tmp_path, change):
    with pytest.raises(InpaintError, match=r"altered\.ivem"):
        read_project(altered(tmp_path, change))


@pytest.mark.parametrize(
    "change",
    [
        lambda manifest, _: manifest.update(page_count=2),
        lambda manifest, _: manifest["pages"].update({"7": manifest["pages"]["0"]}),
        lambda manifest, _: manifest["pages"]["0"]["threshold"].update(method="guess"),
        lambda manifest, _: manifest["pages"]["0"]["repairs"][2]["search"].update(kinds=["ghosts"]),
        lambda _, members: members.update({"pages/0/marks_tiles": b"x"}),
        lambda _, members: members.pop("source"),
    ],
)
def test_a_spoilt_project_of_format_2_is_refused_by_name(tmp_path, change):
    with pytest.raises(InpaintError, match=r"altered\.ivem"):
        read_project(altered(tmp_path, change, STORED_V2))


@pytest.mark.parametrize(
    "change",
    [
        lambda manifest, _: manifest["pages"]["0"]["repairs"][0].update(dropped=[2]),
        lambda manifest, _: manifest["pages"]["0"]["repairs"][0].update(findings=["specks"]),
        lambda _, members: members.update({"pages/0/repairs/0/findings_codes": b"x"}),
    ],
)
def test_spoilt_findings_are_refused_by_name(tmp_path, change):
    with pytest.raises(InpaintError, match=r"altered\.ivem"):
        read_project(altered(tmp_path, change, STORED_V3))


@pytest.mark.parametrize(("name", "data"), [("field", b"\xff" * 64), ("mesh_corners", b"\1" * 80)])
def test_a_spoilt_result_costs_only_itself(tmp_path, name, data):
    old = read_project(altered(tmp_path, lambda _, members: members.update({f"pages/0/result/{name}": data})))
    assert np.array_equal(old.pages[0].marks.read(Box(0, 0, 6, 11)), CODES)
    change = {f"pages/0/repairs/0/{name}": data}
    new = read_project(altered(tmp_path, lambda _, members: members.update(change), STORED_V2))
    new.source.close()
    repair = new.pages[0].repairs[0]
    assert (repair.fill, repair.status, repair.marks.marked) == (None, "held", 16)
    assert "page 1 is damaged" in old.warnings[0] and old.warnings == new.warnings


@pytest.mark.parametrize("stored", [STORED_V1, STORED_V2, STORED_V3])
def test_a_cut_or_corrupted_file_is_refused_or_says_what_it_lost_or_is_read_whole(tmp_path, stored):
    data, path, expected = stored.read_bytes(), tmp_path / "bad.ivem", contents(read_project(stored))
    refused = 0
    for place in range(0, len(data), 29):
        for spoilt in (data[:place], data[:place] + bytes([data[place] ^ 0x55]) + data[place + 1 :]):
            path.write_bytes(spoilt)
            try:
                read = contents(read_project(path))
                assert read == expected or read["warnings"]
            except InpaintError as error:
                assert "bad.ivem" in str(error)
                refused += 1
    assert refused > len(data) / 29


def test_a_bad_byte_in_the_stored_scan_is_reported_and_costs_no_work(tmp_path):
    data = bytearray(STORED_V2.read_bytes())
    data[data.index(SCAN) + 50] ^= 1
    (tmp_path / "bad.ivem").write_bytes(data)
    read = contents(read_project(tmp_path / "bad.ivem"))
    assert read["pages"] == contents(example_2())["pages"]
    assert "copy of 页 1.ppm is damaged" in read["warnings"][0]


def test_the_source_outlives_its_file_and_notices_being_overwritten(tmp_path):
    path = tmp_path / "scan.ppm"
    path.write_bytes(SCAN)
    source = SourceFile(path)
    with path.open("r+b") as file:
        file.truncate(40)
    with pytest.raises(InpaintError, match=r"Another program has changed .*scan\.ppm"):
        source.secure()
    source.close()
    path.write_bytes(SCAN)
    source = SourceFile(path)
    source.secure()
    path.unlink()
    with source.reading() as file:
        assert file.page(0).pixels.tobytes() == bytes(range(198))
    source.close()


def test_the_limit_on_the_unpacked_size_holds_in_and_out(tmp_path, monkeypatch):
    monkeypatch.setattr(limits, "MAX_PROJECT_BYTES", 1000)
    with pytest.raises(InpaintError, match=r"version1\.ivem unpacks to"):
        read_project(STORED_V1)
    (tmp_path / "a.ivem").write_bytes(b"earlier")
    with pytest.raises(InpaintError, match="unpacks to"):
        write_project(tmp_path / "a.ivem", example_1())
    assert [path.read_bytes() for path in tmp_path.iterdir()] == [b"earlier"]
