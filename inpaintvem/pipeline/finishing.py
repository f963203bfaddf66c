"""The last step: whitening and straightening, on the way out."""

from typing import Generic, NamedTuple, TypeVar

from c1vem.arrays import Bools
from inpaintvem.files.page import Bilevel, Page
from inpaintvem.pipeline.black_and_white import binarise
from inpaintvem.pipeline.loading import IMPORTING
from inpaintvem.pipeline.options import RepairOptions

Picture = TypeVar("Picture", Page, Bilevel)


class Finished(NamedTuple, Generic[Picture]):
    picture: Picture  # the very one that was given, if nothing changed it
    degrees: float  # anticlockwise, which level its lines


def finish(
    picture: Picture, options: RepairOptions, white: Bools | None = None, *, turns: bool = True
) -> Finished[Picture]:
    """`white` is the repaired page in two colours, where the caller has it.

    Without `turns` the angle is only found, for a PDF, which can turn a page without resampling it.
    """
    if not options.finishes:
        return Finished(picture, 0.0)
    with IMPORTING:
        from inpaintvem.tones.skew import find_skew, turn
        from inpaintvem.tones.whiten import whiten

    degrees = 0.0
    if options.straighten:
        if white is None:
            white = picture.white if isinstance(picture, Bilevel) else binarise(picture).white
        degrees = find_skew(white, picture.metadata.dpi)
    if options.whiten:
        picture = whiten(picture)
    return Finished(turn(picture, degrees) if turns else picture, degrees)
