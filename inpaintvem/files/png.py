"""PNG's chunks and rows. Pillow neither writes deep colour or shallow grey, nor keeps every colour chunk."""

import io
import re
import struct
import zlib
from collections.abc import Iterator
from typing import Any, BinaryIO

import numpy as np
from numpy.typing import NDArray
from PIL import PngImagePlugin

from inpaintvem import limits
from inpaintvem.files.metadata import png_chunks
from inpaintvem.files.page import Bytes, Metadata, bands
from inpaintvem.files.scan import Scan
from inpaintvem.files.tiff.directory import exif_block

SIGNATURE = b"\x89PNG\r\n\x1a\n"

_COLOUR_CHUNKS = (b"gAMA", b"cHRM", b"sRGB", b"cICP")
# What comes before the compressed part of a chunk: its keyword, and in iTXt a language and a translation.
_PACKED = dict.fromkeys((b"iCCP", b"zTXt"), re.compile(rb"([^\0]*\0)\0"))
_PACKED[b"iTXt"] = re.compile(rb"([^\0]*\0)\x01\0([^\0]*\0[^\0]*\0)")
_NO_FILTER, _PAETH = 0, 4
_CHUNK_BYTES = 1 << 24


def read_header(file: BinaryIO) -> tuple[int, tuple[tuple[bytes, bytes], ...]]:
    """The bit depth, and the chunks that say which colours the samples mean."""
    chunks: dict[bytes, bytes] = {}
    for name, length in _chunks(file):
        if name == b"IDAT":
            break
        if name in (b"IHDR", *_COLOUR_CHUNKS):
            chunks[name] = file.read(length)
    return chunks.pop(b"IHDR")[8], tuple(chunks.items())


def within_pillows_limit(file: BinaryIO) -> tuple[BinaryIO, bytes | None]:
    """The file as Pillow can read it, and the colour profile if that had to be taken out.

    Pillow unpacks at most 1 MB of a chunk, which is too little for a scanner's profile or for the XMP of a
    much edited picture. That limit is the whole program's, so such text is handed over already unpacked.
    """
    file.seek(0)
    if file.read(len(SIGNATURE)) != SIGNATURE:
        return file, None
    parts, profile, taken, room = list[bytes](), None, 0, limits.MAX_METADATA_BYTES
    for name, length in _chunks(file):
        start = file.tell()
        found = _PACKED[name].match(body := file.read(length)) if name in _PACKED else None
        try:
            content = zlib.decompressobj().decompress(body[found.end() :], room + 1) if found else b""
        except zlib.error:
            continue  # Pillow passes over it too
        if not found or len(content) < PngImagePlugin.MAX_TEXT_CHUNK:
            continue
        if (room := room - len(content)) < 0:
            raise OSError(f"its profile and text are over the limit of {limits.MAX_METADATA_BYTES >> 20} MiB")
        file.seek(taken)
        parts.append(file.read(start - 8 - taken))
        taken = start + length + 4
        if name == b"iCCP":
            profile = content
        elif name == b"zTXt":
            parts.append(_chunk(b"tEXt", found[1] + content))
        else:
            parts.append(_chunk(b"iTXt", found[1] + b"\0\0" + found[2] + content))
    file.seek(taken)
    return io.BytesIO(b"".join([*parts, file.read()])) if parts else file, profile


def _chunks(file: BinaryIO) -> Iterator[tuple[bytes, int]]:
    """The name and length of each, with the file at its body."""
    file.seek(len(SIGNATURE))
    while len(head := file.read(8)) == 8 and head[4:] != b"IEND":
        length = int.from_bytes(head[:4])
        end = file.tell() + length + 4
        yield head[4:], length
        file.seek(end)


def _chunk(name: bytes, body: bytes) -> bytes:
    return struct.pack(">I4s", len(body), name) + body + struct.pack(">I", zlib.crc32(body, zlib.crc32(name)))


def encode_png(scan: Scan, metadata: Metadata) -> bytes:
    kind = 3 if scan.palette is not None else 2 * (scan.model == "RGB") + 4 * scan.has_alpha
    chunks = [(b"IHDR", struct.pack(">IIBBBBB", *scan.shape[::-1], scan.bits, kind, 0, 0, 0))]
    chunks += [chunk for chunk in scan.colour_chunks if not (scan.profile and chunk[0] == b"sRGB")]
    if scan.profile:
        chunks.append((b"iCCP", b"ICC profile\0\0" + zlib.compress(scan.profile)))
    if scan.palette is not None:
        chunks.append((b"PLTE", scan.palette[:, :3].tobytes()))
        chunks += [(b"tRNS", scan.palette[:, 3:].tobytes())] * scan.has_alpha
    if metadata.dpi:
        chunks.append((b"pHYs", struct.pack(">IIB", *(round(dpi / 0.0254) for dpi in metadata.dpi), 1)))
    if scan.exif:
        chunks.append((b"eXIf", exif_block(scan.exif)))
    chunks += [chunk[:2] for chunk in png_chunks(metadata).chunks]
    rows = deflated_rows(scan)
    chunks += [(b"IDAT", rows[start : start + _CHUNK_BYTES]) for start in range(0, len(rows), _CHUNK_BYTES)]
    return SIGNATURE + b"".join(_chunk(name, body) for name, body in [*chunks, (b"IEND", b"")])


def deflated_rows(scan: Scan) -> bytes:
    """The samples as PNG compresses them, which PDF does too."""
    samples = np.atleast_3d(scan.samples)
    filtered = scan.bits >= 8 and scan.palette is None
    compressor, parts = zlib.compressobj(4, strategy=zlib.Z_FILTERED if filtered else 0), []
    above = np.zeros_like(packed_rows(samples[:1], scan))
    for band in bands((len(samples), above.size)):
        rows = packed_rows(samples[band], scan)
        if filtered:
            rows, above = rows - _paeth(np.vstack([above, rows]), samples[0, 0].nbytes), rows[-1:]
        parts.append(compressor.compress(np.insert(rows, 0, _PAETH if filtered else _NO_FILTER, 1).tobytes()))
    return b"".join([*parts, compressor.flush()])


def packed_rows(samples: NDArray[Any], scan: Scan, order: str = ">") -> Bytes:
    """Some rows of the scan, in its number of bits."""
    rows = samples.reshape(len(samples), -1)
    if scan.bits >= 8:
        return np.ascontiguousarray(rows, rows.dtype.newbyteorder(order)).view(np.uint8)  # type: ignore[arg-type]
    # A sample that was spread over a byte repeats its bits, so its lowest are the sample.
    return np.packbits(
        np.unpackbits(rows[..., None], axis=2)[..., -scan.bits :].reshape(len(rows), -1), axis=1
    )


def _paeth(rows: Bytes, step: int) -> Bytes:
    """The prediction of every row but the first, from the neighbours above and `step` bytes to the left."""
    padded = np.pad(rows, ((0, 0), (step, 0))).astype(np.int16)
    left, above, corner = padded[1:, :-step], padded[:-1, step:], padded[:-1, :-step]
    to_left, to_above, to_corner = abs(above - corner), abs(left - corner), abs(left + above - 2 * corner)
    other = np.where(to_above <= to_corner, above, corner)
    return np.where((to_left <= to_above) & (to_left <= to_corner), left, other).astype(np.uint8)
