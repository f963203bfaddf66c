"""Follows long, straight lines across a page.

A line shows itself where it runs clear of the writing: there each column holds a run of ink of the line's
own thickness. A short chain of such runs is followed both ways, through the strokes that cross it, and kept
if it proves longer and straighter than writing is. Vertical lines are found on the transposed page.
"""

from collections.abc import Iterator
from typing import NamedTuple

import numpy as np
from scipy import ndimage, sparse
from scipy.sparse.csgraph import connected_components

from c1vem.arrays import Bools, Floats, Ints
from inpaintvem.detect.rules.line import Line
from inpaintvem.detect.runs import Runs

_MAX_SLOPE = 0.11  # six degrees
_MEMORY = 300  # columns that steer the tracking, so that it follows a bent page
_VISITS = 3  # tracks that may fail on a run, which keeps the time linear
_CLOSE = 3  # pixels
_LENGTH_IN_THICKNESSES = 25
_PIECE_IN_THICKNESSES = 14  # a faded line has pieces this long, and a word of small print is shorter
_ROUNDING_NOISE = 0.33  # a perfect line's pixel edge is no further from the true one, in root mean square


class _Track(NamedTuple):
    clear: Ints  # the runs where the line is alone, from left to right
    thickness: float


def track_lines(runs: Runs, stroke: float, shortest: float, shortest_seed: int = 12) -> Iterator[Line]:
    # On a small crop, a line that goes right across is long enough.
    shortest = max(min(shortest, 0.9 * runs.width), 40)
    thickest = max(12, 3 * stroke)
    is_close = (runs.columns[1:] == runs.columns[:-1]) & (runs.tops[1:] - runs.ends[:-1] <= _CLOSE)
    is_apart = ~(np.r_[False, is_close] | np.r_[is_close, False])
    free, visits = ~_crowded(runs, is_close), np.zeros(len(runs.tops), int)
    for seed in _seeds(runs, free & (runs.lengths <= thickest), shortest_seed):
        if np.mean(visits[seed] >= _VISITS) > 0.5:
            continue
        track = _Track(seed, float(np.median(runs.lengths[seed])))
        for direction in (1, -1, 1):  # the first again, now that the slope is better known
            track = _follow(runs, free, track, direction, longest_gap=int(2 * stroke))
        first, last = runs.columns[track.clear[[0, -1]]]
        visits[track.clear] += 1
        if last - first >= shortest / 2 and (line := _as_line(runs, is_apart, track, stroke, shortest)):
            visits[track.clear] = _VISITS
            yield line


def _crowded(runs: Runs, is_close: Bools) -> Bools:
    """The runs that lie close between like ones or an edge, as in dithering, hatching or a barcode."""
    above, below = np.r_[0, runs.lengths[:-1] * is_close], np.r_[runs.lengths[1:] * is_close, 0]
    is_between = ((above > 0) | (runs.tops == 0)) & ((below > 0) | (runs.ends == runs.height))
    return is_between & (2 * np.maximum(above, below) >= runs.lengths)


def _seeds(runs: Runs, is_thin: Bools, shortest: int) -> Iterator[Ints]:
    """Chains of thin runs that match from column to column, the longest first."""
    thin = np.flatnonzero(is_thin)
    following = _run_near(runs, runs.columns[thin] + 1, (runs.tops[thin] + runs.ends[thin]) / 2, 1)
    matches = (
        (following >= 0)
        & (np.abs(runs.tops[following] - runs.tops[thin]) <= 1)
        & (np.abs(runs.ends[following] - runs.ends[thin]) <= 1)
    )
    links = sparse.coo_array(
        (np.ones(matches.sum(), bool), (thin[matches], following[matches])), shape=(len(runs.tops),) * 2
    )
    _, chain_of = connected_components(links, directed=False)
    sizes = np.bincount(chain_of)
    by_chain, ends = np.argsort(chain_of, kind="stable"), np.cumsum(sizes)
    mean_thickness = np.bincount(chain_of, runs.lengths) / sizes
    long_chains = np.flatnonzero(sizes >= shortest + 2 * mean_thickness)
    for chain in long_chains[np.argsort(-sizes[long_chains], kind="stable")]:
        members = by_chain[ends[chain] - sizes[chain] : ends[chain]]
        # Its ends may curl into a letter, so only its straight, even part is trusted.
        columns, middles = runs.columns[members], _middles(runs, members)
        slope, offset = _fit(columns, middles)
        even = np.abs(runs.lengths[members] - np.median(runs.lengths[members])) <= 1
        if len(members) < _MEMORY:
            even &= np.abs(middles - slope * columns - offset) <= 1
        if abs(slope) <= _MAX_SLOPE and even.sum() >= max(12, len(members) / 2):
            yield members[even]


