"""The marks that a task's mask file gives a page."""

import numpy as np

from inpaintvem.batch.options import Options
from inpaintvem.errors import InpaintError
from inpaintvem.files.masks import mask_of_page
from inpaintvem.files.page import Page
from inpaintvem.files.read import ImageFile
from inpaintvem.pipeline import Marks


def marks_of_page(
    page: Page, index: int, masks: ImageFile | None, options: Options
) -> tuple[Marks, list[str]]:
    """The marks for page `index`, and a warning if the mask seems to be the wrong way round."""
    if masks is None:
        return Marks(), []
    mask = mask_of_page(masks, page.shape, index, page=page, invert=options.invert_mask)
    share = np.count_nonzero(mask) / mask.size
    advice = "leave out --invert-mask" if options.invert_mask else "add --invert-mask"
    if share == 1 and not options.loose:
        raise InpaintError(
            f"The mask {masks.path} covers the whole image, which leaves nothing to restore from. "
            f"If it is the wrong way round, {advice}."
        )
    warning = f"The mask covers {share:.0%} of the image. If that is not meant, {advice}."
    return Marks(mask), [warning] if share > 0.5 and not (options.loose and share == 1) else []
