"""What a batch is asked to do."""

from dataclasses import dataclass, field
from pathlib import Path

from inpaintvem.detect import KINDS
from inpaintvem.errors import SettingsError
from inpaintvem.files import METHODS
from inpaintvem.settings import Settings, require_choice, require_whole


@dataclass(frozen=True, kw_only=True)
class Options:
    """The damage is the union of `mask`, `mask_colour` and `detect`; with none, NAME_mask beside NAME."""

    settings: Settings = field(default_factory=Settings)
    mask: Path | None = None  # one file for all, or a folder paired by name
    mask_colour: tuple[int, int, int] | None = None
    detect: tuple[str, ...] = ()
    invert_mask: bool = False
    grow: int = 0
    binarise: str = "auto"
    recursive: bool = False
    overwrite: bool = False
    skip_existing: bool = False
    save_field: bool = False
    save_mesh: bool = False
    jobs: int | None = None  # cores to use; None is all

    def __post_init__(self) -> None:
        require_choice("binarise", self.binarise, METHODS)
        require_whole("grow", self.grow, 0)
        for kind in self.detect:
            require_choice("detect", kind, KINDS)
        if self.jobs is not None:
            require_whole("jobs", self.jobs, 1)
        if self.overwrite and self.skip_existing:
            raise SettingsError("Give --overwrite or --skip-existing, not both.")
        if self.invert_mask and not self.uses_mask_files:
            raise SettingsError("--invert-mask turns a mask file round, so it needs --mask.")

    @property
    def uses_mask_files(self) -> bool:
        return self.mask is not None or (self.mask_colour is None and not self.detect)
