"""The names of formats that are not read, so that a sound file of one is not called corrupt."""

import re
from pathlib import Path

_PICTURES = {
    "an AVIF image": rb"....ftypavi[fs]|....ftypmif1.{4,20}avif",
    "a HEIC image": rb"....ftyp(hei[cxms]|hev[cx]|m[is]f1)",
    "a camera's raw file": rb"....ftypcrx |FUJIFILMCCD|IIR[OS]|MMOR|IIU\0|II\*\0....CR\x02",
    "a JPEG XL image": rb"\xff\x0a|\0\0\0\x0cJXL ",
    "a JPEG XR image": rb"II\xbc",
    "a JPEG-LS image": rb"\xff\xd8\xff\xf7",
    "a JBIG2 image": rb"\x97JB2",
    "a DjVu document": rb"AT&TFORM",
    "a Photoshop document": rb"8BPS",
    "a GIMP document": rb"gimp xcf",
    "a PostScript or EPS file": rb"%!PS|\xc5\xd0\xd3\xc6",
    "an SVG drawing": rb"(\xef\xbb\xbf)?\s*<(svg|[?!].*<svg)",
    "a Windows metafile": rb"\xd7\xcd\xc6\x9a|\x01\0\0\0.{36} EMF",
    "a DICOM image": rb".{128}DICM",
    "a FITS image": rb"SIMPLE  =",
    "an OpenEXR image": rb"v/1\x01",
    "a Radiance HDR image": rb"#\?(RADIANCE|RGBE)",
    "a PCX image": rb"\x0a[\0\2-\5]\x01[\1\2\4\x08]|\xb1\x68\xde\x3a",
    "a PNM image behind a text editor's byte-order mark": rb"(\xef\xbb\xbf|\xff\xfe|\xfe\xff\0)P\0?[1-3]",
    "a PAM image": rb"P7\s",
    "a QOI image": rb"qoif",
    "a DDS texture": rb"DDS ",
    "a Sun raster image": rb"\x59\xa6\x6a\x95",
    "an XBM or XPM image": rb"#define \w+_width|/\* XPM",
    "a CALS raster image": rb"srcdocid:",
}
_SIGNATURES = _PICTURES | {
    "a video": rb"....ftyp|\x1aE\xdf\xa3|RIFF....AVI ",
    "a web page": rb"(\xef\xbb\xbf)?\s*<(?i:!doctype html|html)",
    "a Windows icon": rb"\0\0\x01\0[^\0]\0",
    "a NumPy array": rb"\x93NUMPY",
    "a ZIP archive, or a document that is one": rb"PK\x03\x04",
    "an older Microsoft Office document": rb"\xd0\xcf\x11\xe0",
    "a gzip archive": rb"\x1f\x8b\x08",
}
_READ = rb"%PDF-|\x89PNG|\xff\xd8\xff|II[*+]\0|MM\0[*+]|GIF8[79]a|RIFF....WEBP|....jP  |BM....\0{4}"


def looks_like_picture(path: Path) -> bool:
    """By its first bytes, whether or not we read its format."""
    try:
        if not path.is_file():
            return False
        with path.open("rb") as file:
            start = file.read(1024)
    except OSError:
        return False
    name = unread_format(start)
    return bool(re.match(_READ, start, re.DOTALL)) or name in _PICTURES


def unread_format(start: bytes) -> str | None:
    """What a file is that starts with these bytes, if it is something that we know and do not read."""
    return next((name for name, pattern in _SIGNATURES.items() if re.match(pattern, start, re.DOTALL)), None)
