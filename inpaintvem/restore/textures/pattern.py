"""Continues a texture: its period and grain from its spectrum, and its tone from the rim."""

import numpy as np
from scipy import fft, ndimage

from c1vem.arrays import Bools, Floats
from inpaintvem.restore.pyramid import block_sums, local_mean
from inpaintvem.restore.region_crop import RegionCrop

_MARGIN = 64  # pixels of known texture that are read round a piece
_LEAST_SAMPLE = 2000  # known pixels
_SHALLOW = 2.5  # pixels; in a piece no deeper than this the patches see both sides
_VOTES_REACH = 3.0  # pixels of depth
_EVEN = 0.15  # the share of its variance that waves leave of a flat screen
_PURSUITS = 32  # rounds of matching pursuit
_STANDING_OUT = 5.0  # times the spectrum round it; noise seldom reaches 4.5
_TONE_BLOCK = 4
_TONE_TOLERANCE = 0.015


def continue_textures(crop: RegionCrop, odds: Floats) -> tuple[Floats, Bools]:
    """`odds` at the unknown pixels with the textures drawn in, and the pixels that a texture accounts for."""
    odds, accounted = odds.copy(), crop.textured.copy()
    if not accounted.any():
        return odds, accounted
    textured = np.zeros(crop.shape, bool)
    textured.ravel()[crop.places[accounted]] = True
    labels, _ = ndimage.label(textured, np.ones((3, 3)))
    for label, spans in enumerate(ndimage.find_objects(labels), 1):
        down, across = (slice(max(span.start - _MARGIN, 0), span.stop + _MARGIN) for span in spans)
        box = down, across
        piece = labels[box] == label
        numbers = crop.numbers[box][piece]
        depth = crop.depth[numbers]
        if depth.max() <= _SHALLOW:
            continue
        known = crop.known_texture(box)
        if np.count_nonzero(known) < _LEAST_SAMPLE:
            accounted[numbers] = False
            continue
        leaning = np.zeros(piece.shape, np.float32)
        leaning[piece] = np.clip(odds[numbers] / 2, -4, 4) * np.exp(-depth / _VOTES_REACH)
        seed = crop.place_on_page(spans[0].start, spans[1].start)
        odds[numbers] = np.where(
            _fill(crop.nearest[box] & known, known, piece, leaning, seed), np.inf, -np.inf
        )
    return odds, accounted


def _fill(ink: Bools, known: Bools, piece: Bools, leaning: Floats, seed: tuple[int, int]) -> Bools:
    blur = _blur(ink, known)
    tone = _tone(ink, known, 5 * blur)
    waves, irregular = _waves((ink - tone) * known, known)
    if irregular < _EVEN:  # the waves give the dots themselves, and their beats too
        return (tone + waves + leaning / 8)[piece] > 0.5
    detail = (ink - _tone(ink, known, blur)) * known
    waves, irregular = _waves(detail, known)
    height = waves + np.clip(2 * irregular - 0.4, 0, 1) * _grain((detail - waves) * known, known, blur, seed)
    height = height / (height[piece].std() + 1e-9) + leaning
    tone = _tone(ink, known, blur)

    # The relief is cut at the level that gives the tone, as a printer screens a picture.
    shares = np.linspace(0, 1, 256)
    levels = np.quantile(height[piece], shares)
    levels[0], levels[-1] = levels[0] - 1, levels[-1] + 1
    wanted, weight = tone.copy(), ndimage.gaussian_filter((known | piece).astype(np.float32), blur) + 1e-6
    for _ in range(8):
        found = height[piece] > np.interp(1 - wanted[piece], shares, levels)
        error = (ink - tone) * known
        error[piece] = found - tone[piece]
        error = ndimage.gaussian_filter(error, blur) / weight
        wanted -= 0.8 * (error - np.clip(error, -_TONE_TOLERANCE, _TONE_TOLERANCE))
    return found


def _tone(ink: Bools, known: Bools, blur: float) -> Floats:
    inked, seen = (block_sums(part, _TONE_BLOCK) for part in (ink, known))
    tone = local_mean(inked, seen, blur / _TONE_BLOCK, _TONE_BLOCK**2 / 3)
    tone = ndimage.uniform_filter(tone.repeat(_TONE_BLOCK, 0).repeat(_TONE_BLOCK, 1), _TONE_BLOCK)
    return tone[: ink.shape[0], : ink.shape[1]]


def _blur(ink: Bools, known: Bools) -> float:
    """The least blur that leaves the tone and hides the dots, whose pitch follows from their outline."""
    share = np.count_nonzero(ink) / np.count_nonzero(known)
    changes = sum(
        np.count_nonzero((one[1:] != one[:-1]) & seen[1:] & seen[:-1])
        for one, seen in ((ink, known), (ink.T, known.T))
    )
    pitch = 4.5 * np.sqrt(min(share, 1 - share)) * np.count_nonzero(known) / (changes + 1)
    return float(np.clip(0.7 * pitch, 4, 16))


def _waves(detail: Floats, known: Bools) -> tuple[Floats, float]:
    """The sum of the plane waves that stand out in `detail`, and the share of its variance left over."""
    height, width = detail.shape
    shape = [fft.next_fast_len(2 * side, True) for side in detail.shape]
    # The taper keeps the box's edges out of the spectrum.
    weight = known * np.outer(*(np.hanning(side + 2)[1:-1] ** 0.5 for side in detail.shape)).astype(
        np.float32
    )
    gain, waves, floor = np.float32(0.8 * np.prod(shape) / weight.sum()), np.zeros_like(detail), None
    for _ in range(_PURSUITS):
        spectrum = fft.rfft2(weight * (detail - waves), shape)
        size = abs(spectrum)
        if floor is None:
            floor = _STANDING_OUT * np.exp(
                ndimage.uniform_filter(np.log(size + 1e-6), 31, mode=("wrap", "mirror"))
            )
        size *= size > floor
        rows, columns = np.nonzero(size > 0.6 * size.max())
        if not len(rows):
            break
        chosen = np.zeros_like(spectrum)
        for at in np.argsort(-size[rows, columns], kind="stable")[:64]:
            row, column = rows[at], columns[at]
            if not chosen[np.arange(row - 6, row + 7) % shape[0], max(column - 6, 0) : column + 7].any():
                chosen[row, column] = gain * spectrum[row, column]
        waves += fft.irfft2(chosen, shape)[:height, :width]
    return waves, float(np.sum(weight * (detail - waves) ** 2) / (np.sum(weight * detail**2) + 1e-9))


def _grain(detail: Floats, known: Bools, blur: float, seed: tuple[int, int]) -> Floats:
    """Noise with the covariance of `detail` at short range. It is seeded by its place, so results repeat."""
    shape = detail.shape
    covariance = fft.irfft2(abs(fft.rfft2(detail)) ** 2, shape) / np.count_nonzero(known)
    lag = np.hypot(*np.ix_(*(fft.fftfreq(side, 1 / side) for side in shape)))
    power = np.maximum(fft.rfft2(covariance * np.exp(-((lag / (2 * blur)) ** 2) / 2)).real, 0)
    # Cutting at a level whitens a spectrum, so its peaks are stressed beforehand.
    power *= power / (np.mean(power**2) + 1e-20) * power.mean()
    return fft.irfft2(np.sqrt(power) * fft.rfft2(np.random.default_rng(seed).standard_normal(shape)), shape)
