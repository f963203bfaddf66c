"""One page as a file of its own, in the formats that hold no more."""

import io
from typing import Any, BinaryIO

import numpy as np
from PIL import Image

from inpaintvem.files.jpeg2000 import encode_jpeg2000
from inpaintvem.files.metadata import png_chunks, tiff_fields, xmp_packet
from inpaintvem.files.names import LOSSLESS_FORMATS
from inpaintvem.files.page import Bilevel, Metadata, Page
from inpaintvem.files.pillow import bilevel_image, image_from_bilevel, image_from_scan
from inpaintvem.files.pixels import layers_of, scan_from_array, scan_from_bilevel
from inpaintvem.files.png import encode_png, packed_rows
from inpaintvem.files.scan import Scan
from inpaintvem.files.tiff.directory import exif_block


class SinglePage:
    def __init__(self, suffix: str) -> None:
        self._suffix, self._kind = suffix, LOSSLESS_FORMATS[suffix]
        self._encoded = b""

    def copy(self, index: int) -> bool:
        return False

    def put(self, index: int, page: Bilevel | Page) -> tuple[str, ...]:
        if isinstance(page, Page):
            self._encoded = self._in_tones(page.scan, page.metadata)
        else:
            self._encoded = self._in_two_colours(page)
        return ()

    def save(self, file: BinaryIO) -> None:
        file.write(self._encoded)

    def _in_two_colours(self, page: Bilevel) -> bytes:
        if self._kind == "JPEG2000":
            return self._in_tones(scan_from_array(layers_of(scan_from_bilevel(page)).colour), page.metadata)
        image = bilevel_image(page.white) if self._suffix == ".pbm" else image_from_bilevel(page)
        if self._kind == "PPM" and image.mode == "P":
            image = image.convert("L" if all(len(set(rgb)) == 1 for rgb in page.colours) else "RGB")
        return self._saved(image, page.metadata)

    def _in_tones(self, scan: Scan, metadata: Metadata) -> bytes:
        if self._kind == "PNG":
            return encode_png(scan, metadata)
        if self._kind == "JPEG2000":
            return encode_jpeg2000(scan, metadata, bare=self._suffix == ".j2k")
        if scan.bits == 16:  # which only PNM holds of the remaining formats
            header = b"P%d\n%d %d\n65535\n" % (5 if scan.model == "grey" else 6, *scan.shape[::-1])
            return header + packed_rows(scan.samples, scan).tobytes()
        options: dict[str, Any] = {"icc_profile": scan.profile, "exact": True, "optimize": False}
        if scan.palette is not None and scan.has_alpha:
            options["transparency"] = int(np.argmin(scan.palette[:, 3]))
        if self._kind == "WEBP":
            options["exif"] = exif_block(scan.exif | tiff_fields(metadata))
        return self._saved(image_from_scan(scan), metadata, **options)

    def _saved(self, image: Image.Image, metadata: Metadata, **options: Any) -> bytes:
        file = io.BytesIO()
        image.save(file, self._kind, **_save_options(self._kind, metadata) | options)
        return file.getvalue()


def _save_options(kind: str, metadata: Metadata) -> dict[str, Any]:
    if kind == "PNG":
        # Level 4 takes half the time of the default on a page, for 2 % more bytes.
        return {"dpi": metadata.dpi, "pnginfo": png_chunks(metadata), "compress_level": 4}
    if kind == "WEBP":
        return {"lossless": True, "exif": exif_block(tiff_fields(metadata)), "xmp": xmp_packet(metadata)}
    if kind == "BMP":
        return {"dpi": metadata.dpi or (0, 0)}
    return {"comment": metadata.text.get("Comment", "").encode()} if kind == "GIF" else {}
