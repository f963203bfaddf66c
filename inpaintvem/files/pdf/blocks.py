"""A JPEG in which the blocks that a repair touches are coded again, and all others stay as they are."""

import re
from collections.abc import Iterator
from typing import Any, NamedTuple

import numpy as np
from numpy.typing import NDArray

from c1vem.arrays import Bools, Floats, Ints
from inpaintvem.files.page import Bytes

_BASELINE, _EXTENDED, _PROGRESSIVE = 0xC0, 0xC1, 0xC2
_HUFFMAN, _END, _SCAN, _QUANTISATION, _RESTARTS = 0xC4, 0xD9, 0xDA, 0xDB, 0xDD
_JFIF, _ADOBE = 0xE0, 0xEE
_MARKER = re.compile(rb"\xff([^\x00\xff\xd0-\xd8])")
_RESTART = re.compile(rb"\xff[\xd0-\xd7]")
_TO_YCC = np.array([[0.299, 0.587, 0.114], [-0.168736, -0.331264, 0.5], [0.5, -0.418688, -0.081312]])
_COSINES = np.cos(np.outer(np.arange(8), np.arange(8) + 0.5) * np.pi / 8) / np.c_[[8**0.5] + [2] * 7]
_ZIGZAG = sorted(range(64), key=lambda k: (k // 8 + k % 8, k // 8 if (k // 8 + k % 8) % 2 else k % 8))
_AT_ONCE = 4096  # blocks


class _Segment(NamedTuple):
    marker: int
    body: bytes
    coded: bytes = b""  # the data after a scan's header


class _Component(NamedTuple):
    name: int
    down: int  # its blocks in a unit of the interleaved scan
    across: int
    table: int
    numbers: Ints  # of its blocks, by row and column


def suits_pdf(data: bytes) -> bool:
    """Whether every viewer decodes this JPEG as libjpeg does."""
    header = _header(data)
    frame = next((header[kind] for kind in (_BASELINE, _EXTENDED, _PROGRESSIVE) if kind in header), None)
    return frame is not None and frame[0] == 8 and (_ADOBE in header or frame[6::3] != b"RGB")


def recoded(data: bytes, old: Bytes, new: Bytes) -> bytes | None:
    """`data` decodes to `old`, and the result nearly to `new`. None for a kind that cannot be changed so.

    Its comments and EXIF are left out, since a thumbnail there would keep what was removed.
    """
    old, new, header = np.atleast_3d(old), np.atleast_3d(new), _header(data)
    if not suits_pdf(data) or old.shape[2] not in (1, 3):
        return None
    try:
        jpeg = _Coefficients(data)
    except (ValueError, LookupError):
        return None
    is_ycc = old.shape[2] == 3 and (_JFIF in header or header.get(_ADOBE, b"\1")[-1] > 0)
    changed = differing(old, new)
    for index, component in enumerate(jpeg.components):
        weights = (_TO_YCC if is_ycc else np.eye(old.shape[2]))[index]
        jpeg.recode(component, weights, old, new, changed)
    return jpeg.encoded()


def differing(one: NDArray[Any], other: NDArray[Any]) -> Bools:
    """The pixels that differ in any channel. Either may be grey."""
    differs = np.atleast_3d(one) != np.atleast_3d(other)
    found = differs[..., 0].copy()
    for channel in range(1, differs.shape[2]):
        found |= differs[..., channel]
    return found


class _Coefficients:
    def __init__(self, data: bytes) -> None:
        self._kept: list[_Segment] = []
        self._steps: dict[int, NDArray[Any]] = {}
        self._tables: dict[int, NDArray[Any]] = {}
        self._interval = 0
        for segment in _segments(data):
            marker, body, _ = segment
            if marker in (_BASELINE, _EXTENDED, _PROGRESSIVE):
                self._read_frame(body)
                self._is_progressive = marker == _PROGRESSIVE
            elif marker == _HUFFMAN:
                self._read_tables(body)
            elif marker == _RESTARTS:
                self._interval = int.from_bytes(body)
            elif marker == _SCAN:
                self._read_scan(segment)
            elif marker == _QUANTISATION:
                self._read_steps(body)
            if marker in (_QUANTISATION, _ADOBE):
                self._kept.append(segment)
            elif marker == _JFIF and body.startswith(b"JFIF\0"):
                self._kept.append(_Segment(marker, body[:12] + bytes(2)))

    def recode(self, component: _Component, weights: Floats, old: Bytes, new: Bytes, changed: Bools) -> None:
        """`weights` give the component from a pixel's channels."""
        down, across = self._unit[0] // component.down, self._unit[1] // component.across  # pixels of a block
        touched = np.logical_or.reduceat(changed, np.arange(0, changed.shape[1], across), axis=1)
        rows, columns = np.logical_or.reduceat(touched, np.arange(0, len(changed), down)).nonzero()
        for start in range(0, len(rows), _AT_ONCE):
            row, column = rows[start : start + _AT_ONCE], columns[start : start + _AT_ONCE]
            ys = np.minimum(row[:, None] * down + np.arange(down), len(changed) - 1)
            xs = np.minimum(column[:, None] * across + np.arange(across), changed.shape[1] - 1)
            before, after = (
                _transformed((pixels[ys[..., None], xs[:, None]] - 128.0) @ weights)
                / self._steps[component.table]
                for pixels in (old, new)
            )
            # Colour is stored coarsely, and a speck often changes it by less than a step.
            matters = np.rint(after - before).any(axis=1) | (component is self.components[0])
            self._blocks[component.numbers[row, column][matters]] = np.rint(after[matters]).clip(-1023, 1023)

    def encoded(self) -> bytes:
        from inpaintvem.files.pdf import huffman

        order, owners = self._order(self.components)
        codes, counts = np.zeros((2, 2, 2, 256), np.int64)
        bits = huffman.encode_scan(self._blocks, order, owners, codes, counts, np.zeros(0, np.uint8))
        tables = b""
        for table, kind in np.ndindex(min(len(self.components), 2), 2):
            stated, codes[table, kind] = huffman.best_codes(counts[table, kind])
            tables += bytes([kind << 4 | table]) + stated
        bits += int((counts * (codes & 31)).sum())
        out = np.zeros(bits // 8 + huffman.SPARE_BYTES, np.uint8)
        huffman.encode_scan(self._blocks, order, owners, codes, counts, out)
        out[bits // 8] |= 255 >> bits % 8
        choices = [byte for n, part in enumerate(self.components) for byte in (part.name, 0x11 * (n > 0))]
        is_wide = any(steps.itemsize > 1 for steps in self._steps.values())
        segments = [
            *self._kept,
            _Segment(_EXTENDED if is_wide else _BASELINE, self._frame),
            _Segment(_HUFFMAN, tables),
            _Segment(_SCAN, bytes([len(self.components), *choices, 0, 63, 0])),
        ]
        header = b"".join(
            bytes([255, kind]) + (len(body) + 2).to_bytes(2) + body for kind, body, _ in segments
        )
        return b"\xff\xd8" + header + out[: -(-bits // 8)].tobytes().replace(b"\xff", b"\xff\0") + b"\xff\xd9"

    def _read_frame(self, body: bytes) -> None:
        self._frame, self._shape = body, (int.from_bytes(body[1:3]), int.from_bytes(body[3:5]))
        stated = [
            (name, size & 15, size >> 4, table)
            for name, size, table in zip(*[iter(body[6:])] * 3, strict=True)
        ]
        self._unit = 8 * max(part[1] for part in stated), 8 * max(part[2] for part in stated)  # in pixels
        units, count = -(-np.array(self._shape) // self._unit), 0
        self.components: list[_Component] = []
        for name, down, across, table in stated:
            if self._unit[0] % (8 * down) or self._unit[1] % (8 * across):
                raise ValueError("a component is sampled at a fraction")
            numbers = count + np.arange(units.prod() * down * across).reshape(units * (down, across))
            self.components.append(_Component(name, down, across, table, numbers))
            count += numbers.size
        self._blocks = np.zeros((count, 64), np.int16)  # in zigzag order

    def _read_steps(self, body: bytes) -> None:
        while body:
            steps = self._steps[body[0] & 15] = np.frombuffer(body, ">u2" if body[0] >> 4 else "u1", 64, 1)
            if not steps.all():
                raise ValueError("a step is zero")
            body = body[1 + steps.nbytes :]

    def _read_tables(self, body: bytes) -> None:
        from inpaintvem.files.pdf import huffman

        while body:
            end = 17 + sum(body[1:17])
            self._tables[body[0]], body = huffman.decoding_table(body[1:17], body[17:end]), body[end:]

    def _read_scan(self, segment: _Segment) -> None:
        from inpaintvem.files.pdf import huffman

        names, choices, (first, last, bits) = segment.body[1:-3:2], segment.body[2:-3:2], segment.body[-3:]
        order, owners = self._order([{part.name: part for part in self.components}[name] for name in names])
        tables = np.zeros((len(names), 2, 1 << huffman.LONGEST), np.int32)
        for index, choice in enumerate(choices):
            tables[index, 0] = self._tables.get(choice >> 4, 0)
            tables[index, 1] = self._tables.get(16 | choice & 15, 0)
        parts = [part.replace(b"\xff\0", b"\xff") for part in _RESTART.split(segment.coded)]
        data = np.frombuffer(bytearray().join([*parts, bytes(huffman.SPARE_BYTES)]), np.uint8)
        starts = np.cumsum([0, *map(len, parts)], dtype=np.int64)
        interval = self._interval * len(owners) or len(order)
        band = np.array(
            [first, last, bits >> 4, bits & 15] if self._is_progressive else [0, 63, 0, 0], np.int64
        )
        is_whole = len(parts) * interval >= len(order) and band[1] < 64 and len(names) <= 4
        if not (
            is_whole
            and huffman.decode_scan(data, starts, interval, order, owners, tables, band, self._blocks)
        ):
            raise ValueError("a scan is corrupt")

    def _order(self, components: list[_Component]) -> tuple[Ints, Ints]:
        """The blocks of a scan of these components, and which of them each block of a unit belongs to."""
        if len(components) == 1:
            _, down, across, _, numbers = components[0]
            rows, columns = -(-np.multiply(self._shape, (down, across)) // self._unit)
            return numbers[:rows, :columns].flatten(), np.zeros(1, np.int64)
        units = [
            numbers.reshape(len(numbers) // down, down, -1, across).swapaxes(1, 2).reshape(-1, down * across)
            for _, down, across, _, numbers in components
        ]
        return np.hstack(units).ravel(), np.repeat(np.arange(len(units)), [part.shape[1] for part in units])


def _transformed(values: Floats) -> Floats:
    """The cosine transform of each block, which is first averaged down to 8 × 8, in zigzag order."""
    count, rows, columns = values.shape
    small = values.reshape(count, 8, rows // 8, 8, columns // 8).mean(axis=(2, 4))
    return (_COSINES @ small @ _COSINES.T).reshape(count, 64)[:, _ZIGZAG]


def _segments(data: bytes) -> Iterator[_Segment]:
    found = _MARKER.search(data)
    while found and (marker := found[1][0]) != _END:
        start = found.end() + 2
        end = found.end() + int.from_bytes(data[found.end() : start])
        found = _MARKER.search(data, end)
        yield _Segment(marker, data[start:end], data[end : found.start() if found else None])


def _header(data: bytes) -> dict[int, bytes]:
    header = {}
    for marker, body, _ in _segments(data):
        if marker == _SCAN:
            break
        header[marker] = body
    return header
