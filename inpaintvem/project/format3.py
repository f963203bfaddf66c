"""Reads and writes format 3: the scan, and each page's threshold, marks, repairs and checked places.

`project.json` describes the pages that have been worked on. N is a page's index, K a repair's place on it.

    source                              the file that was opened, byte for byte, if there was one
    pages/N/image                       black and white: rows of bits, first pixel highest, padded to a byte
    pages/N/marks_index                 int32 (top, left, length) of each tile that holds a mark
    pages/N/marks_tiles                 the tiles, joined: each a zlib stream of 256 × 256 codes of layers.py
    pages/N/repairs/K/marks_*           the same
    pages/N/repairs/K/findings_index    int32 (top, left, bottom, right, length) of each finding, if any
    pages/N/repairs/K/findings_codes    the findings, joined: each a zlib stream of the codes in its box
    pages/N/repairs/K/places            uint32: the steps from one filled pixel to the next, row by row
    pages/N/repairs/K/white, kept       a byte for each of those pixels
    pages/N/repairs/K/field, confidence float32 for each
    pages/N/repairs/K/pixels, tones     bytes and float32 for each, a channel at a time, on a page with tones
    pages/N/repairs/K/mesh_sizes        int64 (vertices, cells, corners) of each mesh
    pages/N/repairs/K/mesh_PART         that part of every mesh, joined; see members.py
"""

import zipfile
import zlib
from copy import copy
from dataclasses import asdict, replace

import numpy as np

from inpaintvem import limits
from inpaintvem.errors import InpaintError
from inpaintvem.pipeline import KINDS, METHODS, require_sensitivity
from inpaintvem.project.box import Box
from inpaintvem.project.layers import TILE, TINTED, MarkLayer, Tile
from inpaintvem.project.members import (
    SPOILT_RESULT,
    Arrays,
    Folder,
    Json,
    describe_image,
    lost_result,
    mesh_arrays,
    read_colour,
    read_figures,
    read_image,
    read_meshes,
)
from inpaintvem.project.source import SourceFile
from inpaintvem.project.work import (
    STATUSES,
    Doubt,
    Fill,
    Finding,
    PageWork,
    Project,
    Repair,
    Search,
    Threshold,
)
from inpaintvem.settings import Settings, require_choice, require_whole

_FIGURES = ("mesh", "regions", "cells", "unknowns", "steps", "seconds", "changes", "steady_state")


def write(archive: zipfile.ZipFile, project: Project) -> Json:
    """Writes the members, and returns the manifest."""
    if project.source is not None:
        with archive.open(zipfile.ZipInfo("source"), "w", force_zip64=True) as member:  # not compressed
            project.source.copy_to(member)
    pages = sorted(project.pages.items())
    return {
        "name": project.name,
        "has_source": project.source is not None,
        "page_count": project.page_count,
        "current": project.current,
        "keep_tones": project.keep_tones,
        "whiten": project.whiten,
        "straighten": project.straighten,
        "settings": asdict(project.settings),
        "pages": {str(index): _write_page(Folder(archive, f"pages/{index}"), work) for index, work in pages},
    }


def read(archive: zipfile.ZipFile, manifest: Json) -> Project:
    name, count, settings = str(manifest["name"]), manifest["page_count"], Settings(**manifest["settings"])
    require_whole("the number of pages", count, 1, limits.MAX_PAGES)
    require_whole("the current page", manifest["current"], 0, count - 1)
    pages, warnings = {}, []
    for key, page in manifest["pages"].items():
        require_whole("a page's index", index := int(key), 0, count - 1)
        pages[index], is_whole = _read_page(Folder(archive, f"pages/{index}"), page)
        warnings += [] if is_whole else [lost_result(index)]
    keep_tones, whiten, straighten = (bool(manifest[name]) for name in ("keep_tones", "whiten", "straighten"))
    current, source = manifest["current"], None
    if manifest["has_source"]:
        try:
            source = _read_source(archive, archive.getinfo("source"), name)
        except zipfile.BadZipFile:  # a bad byte is likeliest here, and must not cost the work
            unchecked = copy(archive.getinfo("source"))
            del unchecked.CRC
            source = _read_source(archive, unchecked, name)
            warnings.append(f"The project's copy of {name} is damaged. Check its pages against the original.")
        if source.page_count != count:
            source.close()
            raise ValueError("its scan has another number of pages")
    return Project(
        name, source, count, pages, settings, current, keep_tones, tuple(warnings), whiten, straighten
    )


