"""The fourth step: a restoration laid back on the scan, in the scan's own tones."""

from typing import NamedTuple

from inpaintvem.files.page import Page
from inpaintvem.files.pixels import page_from_scan
from inpaintvem.pipeline.colours import Lifted
from inpaintvem.pipeline.loading import IMPORTING
from inpaintvem.pipeline.preparing import PreparedPage
from inpaintvem.pipeline.repairing import extend
from inpaintvem.restore.result import Restoration

_PICTURE_PIXELS = 64  # of damage in a photograph, from which it is worth telling


class Laid(NamedTuple):
    scan: Page
    restoration: Restoration  # whose D holds every pixel of the scan that changed
    touches_photograph: bool = False


def lay_back(page: PreparedPage, restoration: Restoration, *, without_shadows: bool = False) -> Laid:
    """With `without_shadows`, the soft shadow beside a margin that was wiped is lifted too."""
    scan, lifted, changed = page.scan, page.lifted, page.lifted.marked
    if lifted.page is not scan:
        if scan.scan.model == "RGB":
            scan = _with_lifted(scan, lifted)
        else:  # the lifted page is in RGB, so the print is drawn anew
            restoration = extend(restoration, lifted.marked)
    if not restoration.mask.any():
        return Laid(scan, extend(restoration, changed))
    with IMPORTING:
        from inpaintvem.tones.blend import blend_repair
        from inpaintvem.tones.margins import lift_shadows

    stored = scan.scan
    if (
        without_shadows
        and page.bilevel.binarised
        and (relit := lift_shadows(stored, restoration.image, restoration.mask, None))
    ):
        stored, restoration, changed = relit.scan, extend(restoration, relit.rim), changed | relit.pixels
    origin = (page.surroundings.top, page.surroundings.left) if page.surroundings else (0, 0)
    tones, in_picture = blend_repair(
        stored, restoration.image, restoration.mask, restoration.damaged_field, origin
    )
    toned = page_from_scan(stored.with_tones(restoration.mask, tones), scan.metadata)
    return Laid(toned, extend(restoration, changed), in_picture >= _PICTURE_PIXELS)


def _with_lifted(page: Page, lifted: Lifted) -> Page:
    tones = page.scan.tones(lifted.marked)
    tones[:, :3] = lifted.page.pixels[lifted.marked] / 255 * (tones[:, 3:] if page.scan.has_alpha else 1)
    return page_from_scan(page.scan.with_tones(lifted.marked, tones), page.metadata)
