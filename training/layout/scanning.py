"""What scanning adds to a page. Each side is drawn as if it were the left one."""

import cv2
import numpy as np
from numpy.random import Generator

from training.layout.canvas import EDGE, HOLE, Canvas, field, levels
from training.network.drawing import Array, curve, fill, oval, pick, spread, stroke, wave


def add(
    canvas: Canvas, dark: Array, kind: int = EDGE, *, as_ink: float = 1, tone: Array | None = None
) -> None:
    """Darkens the canvas from its left side on. Content beside the dark part keeps its class."""
    part, square = canvas.part(0, 0, *dark.shape), np.ones((5, 5), np.uint8)
    dark = dark[: part.shape[0], : part.shape[1]]
    shown = dark if tone is None else np.maximum(dark, tone[: len(dark), : dark.shape[1]])
    beside = cv2.dilate(shown, square) > 40
    beside &= cv2.dilate(np.ascontiguousarray(part.ink), square[:3, :3]) < 60
    part.classes[beside | (dark > 128)] = kind
    np.maximum(part.tone, shown, out=part.tone)
    np.maximum(part.ink, (dark * np.float32(as_ink)).astype(np.uint8), out=part.ink)


def _band(rng: Generator, starts: Array, ends: Array) -> Array:
    """Black between two columns in each row, with a clean, ragged or grainy outline."""
    columns = np.arange(max(int(ends.max()), 0) + 14, dtype=np.float32)
    inside = np.minimum(columns - np.float32(starts[:, None]), np.float32(ends[:, None]) - columns)
    rough = pick(rng, {0: 2, 0.5: 3, 1.5: 1.5, 4: 0.7})
    if rough:
        inside += rough * field(rng, inside.shape, spread(rng, 1.2, 5), spread(rng, 1, 8))
    dark = levels(0.5 + inside) * (ends > starts - 1)[:, None]
    if rng.random() < 0.25:  # the leaves of a book, or the grain of a lid
        streaks = field(rng, dark.shape, spread(rng, 1.2, 5), pick(rng, {1: 1, 8: 1, 60: 2}))
        dark = np.minimum(dark, levels(rng.uniform(0.6, 2) + streaks))
    return dark


def _profile(rng: Generator, count: int, size: float) -> Array:
    """A width that is even, or swells and dies away."""
    along = np.linspace(0, 1, count)
    way = pick(rng, {"even": 2, "wedge": 3, "swelling": 3, "piece": 2})
    if way == "even":
        widths = 1 + rng.normal(0, 0.2) * (along - 0.5)
    elif way == "wedge":
        widths = 1.3 * (1 - along / rng.uniform(0.3, 1.4))
    elif way == "swelling":
        widths = rng.uniform(0.2, 0.8) + 0.45 * wave(rng, count, count / spread(rng, 2, 9))
    else:
        widths = 1.2 - np.abs((along - rng.random()) / rng.uniform(0.08, 0.45)) ** rng.uniform(0.7, 3)
    return size * widths * (1 + pick(rng, {0: 1, 0.06: 1, 0.2: 1}) * wave(rng, count, spread(rng, 8, 60)))


def border(rng: Generator, canvas: Canvas, margin: float, as_ink: float) -> None:
    """The lid beside the sheet, or the shadow of the sheet's edge; there may be white outside it."""
    height = canvas.shape[0]
    for _ in range(pick(rng, {1: 3, 2: 1.3, 3: 0.5})):
        reach = max(margin, 8) * pick(rng, {0.75: 8, 1.05: 1})
        if rng.random() < 0.55:
            ends = _profile(rng, height, spread(rng, 2.5, reach))
            if rng.random() < 0.3:  # a piece is torn out, or the leaf lifts off the glass
                bulge = 1 - np.abs(np.arange(height) - rng.uniform(0, height)) / spread(rng, 25, 250)
                ends = np.maximum(ends, reach * rng.uniform(0.4, 1) * np.minimum(bulge, rng.uniform(0.6, 1)))
                ends += rng.uniform(0, 3) * wave(rng, height, 20)
            starts = (
                np.full(height, -9.0)
                if rng.random() < 0.7
                else rng.uniform(1, 10) + np.linspace(0, rng.normal(0, 5), height)
            )
            starts = np.where(ends > 0, starts, 9)
        else:
            starts = (
                spread(rng, 2, 0.6 * reach)
                + np.linspace(-1, 1, height) * rng.normal(0, pick(rng, {4: 3, 14: 1}))
                + wave(rng, height, 200)
            )
            ends = starts + _profile(rng, height, spread(rng, 1, 0.5 * reach))
        add(canvas, _band(rng, starts, ends), as_ink=as_ink)