def _read_source(archive: zipfile.ZipFile, member: zipfile.ZipInfo, name: str) -> SourceFile:
    with archive.open(member) as data:
        try:
            return SourceFile.of_bytes(name, data)
        except InpaintError as error:
            raise InpaintError(f"Cannot open the scan in {archive.filename}. {error}") from error


def _write_page(folder: Folder, work: PageWork) -> Json:
    image = work.image
    folder.write(_mark_arrays(work.marks))
    if image is not None:
        folder.write(iter([("image", image.white.bits)]))
    for place, repair in enumerate(work.repairs):
        (folder / "repairs" / place).write(_mark_arrays(repair.marks))
        if repair.findings:
            (folder / "repairs" / place).write(_finding_arrays(repair.findings))
        if repair.fill and image:
            (folder / "repairs" / place).write(_fill_arrays(repair.fill, image.white.width))
    return {
        "image": image and describe_image(image),
        "threshold": image and image.threshold and image.threshold._asdict(),
        "repairs": [_describe_repair(repair) for repair in work.repairs],
        "accepted": [doubt._asdict() for doubt in sorted(work.accepted)],
    }


def _describe_repair(repair: Repair) -> Json:
    fill = repair.fill
    return {
        "number": repair.number,
        "label": repair.label,
        "status": repair.status,
        "settings": asdict(repair.settings),
        "search": repair.search and repair.search._asdict(),  # a box is top, left, bottom, right
        "findings": [finding.kind for finding in repair.findings],
        "dropped": sorted(repair.dropped),
        "fill": fill
        and {
            "has_tones": fill.tones is not None and len(fill.rows) > 0,
            "figures": {name: getattr(fill.figures, name) for name in _FIGURES},
            "doubts": [doubt._asdict() for doubt in fill.doubts],
        },
    }


def _mark_arrays(marks: MarkLayer) -> Arrays:
    yield "marks_index", np.array([[*at, len(tile.packed)] for at, tile in marks.tiles.items()], "<i4")
    yield "marks_tiles", np.frombuffer(b"".join(tile.packed for tile in marks.tiles.values()), "u1")


def _finding_arrays(findings: tuple[Finding, ...]) -> Arrays:
    yield "findings_index", np.array([[*finding.box, len(finding.packed)] for finding in findings], "<i4")
    yield "findings_codes", np.frombuffer(b"".join(finding.packed for finding in findings), "u1")


def _fill_arrays(fill: Fill, width: int) -> Arrays:
    yield "places", np.diff(fill.rows.astype(np.int64) * width + fill.columns, prepend=0).astype("<u4")
    yield "white", fill.white.astype("u1")
    yield "kept", fill.kept.astype("u1")
    yield "field", fill.field.astype("<f4")
    yield "confidence", fill.confidence.astype("<f4")
    if fill.pixels is not None and fill.tones is not None:
        yield "pixels", fill.pixels.T
        yield "tones", fill.tones.T.astype("<f4")
    yield from mesh_arrays(fill.meshes)


def _read_page(folder: Folder, page: Json) -> tuple[PageWork, bool]:
    """The work, and whether every fill could be read."""
    threshold = page["threshold"] and Threshold(**page["threshold"])
    if threshold:
        require_choice("the threshold's method", threshold.method, METHODS)
        require_whole("the threshold's shift", threshold.shift, -255, 255)
    image = page["image"] and read_image(folder, page["image"], threshold)
    repairs, is_whole = [], True
    for place, described in enumerate(page["repairs"]):
        repair = _read_request(folder / "repairs" / place, described)
        if described["findings"]:
            findings = _read_findings(folder / "repairs" / place, described["findings"], image.white.shape)
            for number in described["dropped"]:
                require_whole("a dropped finding", number, 0, len(findings) - 1)
            repair = replace(repair, findings=findings, dropped=frozenset(described["dropped"]))
        try:
            if described["fill"] is not None:
                fill = _read_fill(folder / "repairs" / place, described["fill"], image.white.shape)
                repair = replace(repair, fill=fill.packed())
        except SPOILT_RESULT:
            repair, is_whole = replace(repair, status="held"), False
        repairs.append(repair)
    accepted = frozenset(map(_read_doubt, page["accepted"]))
    return PageWork(image, _read_marks(folder), tuple(repairs), accepted), is_whole


