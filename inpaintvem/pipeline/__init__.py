"""Page and marks in, repaired page out: the one way through a page for the window, batches and the API."""

from importlib import import_module
from typing import TYPE_CHECKING, Any

from inpaintvem.pipeline.options import RepairOptions

if TYPE_CHECKING:
    from inpaintvem.pipeline.repair import repair_page
    from inpaintvem.pipeline.result import Marks, RepairedPage

__all__ = ["Marks", "RepairOptions", "RepairedPage", "repair_page"]

_MODULES = {"Marks": "result", "RepairedPage": "result", "repair_page": "repair"}


def __getattr__(name: str) -> Any:
    # On first use, so that a batch is planned without NumPy.
    if name in _MODULES:
        return getattr(import_module(f"{__name__}.{_MODULES[name]}"), name)
    raise AttributeError(f"module {__name__!r} has no attribute {name!r}")
