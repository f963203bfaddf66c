"""What is to be done to a page. Each option is declared once, for the flags, the forms and the report."""

from collections.abc import Iterable
from dataclasses import dataclass, field, fields
from numbers import Integral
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


def parse_kinds(given: str | Iterable[str] | None) -> tuple[str, ...]:
    """Finders' names, each once. One text may hold several, between commas."""
    texts = (
        given if isinstance(given, Iterable) and not isinstance(given, str) else [given] * (given is not None)
    )
    return tuple(dict.fromkeys(kind.strip() for text in texts for kind in str(text).split(",")))


def parse_colours(given: Any) -> tuple[Colour, ...]:
    """One colour or several, each a name, a code as text, or red, green and blue from 0 to 255."""
    if given is None:
        return ()
    is_one = isinstance(given, str) or not isinstance(given, Iterable)
    if not is_one:
        given = list(given)
        is_one = bool(given) and not isinstance(given[0], Iterable)
    return tuple(dict.fromkeys(map(_parse_colour, [given] if is_one else given)))


def _parse_colour(given: Any) -> Colour:
    from inpaintvem.detect.colours import parse_mask_colour  # loads NumPy

    if isinstance(given, str):
        return TRANSPARENT if given.strip().lower() == TRANSPARENT else parse_mask_colour(given)
    levels = list(given) if isinstance(given, Iterable) else []
    if len(levels) != 3 or not all(
        isinstance(level, Integral) and 0 <= int(level) <= 255 for level in levels
    ):
        raise SettingsError(f"A colour is a name, or three whole numbers from 0 to 255, not {given!r}.")
    return int(levels[0]), int(levels[1]), int(levels[2])


def colour_label(colour: Colour) -> str:
    return colour if isinstance(colour, str) else f"#{bytes(colour).hex()}"


@dataclass(frozen=True, kw_only=True)
class RepairOptions:
    """The damage is the union of what is painted, `mask_colours`, `detect` and `clean`."""

    settings: Settings = field(default_factory=Settings)
    clean: bool = option(
        False,
        "--clean",
        "Clean",
        "Find and repair what is plainly damage, with no mask. It keeps the scan's tones.",
    )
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
    whiten: bool = option(
        False,
        "--whiten",
        "Whiten the paper",
        "Make the paper an even white. Inks and pictures keep their colours.",
    )
    straighten: bool = option(
        False, "--straighten", "Straighten", "Turn the page so that its lines are level. Nothing is cut off."
    )

    def __post_init__(self) -> None:
        for name in ("clean", "loose", "keep_tones", "whiten", "straighten"):
            if getattr(self, name) not in (True, False):
                raise SettingsError(f"{name} must be True or False, not {getattr(self, name)!r}.")
        require_choice("binarise", self.binarise, METHODS)
        require_sensitivity(self.sensitivity)
        require_whole("grow", self.grow, 0)
        for kind in self.detect:
            require_choice("detect", kind, KINDS)
        if self.clean or self.finishes:
            object.__setattr__(self, "keep_tones", True)

    @property
    def finds_damage(self) -> bool:
        """Without a mask."""
        return bool(self.clean or self.mask_colours or self.detect)

    @property
    def finishes(self) -> bool:
        return self.whiten or self.straighten
