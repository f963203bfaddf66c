"""Finishes a page and hands it to the writer of its file."""

from typing import NamedTuple

from c1vem.arrays import Bools
from inpaintvem.files.page import Bilevel, Page
from inpaintvem.files.write import PageWriter
from inpaintvem.pipeline.finishing import finish
from inpaintvem.pipeline.options import RepairOptions


class Finishing(NamedTuple):
    """What the last step did to a page."""

    whitened: bool = False
    degrees: float = 0.0  # by which it was turned, anticlockwise


def write_finished(
    writer: PageWriter,
    number: int,
    picture: Page | Bilevel,
    options: RepairOptions,
    *,
    is_changed: bool,
    white: Bools | None = None,
) -> Finishing:
    """`is_changed` is false if the picture is still the source's page, which then stays as it is stored.

    `white` is the page in two colours, where the caller has it. A PDF's page is turned without resampling.
    """
    finished, degrees = finish(picture, options, white, turns=False)  # type: ignore[type-var]
    whitened = finished is not picture and not (
        isinstance(finished, Bilevel) and isinstance(picture, Bilevel) and finished.colours == picture.colours
    )
    if degrees and writer.can_turn:
        writer.turn(number, degrees)
    elif degrees:
        from inpaintvem.tones.skew import turn  # which finding the angle has loaded

        finished, is_changed = turn(finished, degrees), True
    if is_changed or whitened:
        writer.replace(number, finished, whitened=whitened)
    return Finishing(whitened, degrees)
