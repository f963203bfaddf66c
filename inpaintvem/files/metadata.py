"""Resolution and text, between each format's own fields and `Metadata`."""

import re
from collections.abc import Sequence
from dataclasses import replace

from PIL import Image, PngImagePlugin

from inpaintvem.files.page import Metadata
from inpaintvem.files.tiff.directory import (
    ASCII,
    BYTE,
    PIXEL_TAGS,
    UNDEFINED,
    Directory,
    Field,
    Tag,
    number,
    rational,
    shorts,
)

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
_NOT_CARRIED = {
    *PIXEL_TAGS,
    *_TEXT_TAGS.values(),
    *(Tag.X_RESOLUTION, Tag.Y_RESOLUTION, Tag.RESOLUTION_UNIT, Tag.XMP, Tag.ORIENTATION, Tag.PROFILE),
    *(Tag.SUBFILE_TYPE, 255),
    *(280, 281, 290, 291, 301, 340, 341, 342),  # ranges and response curves of the old samples
    *(326, 327, 328),  # counts of bad fax lines
    *(34377, 37724),  # Photoshop's preview and layers, which show the page as it was
}
_UNITS_PER_INCH = {2: 1.0, 3: 2.54}
_MAX_DPI = 1e7  # PNG and BMP hold pixels per metre in 32 bits
XMP_KEYWORD = "XML:com.adobe.xmp"
# The output is upright, so an orientation that was carried over would turn it a second time.
_ORIENTING_KEYWORDS = {"Raw profile type exif", "Raw profile type APP1", "exif:Orientation", "exif"}
_XMP_ORIENTATION = re.compile(r"""(tiff:Orientation(?:=["']|>))[2-8]""")


def read_metadata(image: Image.Image, exif: Directory, *, sideways: bool) -> Metadata:
    """The metadata of a loaded image that is no TIFF."""
    text = _text_fields(exif)
    for key, value in (("Comment", image.info.get("comment")), (XMP_KEYWORD, image.info.get("xmp"))):
        if isinstance(value, bytes):
            text[key] = decoded(value)
    if isinstance(image, PngImagePlugin.PngImageFile):
        text |= {key: str(value) for key, value in image.text.items() if key not in _ORIENTING_KEYWORDS}
    # Pillow makes up a resolution for a JPEG that states none.
    stated = image.format in ("PNG", "BMP") or image.info.get("jfif_unit") in (1, 2)
    dpi = image.info["dpi"] if stated and "dpi" in image.info else _dpi_fields(exif)
    return upright_metadata(dpi, text, sideways=sideways)


def tiff_metadata(directory: Directory, *, sideways: bool) -> Metadata:
    text = _text_fields(directory)
    if Tag.XMP in directory:
        text[XMP_KEYWORD] = decoded(directory[Tag.XMP].data)
    metadata = upright_metadata(_dpi_fields(directory), text, sideways=sideways)
    return replace(metadata, tags=other_fields(directory))


def upright_metadata(
    dpi: Sequence[float] | None, text: dict[str, str], *, sideways: bool = False
) -> Metadata:
    text = {key: value for key, value in text.items() if value}
    if XMP_KEYWORD in text:
        text[XMP_KEYWORD] = _XMP_ORIENTATION.sub(r"\g<1>1", text[XMP_KEYWORD])
    x, y = map(float, dpi or (0, 0))
    known = 0 < x < _MAX_DPI and 0 < y < _MAX_DPI
    return Metadata(((y, x) if sideways else (x, y)) if known else None, text)


def other_fields(directory: Directory) -> Directory:
    """The fields that `Metadata` has no name for, and that stay true when the pixels are stored anew."""
    return {tag: value for tag, value in directory.items() if tag not in _NOT_CARRIED}


def png_chunks(metadata: Metadata) -> PngImagePlugin.PngInfo:
    chunks = PngImagePlugin.PngInfo()
    for key, value in metadata.text.items():
        (chunks.add_itxt if key == XMP_KEYWORD else chunks.add_text)(key, value)
    return chunks


def tiff_fields(metadata: Metadata) -> Directory:
    """TIFF or EXIF fields, but for XMP. Text that has no field of its own joins the description."""
    text = {key: value for key, value in metadata.text.items() if key in _TEXT_TAGS}
    others = [
        f"{key}: {value}" for key, value in metadata.text.items() if key not in text and key != XMP_KEYWORD
    ]
    if others:
        text["Description"] = "\n".join(filter(None, [text.get("Description"), *others]))
    fields = {_TEXT_TAGS[key]: Field(ASCII, value.encode() + b"\0") for key, value in text.items()}
    if metadata.dpi:
        fields[Tag.X_RESOLUTION], fields[Tag.Y_RESOLUTION] = map(rational, metadata.dpi)
        fields[Tag.RESOLUTION_UNIT] = shorts(2)
    return fields


def xmp_packet(metadata: Metadata) -> bytes:
    return metadata.text.get(XMP_KEYWORD, "").encode()


def decoded(text: bytes) -> str:
    """These fields are ASCII by the standards, and UTF-8 or Latin-1 in practice."""
    try:
        return text.decode().rstrip("\0")
    except UnicodeError:
        return text.decode("latin-1").rstrip("\0")


def _text_fields(directory: Directory) -> dict[str, str]:
    fields = {key: directory[tag] for key, tag in _TEXT_TAGS.items() if tag in directory}
    return {
        key: decoded(field.data) for key, field in fields.items() if field.type in (BYTE, ASCII, UNDEFINED)
    }


def _dpi_fields(directory: Directory) -> list[float]:
    scale = _UNITS_PER_INCH.get(number(directory, Tag.RESOLUTION_UNIT, 2), 0)
    return [number(directory, tag, 0) * scale for tag in (Tag.X_RESOLUTION, Tag.Y_RESOLUTION)]