def _read_request(folder: Folder, repair: Json) -> Repair:
    require_whole("a repair's number", repair["number"], 1)
    require_choice("a repair's status", repair["status"], STATUSES)
    search = repair["search"] and _read_search(repair["search"])
    marks, settings = _read_marks(folder), Settings(**repair["settings"])
    return Repair(repair["number"], str(repair["label"]), marks, settings, repair["status"], search)


def _read_search(search: Json) -> Search:
    for kind in search["kinds"]:
        require_choice("a finder", kind, KINDS)
    require_sensitivity(search["sensitivity"])
    colour, area = search["colour"], search["area"]
    colour = colour if colour is None or isinstance(colour, str) else read_colour(colour)
    area = area and Box(*map(int, area))
    return Search(tuple(search["kinds"]), colour, search["sensitivity"], area, bool(search["clean"]))


def _read_findings(folder: Folder, kinds: list[str], shape: tuple[int, int]) -> tuple[Finding, ...]:
    findings, data, start = [], folder.array("findings_codes", "u1").tobytes(), 0
    index = folder.array("findings_index", "<i4").reshape(-1, 5).tolist()
    for kind, (*sides, length) in zip(kinds, index, strict=True):
        finding, start = Finding(str(kind), Box(*sides), data[start : start + length]), start + length
        if finding.box.within(shape) != finding.box or finding.unpack().max() > TINTED:
            raise ValueError("a finding is out of place")
        findings.append(finding)
    return tuple(findings)


def _read_doubt(doubt: Json) -> Doubt:
    return Doubt(Box(*map(int, doubt["box"])), float(doubt["amount"]), bool(doubt.get("is_spared")))


def _read_marks(folder: Folder) -> MarkLayer:
    tiles, data, start = {}, folder.array("marks_tiles", "u1").tobytes(), 0
    for top, left, length in folder.array("marks_index", "<i4").reshape(-1, 3).tolist():
        unpacked = zlib.decompressobj().decompress(data[start : start + length], TILE * TILE + 1)
        codes, start = np.frombuffer(unpacked, np.uint8).reshape(TILE, TILE), start + length
        if (
            min(top, left) < 0
            or (top + 1) * (left + 1) > limits.MAX_PIXELS
            or top % TILE
            or left % TILE
            or not 0 < codes.max() <= TINTED
        ):
            raise ValueError("a tile of marks is out of place")
        tiles[top, left] = Tile.of(codes, top, left)
    return MarkLayer(tiles)


def _read_fill(folder: Folder, fill: Json, shape: tuple[int, int]) -> Fill:
    places = np.cumsum(folder.array("places", "<u4"), dtype=np.int64)
    count = len(places)
    if count and places[-1] >= shape[0] * shape[1]:
        raise ValueError("a repair lies outside its page")
    pixels = tones = None
    if fill["has_tones"]:
        pixels = folder.array("pixels", "u1").reshape(-1, count).T
        pixels = pixels[:, 0] if pixels.shape[1] == 1 else pixels.reshape(count, 3)
        tones = folder.array("tones", "<f4").reshape(-1, count).T
    rows, columns = (part.astype(np.int32) for part in np.divmod(places, shape[1]))
    white, kept = (folder.array(name, "u1", count) != 0 for name in ("white", "kept"))
    field, confidence = (folder.array(name, "<f4", count) for name in ("field", "confidence"))
    doubts = tuple(map(_read_doubt, fill["doubts"]))
    meshes, figures = tuple(read_meshes(folder)), read_figures(fill["figures"])
    return Fill(rows, columns, white, kept, field, confidence, pixels, tones, meshes, figures, doubts)
