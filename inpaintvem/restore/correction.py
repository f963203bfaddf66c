"""A fitted correction of the prior, where the patches and the outlines leave it in doubt.

A patch matches pixels, and cannot tell that the stub of a bar makes a letter an e. A small network sees the
prior round each doubtful spot, and adds to its log-odds. `python -m training.fill` trains it.
"""

from collections.abc import Generator

import numpy as np
from scipy import ndimage

from c1vem.arrays import Floats, Ints
from inpaintvem.assets import resource
from inpaintvem.networks import session
from inpaintvem.restore.glimpses import BLOCK, SEEN, doubt_nearby, glimpses, in_batches, spots
from inpaintvem.restore.region_crop import RegionCrop

WEIGHTS = resource("fill", "correction.onnx")
CORRECTED = 32  # pixels: the side of the square round a spot
SUREST = 6.3  # log-odds

# A byte for each pixel: 0 for known paper, 1 for known ink, and above that the log-odds in the damage.
_EVEN, _PER_ODDS = 128, 20
_ODDS = np.r_[0, 0, (np.arange(2, 256) - _EVEN) / _PER_ODDS]
PLANES = np.array([np.r_[-1, 1, np.tanh(_ODDS[2:] / 2)], np.arange(256) > 1, _ODDS / SUREST], np.float32)

_LEAST_DOUBT = 10.0  # in 12 × 12 pixels; less is an outline that may be off by a pixel
_APART = 3  # blocks
_EDGE = np.minimum(np.minimum(np.arange(CORRECTED), np.arange(CORRECTED)[::-1]) + 0.5, 8) / 8
_TAPER = np.outer(_EDGE, _EDGE).astype(np.float32) ** 2
_FULL_SAY = 0.1  # of the taper; outside it a correction fades out


def encoded(crop: RegionCrop, odds: Floats) -> Ints:
    """The crop as the network reads it. `odds` are those of its unknown pixels."""
    codes = crop.nearest.astype(np.uint8)
    # Damage that is not this region's is either settled or in another region's hands.
    other = crop.damaged & ~crop.unknown
    codes[other] = _code(np.where(crop.nearest[other], 1, -1) * np.where(crop.undecided[other], 1, SUREST))
    codes.ravel()[crop.places] = _code(odds)
    return codes


def _code(odds: Floats) -> Ints:
    return np.rint(np.clip(odds, -SUREST, SUREST) * _PER_ODDS + _EVEN).astype(np.uint8)


def doubtful_spots(
    crop: RegionCrop, odds: Floats, deepest: int, least: float = _LEAST_DOUBT
) -> tuple[Ints, Ints]:
    doubt = (1 - np.tanh(abs(odds) / 2)) * ~crop.textured
    nearby = doubt_nearby(crop.rows, crop.columns, doubt, crop.shape)
    if (deep := crop.depth > deepest).any():
        wide = np.zeros(nearby.shape, bool)
        wide[crop.rows[deep] // BLOCK, crop.columns[deep] // BLOCK] = True
        nearby[ndimage.maximum_filter(wide, 2 * (CORRECTED // BLOCK) + 1)] = 0
    return spots(nearby, least, _APART)


def corrected(crop: RegionCrop, odds: Floats, deepest: int) -> Generator[None, None, Floats]:
    """The log-odds at the unknown pixels. Yields now and then, so that a run can be cancelled."""
    rows, columns = doubtful_spots(crop, odds, deepest)
    if not len(rows):
        return odds
    network, changes = session(WEIGHTS), []
    for batch in in_batches(glimpses(encoded(crop, odds), rows, columns, SEEN), PLANES):
        changes.append(network.run(None, {"planes": batch})[0][:, 0])
        if len(changes) % 16 == 0:
            yield
    numbers = glimpses(crop.numbers + 1, rows, columns, (CORRECTED, CORRECTED)).ravel()
    total, say = (
        np.bincount(numbers, part.ravel(), len(odds) + 1)[1:]
        for part in (np.concatenate(changes) * _TAPER, np.tile(_TAPER, (len(rows), 1)))
    )
    changed = np.clip(odds, -SUREST, SUREST) + total / np.maximum(say, _FULL_SAY)
    return np.where((say > 0) & ~crop.textured, changed, odds).astype(np.float32)
