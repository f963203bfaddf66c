"""Which samples mean black and white.

The type alone does not tell: a scanner puts 10 or 12 bits into 16, and floats hold any range at all.
"""

from typing import Any

import numpy as np
from numpy.typing import NDArray

_USUAL_WHITES = (1, 255, 65535)
_CHUNK = 1 << 20  # samples
_NO_DATA = 1e30  # maps mark where they have no value with the largest float
_ROUNDING_NOISE = 1e-6
_FAR = 4  # times the size of all other samples, from which one is a fault of the sensor
_FAINTEST = 1 / 32  # of the scale; a picture that spans less has too few levels in a byte


def value_range(samples: NDArray[Any]) -> tuple[float, float]:
    """The values of black and of white, which the samples' type can hold."""
    if samples.dtype == np.bool_:
        return 0, 1
    if samples.dtype == np.uint8:
        return 0, 255
    values = samples.reshape(-1)
    if values.dtype.kind == "f":
        is_value = np.abs(values) < min(_NO_DATA, float(np.finfo(values.dtype).max))
        values = values if is_value.all() else values[is_value]
    if not values.size:
        return 0, 1
    low, high = _extremes(values)
    if values.dtype.kind == "f":
        return _float_range(values, low, high)
    return _integer_range(values.dtype, low, high)


def _extremes(values: NDArray[Any]) -> tuple[float, float]:
    """The least and greatest value, apart from a few hot pixels and from a negative code for no data."""
    spared = min(values.size // 256, 8 + values.size // 200_000)
    chunks = (values[start : start + _CHUNK] for start in range(0, values.size, _CHUNK))
    ends = np.sort(np.concatenate([_both_ends(chunk, spared + 1) for chunk in chunks])).astype(float)
    low, high = ends[spared], ends[-1 - spared]
    if low == high:  # the few are all that the picture shows
        return float(ends[0]), float(ends[-1])
    near = ends[np.abs(ends) <= _FAR * max(-low, high)]
    low, high = float(near[0]), float(near[-1])
    if low < -_FAR * high < 0:
        others = values[values > low]
        if 0 <= others.min() < high:
            return float(others.min()), high
    return low, high


def _both_ends(values: NDArray[Any], count: int) -> NDArray[Any]:
    if values.size <= 2 * count:
        return values
    parted = np.partition(values, (count - 1, values.size - count))
    return np.concatenate([parted[:count], parted[-count:]])


def _is_signed(low: float, high: float) -> bool:
    """Symmetric about zero, as the solver's field is, and not a picture whose black overshoots a little."""
    return low < -0.25 * max(high, 0)


def _integer_range(kind: np.dtype[Any], low: float, high: float) -> tuple[float, float]:
    most = np.iinfo(kind).max
    top = float(most) if most < 2**53 else float(np.nextafter(most, 0))  # or it would round up, out of range
    if _is_signed(low, high):
        reach = max(-low, high)
        return -reach, min(reach, top)
    bits = int(high).bit_length()
    if bits <= 1:
        return 0, 1
    # A dim scan that reaches a quarter of 16 or 32 bits is taken to have that many.
    bits = next((whole for whole in (16, 32, 64) if whole - 1 <= bits <= whole), max(bits, 8))
    return 0, min(2**bits - 1, top)


def _float_range(values: NDArray[Any], low: float, high: float) -> tuple[float, float]:
    reach, is_flat = max(-low, high), high - low <= _ROUNDING_NOISE * max(-low, high, 1)
    if _is_signed(low, high):
        white = max(reach, 1) if is_flat or reach > 0.25 else reach
        black = -white
    else:
        usual = next((white for white in _USUAL_WHITES if high < 2 * white), high)  # resampling overshoots
        holds_labels = usual == 255 and high <= usual / 4 and bool((values == np.rint(values)).all())
        black, white = 0, usual if is_flat or high > usual / 4 or holds_labels else high
        if holds_labels or (white in _USUAL_WHITES and 0.6 * white <= high <= 1.02 * white):
            return black, white  # so the grain of a blank page is not magnified
    # Print lies to one side of its paper, where noise lies to both.
    is_faint = not is_flat and high - low < _FAINTEST * (white - black)
    if is_faint and abs(float(np.median(values)) - (low + high) / 2) > (high - low) / 4:
        return low, high
    return black, white
