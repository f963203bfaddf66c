"""Unpacking a stream within a limit, and its checksum. qpdf ignores that, and older ones have no limit."""

import zlib
from collections.abc import Iterator
from typing import Any, NamedTuple

from pikepdf import Array, Dictionary, Name, Pdf, PdfError, Stream, StreamDecodeLevel

from inpaintvem.files.pdf.objects import as_dictionary, as_list

_FLATE, _LZW, _RUN_LENGTH = ("/FlateDecode", "/Fl"), ("/LZWDecode", "/LZW"), ("/RunLengthDecode", "/RL")
_MOST_GAIN = dict.fromkeys(_FLATE, 1040) | dict.fromkeys(_LZW, 2731) | dict.fromkeys(_RUN_LENGTH, 64)
_LZW_CLEAR, _LZW_END, _LZW_CODES = 256, 257, 4096
_PIECE = 1 << 12  # bytes that are inflated at once
_CORRUPT = "some of its compressed data is corrupt"


class _Stage(NamedTuple):
    """A filter that can unpack to far more, with the data that it takes."""

    name: str
    options: Any
    data: bytes


class _Measure(NamedTuple):
    size: int
    fails_checksum: bool = False


def unpacked(stream: Stream, most: int, filters: int | None = None) -> bytes:
    """The data after all its filters, or after this many, none of which may give over `most` bytes."""
    require_at_most(stream, most, filters)
    return _through(stream, filters)


def require_at_most(stream: Stream, most: int, filters: int | None = None) -> None:
    for stage in _packed_stages(stream, filters):
        if len(stage.data) * _MOST_GAIN[stage.name] > most and _measure(stage, most).size > most:
            raise OSError(_CORRUPT)


def fails_checksum(stream: Stream) -> bool:
    """Of a stream that is known to be within its limit."""
    stages = _packed_stages(stream, None)
    return any(_measure(stage, float("inf")).fails_checksum for stage in stages if stage.name in _FLATE)


def _packed_stages(stream: Stream, filters: int | None) -> Iterator[_Stage]:
    options = dict(enumerate(as_list(stream.get("/DecodeParms"))))
    for count, name in enumerate(map(str, as_list(stream.get("/Filter"))[:filters])):
        if name in _MOST_GAIN:
            yield _Stage(name, as_dictionary(options.get(count)), _through(stream, count))


def _through(stream: Stream, filters: int | None) -> bytes:
    if filters == 0:
        return stream.read_raw_bytes()
    try:
        if filters is None:
            return stream.read_bytes(StreamDecodeLevel.specialized)
        with Pdf.new() as scratch:
            names, options = as_list(stream.get("/Filter")), as_list(stream.get("/DecodeParms"))
            part = scratch.make_stream(stream.read_raw_bytes(), Filter=Array(map(_plain, names[:filters])))
            if len(options) > filters:
                part.DecodeParms = Array(map(_plain, options[:filters]))
            return part.read_bytes(StreamDecodeLevel.specialized)
    except (PdfError, RuntimeError) as error:
        raise OSError(_CORRUPT) from error


def _plain(value: Any) -> Any:
    """A filter's name or options, free of the document that they stand in."""
    if isinstance(value, Dictionary):
        return Dictionary({key: entry for key, entry in value.items() if isinstance(entry, int)})
    return Name(str(value)) if isinstance(value, Name) else None


def _measure(stage: _Stage, most: float) -> _Measure:
    """Stops once the size is over `most`."""
    name, options, data = stage
    if name in _LZW:
        return _Measure(_lzw_size(data, options.get("/EarlyChange") != 0, most))
    size = place = 0
    if name in _RUN_LENGTH:
        while place < len(data) and (run := data[place]) != 128 and size <= most:
            size, place = (size + run + 1, place + run + 2) if run < 128 else (size + 257 - run, place + 2)
        return _Measure(size)
    inflater = zlib.decompressobj()
    try:
        while place < len(data) and not inflater.eof and size <= most:
            size += len(inflater.decompress(data[place : place + _PIECE]))
            place += _PIECE
    except zlib.error:
        return _Measure(size, fails_checksum=True)
    return _Measure(size)


def _lzw_size(data: bytes, widens_early: bool, most: float) -> int:
    """Decodes with a table that holds each string's length in place of the string."""
    lengths, width = [1] * (_LZW_END + 1), 9
    size = last = bits = held = 0
    for byte in data:
        bits, held = bits << 8 | byte, held + 8
        if held < width:
            continue
        held -= width
        code, bits = divmod(bits, 1 << held)
        if code == _LZW_CLEAR:
            del lengths[_LZW_END + 1 :]
            last, width = 0, 9
            continue
        if last and len(lengths) < _LZW_CODES:
            lengths.append(last + 1)
            width = min((len(lengths) + widens_early).bit_length(), 12)
        if code == _LZW_END or code >= len(lengths) or size > most:
            break
        last = lengths[code]
        size += last
    return size
