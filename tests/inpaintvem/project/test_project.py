import json
import zipfile
from dataclasses import replace
from pathlib import Path

import numpy as np
import pytest

from c1vem.mesh.polygon import ConformingMesh, PolygonMesh
from inpaintvem import limits
from inpaintvem.errors import InpaintError
from inpaintvem.files.page import BLACK_AND_WHITE, Colours, Metadata
from inpaintvem.project.archive import Bitmap, Project, ProjectPage, read_project, write_project
from inpaintvem.restore.result import Figures, Restoration
from inpaintvem.settings import Settings

# Written once by the first release. It is never regenerated: every later release must open it.
STORED_V1 = Path(__file__).with_name("version1.ivem")


def example():
    rows, columns = np.indices((6, 11))
    image, mask = (rows + 2 * columns) % 5 < 3, (columns > 3) & (columns < 8) & (rows > 1)
    square = PolygonMesh.from_cells([[0, 0], [4, 0], [4, 6], [0, 6], [8, 2.5]], [[0, 1, 2, 3], [1, 4, 2]])
    triangle = PolygonMesh.from_cells([[8, 0], [11, 0], [11, 6]], [[0, 1, 2]])
    result = Restoration(
        image ^ mask,
        mask,
        np.arange(16, dtype=np.float32) / 8 - 1,
        np.arange(16, dtype=np.float32) / 16,
        (ConformingMesh(square, np.array([False, True])), ConformingMesh(triangle, np.array([True]))),
        Figures(mesh="tri", regions=2, cells=3, unknowns=24, steps=2, seconds=0.1, changes=(0.5, 1e-7)),
    )
    first = ProjectPage(
        *map(Bitmap.pack, (image, mask, mask & (rows == 2), mask & (rows == 5))),
        Colours((20, 30, 90), (250, 240, 220)),
        Metadata((300.0, 150.5), {"Title": "Λεξικό <b>"}),
        result,
    )
    dot = Bitmap.pack(np.ones((1, 1), bool))
    second = ProjectPage(dot, dot.blank(), dot.blank(), dot.blank(), BLACK_AND_WHITE, Metadata())
    settings = Settings(
        preset="paper", mesh="tri", cells=64, order=3, gamma=0.01, lambda0=5e4, tau=2e-5, steps=7
    )
    return Project("页 1.tif", (first, second), settings, current=1)


def contents(project):
    """The project as plain values, each with its exact type."""

    def result_of(result):
        meshes = [(m.mesh.vertices, m.mesh.offsets, m.mesh.corners, m.in_damage) for m in result.meshes]
        arrays = (
            result.image,
            result.mask,
            result.damaged_field,
            result.damaged_confidence,
            *sum(meshes, ()),
        )
        return result.figures, [(array.dtype, array.tolist()) for array in arrays]

    pages = [
        (
            [layer.unpack().tolist() for layer in (page.image, page.mask, page.ink, page.paper)],
            page.colours,
            page.metadata,
            page.result and result_of(page.result),
        )
        for page in project.pages
    ]
    return project.name, project.settings, project.current, pages


def altered(tmp_path, change):
    with zipfile.ZipFile(STORED_V1) as archive:
        members = {name: archive.read(name) for name in archive.namelist()}
    manifest = json.loads(members.pop("project.json"))
    change(manifest, members)
    with zipfile.ZipFile(tmp_path / "altered.ivem", "w") as archive:
        for name, data in {"project.json": json.dumps(manifest), **members}.items():
            archive.writestr(name, data)
    return tmp_path / "altered.ivem"


def test_a_project_reopens_exactly(tmp_path):
    write_project(tmp_path / "a.ivem", example())
    assert contents(read_project(tmp_path / "a.ivem")) == contents(example())


def test_a_stored_version_1_project_opens_whole():
    assert contents(read_project(STORED_V1)) == contents(example())


def test_a_result_without_meshes_and_numpy_settings_are_stored(tmp_path):
    page = example().pages[0]
    page = replace(page, result=replace(page.result, meshes=()))
    project = Project("a", (page,), Settings(steps=np.int64(3)))
    write_project(tmp_path / "a.ivem", project)
    assert contents(read_project(tmp_path / "a.ivem")) == contents(project)


def test_a_newer_format_is_refused_with_the_release_that_wrote_it(tmp_path):
    path = altered(tmp_path, lambda manifest, _: manifest.update(version=2, written_by="9.4.0", pages=None))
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
        lambda _, members: members.update({"pages/0/result/field": b"\xff" * 64}),
        lambda _, members: members.update({"pages/0/result/mesh_corners": b"\1" * 80}),
    ],
)
def test_a_spoilt_project_is_refused_by_name(tmp_path, change):
    with pytest.raises(InpaintError, match=r"altered\.ivem"):
        read_project(altered(tmp_path, change))


def test_a_cut_or_corrupted_file_is_refused_or_read_whole(tmp_path):
    data, path, expected = STORED_V1.read_bytes(), tmp_path / "bad.ivem", contents(example())
    refused = 0
    for place in range(0, len(data), 13):
        for spoilt in (data[:place], data[:place] + bytes([data[place] ^ 0x55]) + data[place + 1 :]):
            path.write_bytes(spoilt)
            try:
                assert contents(read_project(path)) == expected
            except InpaintError as error:
                assert "bad.ivem" in str(error)
                refused += 1
    assert refused > len(data) / 13


def test_the_limit_on_the_unpacked_size_holds_in_and_out(tmp_path, monkeypatch):
    monkeypatch.setattr(limits, "MAX_PROJECT_BYTES", 1000)
    with pytest.raises(InpaintError, match=r"version1\.ivem unpacks to"):
        read_project(STORED_V1)
    (tmp_path / "a.ivem").write_bytes(b"earlier")
    with pytest.raises(InpaintError, match="unpacks to"):
        write_project(tmp_path / "a.ivem", example())
    assert [path.read_bytes() for path in tmp_path.iterdir()] == [b"earlier"]
