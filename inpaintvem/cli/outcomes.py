"""What the console says about each file of a batch, and in its last lines."""

from collections import Counter
from typing import Any

from inpaintvem.batch.details import details_of
from inpaintvem.batch.events import STATUSES, Joined, Outcome
from inpaintvem.batch.pages import name_pages
from inpaintvem.cli.console import say
from inpaintvem.pipeline import counted

_FAILURES_REPEATED = 10
_WARNINGS_REPEATED = 5
_PLACES_NAMED = 3


def tell(outcome: Outcome, count: str) -> None:
    task = outcome.task
    if outcome.status == "failed":
        say(f"{count}Error: {outcome.error}")
    elif outcome.status == "skipped":
        say(f"{count}Skipped {task.source}. {' '.join(outcome.notes + outcome.warnings)}")
        return
    else:
        place = f"{name_pages(task.part.pages).lower()} of {task.output}" if task.part else task.output
        say(f"{count}{outcome.status.capitalize()} {task.source} to {place} ({outcome.seconds:.1f} s)")
        for line in (*details_of(outcome), _doubtful(outcome.figures)):
            if line:
                say(f"  {line}")
        for note in outcome.notes:
            say(f"  Note: {note}")
    for warning in outcome.warnings:
        say(f"  Warning: {warning}")


def tell_of_book(book: Joined) -> None:
    say(f"Joined {counted(book.pages, 'page')} into {book.path}.")
    for note in book.notes:
        say(f"  Note: {note}")


def _doubtful(pages: tuple[dict[str, Any], ...]) -> str | None:
    places = [(page["page"], place) for page in pages for place in page["doubtful"]]
    worst = sorted(places, key=lambda entry: -entry[1]["doubt"])[:_PLACES_NAMED]
    middles = ", ".join(
        f"({(place['left'] + place['right']) // 2}, {(place['top'] + place['bottom']) // 2})"
        + (f" on page {number}" if len(pages) > 1 else "")
        for number, place in worst
    )
    if len(places) > len(worst):
        return f"Check {len(places)} doubtful places, the worst at {middles}; --report lists them all."
    return f"Check {counted(len(places), 'doubtful place')}, at {middles}." if places else None


class Tally:
    """The batch so far, in memory that does not grow with the files that went well."""

    def __init__(self) -> None:
        self.statuses: Counter[str] = Counter()
        self._errors: list[str] = []
        self._warnings: Counter[str] = Counter()  # by their wording, figures apart
        self._examples: dict[str, str] = {}
        self._warned = self._doubted = 0  # files

    def add(self, outcome: Outcome) -> None:
        self.statuses[outcome.status] += 1
        if outcome.error:
            self._errors.append(outcome.error)
        self._warned += bool(outcome.warnings)
        self._doubted += any(page["doubtful"] for page in outcome.figures) and not outcome.error
        for warning in outcome.warnings:
            wording = "".join(filter(str.isalpha, warning.removeprefix("Pages").removeprefix("Page")))
            self._warnings[wording] += 1
            self._examples.setdefault(wording, f"{outcome.task.source}: {warning}")

    def summarise(self, seconds: float) -> None:
        tally = ", ".join(f"{self.statuses[status]} {status}" for status in STATUSES if self.statuses[status])
        say(f"{tally or 'Nothing finished'} in {seconds:.1f} s.")
        if self.statuses.total() > _FAILURES_REPEATED:  # they have scrolled away
            for error in self._errors[:_FAILURES_REPEATED]:
                say(f"  Failed: {error}")
            if len(self._errors) > _FAILURES_REPEATED:
                say(f"  and {len(self._errors) - _FAILURES_REPEATED} more; --report lists them all.")
        if self._doubted:
            say(f"Doubtful places to check in {counted(self._doubted, 'file')}.")
        if self._warnings:
            say(f"{counted(self._warnings.total(), 'warning')} in {counted(self._warned, 'file')}:")
            for wording, count in self._warnings.most_common(_WARNINGS_REPEATED):
                say(f"  {f'{count} like ' if count > 1 else ''}{self._examples[wording]}")
