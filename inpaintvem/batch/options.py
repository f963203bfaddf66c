"""What a batch is asked to do."""

from dataclasses import dataclass
from pathlib import Path

from inpaintvem.batch.pages import parse_pages
from inpaintvem.errors import SettingsError
from inpaintvem.pipeline.options import RepairOptions, option
from inpaintvem.settings import require_whole


@dataclass(frozen=True, kw_only=True)
class Options(RepairOptions):
    """With none of `mask`, `clean`, `mask_colours` and `detect`, the mask of NAME is NAME_mask beside it."""

    mask: Path | None = option(  # noqa: RUF009
        None, "--mask", "Masks", "White is damaged. One for all, or paired by name.", "FILE|FOLDER"
    )
    invert_mask: bool = option(False, "--invert-mask", "Black means damaged", "Black is damaged.")
    pages: str | None = option(
        None, "--pages", "Pages", "Restore these pages, as in 1-3,7; the others pass through.", "LIST"
    )
    recursive: bool = option(False, "--recursive", "Include subfolders", "Take subfolders, and mirror them.")
    overwrite: bool = option(False, "--overwrite", "Replace earlier results", "Replace outputs that exist.")
    skip_existing: bool = option(
        False, "--skip-existing", "Keep earlier results", "Keep outputs that exist, to resume a batch."
    )
    save_field: bool = option(False, "--save-field", "Save the field", "Also write OUTPUT.field.npy.")
    save_mesh: bool = option(False, "--save-mesh", "Save the mesh", "Also write OUTPUT.mesh.vtu.")
    save_damage: bool = option(
        False,
        "--save-damage",
        "Save the damage",
        "Also write OUTPUT.damage.png, white where it was repaired.",
    )
    jobs: int | None = option(None, "--jobs", "Cores", "Use N cores, not all of them.", "N")

    def __post_init__(self) -> None:
        super().__post_init__()
        if self.pages is not None:
            parse_pages(self.pages)
        if self.jobs is not None:
            require_whole("jobs", self.jobs, 1)
        if self.overwrite and self.skip_existing:
            raise SettingsError("Give --overwrite or --skip-existing, not both.")
        if self.invert_mask and not self.uses_mask_files:
            raise SettingsError("--invert-mask turns a mask file round, so it needs --mask.")
        if self.loose and not self.uses_mask_files:
            raise SettingsError("--loose looks for the damage inside a mask, so it needs --mask.")

    @property
    def uses_mask_files(self) -> bool:
        return self.mask is not None or not self.finds_damage
