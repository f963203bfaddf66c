"""The model of how outlines go on. Lengths are pixels, angles radians, and odds are natural logarithms."""

from dataclasses import dataclass


@dataclass(frozen=True)
class Tails:
    """How an arc is fitted to the known part of an outline."""

    tolerance: float  # of the root mean square distance from the arc
    tolerance_per_pixel: float  # what each pixel of length adds to it
    least_noise: float
    noise_correlation: float  # neighbouring pixels err together, which multiplies the variances
    position_noise: float
    twin_bound: float  # two edges of a stroke share one fit if they differ by fewer variances


@dataclass(frozen=True)
class Shape:
    """One way to join two ends, by a cubic that turns by 2t in all and bends into an S by u."""

    odds: float
    odds_per_span: float  # per logarithm of the gap over the tails' length
    turn: float  # the standard deviation of t
    twist: float  # that of u
    kink: float  # that of the change of direction at each end
    drift: float  # that of the change of curvature, times the length
    wander: float  # of the true outline about the cubic, over the gap


@dataclass(frozen=True)
class Outlines:
    tails: Tails
    line: Shape
    arc: Shape
    bend: Shape
    free: Shape
    corner_odds: float
    corner_cost: float  # per tail's length that the two sides must go on
    corner_sharpness: float  # 1 puts both control points on the corner
    corner_wander: float
    cap_odds: float  # a stroke that ends in the damage
    cap_spread: float  # of the angle between its edges
    cap_length: float  # the share of the room ahead that it takes
    cap_longest: float  # in tail's lengths
    cap_wander: float  # over its length
    loose_odds: float  # an end that is joined to no other
    loose_length: float
    exit_odds: float  # the same, if it heads for the picture's border
    gap_power: float  # the odds fall with this power of the gap
    span_cost: float  # and with the gap over the tails' length
    stray_cost: float  # per pixel of a curve that leaves the damage
    width_odds: float  # for strokes of one width
    width_spread: float
    sharpness: float  # multiplies all the odds