def scraps(rng: Generator, canvas: Canvas, margin: float) -> None:
    """What a threshold leaves of a faint edge."""
    drawn = np.zeros((canvas.shape[0], 30), np.uint8)
    column = rng.uniform(0, min(0.25 * margin, 12))
    for row in rng.uniform(0, len(drawn), int(spread(rng, 1, 25))):
        half = np.array([spread(rng, 0.7, 8), spread(rng, 2, 25)])
        fill(drawn, np.array([(0, -1), (1, 0), (0, 1), (-1, rng.normal(0, 0.5))]) * half + (column, row))
    add(canvas, drawn)


def gutter(rng: Generator, canvas: Canvas, column: float, room: float, as_ink: float) -> None:
    height = canvas.shape[0]
    middle = column + np.linspace(-1, 1, height) * rng.normal(0, 4) + wave(rng, height, 300)
    widths = _profile(rng, height, spread(rng, 0.9, 6 if rng.random() < 0.6 else max(room, 6)))
    share = rng.uniform(0.2, 0.8)
    add(canvas, _band(rng, middle - share * widths, middle + (1 - share) * widths), as_ink=as_ink)
    shade = rng.uniform(0, 0.5) * np.exp(-np.abs(np.arange(canvas.shape[1]) - column) / spread(rng, 8, 50))
    np.maximum(canvas.tone, levels(shade), out=canvas.tone)


def finger(rng: Generator, canvas: Canvas, margin: float, as_ink: float) -> None:
    """One or several, or a clip."""
    height = canvas.shape[0]
    depth, half = max(margin, 30) * rng.uniform(0.4, 1.1), spread(rng, 16, 65)
    drawn, row, slope = (
        np.zeros((height, int(depth) + 40), np.uint8),
        rng.uniform(0.1, 0.95) * height,
        rng.normal(0, 0.3),
    )
    angles, power = np.linspace(-np.pi / 2, np.pi / 2, 30), rng.uniform(0.4, 1)
    for number in range(pick(rng, {1: 4, 2: 1, 3: 0.5})):
        across = (depth * rng.uniform(0.8, 1) + 10) * np.abs(np.cos(angles)) ** power - 10
        down = row + 2.1 * half * number + half * np.sin(angles) + slope * across
        fill(drawn, np.column_stack([across, down]) + rng.normal(0, rng.uniform(0, 1.5), (30, 2)))
    tone = (drawn * np.float32(rng.uniform(0.3, 0.7))).astype(np.uint8)
    if rng.random() < 0.35:  # skin is near the threshold
        drawn = np.minimum(drawn, levels(rng.uniform(0, 2) + 2 * field(rng, drawn.shape, spread(rng, 2, 25))))
    add(canvas, drawn, as_ink=as_ink, tone=tone)


def corner(rng: Generator, canvas: Canvas, as_ink: float) -> None:
    """Torn off or turned down."""
    rows = np.arange(canvas.shape[0])
    ends = spread(rng, 15, 90) * (1 - rows / spread(rng, 15, 120)) + rng.uniform(0, 3) * wave(
        rng, len(rows), 12
    )
    add(canvas, _band(rng, np.where(ends > 0, -9.0, 9), ends), as_ink=as_ink)


def surround(rng: Generator, canvas: Canvas, move: Array, shape: tuple[int, int], as_ink: float) -> None:
    """The lid all round a sheet of this shape, which `move` laid on the canvas."""
    dark = cv2.warpAffine(np.zeros(shape, np.uint8), move, canvas.shape[::-1], borderValue=255)
    if as_ink < 1 or rng.random() < 0.1:  # a local threshold keeps only the outline
        outline = dark - cv2.erode(dark, np.ones((rng.integers(3, 25),) * 2, np.uint8))
        add(canvas, outline, tone=(dark * np.float32(rng.uniform(0.5, 1))).astype(np.uint8))
    elif rng.random() < 0.25:
        add(
            canvas,
            np.minimum(dark, levels(rng.uniform(1, 2.5) + field(rng, dark.shape, spread(rng, 1.5, 9)))),
        )
    else:
        add(canvas, dark)


def holes(rng: Generator, canvas: Canvas, margin: float, light: Array | None) -> None:
    """Punched or of a binding."""
    height, radius, is_square = canvas.shape[0], spread(rng, 7, 17), False
    if rng.random() < 0.2:
        radius, is_square = spread(rng, 4, 9), rng.random() < 0.5
        rows = np.arange(rng.uniform(10, 40), height - 10, radius * rng.uniform(3, 7))
    else:
        count = pick(rng, {1: 0.3, 2: 4, 3: 3, 4: 1.5})
        apart = height * (rng.uniform(0.22, 0.7) if count == 2 else rng.uniform(0.55, 0.88))
        rows = height * rng.normal(0.5, 0.03) + np.linspace(-0.5, 0.5, count) * apart
    column = rng.uniform(0.6 * radius, max(min(margin - radius, 70), 1.5 * radius))
    punch(rng, canvas, light, rows, column, radius, is_square)


