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
    touches_photograph: bool


def lay_back(page: PreparedPage, restoration: Restoration) -> Laid:
    scan, lifted = page.scan, page.lifted
    if lifted.page is not scan:
        if scan.scan.model == "RGB":
            scan = _with_lifted(scan, lifted)
        else:  # the lifted page is in RGB, so the print is drawn anew
            restoration = extend(restoration, lifted.marked)
    if not restoration.mask.any():
        return Laid(scan, False)
    with IMPORTING:
        from inpaintvem.tones.blend import blend_repair

    tones, in_picture = blend_repair(
        scan.scan, restoration.image, restoration.mask, restoration.damaged_field
    )
    toned = page_from_scan(scan.scan.with_tones(restoration.mask, tones), scan.metadata)
    return Laid(toned, in_picture >= _PICTURE_PIXELS)


def _with_lifted(page: Page, lifted: Lifted) -> Page:
    tones = page.scan.tones(lifted.marked)
    tones[:, :3] = lifted.page.pixels[lifted.marked] / 255 * (tones[:, 3:] if page.scan.has_alpha else 1)
    return page_from_scan(page.scan.with_tones(lifted.marked, tones), page.metadata)
