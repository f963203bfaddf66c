"""Decodes a TIFF with libtiff, and hears its complaints.

On corrupt data libtiff often complains and carries on, and Pillow then returns a garbled page as if it were
sound. imagecodecs logs those complaints, on every system and with no change to Pillow's own libtiff.
"""

import io
import logging
import re
from typing import Any, NamedTuple

from numpy.typing import NDArray

from inpaintvem.files.tiff.complaints import complaints

# Other complaints are about fields, and do the picture no harm.
_LOST = re.compile(
    "premature e|line length mismatch|improper jpeg strip/tile size|lack of data|not enough data",
    re.IGNORECASE,
)
_SUSPECT = re.compile("corrupt jpeg data|to avoid buffer overrun", re.IGNORECASE)
_UNSUPPORTED = re.compile("not (supported|configured|implemented)|can ?not handle", re.IGNORECASE)

_log = logging.getLogger(__name__)


class Decoded(NamedTuple):
    samples: NDArray[Any] | None  # None if they are beyond repair, or of a kind that libtiff does not decode
    is_corrupt: bool  # some pixels are lost
    is_suspect: bool  # the data has faults that sound files have too, or could not be checked


def decode(file: io.BytesIO) -> Decoded:
    """The first page, as it is stored; but JPEG and CMYK data become RGB."""
    import imagecodecs

    samples, failed = None, False
    with complaints("imagecodecs") as heard:
        try:
            samples = imagecodecs.tiff_decode(file.getvalue(), verbose=True)
        except (ValueError, RuntimeError, IndexError) as error:
            _log.debug("libtiff gave up: %s", error)
            failed = not _UNSUPPORTED.search(str(error))
    if heard is None:
        return Decoded(samples, failed, True)
    if heard:
        _log.debug("libtiff complained %d times, first: %s", len(heard), heard[0])
    return Decoded(samples, failed or any(map(_LOST.search, heard)), any(map(_SUSPECT.search, heard)))
