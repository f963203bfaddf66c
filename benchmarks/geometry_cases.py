"""Lines, crossings, arcs and discs under holes of 60 to 160 pixels, where the rim decides the answer."""

from pathlib import Path

import numpy as np

from benchmarks.cases import write_case

KINDS = ("parallels", "crossings", "arcs", "discs")
_SIDE = 384
_Y, _X = np.mgrid[:_SIDE, :_SIDE] - (_SIDE - 1) / 2


def _along(angle: float) -> np.ndarray:
    return _X * np.cos(angle) + _Y * np.sin(angle)


def _to_circle(rng: np.random.Generator) -> np.ndarray:
    """The signed distance to a circle that passes near the centre."""
    radius, angle = rng.uniform(100, 220), rng.uniform(0, 2 * np.pi)
    offset = radius + rng.uniform(-15, 15)
    return np.hypot(_X - offset * np.cos(angle), _Y - offset * np.sin(angle)) - radius


def ink(kind: str, rng: np.random.Generator) -> np.ndarray:
    width, angle = rng.uniform(2, 7), rng.uniform(0, np.pi)
    if kind == "parallels":
        pitch = rng.uniform(16, 30)
        return (_along(angle) % pitch < width) & (abs(_along(angle) - width / 2) < 2.5 * pitch)
    if kind == "crossings":
        angles = angle + np.cumsum(rng.uniform(0.6, 1.0, rng.integers(2, 4)))
        return np.any([abs(_along(each) - rng.uniform(-20, 20)) < width / 2 for each in angles], 0)
    distance = _to_circle(rng)
    if kind == "arcs":
        return (abs(distance) < width / 2) | (abs(distance - rng.uniform(15, 30)) < width / 2)
    return distance < 0


def make_geometry_cases(folder: Path, seed: int) -> None:
    rng = np.random.default_rng(seed)
    for kind in KINDS:
        for size, (least, most) in {"60to100": (30, 50), "100to160": (50, 80)}.items():
            for number in range(6):
                truth, radius = ~ink(kind, rng), rng.uniform(least, most)
                mask = (np.hypot(_X, _Y) if number % 2 else np.maximum(abs(_X), abs(_Y))) < radius
                write_case(folder, f"{kind}__{size}__{number}.png", truth, mask)
