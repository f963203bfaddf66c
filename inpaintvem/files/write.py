"""Images, masks, fields and meshes out. Each write is atomic, and replaces what is there."""

from __future__ import annotations

import io
from collections.abc import Sequence
from pathlib import Path
from typing import TYPE_CHECKING, Any

import numpy as np
from PIL import Image, TiffImagePlugin

from c1vem.arrays import Bools, Floats, Ints
from inpaintvem.errors import InpaintError
from inpaintvem.files.atomic import atomic_write
from inpaintvem.files.metadata import XMP_KEYWORD, XMP_TAG, png_chunks, tiff_tags
from inpaintvem.files.names import LOSSLESS_FORMATS, require_writable
from inpaintvem.files.page import BLACK_AND_WHITE, Bilevel, describe_size
from inpaintvem.files.samples import to_bytes
from inpaintvem.files.vtu import write_vtu

if TYPE_CHECKING:
    from c1vem.mesh.polygon import ConformingMesh

_LONGEST_SIDE = {"GIF": 65535, "WEBP": 16383}


def write_image(path: Path, image: Bilevel) -> None:
    write_encoded(path, [encode_page(path, image)])


def encode_page(path: Path, page: Bilevel) -> bytes:
    """The page as a file of its own, in the format that `path` names."""
    require_writable(path)
    suffix = path.suffix.lower()
    kind = LOSSLESS_FORMATS[suffix]
    if max(page.white.shape) > _LONGEST_SIDE.get(kind, np.inf):
        raise InpaintError(
            f"Cannot write {path}: {kind} cannot hold {describe_size(page.white.shape)} pixels. Name it .png."
        )
    if page.colours == BLACK_AND_WHITE or suffix == ".pbm":
        picture = Image.frombytes("1", page.white.shape[::-1], np.packbits(page.white, axis=1).tobytes())
    else:
        picture = Image.fromarray(page.white.astype(np.uint8))
        picture.putpalette([*page.colours.dark, *page.colours.light])
        if kind == "PPM":
            picture = picture.convert("L" if all(len(set(rgb)) == 1 for rgb in page.colours) else "RGB")
    encoded = io.BytesIO()
    picture.save(encoded, kind, **_save_options(kind, page))
    return encoded.getvalue()


def write_encoded(path: Path, pages: Sequence[bytes]) -> None:
    """Join pages from `encode_page` into one file."""
    require_writable(path, len(pages))
    with atomic_write(path) as file:
        if len(pages) == 1:
            file.write(pages[0])
            return
        book = TiffImagePlugin.AppendingTiffWriter(file)
        for page in pages:
            book.write(page)
            book.newFrame()
        book.close()


def _save_options(kind: str, page: Bilevel) -> dict[str, Any]:
    metadata = page.metadata
    xmp = metadata.text.get(XMP_KEYWORD, "").encode()
    if kind == "PNG":
        # Level 4 takes half the time of the default on a page, for 2 % more bytes.
        return {"dpi": metadata.dpi, "pnginfo": png_chunks(metadata), "compress_level": 4}
    if kind == "TIFF":
        return {
            "compression": "group4" if page.colours == BLACK_AND_WHITE else "tiff_lzw",
            "tiffinfo": tiff_tags(metadata) | ({XMP_TAG: xmp} if xmp else {}),
        }
    if kind == "WEBP":
        exif = Image.Exif()
        exif.update(tiff_tags(metadata))
        return {"lossless": True, "exif": exif if len(exif) else b"", "xmp": xmp}
    if kind == "BMP":
        return {"dpi": metadata.dpi or (0, 0)}
    return {"comment": metadata.text.get("Comment", "").encode()} if kind == "GIF" else {}


def write_mask(path: Path, mask: Bools) -> None:
    write_image(path, Bilevel(mask))


def write_field(path: Path, field: Floats) -> None:
    """As float32 in .npy or .tif, or as a grey picture of -1 to 1 in .png."""
    suffix = path.suffix.lower()
    if suffix not in (".npy", ".tif", ".tiff", ".png"):
        raise InpaintError(f"Cannot write {path}: a field is saved as .npy, .tif or .png.")
    values = field.astype(np.float32, copy=False)
    with atomic_write(path) as file:
        if suffix == ".npy":
            np.save(file, values)
        elif suffix == ".png":
            Image.fromarray(to_bytes(values, -1, 1)).save(file, "PNG")
        else:
            Image.fromarray(values).save(file, "TIFF", compression="tiff_adobe_deflate")


def write_mesh(path: Path, meshes: Sequence[ConformingMesh]) -> None:
    """All regions' meshes in one VTU file, in pixels, with the cell data `in_damage` and `region`."""
    if path.suffix.lower() != ".vtu":
        raise InpaintError(f"Cannot write {path}: a mesh is saved as .vtu.")
    if not meshes:
        raise InpaintError(f"Cannot write {path}: this damage needed no mesh.")
    parts = [conforming.mesh for conforming in meshes]
    on_cells: dict[str, Ints] = {
        "in_damage": np.concatenate([conforming.in_damage for conforming in meshes]).astype(np.uint8),
        "region": np.repeat(np.arange(len(parts), dtype=np.int32), [part.cell_count for part in parts]),
    }
    write_vtu(path, parts, on_cells=on_cells)
