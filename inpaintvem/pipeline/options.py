"""What is to be done to a page. Each option is declared once, for the flags, the forms and the report."""

from dataclasses import dataclass, field, fields
from typing import Any, NamedTuple

from inpaintvem.detect import KINDS, require_sensitivity
from inpaintvem.errors import SettingsError
from inpaintvem.settings import Settings, require_choice, require_whole
from inpaintvem.tones import METHODS

TRANSPARENT = "transparent"  # as the colour of the damage

Colour = str | tuple[int, int, int]  # a name, as a person means it, or a code


class Declaration(NamedTuple):
    """How an option is put to the user."""

    flags: tuple[str, ...]
    label: str  # in a form
    help: str
    value: str | None = None  # what the flag takes; a switch takes nothing


def option(default: Any, flags: str, label: str, help: str, value: str | None = None) -> Any:
    return field(default=default, metadata={"declared": Declaration((*flags.split(),), label, help, value)})


def declarations(options: type[Any]) -> dict[str, Declaration]:
    """The declared options of `RepairOptions` or of a subclass, by the name of their field."""
    return {entry.name: entry.metadata["declared"] for entry in fields(options) if entry.metadata}


def colour_label(colour: Colour) -> str:
    return colour if isinstance(colour, str) else f"#{bytes(colour).hex()}"


@dataclass(frozen=True, kw_only=True)
class RepairOptions:
    """The damage is the union of what is painted, `mask_colours` and `detect`."""

    settings: Settings = field(default_factory=Settings)
    loose: bool = option(
        False,
        "--loose",
        "The marks are rough",
        "The mask is a rough painting: repair only the damage that is found inside it.",
    )
    mask_colours: tuple[Colour, ...] = option(
        (),
        "--mask-color",
        "Colour of the damage",
        "The damage has this colour: a name such as red, a code such as #f00 or 255,0,0, any, "
        "or transparent. Give as many as you like.",
        "COLOR",
    )
    detect: tuple[str, ...] = option(
        (), "--detect", "Find", f"Find the damage: {', '.join(KINDS)}. Give as many as you like.", "KIND"
    )
    sensitivity: float = option(
        0.5, "--sensitivity", "Sensitivity", "From 0 to 1: how readily damage is found.", "X"
    )
    grow: int = option(0, "--grow", "Widen by", "Widen the damage by so many pixels.", "PX")
    binarise: str = option(
        "auto",
        "--binarise --binarize",
        "Black and white by",
        f"For grey and colour scans: {', '.join(METHODS)}.",
        "METHOD",
    )
    keep_tones: bool = option(
        False,
        "--keep-tones",
        "Keep the scan's tones",
        "Leave every pixel outside the damage as it is, in its colour, depth and alpha.",
    )

    def __post_init__(self) -> None:
        for name in ("loose", "keep_tones"):
            if getattr(self, name) not in (True, False):
                raise SettingsError(f"{name} must be True or False, not {getattr(self, name)!r}.")
        require_choice("binarise", self.binarise, METHODS)
        require_sensitivity(self.sensitivity)
        require_whole("grow", self.grow, 0)
        for kind in self.detect:
            require_choice("detect", kind, KINDS)
