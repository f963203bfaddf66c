"""Finds an image's mask by its name."""

import unicodedata
from collections import defaultdict
from pathlib import Path

from inpaintvem.errors import InpaintError
from inpaintvem.files.names import is_image_name

MASK_ENDING = "_mask"


def folded(name: str) -> str:
    """Equal for names that Windows or macOS would take for the same."""
    return unicodedata.normalize("NFC", name).casefold()


class Listings:
    """The image files of folders by stem. Each folder is listed once."""

    def __init__(self) -> None:
        self._folders: dict[Path, dict[str, list[Path]]] = {}

    def files(self) -> list[Path]:
        return [path for stems in self._folders.values() for paths in stems.values() for path in paths]

    def with_stem(self, folder: Path, stem: str) -> list[Path]:
        if folder not in self._folders:
            stems = defaultdict(list)
            try:
                for path in sorted(folder.iterdir()) if folder.is_dir() else ():
                    if is_image_name(path):
                        stems[folded(path.stem)].append(path)
            except OSError as error:
                raise InpaintError(f"Cannot list {folder}: {error.strerror}.") from error
            self._folders[folder] = stems
        return self._folders[folder].get(folded(stem), [])

    def is_mask_of_sibling(self, path: Path) -> bool:
        if not folded(path.stem).endswith(MASK_ENDING):
            return False
        owner = path.stem[: -len(MASK_ENDING)]
        return bool(self.with_stem(path.parent, owner)) or (bool(owner) and (path.parent / owner).is_file())

    def mask_for(self, image: Path, folder: Path) -> Path | None:
        """For a.jpg: a.jpg_mask, a_mask and, in a folder other than its own, a.jpg.* and a, in this order."""
        stems = [image.name + MASK_ENDING, image.stem + MASK_ENDING]
        if folder.resolve() != image.parent.resolve():
            stems += [image.name, image.stem]
        for stem in stems:
            found = self.with_stem(folder, stem)
            found = [path for path in found if path.stem == stem] or found
            found = [path for path in found if path.suffix.lower() == image.suffix.lower()] or found
            found = [path for path in found if path.suffix.lower() != ".pdf"] or found
            if len(found) > 1:
                names = " and ".join(path.name for path in found)
                raise InpaintError(f"{image} has more than one mask in {folder}: {names}. Keep one.")
            if found:
                return found[0]
        return None
