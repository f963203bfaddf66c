"""Joins the ends in pairs, by cubic Bézier curves that each have a probability.

An end with the colour +1 on its right is joined to one with -1 there, or to none. Each pair may be joined
in several ways, whose odds say how well the two tails agree with that way. Curves may cross.
"""

from typing import NamedTuple

import numpy as np
from scipy.spatial import cKDTree

from c1vem.arrays import Bools, Floats, Ints
from inpaintvem.restore.outlines.constants import Outlines, Shape
from inpaintvem.restore.outlines.ends import Complexes, Ends

_ROUNDS = 24  # of belief propagation
_NEGLIGIBLE = 0.01
_MOST_PARTNERS = 200
_PROBES = (np.arange(8)[:, None] + 0.5) / 8


class Curves(NamedTuple):
    """The colour +1 is on each one's right."""

    points: Complexes  # (curves, 6): the vertex on the rim, four control points, and the other vertex
    probability: Floats  # negative for a curve that is listed backward
    scatter: Complexes  # one standard deviation of the inner control points


class _Join(NamedTuple):
    """One way to join each pair. The handles lead from the ends to the inner control points."""

    odds: Floats
    handle: Complexes
    other_handle: Complexes
    scatter: Complexes


class _AlongChord(NamedTuple):
    """An end, as the chord of its pair sees it.

    The cubic's angle at this end is u + sign·t, and its curvature by_u·u + by_t·t.
    """

    end: Ends
    sign: int
    angle: Floats
    curvature: Floats
    by_u: Floats
    by_t: Floats

    @classmethod
    def of(cls, end: Ends, sign: int, chord: Complexes) -> "_AlongChord":
        gap, tangent = abs(chord), end.tangent
        at_rim = np.angle(-sign * tangent / chord)
        angle = at_rim + np.angle(end.heading / tangent)
        by_t = 2 * np.sinc(np.minimum(abs(at_rim), 2) / np.pi) / gap
        return cls(end, sign, angle, -sign * end.curvature, sign * 6 / gap, by_t)


def pair_ends(ends: Ends, near_damage: Bools, model: Outlines) -> Curves:
    first, second = _candidates(ends, near_damage)
    a, b = ends.at(first), ends.at(second)
    chord = b.point - a.point + 0.01
    gap, tail = abs(chord), np.sqrt(a.length * b.length) + 2
    shapes = model.line, model.arc, model.bend, model.free
    seen = _AlongChord.of(a, -1, chord), _AlongChord.of(b, 1, chord)
    joins = [_smooth(seen, chord, shape, model.tails.position_noise) for shape in shapes]
    joins += _corner(a, b, chord, model), _cap(a, b, chord, model)
    odds, handle, other_handle, scatter = map(np.array, zip(*joins, strict=True))
    odds[:4] += np.array([[shape.odds_per_span] for shape in shapes]) * np.log(gap / tail)
    same_width = np.exp(-(((a.width - b.width) / (1 + model.width_spread * abs(a.width))) ** 2))
    odds[:4] += model.width_odds * same_width * (a.width * b.width > 0)
    odds -= model.gap_power * np.log(gap + 1) + model.span_cost * np.sqrt(gap / tail)
    loose = np.where(ends.exits, model.exit_odds, model.loose_odds) + _unrelated_curvature(ends, model)
    odds -= loose[first] + loose[second]

    way, pair = np.nonzero((odds > -4) & (odds > odds.max(0, initial=-np.inf) - 8))
    start, stop = a.point[pair], b.point[pair]
    control = np.array([start, start + handle[way, pair], stop + other_handle[way, pair], stop])
    odds = odds[way, pair] - model.stray_cost * _length_astray(control, near_damage)
    weights = np.exp(np.minimum(model.sharpness * odds, 25))
    totals = np.bincount(pair, weights, len(gap)).astype(float)
    matched = _match(first, second, totals, len(ends.side))
    probability = matched[pair] * weights / (totals[pair] + 1e-300)
    joined = np.vstack([a.vertex[pair], control, b.vertex[pair]]).T

    left = 1 - np.bincount(np.r_[first, second], np.r_[matched, matched], len(ends.side))
    reach = ends.tangent * np.where(ends.exits, ends.room + 2, model.loose_length * ends.room)
    alone = np.column_stack([ends.vertex, ends.point[:, None] + reach[:, None] * [0, 1 / 3, 2 / 3, 1, 1]])
    curves = Curves(
        np.vstack([joined, alone]),
        np.r_[probability, np.maximum(left, 0) * ends.side],
        np.r_[scatter[way, pair], 1j * reach * model.bend.wander],
    )
    kept = abs(curves.probability) > _NEGLIGIBLE
    return Curves._make(values[kept] for values in curves)


def _candidates(ends: Ends, near_damage: Bools) -> tuple[Ints, Ints]:
    """Pairs of which one end can reach the other, where the way between them is mostly damage."""
    places = np.column_stack([ends.point.real, ends.point.imag])
    reach = 8 + 1.2 * np.maximum(ends.room, 2.5 * ends.depth)
    found = [np.empty(0, np.int64)]
    for side in (1, -1):
        (own,), (others,) = np.nonzero(ends.side == side), np.nonzero(ends.side != side)
        tree, wanted = cKDTree(places[others]), 4
        while len(own) and len(others):
            distances, near = tree.query(places[own], wanted, distance_upper_bound=reach[own].max())
            within = distances < reach[own, None]
            more = within[:, -1] & (wanted < _MOST_PARTNERS)
            rows, ranks = np.nonzero(within & ~more[:, None])
            first, second = (own[rows], others[near[rows, ranks]])[::side]
            found.append(first * len(places) + second)
            own, wanted = own[more], 4 * wanted
    first, second = np.divmod(np.unique(np.concatenate(found)), max(len(places), 1))
    start, stop = ends.point[first], ends.point[second]
    # An outline may bulge round a known corner, so this test is lenient; `stray_cost` judges the curve.
    astray = _length_astray(np.array([start, start, stop, stop]), near_damage)
    kept = astray < 4 + 0.4 * abs(stop - start)
    return first[kept], second[kept]