def _follow(runs: Runs, free: Bools, track: _Track, direction: int, longest_gap: int) -> _Track:
    """Extend the track to the right (1) or left (-1) for as long as there is ink."""
    clear, thickness = track.clear[::direction], track.thickness
    column, gap = int(runs.columns[clear[-1]]), 0
    while abs(column - runs.columns[clear[-1]]) < 2 * _MEMORY:
        recent = clear[-_MEMORY:]
        slope, offset = _fit(runs.columns[recent], _middles(runs, recent))
        columns = column + direction * np.arange(1, min(len(recent), 64) + 1)
        columns = columns[(columns >= 0) & (columns < runs.width)]
        if not len(columns):
            break
        expected = slope * columns + offset
        found = _run_near(runs, columns, expected, thickness)
        steps = np.arange(len(columns))
        gaps = steps - np.maximum.accumulate(np.where(found >= 0, steps, -1 - gap))
        reached = np.maximum.accumulate(gaps) <= longest_gap
        alone = (np.abs(runs.lengths[found] - thickness) <= 1 + thickness // 5) & (
            np.abs(_middles(runs, found) - expected) <= 1.25 + thickness / 8
        )
        clear = np.concatenate([clear, found[(found >= 0) & free[found] & alone & reached]])
        if not reached[-1]:
            break
        column, gap = int(columns[-1]), int(gaps[-1])
    return _Track(clear[::direction], float(np.median(runs.lengths[clear])))


def _as_line(runs: Runs, is_apart: Bools, track: _Track, stroke: float, shortest: float) -> Line | None:
    """The band that the track covers, or None if it could be writing."""
    clear = _without_stray_ends(runs, track.clear, stroke)
    if len(clear) < 0.3 * shortest:
        return None
    first, last = runs.columns[clear[[0, -1]]]
    reach = int(2 * stroke)  # a line may end inside a letter, or in a table's corner
    columns = np.arange(max(first - reach, 0), min(last + reach + 1, runs.width))
    tops, top_noise = _smooth_edge(runs.columns[clear], runs.tops[clear], columns)
    ends, end_noise = _smooth_edge(runs.columns[clear], runs.ends[clear], columns)
    found = _run_near(runs, columns, (tops + ends) / 2, track.thickness)
    along = found[(columns >= first) & (columns <= last)]
    length, noise = len(along), max(top_noise, end_noise)
    missing = np.count_nonzero(along < 0)
    in_solids = np.count_nonzero((along >= 0) & (runs.lengths[along] > 20 * stroke))
    clear_share = len(clear) / (length - missing - in_solids)

    # Writing can line up by chance, so the shorter a line is, the more perfect it must be.
    ease = length / max(shortest, min(_LENGTH_IN_THICKNESSES * track.thickness, 0.9 * runs.width))
    long = ease >= 1 and length >= 15 * track.thickness
    straight = noise <= min(0.2 + 0.2 * ease, 1.2) and abs(tops[-1] - tops[0]) <= _MAX_SLOPE * len(columns)
    unbroken = missing <= 0.004 * length * min(ease - 1, 3) and clear_share > 0.2
    faded = ease > 2 and clear_share > 0.7 and missing < 0.3 * length
    pieces = np.diff(np.flatnonzero(np.r_[True, along < 0, True])) - 1
    is_hairline = track.thickness <= 2 and clear_share > 0.93 and noise < 0.45
    faded &= is_hairline or pieces @ pieces / pieces.sum() >= _PIECE_IN_THICKNESSES * max(track.thickness, 3)
    if not (long and straight and (unbroken or faded)):
        return None

    paper = columns[(found < 0) | ~is_apart[found]]  # its reach also ends at a halftone
    kept = (columns > paper[paper < first].max(initial=-1)) & (
        columns < paper[paper > last].min(initial=runs.width)
    )
    margin = 0.05 + 2 * np.sqrt(max(noise**2 - _ROUNDING_NOISE**2, 0))
    tops, ends = tops - margin, ends + margin
    # Where the line is seen whole, the run itself knows better than the fit on which row it steps.
    whole = clear[runs.lengths[clear] <= track.thickness]
    seen = runs.columns[whole] - columns[0]
    tops[seen], ends[seen] = runs.tops[whole], runs.ends[whole]
    return Line(columns[kept], tops[kept], ends[kept], bool(missing or noise > _ROUNDING_NOISE))


