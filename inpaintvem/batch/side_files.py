"""The field, the mesh and the damage, which are saved beside an output on request."""

from __future__ import annotations

from collections.abc import Iterable
from pathlib import Path
from typing import TYPE_CHECKING

from inpaintvem.batch.events import Task
from inpaintvem.batch.options import Options
from inpaintvem.errors import InpaintError
from inpaintvem.files.inputs import is_taken, require_not_input
from inpaintvem.files.names import name_that_fits

if TYPE_CHECKING:
    from inpaintvem.pipeline import RepairedPage

ENDINGS = FIELD, MESH, DAMAGE = ".field.npy", ".mesh.vtu", ".damage.png"


class SideFiles:
    def __init__(self, task: Task, options: Options, page_count: int) -> None:
        self._output = task.output
        self._pages = task.part.pages if task.part else range(page_count)  # in the output
        self._is_numbered = (task.part.book_pages if task.part else page_count) > 1
        # On resuming, one without its image is what the interrupted run left.
        self._may_replace = options.overwrite or options.skip_existing
        asked = options.save_field, options.save_mesh, options.save_damage
        self.endings = [ending for ending, is_asked in zip(ENDINGS, asked, strict=True) if is_asked]

    def check(self, numbers: Iterable[int]) -> list[str]:
        """Refuses, before the work, a name that is not free. Returns a note if names had to be shortened."""
        paths = [self._free_path(number, ending) for number in numbers for ending in self.endings]
        shortened = [path.name for path in paths if not path.name.startswith(self._output.name)]
        return [f"Its name is too long to add to, so look for {name}." for name in shortened[:1]]

    def write(self, number: int, repaired: RepairedPage) -> None:
        from inpaintvem.files.write import write_field, write_mask, write_mesh  # planning needs no NumPy

        if FIELD in self.endings:
            write_field(self._free_path(number, FIELD), repaired.restoration.field)
        if MESH in self.endings and repaired.restoration.meshes:
            write_mesh(self._free_path(number, MESH), repaired.restoration.meshes)
        if DAMAGE in self.endings:
            write_mask(self._free_path(number, DAMAGE), repaired.damage)

    def _free_path(self, number: int, ending: str) -> Path:
        page = f".p{self._pages[number] + 1}" if self._is_numbered else ""
        path = self._output.with_name(name_that_fits(self._output.name, page + ending))
        require_not_input(path)
        if not self._may_replace and is_taken(path):
            raise InpaintError(f"{path} exists. Replace it with --overwrite.")
        return path
