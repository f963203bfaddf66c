"""A scan that is stored as one image, or as tiles or strips of one grid, in the images' own pixels."""

from dataclasses import replace
from pathlib import Path
from typing import Any, NamedTuple

import numpy as np
from pikepdf import Matrix, Pdf, Stream

from inpaintvem.files.pdf import images, pdfium
from inpaintvem.files.pdf.content import Mark
from inpaintvem.files.pdf.objects import inverse
from inpaintvem.files.pixels import scan_from_array, to_bytes
from inpaintvem.files.scan import Scan

_SLACK = 0.5  # pixels, by which a tile may be drawn larger or askew
_STRETCH = 0.005  # and a share of its size
_MOST_OVERLAP = 4  # pixels along each side of a tile


class Tile(NamedTuple):
    mark: Mark
    top: int = 0
    left: int = 0
    patch: Mark | None = None  # an image of its own size and kind, of which a mask shows some pixels over it

    @property
    def place(self) -> tuple[slice, slice]:
        rows, columns = images.shape_of(self.mark.image)
        return np.s_[self.top : self.top + rows, self.left : self.left + columns]


class Tiling(NamedTuple):
    tiles: tuple[Tile, ...]  # in the order in which they are painted
    matrix: Matrix  # from the unit square of the whole to the page
    shape: tuple[int, int]


def tiling(main: Mark, marks: list[Mark]) -> Tiling | None:
    """The images that continue the main one's grid and fill a rectangle with it, or else it alone."""
    if not isinstance(main.image, Stream) or not images.stands_alone(main.image):
        return None
    meaning = images.meaning_of(main.image) if len(marks) > 1 and "/SMask" not in main.image else None
    rows, columns = images.shape_of(main.image)
    to_grid = inverse(main.matrix) @ Matrix(columns, 0, 0, -rows, 0, rows)
    tiles, spans = list[Tile](), list[tuple[float, float, float, float]]()
    for mark in marks if meaning else [main]:
        if mark is not main and not (
            isinstance(mark.image, Stream) and images.meaning_of(mark.image) == meaning
        ):
            continue
        if tiles and _is_patch(mark, tiles[-1]):
            tiles[-1] = tiles[-1]._replace(patch=mark)
        elif mark is main or _is_tile(mark, to_grid):
            on_grid = mark.matrix @ to_grid
            tiles.append(Tile(mark))
            spans.append((on_grid.f + on_grid.d, on_grid.f, on_grid.e, on_grid.e + on_grid.a))
    edges, shapes = np.array(spans), np.array([images.shape_of(tile.mark.image) for tile in tiles])
    corners = np.column_stack([_offsets(edges[:, :2], shapes[:, 0]), _offsets(edges[:, 2:], shapes[:, 1])])
    if len(tiles) == 1 or not _fill_rectangle(corners, shapes, may_overlap=not images.is_stencil(main.image)):
        return Tiling(tuple(tile for tile in tiles if tile.mark is main), main.matrix, (rows, columns))
    (top, _, left, _), (_, bottom, _, right) = edges.min(axis=0), edges.max(axis=0)
    placed = (tile._replace(top=y, left=x) for tile, (y, x) in zip(tiles, corners.tolist(), strict=True))
    matrix = Matrix(right - left, 0, 0, top - bottom, left, bottom) @ inverse(to_grid)
    return Tiling(tuple(placed), matrix, tuple((corners + shapes).max(axis=0).tolist()))


def read_tiles(pdf: Pdf, tiles: tuple[Tile, ...], shape: tuple[int, int], path: Path) -> tuple[Scan, bool]:
    """The whole as it is stored, and whether a renderer had to give its colours."""
    parts = [(tile, mark.image) for tile in tiles for mark in (tile.mark, tile.patch) if mark]
    read = images.read_scan if len(parts) == 1 else images.colour_scan
    scans = [scan for _, image in parts if (scan := read(pdf, image, path))]
    is_rendered = len(scans) < len(parts) or len({scan.samples.dtype for scan in scans}) > 1
    if is_rendered:
        pictures = [pdfium.render_image(pdf, image, images.shape_of(image)) for _, image in parts]
        if any(picture.ndim == 3 for picture in pictures):
            pictures = [np.dstack([picture] * 3) if picture.ndim == 2 else picture for picture in pictures]
        scans = [scan_from_array(picture) for picture in pictures]
    if len(parts) == 1:
        return scans[0], is_rendered
    samples = np.empty((*shape, *scans[0].samples.shape[2:]), scans[0].samples.dtype)
    for (tile, image), scan in zip(parts, scans, strict=True):
        shown = _painted(pdf, image.Mask, path) if "/Mask" in image else np.s_[:]
        samples[tile.place][shown] = scan.samples[shown]
    longest = max(scans, key=lambda scan: 0 if scan.palette is None else len(scan.palette))
    return replace(longest, samples=samples), is_rendered


def _painted(pdf: Pdf, stencil: Stream, path: Path) -> Any:
    scan = images.colour_scan(pdf, stencil, path)
    if scan is None:
        raise OSError("the mask of an image is corrupt")
    return to_bytes(scan.samples, scan.black, scan.white) == 0


def _is_patch(mark: Mark, tile: Tile) -> bool:
    mask, shape = mark.image.get("/Mask"), images.shape_of(tile.mark.image)
    if tile.patch or not isinstance(mask, Stream) or not images.is_stencil(mask) or "/SMask" in mark.image:
        return False
    return mark.matrix == tile.mark.matrix and images.shape_of(mark.image) == images.shape_of(mask) == shape


def _is_tile(mark: Mark, to_grid: Matrix) -> bool:
    (rows, columns), on_grid = images.shape_of(mark.image), mark.matrix @ to_grid
    errors = np.abs([on_grid.a - columns, on_grid.b, on_grid.c, on_grid.d + rows])
    is_plain = images.is_opaque(mark.image) or images.is_stencil(mark.image)
    return is_plain and bool((errors <= _SLACK + _STRETCH * np.array([columns, 0, 0, rows])).all())


def _offsets(spans: Any, sizes: Any) -> Any:
    """In whole pixels, each from the nearest edge before it: a tile drawn too large shifts no other."""
    offsets = np.zeros(len(spans), int)
    edges = {float(spans[:, 0].min()): 0}
    for index in np.argsort(spans[:, 0]):
        start, end = spans[index].tolist()
        nearest = min(edges, key=lambda edge: abs(edge - start))
        offsets[index] = edges[nearest] + round(start - nearest)
        edges |= {start: offsets[index], end: offsets[index] + sizes[index]}
    return offsets


def _fill_rectangle(corners: Any, shapes: Any, *, may_overlap: bool) -> bool:
    ends = corners + shapes
    ys, xs = (np.unique([corners[:, axis], ends[:, axis]]) for axis in (0, 1))
    covered = np.zeros((len(ys) - 1, len(xs) - 1), bool)
    for (top, left), (bottom, right) in zip(corners, ends, strict=True):
        covered[slice(*ys.searchsorted([top, bottom])), slice(*xs.searchsorted([left, right]))] = True
    overlap = shapes.prod(axis=1).sum() - ys[-1] * xs[-1]
    most = min(_MOST_OVERLAP * shapes.sum(), ys[-1] * xs[-1] / 2) if may_overlap else 0
    return bool(corners.min() == 0 and covered.all() and overlap <= most)