def _without_stray_ends(runs: Runs, clear: Ints, stroke: float) -> Ints:
    """Tracking may jump a gap at the line's end, on to a serif or a dash of the same thickness."""
    columns = runs.columns[clear]
    pieces = np.split(clear, np.flatnonzero(np.diff(columns) > 2) + 1)
    long_pieces = [index for index, piece in enumerate(pieces) if len(piece) >= stroke]
    return np.concatenate(pieces[long_pieces[0] : long_pieces[-1] + 1]) if long_pieces else clear[:0]


def _smooth_edge(seen_at: Ints, rows: Ints, columns: Ints) -> tuple[Floats, float]:
    """An edge's row in each column, to a fraction of a pixel, and its scatter about that."""
    kept = np.ones(len(rows), bool)
    for _ in range(2):  # the second time without the letters that graze the line
        slope, offset = _fit(seen_at[kept], rows[kept])
        weights = np.bincount(seen_at[kept] - columns[0], minlength=len(columns)).astype(float)
        sums = np.bincount(seen_at[kept] - columns[0], (rows - slope * seen_at - offset)[kept], len(columns))
        bend = ndimage.uniform_filter1d(sums, _MEMORY // 2, mode="constant") / (
            ndimage.uniform_filter1d(weights, _MEMORY // 2, mode="constant") + 0.01
        )
        edge = slope * columns + offset + bend
        errors = np.abs(rows - edge[seen_at - columns[0]])
        scatter = float(np.sqrt(np.mean(errors[kept] ** 2)))
        kept = errors <= max(0.6, 2 * scatter)
    return edge, scatter


def _run_near(runs: Runs, columns: Ints, middles: Floats, thickness: float) -> Ints:
    rows = np.floor(middles).astype(np.int64)
    found = runs.at(columns, rows)
    if thickness < 3:  # a hairline is easily missed by a pixel
        for step in (-1, 1):
            found = np.where(found >= 0, found, runs.at(columns, rows + step))
    elif thickness < 8 and (found < 0).any():  # two lines that have run together part here and there
        above, below = (runs.at(columns, rows + step * int(thickness // 2)) for step in (-1, 1))
        found = np.where((found < 0) & (below >= 0), above, found)
    return found


def _middles(runs: Runs, chosen: Ints) -> Floats:
    return (runs.tops[chosen] + runs.ends[chosen]) / 2


def _fit(x: Ints, y: Floats | Ints) -> tuple[float, float]:
    """Slope and offset by least squares."""
    mean_x, mean_y = x.sum() / len(x), y.sum() / len(x)
    centred = x - mean_x
    slope = centred @ y / max(centred @ centred, 1)
    return slope, mean_y - slope * mean_x
