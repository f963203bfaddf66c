"""Page numbers as people write them: 1-3,7,12-."""

import re
from collections.abc import Iterable
from itertools import groupby

from inpaintvem.errors import InpaintError, SettingsError

_RANGE = re.compile(r"([0-9]{1,9})(?:\s*([-–])\s*([0-9]{1,9})?)?")


def parse_pages(text: str) -> list[tuple[int, int | None]]:
    """The first and last page of each range, from 1. An open range has no last."""
    ranges = []
    for part in text.split(","):
        if match := _RANGE.fullmatch(part.strip()):
            first = int(match[1])
            last = int(match[3]) if match[3] else None if match[2] else first
            if first >= 1 and (last is None or last >= first):
                ranges.append((first, last))
                continue
        raise SettingsError(
            f"pages must be numbers from 1 and rising ranges, such as 1-3,7,12-, not {text!r}."
        )
    return ranges


def chosen_pages(text: str | None, count: int, start: int = 0) -> list[int]:
    """The indices, from 0, of those that a file of `count` pages has; none that is below `start`."""
    ranges = [(1, None)] if text is None else parse_pages(text)
    spans = (range(max(first - 1, start), min(last or count, count)) for first, last in ranges)
    return sorted({index for span in spans for index in span})


def shortfall_of(text: str | None, count: int) -> list[str]:
    """A warning if some of the pages lie beyond the last. If all do, it is raised."""
    if text is None or all((last or first) <= count for first, last in parse_pages(text)):
        return []
    shortfall = f"--pages asks for {text}, but the last page is page {count}."
    if not chosen_pages(text, count):
        raise InpaintError(shortfall)
    return [shortfall]


def name_pages(indices: Iterable[int]) -> str:
    """As in "Page 2" and "Pages 1-3, 7"."""
    numbers = sorted({index + 1 for index in indices})
    runs = [[number for _, number in run] for _, run in groupby(enumerate(numbers), lambda n: n[1] - n[0])]
    spans = (f"{run[0]}-{run[-1]}" if len(run) > 1 else str(run[0]) for run in runs)
    return f"Page{'s' * (len(numbers) > 1)} {', '.join(spans)}"
