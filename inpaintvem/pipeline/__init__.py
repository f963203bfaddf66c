"""The one way through a page, for the window, batches and the Python function.

    prepare → propose → repair → lay_back → finish

`repair_page` takes the first four steps. The other names here are the terms in which the steps are asked and
answer, so that a caller needs nothing from the packages below this one.
"""

from importlib import import_module
from typing import TYPE_CHECKING, Any

from inpaintvem.detect import FINDERS, KINDS, counted, require_sensitivity
from inpaintvem.pipeline.options import RepairOptions
from inpaintvem.tones import METHODS

if TYPE_CHECKING:
    from inpaintvem.detect.colours import COLOUR_NAMES, MaskColour
    from inpaintvem.detect.findings import Findings
    from inpaintvem.pipeline.black_and_white import (
        apply_thresholds,
        binarise,
        find_thresholds,
        paper_is_white,
        share_lost,
        two_colours,
    )
    from inpaintvem.pipeline.colours import colour_at
    from inpaintvem.pipeline.finishing import Finished, finish
    from inpaintvem.pipeline.laying import lay_back
    from inpaintvem.pipeline.page import repair_page, repair_prepared
    from inpaintvem.pipeline.preparing import PreparedPage, crop_round, index_patches, new_index, prepare
    from inpaintvem.pipeline.proposing import Proposals, propose, spared_places, unsure_places
    from inpaintvem.pipeline.repairing import repair
    from inpaintvem.pipeline.result import Marks, RepairedPage
    from inpaintvem.pipeline.runs import relay, run_to_end
    from inpaintvem.restore.doubt import DoubtfulPlace
    from inpaintvem.restore.paper_tests import paper_test
    from inpaintvem.restore.result import FieldUpdate, Figures, Progress, Restoration
    from inpaintvem.restore.surroundings import Surroundings

_HOMES = {
    "detect.colours": "COLOUR_NAMES MaskColour",
    "detect.findings": "Findings",
    "pipeline.black_and_white": (
        "apply_thresholds binarise find_thresholds paper_is_white share_lost two_colours"
    ),
    "pipeline.colours": "colour_at",
    "pipeline.finishing": "Finished finish",
    "pipeline.laying": "lay_back",
    "pipeline.page": "repair_page repair_prepared",
    "pipeline.preparing": "PreparedPage crop_round index_patches new_index prepare",
    "pipeline.proposing": "Proposals propose spared_places unsure_places",
    "pipeline.repairing": "repair",
    "pipeline.result": "Marks RepairedPage",
    "pipeline.runs": "relay run_to_end",
    "restore.doubt": "DoubtfulPlace",
    "restore.paper_tests": "paper_test",
    "restore.result": "FieldUpdate Figures Progress Restoration",
    "restore.surroundings": "Surroundings",
}


def __getattr__(name: str) -> Any:
    # On first use, so that a batch is planned without NumPy.
    for home, names in _HOMES.items():
        if name in names.split():
            return getattr(import_module(f"inpaintvem.{home}"), name)
    raise AttributeError(f"module {__name__!r} has no attribute {name!r}")
