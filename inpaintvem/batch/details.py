"""What was done to a file, in sentences for the console and the window."""

from collections import Counter

from inpaintvem.batch.events import Outcome
from inpaintvem.pipeline import FINDERS, counted


def details_of(outcome: Outcome) -> list[str]:
    """What was found by kind, what was left as unsure, and how the pages were finished."""
    pages, sentences = outcome.figures, []
    if found := _found(outcome):
        sentences.append(f"Found {', '.join(found)}.")
    if left := sum(len(page["left_unsure"]) for page in pages):
        sentences.append(f"Left {counted(left, 'unsure mark')} as {'they were' if left > 1 else 'it was'}.")
    if whitened := sum(page["whitened"] for page in pages):
        sentences.append(f"Whitened {counted(whitened, 'page') if len(pages) > 1 else 'the paper'}.")
    elif outcome.options.whiten and any(page["examined"] for page in pages):
        sentences.append("Not whitened: the paper is white, or none shows.")
    angles = [page["degrees"] for page in pages if page["degrees"]]
    if angles and len(pages) > 1:
        sentences.append(f"Turned {counted(len(angles), 'page')}, by up to {max(map(abs, angles)):.2f}°.")
    elif angles:
        sentences.append(f"Turned by {abs(angles[0]):.2f}° {'anti' * (angles[0] > 0)}clockwise.")
    elif outcome.options.straighten and any(page["examined"] for page in pages):
        sentences.append("Not turned: the lines are level, or none are clear.")
    return sentences


def _found(outcome: Outcome) -> list[str]:
    counts: Counter[str] = Counter()
    for page in outcome.figures:
        counts.update(page["found"])
    return [
        FINDERS[kind].describe(count)
        if kind in FINDERS
        else counted(count, f"{'coloured' if kind == 'any' else kind} mark")
        for kind, count in counts.items()
        if count or kind not in FINDERS or kind in outcome.options.detect  # none is news only if asked for
    ]
