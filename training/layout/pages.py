"""Sound pages: everything that is drawn here is content, and must stay."""

import cv2
import numpy as np
from numpy.random import Generator

from training.layout.canvas import HANDWRITING, PICTURE, TEXT, Canvas, field, levels, resized
from training.layout.sources import Sources
from training.layout.writing import Type, signature
from training.network.drawing import Array, pick, spread, stroke, wave


class Book:
    """One style of page. Sizes are in pixels of a canvas whose longer side has about 900."""

    def __init__(self, rng: Generator, sources: Sources, *, of_text: bool = False) -> None:
        self.rng, self.sources = rng, sources
        self.by_hand = rng.random() < (0.04 if of_text else 0.16)
        self.pitch = spread(rng, 20, 60) if self.by_hand else spread(rng, 9, 36)
        if not of_text and rng.random() < 0.12:  # a card, or a part of a page
            self.pitch = spread(rng, 36, 75)
        self.type = sources.type(rng, self.pitch * rng.uniform(0.8, 1.05), by_hand=self.by_hand)
        self.columns = 1 if self.by_hand else pick(rng, {1: 5, 2: 4, 3: 1, 5: 0.5 * (self.pitch < 14)})
        self.is_verse = rng.random() < (0.6 if self.by_hand else 0.35)
        self.gap = spread(rng, 0.03, 0.12) if self.is_verse else spread(rng, 0.015, 0.06)
        others = 0.02 if of_text else pick(rng, {0.02: 3, 0.3: 3, 1.5: 1})
        self.blocks = {"text": 1, "heading": 0.12, "space": 0.1, "picture": others, "table": others / 3}
        self.blocks |= {"banner": others / 10, "list": others / 5, "signature": 0.02 + others / 10}

    def page(self, height: int, width: int, margins: Array) -> Canvas:
        """`margins` are the top, bottom, left and right ones, in pixels."""
        rng, canvas = self.rng, Canvas.blank(height, width)
        top, bottom, left, right = margins
        body = canvas.part(top, left, height - top - bottom, width - left - right)
        if rng.random() < 0.15 + 0.2 * self.by_hand:
            body = body.part(0, 0, body.shape[0] * rng.uniform(0.02, 0.9), width)
        if self.columns > 1 and rng.random() < 0.25:
            body = body.part(self._block(body, pick(rng, self.blocks | {"text": 0})), 0, height, width)
        self.fill(body, self.columns)
        self._heads(canvas, margins)
        for side, margin in ((0, left), (width - right, right)):
            if margin > 25 and rng.random() < 0.3:
                self._side_notes(canvas.part(top, side, height - top - bottom, margin))
                if rng.random() < 0.25:  # a rule parts them from the text
                    rule = np.full((int(height - top - bottom), rng.integers(1, 3)), 220, np.uint8)
                    canvas.put(rule, top, side + 3 if side else left - 5)
        if rng.random() < 0.08 and right > 12:  # a rule beside a part of the text
            rule = np.full((int(height * rng.uniform(0.2, 0.8)), rng.integers(1, 5)), 255, np.uint8)
            canvas.put(
                rule, (height - len(rule)) * rng.uniform(0.3, 0.7), width - right * rng.uniform(0.6, 0.9)
            )
        for _ in range(pick(rng, {0: 4, 1: 1, 3: 1.5, 6: 1})):
            self._readers_note(canvas, margins)
        if rng.random() < 0.18:
            _frame(rng, canvas, margins * rng.uniform(0.1, 0.8))
        if rng.random() < (0.6 if self.by_hand else 0.12):
            ruling(rng, canvas, self.pitch)
        if rng.random() < 0.15:  # a picture, a tab or a banner that runs off the page
            self._bleed(canvas.turned(rng.integers(4)) if rng.random() < 0.5 else canvas)
        return canvas

    def fill(self, body: Canvas, columns: int) -> None:
        height, width = body.shape
        gap, has_rules = self.gap * min(width, 650), self.rng.random() < 0.25
        step = (width + gap) / columns
        for left in np.arange(columns) * step:
            column, top = body.part(0, left, height, step - gap), 0.0
            while top < height - self.pitch and column.shape[1] > 8:
                top += self._block(column.part(top, 0, height, width), pick(self.rng, self.blocks))
            if has_rules and left:
                body.put(np.full((height, self.rng.integers(1, 3)), 200, np.uint8), 0, left - gap / 2)

    def _block(self, area: Canvas, kind: str) -> float:
        """Draws at the top of the area, and returns the height that it took."""
        rng, (room, width) = self.rng, area.shape
        height = min(self.pitch * rng.integers(3, 16), room)
        if kind in ("text", "list"):
            self._lines(area.part(0, 0, height, width), self.type, self.pitch, is_list=kind == "list")
            return height + self.pitch * (rng.random() < 0.3)
        if kind == "table":
            self._table(area.part(0, 0, height := min(2 * height, room), width))
        elif kind == "picture":
            across = width * min(rng.uniform(0.35, 1.3), 1)
            height = min(across * spread(rng, 0.3, 1.3), room)
            ink, tone = self.sources.picture(rng, height, across)
            area.put(ink, 0, (width - across) * rng.random(), PICTURE, tone)
        elif kind != "space":
            ink = self._display(kind, width)
            area.put(
                ink,
                0,
                (width - ink.shape[1]) * pick(rng, {0.5: 2, 0: 1, 1: 0.3}),
                HANDWRITING * (kind == "signature"),
            )
            height = len(ink)
        return height + self.pitch * rng.uniform(0.3, 1.5)

    def _display(self, kind: str, width: float) -> Array:
        rng = self.rng
        if kind == "signature":
            return signature(rng, self.sources.type(rng, spread(rng, 25, 70), by_hand=True))
        large = self.sources.type(rng, self.pitch * spread(rng, 1, 4)).scaled(1, rng.uniform(1, 2))
        ink = large.line(width * rng.uniform(0.2, 1))
        if kind == "banner":
            if rng.random() < 0.3:
                lines = [large.line(ink.shape[1]) for _ in range(rng.integers(2, 5))]
                ink = np.vstack([line[:, : min(other.shape[1] for other in lines)] for line in lines])
            spare = max(int(width) - ink.shape[1], 0)
            return 255 - np.pad(ink, [(rng.integers(2, 20),) * 2, (spare // 3, spare - spare // 3)])
        return cv2.dilate(ink, np.ones((pick(rng, {1: 3, 2: 1, 4: 1}),) * 2, np.uint8))

    def _lines(self, area: Canvas, face: Type, pitch: float, *, is_list: bool = False) -> None:
        rng, (height, width) = self.rng, area.shape
        tops, indent = np.arange(0, height - 0.8 * pitch, pitch), 0.0
        for top in tops:
            is_short = self.is_verse or is_list or (top == tops[-1] and rng.random() < 0.7)
            if self.is_verse and rng.random() < 0.15:
                indent = pick(rng, {0: 4, rng.uniform(0, 0.3): 1}) * width
            left = 2 * pitch if is_list else indent
            ink = face.line((width - left) * (rng.uniform(0.55, 1) if is_short else 1))
            if not is_short and ink.shape[1] > 0.8 * width:
                ink = cv2.resize(ink, (width, len(ink)))
            area.put(ink, top, left, HANDWRITING * self.by_hand)
            if is_list:  # bullets, and the rings of an answer sheet
                area.put(_bullet(pitch, 0.1 + (len(tops) % 4) / 10, is_solid=len(tops) % 3 > 0), top, 0)
            if rng.random() < 0.015:
                area.put(np.full((2, ink.shape[1]), 220, np.uint8), top + pitch * rng.uniform(0.4, 1), left)

    def _table(self, area: Canvas) -> None:
        rng, (height, width) = self.rng, area.shape
        lefts = np.unique(np.r_[0, rng.uniform(0.08, 0.92, rng.integers(1, 9)).round(1), 1]) * (width - 2)
        pitch, full, pen = self.pitch * spread(rng, 1, 2.5), rng.uniform(0.2, 1.3), rng.integers(1, 4)
        has_rows, has_columns = rng.random(2) < 0.65
        for top in np.arange(0, height - pitch, pitch):
            for left, cell in zip(lefts, np.diff(lefts), strict=False):
                if rng.random() < full:
                    area.put(self.type.line(cell * rng.uniform(0.4, 0.85)), top + 2, left + 4)
            area.ink[int(top) : int(top) + pen * (has_rows or top < 2 * pitch)] = 220
        area.ink[-pen:] = 220
        for left in lefts.astype(int) if has_columns else ():
            area.ink[:, left : left + pen] = 220

    def _heads(self, canvas: Canvas, margins: Array) -> None:
        """Running heads, page numbers, catchwords and their rules."""
        rng, (height, width), size = self.rng, canvas.shape, self.type.height
        top, bottom, left, right = margins
        for row, share in (
            ((top - size) * rng.uniform(0, 0.9), 0.75),
            (height - size - (bottom - size) * rng.uniform(0, 0.9), 0.45),
        ):
            if rng.random() > share:
                continue
            if rng.random() < share:
                head = self.type.line(width * rng.uniform(0.08, 0.5))
                canvas.put(head, row, pick(rng, {(width - head.shape[1]) / 2: 3, left: 1}))
            number = self.type.line(size * rng.uniform(0.5, 2.2))
            if rng.random() < 0.3:  # figures that have run together are easily taken for a hole
                number = cv2.dilate(number, np.ones((rng.integers(2, 4),) * 2, np.uint8))
            last = width - number.shape[1]
            places = {
                left: 2,
                last - right: 2,
                last / 2: 1,
                left * rng.random(): 1,
                last - right * rng.random(): 1,
            }
            canvas.put(cv2.convertScaleAbs(number, alpha=spread(rng, 1, 2)), row, pick(rng, places))
            if rng.random() < 0.2:
                rule = np.full((pick(rng, {1: 3, 2: 2, 5: 1}), int(width - left - right)), 230, np.uint8)
                canvas.put(rule, row + (size + 1 if row < height / 2 else -5), left)

    def _side_notes(self, margin: Canvas) -> None:
        """Printed notes, numbers of lines, or a line that runs up the margin."""
        rng, (height, width) = self.rng, margin.shape
        face, left = self.type.scaled(rng.uniform(0.65, 1)), width * rng.uniform(0.05, 0.3)
        way = pick(rng, {"notes": 3, "numbers": 1.5, "upright": 0.7})
        if way == "upright":
            margin.put(face.line(height * rng.uniform(0.2, 0.8)).T, height * rng.uniform(0, 0.2), left)
        elif way == "numbers":
            for top in np.arange(0, height, self.pitch * pick(rng, {1: 1, 2: 1, 5: 2})):
                margin.put(face.line(face.height), top, left + 0.2 * width)
        else:
            for top in rng.uniform(0, height, rng.integers(1, 8)):
                for line in range(rng.integers(1, 8)):
                    margin.put(
                        face.line((0.9 * width - left) * rng.uniform(0.6, 1)), top + line * face.height, left
                    )

    def _readers_note(self, canvas: Canvas, margins: Array) -> None:
        """Words, a stamp, a ringed number or a stroke beside the text."""
        rng, (height, width) = self.rng, canvas.shape
        way, size = pick(rng, {"words": 6, "stamp": 1, "ring": 1.5, "stroke": 1}), int(spread(rng, 14, 36))
        side = rng.integers(4) if rng.random() < 0.4 else rng.integers(2, 4)
        face = self.sources.type(rng, size, by_hand=way != "stamp" and rng.random() < 0.85)
        if way == "words":
            note = Canvas.blank(
                size * rng.integers(1, 4), int(max(margins[side], 30) if side > 1 else spread(rng, 40, 250))
            )
            for top in range(0, note.shape[0], size):
                note.put(face.line(note.shape[1] * rng.uniform(0.5, 1)), top, 0)
            ink = note.ink
        elif way == "stroke":
            ink = np.zeros((size * rng.integers(1, 6), 16), np.uint8)
            stroke(ink, np.column_stack([8 + 2 * wave(rng, 12, 5), np.linspace(0, len(ink), 12)]), 2)
        else:
            ink = _bullet(size * (3 if way == "stamp" else 1), 0.45, is_solid=False)
            words = face.scaled(0.8).line(0.55 * len(ink))
            top, left = (len(ink) - np.array(words.shape)) // 2
            ink[top : top + len(words), left : left + words.shape[1]] |= words
        spare = np.subtract((height, width), ink.shape)
        place = rng.random(2) * spare
        depth = max(margins[side] - ink.shape[side // 2], 4) * rng.uniform(-0.1, 1)
        place[side // 2] = spare[side // 2] - depth if side % 2 else depth
        canvas.put(ink, *place, TEXT if way == "stamp" else HANDWRITING)

    def _bleed(self, canvas: Canvas) -> None:
        rng, (height, width) = self.rng, canvas.shape
        across, down = width * min(rng.uniform(0.3, 1.3), 1), height * rng.uniform(0.15, 0.6)
        if rng.random() < 0.55:
            ink, tone, kind = self._display("banner", across if rng.random() < 0.7 else 60), None, TEXT
        else:
            (ink, tone), kind = (
                self.sources.picture(rng, down, across, pick(rng, {"photograph": 2, "": 1})),
                PICTURE,
            )
        top = pick(rng, {0: 2, rng.uniform(5, 40): 1, rng.uniform(0, height - len(ink) / 2): 1})
        canvas.part(top, 0, len(ink) + 8, ink.shape[1] + 8).ink[:] = 0
        canvas.put(ink, top, 0, kind, tone)


def _bullet(side: float, radius: float, *, is_solid: bool) -> Array:
    side = int(side)
    return cv2.circle(
        np.zeros((side, side), np.uint8),
        (side // 2,) * 2,
        int(radius * side),
        255,
        -1 if is_solid else 1,
        cv2.LINE_AA,
    )


def _frame(rng: Generator, canvas: Canvas, margins: Array) -> None:
    """Single or double, thin or heavy, and bent as the paper is."""
    (height, width), pen = canvas.shape, spread(rng, 1, 3) if rng.random() < 0.8 else spread(rng, 3, 9)
    drawn, bend = np.zeros(canvas.shape, np.uint8), rng.uniform(0, 2.5)
    for inset in (0, pen + 3)[: rng.integers(1, 3)]:
        top, bottom, left, right = margins + inset + pen + 2
        corners = np.array(
            [(left, top), (width - right, top), (width - right, height - bottom), (left, height - bottom)]
        )
        path = np.vstack([np.linspace(corners[n - 1], corners[n], 12) for n in range(4)])
        stroke(drawn, path + bend * np.column_stack([wave(rng, 48, 8), wave(rng, 48, 8)]), pen)
    canvas.put(levels(drawn / 255 * (0.9 + rng.uniform(0, 0.4) * field(rng, canvas.shape, 30))), 0, 0)


def ruling(rng: Generator, canvas: Canvas, pitch: float) -> None:
    """Of a notebook. It may be too pale to become ink."""
    plane, level = (
        (canvas.ink, rng.integers(90, 255)) if rng.random() < 0.5 else (canvas.tone, rng.integers(20, 110))
    )
    pen = 1
    if plane is canvas.ink and rng.random() < 0.6:  # a heavy one, which takes no heed of the lines of writing
        pen, level, pitch = int(spread(rng, 1, 2 + pitch / 5)), 255, pitch * spread(rng, 0.8, 1.8)
    for view in (plane, plane.T)[: pick(rng, {1: 3, 2: 1})]:
        rows = np.arange(pitch * rng.uniform(0, 4), len(view) - pen, pitch).astype(int)[:, None] + np.arange(
            pen
        )
        view[rows] = np.maximum(view[rows], level)
    for share in (rng.uniform(0.06, 0.2), rng.uniform(0.8, 0.94))[: rng.integers(3)]:
        column = int(share * plane.shape[1])
        plane[:, column : column + rng.integers(1, 3)] = min(1.5 * level, 255)


def cutting(rng: Generator, sources: Sources, height: int, width: int) -> Canvas:
    """A part of a page, whose sides run through the writing."""
    canvas, way = (
        Canvas.blank(height, width),
        pick(rng, {"print": 1, "handwriting": 0.7, "page": 2.5, "large": 2}),
    )
    if way in sources.cuttings:
        ink = sources.stored(rng, way)
        scale = min(len(ink) / height, ink.shape[1] / width) * spread(rng, 0.3, 1)
        ink = ink[-int(height * scale) :, -int(width * scale) :]
        canvas.put(resized(ink, height, width), 0, 0, HANDWRITING * (way == "handwriting"))
        return canvas
    book = Book(rng, sources)
    if way == "large":
        book.by_hand, book.pitch, book.columns = rng.random() < 0.4, spread(rng, 45, 0.3 * height + 46), 1
        book.type = sources.type(rng, book.pitch, by_hand=book.by_hand)
        book.blocks = {"text": 1, "space": 0.5}
    elif rng.random() < 0.25:  # a form
        book.blocks, book.columns = {"table": 1, "text": 0.2, "heading": 0.2, "banner": 0.1}, 1
    book.gap = min(book.gap, 0.035)
    extra = (rng.uniform(0, 0.25, 4) * (rng.random(4) < 0.7) - 0.02) * np.repeat((height, width), 2)
    whole = Canvas.blank(int(height + extra[:2].sum()), int(width + extra[2:].sum()))
    book.fill(whole, book.columns)
    if rng.random() < 0.4:
        ruling(rng, whole, book.pitch)
    canvas.lay(whole, -extra[0], -extra[2])
    for _ in range(pick(rng, {0: 2, 3: 1})):  # a word whose letters have run together, cut by the side
        side = canvas.turned(pick(rng, {0: 1, 2: 1}))
        word = side.part(0, rng.uniform(0, 0.9 * width), book.pitch, book.pitch * rng.uniform(1, 3)).ink
        word[:] = cv2.morphologyEx(word.copy(), cv2.MORPH_CLOSE, np.ones((3, int(book.pitch)), np.uint8))
    return canvas


def plate(rng: Generator, sources: Sources, height: int, width: int) -> Canvas:
    """One picture, with a margin or none."""
    canvas = Canvas.blank(height, width)
    top, bottom, left, right = (
        rng.uniform(0, 1, 4) * pick(rng, {0: 2, 0.04: 2, 0.25: 3}) * np.repeat((height, width), 2)
    )
    ink, tone = sources.picture(rng, height - top - bottom, width - left - right)
    canvas.put(ink, top, left, PICTURE, tone)
    if bottom > 40 and rng.random() < 0.5:
        caption = sources.type(rng, spread(rng, 14, bottom)).line(width * rng.uniform(0.2, 0.8))
        canvas.put(caption, height - bottom + 4, (width - caption.shape[1]) / 2)
    return canvas
