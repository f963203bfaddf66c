"""JPEG 2000, as a JP2 file or a bare codestream. Pillow keeps neither deep colour nor a profile."""

import io
import math
import struct
from collections.abc import Iterator
from dataclasses import replace
from pathlib import Path
from typing import Any, BinaryIO

import numpy as np
from numpy.typing import NDArray

from inpaintvem.files.metadata import XMP_KEYWORD, decoded, upright_metadata, xmp_packet
from inpaintvem.files.page import Metadata, Page
from inpaintvem.files.pillow import open_image, scan_from_image
from inpaintvem.files.pixels import page_from_scan, require_within_limit, scan_from_array, spread
from inpaintvem.files.reader import Reader
from inpaintvem.files.scan import Scan

SIGNATURES = _JP2, _CODESTREAM = b"\0\0\0\x0cjP  \r\n\x87\n", b"\xff\x4f\xff\x51"

_XMP_UUID = bytes.fromhex("be7acfcb97a942e89c71999491e3afac")
_ENUMERATED, _ICC = 1, 2  # the ways to state a colour space
_SRGB, _GREY = 16, 17
_COLOUR, _OPACITY, _PREMULTIPLIED, _UNSPECIFIED = 0, 1, 2, 65535  # the kinds of channel
_METRES_PER_INCH = 0.0254


class Jpeg2000Reader(Reader):
    def __init__(self, file: BinaryIO, path: Path) -> None:
        file.seek(0)
        self._data, self._path = file.read(), path
        self._boxes = (
            {b"jp2c": self._data} if self._data.startswith(_CODESTREAM) else _first_boxes(self._data)
        )
        if b"jp2c" not in self._boxes:
            raise OSError("its JPEG 2000 data is cut off or corrupt")
        right, bottom, left, top = struct.unpack_from(">4I", self._boxes[b"jp2c"], 8)
        self._shape = bottom - top, right - left
        require_within_limit(self._shape, path)

    def shape(self, index: int) -> tuple[int, int]:
        return self._shape

    def page(self, index: int) -> Page:
        xmp = decoded(self._boxes.get(_XMP_UUID, b""))
        return page_from_scan(self.scan(), upright_metadata(self._dpi(), {XMP_KEYWORD: xmp}))

    def scan(self) -> Scan:
        stream, colour = self._boxes[b"jp2c"], self._boxes.get(b"colr", b"\0")
        profile = colour[3:] if colour[0] > _ENUMERATED else None
        (count,) = struct.unpack_from(">H", stream, 40)
        components = set(struct.iter_unpack("3B", stream[42 : 42 + 3 * count]))
        depth = stream[42] + 1  # above 128 if it is signed
        plain = colour[0] != _ENUMERATED or int.from_bytes(colour[3:7]) in (_SRGB, _GREY)
        plain &= b"pclr" not in self._boxes and not (profile and profile[16:20] == b"CMYK")
        roles = self._roles()
        if not (plain and components == {(depth - 1, 1, 1)} and depth <= 16 and count <= 4):
            if roles != sorted(roles):
                raise OSError("it is a JPEG 2000 whose order of channels is not supported")
            image = open_image(io.BytesIO(self._data), ["JPEG2000"])
            require_within_limit(image.size[::-1], self._path)
            image.load()
            return replace(scan_from_image(image), profile=profile)
        import imagecodecs

        try:
            samples = imagecodecs.jpeg2k_decode(stream)  # given the whole file, it would apply the profile
        except imagecodecs.Jpeg2kError as error:
            raise OSError("its JPEG 2000 data is cut off or corrupt") from error
        scan = _by_roles(spread(samples, depth), roles)
        return replace(scan, profile=profile, bits=depth if depth in (1, 2, 4) and count == 1 else scan.bits)

    def _roles(self) -> list[tuple[int, int]]:
        """The kind of each channel and the number of its colour, from 1; empty if the file does not say."""
        box = self._boxes.get(b"cdef", b"\0\0")
        entries = sorted(struct.iter_unpack(">3H", box[2 : 2 + 6 * int.from_bytes(box[:2])]))
        stated = {channel: (kind, colour if kind == _COLOUR else 0) for channel, kind, colour in entries}
        return [stated.get(channel, (_UNSPECIFIED, 0)) for channel in range(max(stated, default=-1) + 1)]

    def _dpi(self) -> tuple[float, float] | None:
        box = self._boxes.get(b"resc") or self._boxes.get(b"resd") or b""
        if len(box) != 10:
            return None
        y, y_over, x, x_over, y_power, x_power = struct.unpack(">4H2b", box)
        if not (x_over and y_over):
            return None
        x_dpi, y_dpi = (_METRES_PER_INCH * r for r in (x / x_over * 10**x_power, y / y_over * 10**y_power))
        return round(x_dpi, 4), round(y_dpi, 4)