def _smooth(
    ends: tuple[_AlongChord, _AlongChord], chord: Complexes, shape: Shape, position_noise: float
) -> _Join:
    """Gaussian inference of the cubic's u and t from the heading and curvature of each tail."""
    gap = abs(chord)
    u, t, odds = np.zeros((3, len(gap)))
    uu, ut, tt = u + shape.twist**2, u, u + shape.turn**2
    for end, sign, angle, curvature, by_u, by_t in ends:
        drift = (shape.drift / (end.length + gap)) ** 2
        own_share = drift / (drift + end.curvature_variance)  # of its curvature, that the cubic lacks
        lever = sign * end.length / 2
        noise = end.heading_variance + shape.kink**2 + (position_noise / gap) ** 2
        for seen, on_u, on_t, variance in (
            (curvature, by_u, by_t, drift + end.curvature_variance),
            (
                angle - lever * own_share * curvature,
                1 + lever * (1 - own_share) * by_u,
                sign + lever * (1 - own_share) * by_t,
                noise + lever**2 * own_share * end.curvature_variance,
            ),
        ):
            gain_u, gain_t = uu * on_u + ut * on_t, ut * on_u + tt * on_t
            total, surprise = variance + gain_u * on_u + gain_t * on_t, seen - u * on_u - t * on_t
            odds = odds + _log_normal(surprise, total)
            u, t = u + gain_u * surprise / total, t + gain_t * surprise / total
            uu, ut, tt = uu - gain_u**2 / total, ut - gain_u * gain_t / total, tt - gain_t**2 / total
    length = chord / (3 * np.cos(np.minimum(abs(t), 2) / 2) ** 2)  # which makes the cubic nearly an arc
    scatter = 1j * chord * np.sqrt(abs(tt) / 9 + shape.wander**2)
    return _Join(odds + shape.odds, length * np.exp(1j * (u - t)), -length * np.exp(1j * (u + t)), scatter)


def _corner(a: Ends, b: Ends, chord: Complexes, model: Outlines) -> _Join:
    """Both go straight on until they meet."""
    one, other = a.tangent, b.tangent
    sine = (other / one).imag + 1e-9
    ahead, other_ahead = -(chord / other).imag / sine, -(chord / one).imag / sine
    possible = (np.minimum(ahead, other_ahead) > -1) & (np.maximum(ahead, other_ahead) < 500)
    ahead, other_ahead = np.clip(ahead, 0, 500), np.clip(other_ahead, 0, 500)
    odds = model.corner_odds - model.corner_cost * (ahead / (a.length + 2) + other_ahead / (b.length + 2))
    odds += _unrelated_curvature(a, model) + _unrelated_curvature(b, model) - 100 * ~possible
    handles = model.corner_sharpness * ahead * one, model.corner_sharpness * other_ahead * other
    return _Join(odds, *handles, model.corner_wander * (handles[0] + handles[1]))


def _cap(a: Ends, b: Ends, chord: Complexes, model: Outlines) -> _Join:
    """They are the two edges of a stroke that goes on a little, and ends."""
    one, other = a.tangent, b.tangent
    length = np.minimum(model.cap_length * (a.room + b.room), model.cap_longest * (a.length + b.length)) / 2
    odds = model.cap_odds - (np.angle(other / one) / model.cap_spread) ** 2
    odds += _unrelated_curvature(a, model) + _unrelated_curvature(b, model)
    lead = (chord / (one + other + 1e-9) * abs(one + other)).real / 2  # the one that lags catches up
    handles = np.maximum(length + lead, 0) * one, np.maximum(length - lead, 0) * other
    return _Join(odds, *handles, model.cap_wander * length * (one + other) / 2)


def _unrelated_curvature(ends: Ends, model: Outlines) -> Floats:
    """The odds of a tail's curvature when the join has no bearing on it."""
    return _log_normal(ends.curvature, ends.curvature_variance + (0.5 / ends.length) ** 2)


def _log_normal(value: Floats, variance: Floats) -> Floats:
    return -(value**2 / variance + np.log(variance)) / 2


def _length_astray(control: Complexes, near_damage: Bools) -> Floats:
    s, r = _PROBES, 1 - _PROBES
    points = np.hstack([r**3, 3 * r**2 * s, 3 * r * s**2, s**3]) @ control
    rows = np.clip(points.imag + 1, 0, near_damage.shape[0] - 1).astype(np.int64)
    columns = np.clip(points.real + 1, 0, near_damage.shape[1] - 1).astype(np.int64)
    return (~near_damage[rows, columns]).mean(0) * abs(np.diff(points, axis=0)).sum(0)


def _match(first: Ints, second: Ints, weights: Floats, count: int) -> Floats:
    """Each pair's probability, when an end is in one pair at most and being in none has the weight 1."""
    free = np.ones_like(weights)
    for _ in range(_ROUNDS):
        offers = weights * free
        claims = weights / (1 + np.maximum(np.bincount(first, offers, count)[first] - offers, 0))
        free = 1 / (1 + np.maximum(np.bincount(second, claims, count)[second] - claims, 0))
    belief = claims * free / (1 + claims * free)
    taken = np.maximum(np.bincount(first, belief, count) + np.bincount(second, belief, count), 1)
    return belief / np.maximum(taken[first], taken[second])
