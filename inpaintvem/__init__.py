"""Restores damaged black-and-white images. `inpaint` takes arrays; see docs/python.md."""

from typing import TYPE_CHECKING, Any

from inpaintvem.errors import InpaintError, SettingsError

if TYPE_CHECKING:
    from inpaintvem.api import Result, inpaint

__version__ = "0.1.0"
__all__ = ["InpaintError", "Result", "SettingsError", "inpaint"]


def __getattr__(name: str) -> Any:
    # On first use, so that the command line and the window start without NumPy.
    if name in __all__:
        from inpaintvem import api

        return getattr(api, name)
    raise AttributeError(f"module {__name__!r} has no attribute {name!r}")


def __dir__() -> list[str]:
    return sorted({*globals(), *__all__})