def punch(
    rng: Generator,
    canvas: Canvas,
    light: Array | None,
    rows: Array,
    column: float,
    radius: float,
    is_square: bool,
) -> None:
    """Like holes in these rows: black, a ring, a crescent, or on a grey scan only darker or lighter.

    `light` is where a grey scan is lighter than its paper, and is None for a black-and-white one.
    """
    ways = {"black": 3, "ring": 3, "crescent": 2} | ({} if light is None else {"grey": 4, "light": 4})
    way, is_pale = pick(rng, ways), light is not None and rng.random() < 0.6
    lean, shift = rng.normal(0, 0.008), radius * rng.uniform(0.12, 0.6) * np.exp(2j * np.pi * rng.random())
    depth, rim, squeeze = spread(rng, 0.04, 0.4), spread(rng, 0.6, 1.2 + radius / 12), rng.uniform(0.93, 1.07)
    for row in rows:
        centre, reach = column + lean * (row - rows.mean()) + rng.normal(0, 0.7), int(1.08 * radius) + 5
        top, left = max(int(row) - reach, 0), max(int(centre) - reach, 0)
        part = canvas.part(top, left, 2 * reach + 1, 2 * reach + 1)
        if min(part.shape) < 3:
            continue
        down, across = np.ogrid[: part.shape[0], : part.shape[1]]
        places = (across + left - centre) * squeeze + 1j * (down + top - row)
        away, moved = (
            np.maximum(abs(z.real), abs(z.imag) / 1.1) if is_square else abs(z)
            for z in (places, places - shift)
        )
        disc, towards = np.clip(radius + 0.5 - away, 0, 1), (places / shift).real * abs(shift) / radius
        ring = np.clip(rim - abs(away - radius + 0.5), 0, 1)
        if rng.random() < 0.6:  # the threshold has left an arc of it, or dots
            grain = rng.uniform(0.1, 0.8) * field(rng, part.shape, spread(rng, 1.5, 9))
            ring *= np.clip(rng.uniform(0.3, 1.2) - rng.uniform(0, 1.5) * towards + grain, 0, 1)
        crescent = np.maximum(disc * np.clip(moved - radius + 1, 0, 1), ring * rng.random() ** 2)
        shadow = {"black": disc, "ring": ring, "crescent": crescent}.get(way)
        if way == "black" and rng.random() < 0.15:
            shadow = disc * np.clip(moved - radius * rng.uniform(0, 0.7), 0, 1)
        hidden = 1 - disc * pick(rng, {1: 3, 0.6: 1})  # the next sheet may show in it
        part.ink[:], part.tone[:] = part.ink * (1 - disc), part.tone * hidden
        if way == "light":
            light[top : top + len(disc), left : left + disc.shape[1]] = levels(disc * depth * 0.7)
            part.tone[:] = np.maximum(part.tone, levels(crescent * depth * rng.random() ** 2))
        elif way == "grey":
            mottle = rng.uniform(0, 0.2) * field(rng, part.shape, spread(rng, 2, 10), spread(rng, 0.3, 3))
            shades = disc * (depth + np.clip(np.clip(towards, 0, 1) * rng.uniform(0, 0.7) + mottle, 0, 1))
            part.tone[:], part.ink[:] = levels(shades), np.maximum(part.ink, levels(8 * (shades - 0.35)))
        elif is_pale and way != "black":
            part.tone[:] = np.maximum(part.tone, levels(shadow * (depth + 0.1)))
        else:
            part.ink[:] = np.maximum(part.ink, levels(shadow))
        part.classes[away < radius + 1] = HOLE


def blemishes(rng: Generator, canvas: Canvas) -> None:
    """Dust, blots, scratches and folds. Other finders take them, so they do not make a picture."""
    height, width = canvas.shape
    drawn = np.zeros(canvas.shape, np.uint8)
    for _ in range(rng.integers(1, 9)):
        way, centre = (
            pick(rng, {"blot": 3, "scratch": 2, "fold": 1.5}),
            rng.uniform(0.1, 0.9, 2) * (width, height),
        )
        if way == "blot":
            fill(drawn, oval(rng, centre, spread(rng, 2, 18) * rng.uniform(0.7, 1.3, 2), 0.3))
        elif way == "scratch":
            stroke(
                drawn,
                curve(rng, min(height, width), spread(rng, 60, 700), spread(rng, 0.005, 0.08)),
                spread(rng, 1, 3),
            )
        else:
            reach = np.array([1000, rng.normal(0, 10)])[:: pick(rng, {1: 2, -1: 1})]
            centre = rng.uniform(0.3, 0.7, 2) * (width, height)
            stroke(drawn, np.array([centre - reach, centre + reach]), spread(rng, 1, 3))
    count = int(spread(rng, 5, 1500))
    drawn[rng.integers(height, size=count), rng.integers(width, size=count)] = 255
    canvas.put(drawn, 0, 0)
