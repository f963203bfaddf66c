"""Resolution and text, between each format's own fields and `Metadata`."""

import math
import re
from collections.abc import Mapping
from typing import Any

from PIL import Image, PngImagePlugin

from inpaintvem.files.page import Metadata

_TEXT_TAGS = {
    "Title": 269,
    "Description": 270,
    "Make": 271,
    "Model": 272,
    "PageName": 285,
    "Software": 305,
    "Creation Time": 306,
    "Author": 315,
    "HostComputer": 316,
    "Copyright": 33432,
}
_X_RESOLUTION, _Y_RESOLUTION, _RESOLUTION_UNIT, XMP_TAG = 282, 283, 296, 700
_UNITS_PER_INCH = {2: 1.0, 3: 2.54}
_MAX_DPI = 1e7  # PNG and BMP hold pixels per metre in 32 bits
XMP_KEYWORD = "XML:com.adobe.xmp"
# The output is upright, so an orientation that was carried over would turn it a second time.
_ORIENTING_KEYWORDS = {"Raw profile type exif", "Raw profile type APP1", "exif:Orientation", "exif"}
_XMP_ORIENTATION = re.compile(r"""(tiff:Orientation(?:=["']|>))[2-8]""")


def read_metadata(image: Image.Image, tags: Mapping[int, Any], *, sideways: bool) -> Metadata:
    """The metadata of a loaded image, whose TIFF or EXIF fields are `tags`."""
    text = {key: _decoded(tags[tag]) for key, tag in _TEXT_TAGS.items() if isinstance(tags.get(tag), str)}
    xmp = tags.get(XMP_TAG) if image.format == "TIFF" else image.info.get("xmp")
    for key, value in (("Comment", image.info.get("comment")), (XMP_KEYWORD, xmp)):
        if isinstance(value, bytes):
            text[key] = _decoded(value.decode("latin-1"))
    if isinstance(image, PngImagePlugin.PngImageFile):
        text |= {key: str(value) for key, value in image.text.items() if key not in _ORIENTING_KEYWORDS}
    if XMP_KEYWORD in text:
        text[XMP_KEYWORD] = _XMP_ORIENTATION.sub(r"\g<1>1", text[XMP_KEYWORD])
    dpi = _read_dpi(image, tags)
    return Metadata(dpi[::-1] if dpi and sideways else dpi, {key: text[key] for key in text if text[key]})


def png_chunks(metadata: Metadata) -> PngImagePlugin.PngInfo:
    chunks = PngImagePlugin.PngInfo()
    for key, value in metadata.text.items():
        (chunks.add_itxt if key == XMP_KEYWORD else chunks.add_text)(key, value)
    return chunks


def tiff_tags(metadata: Metadata) -> dict[int, Any]:
    """TIFF or EXIF fields, but for XMP. Text that has no field of its own joins the description."""
    text = {key: value for key, value in metadata.text.items() if key in _TEXT_TAGS}
    others = [
        f"{key}: {value}" for key, value in metadata.text.items() if key not in text and key != XMP_KEYWORD
    ]
    if others:
        text["Description"] = "\n".join(filter(None, [text.get("Description"), *others]))
    tags: dict[int, Any] = {_TEXT_TAGS[key]: value.encode() for key, value in text.items()}
    if metadata.dpi:
        tags |= {_X_RESOLUTION: metadata.dpi[0], _Y_RESOLUTION: metadata.dpi[1], _RESOLUTION_UNIT: 2}
    return tags


def _read_dpi(image: Image.Image, tags: Mapping[int, Any]) -> tuple[float, float] | None:
    # Pillow makes up a resolution for a TIFF or a JPEG that states none.
    stated = image.format in ("PNG", "BMP") or image.info.get("jfif_unit") in (1, 2)
    try:
        if stated and "dpi" in image.info:
            x, y = map(float, image.info["dpi"])
        else:
            scale = _UNITS_PER_INCH.get(tags.get(_RESOLUTION_UNIT, 2), math.nan)
            x, y = float(tags[_X_RESOLUTION]) * scale, float(tags[_Y_RESOLUTION]) * scale
    except (KeyError, TypeError, ValueError, ZeroDivisionError):
        return None
    return (x, y) if 0 < x < _MAX_DPI and 0 < y < _MAX_DPI else None


def _decoded(latin: str) -> str:
    """These fields are ASCII by the standards and UTF-8 in practice; Pillow reads them as Latin-1."""
    try:
        return latin.encode("latin-1").decode().rstrip("\0")
    except UnicodeError:
        return latin.rstrip("\0")
