"""Reads format 1, which held each page in black and white, with one mask and one result.

    pages/N/image, mask, ink, paper          rows of bits, first pixel highest, each row padded to a byte
    pages/N/result/image, mask               the same
    pages/N/result/field, confidence         float32, one for each pixel of the result's mask, row by row
    pages/N/result/mesh_*                    as in format 3

The result becomes the page's one repair, and the marks outside it go on waiting for Restore.
"""

import zipfile

import numpy as np

from inpaintvem import limits
from inpaintvem.project.box import Box
from inpaintvem.project.layers import BLACK, WHITE, Codes, MarkLayer
from inpaintvem.project.members import (
    SPOILT_RESULT,
    Folder,
    Json,
    lost_result,
    read_figures,
    read_image,
    read_meshes,
)
from inpaintvem.project.work import Doubt, Fill, PageWork, Project, Repair
from inpaintvem.restore.doubt import doubtful_places
from inpaintvem.settings import Settings, require_whole


def read(archive: zipfile.ZipFile, manifest: Json) -> Project:
    count, settings = len(manifest["pages"]), Settings(**manifest["settings"])
    require_whole("the number of pages", count, 1, limits.MAX_PAGES)
    require_whole("the current page", manifest["current"], 0, count - 1)
    pages, warnings = {}, []
    for index, page in enumerate(manifest["pages"]):
        folder = Folder(archive, f"pages/{index}")
        image = read_image(folder, page)
        mask, ink, paper = (folder.bitmap(n, image.white.shape).unpack() for n in ("mask", "ink", "paper"))
        codes = mask.astype(np.uint8)
        codes[mask & ink], codes[mask & paper] = BLACK, WHITE
        repairs: tuple[Repair, ...] = ()
        if page["result"] is not None:
            try:
                fill = _read_result(folder / "result", page["result"], codes)
            except SPOILT_RESULT:
                warnings.append(lost_result(index))
            else:
                repairs = (_as_repair(fill, codes, settings),)
                codes[fill.rows, fill.columns] = 0
        pages[index] = PageWork(image, MarkLayer.of(codes), repairs)
    name = str(manifest["name"])
    return Project(name, None, count, pages, settings, manifest["current"], warnings=tuple(warnings))


def _read_result(folder: Folder, figures: Json, codes: Codes) -> Fill:
    white, solved = (folder.bitmap(name, (len(codes), codes.shape[1])).unpack() for name in ("image", "mask"))
    rows, columns = (places.astype(np.int32) for places in np.nonzero(solved))
    field, confidence = (folder.array(name, "<f4", len(rows)) for name in ("field", "confidence"))
    places = doubtful_places(white, solved, confidence)
    return Fill(
        *(rows, columns, white[solved], codes[solved] != 0, field, confidence),
        meshes=tuple(read_meshes(folder)),
        figures=read_figures(figures),
        doubts=tuple(Doubt(Box(p.top, p.left, p.bottom, p.right), p.doubt) for p in places),
    )


def _as_repair(fill: Fill, codes: Codes, settings: Settings) -> Repair:
    under, marks = codes[fill.rows, fill.columns], np.zeros_like(codes)
    marks[fill.rows, fill.columns] = under
    has_newer_hints = (under == np.where(fill.white, BLACK, WHITE)).any()
    return Repair(1, "Marks", MarkLayer.of(marks), settings, "held" if has_newer_hints else "done", fill=fill)