def _by_roles(samples: NDArray[Any], roles: list[tuple[int, int]]) -> Scan:
    """With the colours in their order, then alpha, then any channel that has no meaning."""
    if not roles or samples.ndim == 2:
        return scan_from_array(samples)
    roles = roles + [(_UNSPECIFIED, 0)] * (samples.shape[2] - len(roles))
    colours = sorted(colour for kind, colour in roles if kind == _COLOUR)
    if len(roles) > samples.shape[2] or len(colours) not in (1, 3):
        raise OSError("its JPEG 2000 channel definitions are corrupt")
    order = sorted(range(len(roles)), key=roles.__getitem__)
    following = roles[order[len(colours)]][0] if len(order) > len(colours) else _UNSPECIFIED
    meant = len(colours) + (following in (_OPACITY, _PREMULTIPLIED))
    samples = samples if roles == sorted(roles) else samples[..., order]
    return replace(
        scan_from_array(samples[..., :meant]), samples=samples, premultiplied=following == _PREMULTIPLIED
    )


def encode_jpeg2000(scan: Scan, metadata: Metadata, *, bare: bool) -> bytes:
    """Without loss. A bare codestream holds nothing but the samples."""
    import imagecodecs

    samples = np.ascontiguousarray(scan.samples)
    stream = bytes(imagecodecs.jpeg2k_encode(samples, codecformat="j2k", reversible=True, planar=False))
    if bare:
        return stream
    header = _box(
        b"ihdr", struct.pack(">IIH4B", *scan.shape, scan.channels, 8 * samples.itemsize - 1, 7, 0, 0)
    )
    space = struct.pack(">BxxI", _ENUMERATED, _GREY if scan.model == "grey" else _SRGB)
    header += _box(b"colr", bytes([_ICC, 0, 0]) + scan.profile if scan.profile else space)
    if scan.has_alpha:
        roles = [(channel, 0, channel + 1) for channel in range(scan.channels - 1)] + [
            (scan.channels - 1, 1, 0)
        ]
        header += _box(b"cdef", np.array([scan.channels, *np.ravel(roles)], ">u2").tobytes())
    if metadata.dpi:
        (x, x_power), (y, y_power) = map(_per_metre, metadata.dpi)
        header += _box(b"res ", _box(b"resc", struct.pack(">4H2b", y, 254, x, 254, y_power, x_power)))
    xmp = _box(b"uuid", _XMP_UUID + packet) if (packet := xmp_packet(metadata)) else b""
    return _JP2 + _box(b"ftyp", b"jp2 \0\0\0\0jp2 ") + _box(b"jp2h", header) + xmp + _box(b"jp2c", stream)


def _per_metre(dpi: float) -> tuple[int, int]:
    """A numerator over 254 and a power of ten."""
    power = math.ceil(math.log10(dpi / 65535))
    return round(dpi / 10**power), power + 4


def _box(name: bytes, body: bytes) -> bytes:
    return struct.pack(">I4s", len(body) + 8, name) + body


def _first_boxes(data: bytes) -> dict[bytes, bytes]:
    """The first box of each name or UUID."""
    return dict(reversed(list(_boxes(data))))


def _boxes(data: bytes) -> Iterator[tuple[bytes, bytes]]:
    start = 0
    while start + 8 <= len(data):
        (length, name), skip = struct.unpack_from(">I4s", data, start), 8
        if length == 1:
            length, skip = int.from_bytes(data[start + 8 : start + 16]), 16
        end = start + max(length, skip) if length else len(data)
        body = data[start + skip : end]
        if name in (b"jp2h", b"res "):
            yield from _boxes(body)
        else:
            yield (body[:16], body[16:]) if name == b"uuid" else (name, body)
        start = end
