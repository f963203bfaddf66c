"""Which images there are, which mask each has, and where each result goes. Planning writes nothing."""

from collections import Counter
from collections.abc import Iterator, Sequence
from dataclasses import replace
from pathlib import Path
from typing import NamedTuple

from inpaintvem.batch.events import Task
from inpaintvem.batch.options import Options
from inpaintvem.batch.pairing import MASK_ENDING, Listings, folded
from inpaintvem.errors import InpaintError, SettingsError
from inpaintvem.files.inputs import identities, input_refusal, is_taken, resolved
from inpaintvem.files.names import is_image_name, name_that_fits, output_suffix, require_writable

__all__ = ["Task", "identities", "plan"]

# Pictures that we cannot read are reported, so that nobody believes them restored.
_FOREIGN_SUFFIXES = (".jxl", ".heic", ".heif", ".avif", ".djvu", ".psd", ".dng")


class _Found(NamedTuple):
    path: Path
    branch: Path  # its folder, relative to the source
    problem: str | None = None
    ignored: str | None = None


def plan(sources: Sequence[Path], output: Path, options: Options, *, into_folder: bool = False) -> list[Task]:
    """One task for each image in the sources, which are files and folders.

    `output` is a folder, except that for a lone file a name with a suffix is the file to write, unless
    `into_folder`. What is wrong with one image becomes its task's `problem`; what is wrong with the whole
    request is raised.
    """
    try:
        return _plan(sources, output, options, into_folder)
    except OSError as error:
        raise InpaintError(f"Cannot use {error.filename}: {error.strerror}.") from error


def _plan(sources: Sequence[Path], output: Path, options: Options, into_folder: bool) -> list[Task]:
    if options.mask is not None and not options.mask.exists():
        raise InpaintError(f"The mask {options.mask} does not exist.")
    listings = Listings()
    found = _find_images(sources, output, options, listings)
    lone = len(sources) == 1 and not sources[0].is_dir()
    is_folder = resolved(output).is_dir()
    if lone and output.suffix and not (into_folder or is_folder):
        try:
            require_writable(output)
        except InpaintError as error:
            raise SettingsError(str(error)) from error
        outputs = [output]
    else:
        if not is_folder and (is_taken(output) or (is_image_name(output) and not into_folder)):
            raise SettingsError(f"The output must be a folder, but {output} names a file.")
        if any(source.is_dir() for source in sources if identities([source]) & identities([output])):
            raise SettingsError(f"{output} holds the inputs, which are never overwritten. Choose another.")
        outputs = _name_outputs(found, output)
    stems = Counter(folded(image.path.stem) for image in found)
    tasks = [
        _paired(image, target, options, listings, stem_is_unique=stems[folded(image.path.stem)] == 1)
        for image, target in zip(found, outputs, strict=True)
    ]
    # Files that only lie beside a named input are not inputs; those in the masks' folder are.
    masks = [path for path in listings.files() if options.mask in path.parents] if not lone else []
    inputs = identities([*masks, *(path for task in tasks for path in (task.source, task.mask))])
    for index, task in enumerate(tasks):
        if not task.ignored and identities([task.output]) & inputs:
            tasks[index] = replace(task, problem=input_refusal(task.output))
    return tasks


def _find_images(sources: Sequence[Path], output: Path, options: Options, listings: Listings) -> list[_Found]:
    not_images = identities([output, options.mask])
    found: dict[Path, _Found] = {}
    for source in sources:
        if source.is_dir():
            # Several folders keep apart in the output, each under its name.
            branch = Path(source.resolve().name) if len(sources) > 1 else Path()
            images = list(_walk(source, branch, options.recursive, not_images))
        else:
            images = [_Found(source, Path(), None if source.exists() else f"{source} does not exist.")]
        for image in images:
            chosen_by_name = len(sources) == 1 and image.path == source
            is_mask = not image.problem and (
                listings.is_mask_of_sibling(image.path)
                or identities([image.path]) & identities([options.mask])
            )
            if chosen_by_name or not is_mask:
                found.setdefault(image.path.absolute(), image)
    if all(image.ignored for image in found.values()):
        hint = "" if options.recursive else " Subfolders are searched with --recursive."
        places = ", ".join(map(str, sources))
        raise InpaintError(
            f"There is no PDF, PNG, TIFF, JPEG, BMP, PNM, GIF or WebP image in {places}.{hint}"
        )
    return list(found.values())


def _walk(folder: Path, branch: Path, recursive: bool, not_entered: set[object]) -> Iterator[_Found]:
    try:
        entries = [
            (path, path.is_dir()) for path in sorted(folder.iterdir()) if not path.name.startswith(".")
        ]
    except OSError as error:
        yield _Found(folder, branch.parent, problem=f"Cannot list {folder}: {error.strerror}.")
        return
    not_entered = not_entered | identities([folder])  # a link may lead back up
    for path, is_folder in entries:
        if is_folder:
            if recursive and not identities([path]) & not_entered:
                yield from _walk(path, branch / path.name, recursive, not_entered)
        elif is_image_name(path):
            yield _Found(path, branch)
        elif path.suffix.lower() in _FOREIGN_SUFFIXES:
            yield _Found(path, branch, ignored="This format is not read; convert it to PNG or TIFF.")


def _name_outputs(found: Sequence[_Found], folder: Path) -> list[Path]:
    """A name for each image, no two of which are the same file on any system."""
    wishes = [folder / image.branch / _output_name(image.path) for image in found]
    keys = [folded(str(wish)) for wish in wishes]
    demand = Counter(key for key, image in zip(keys, found, strict=True) if not image.ignored)
    taken: set[str] = set()
    outputs = []
    for image, wish, key in zip(found, wishes, keys, strict=True):
        converted = wish.suffix != image.path.suffix
        if not image.ignored and (key in taken or (converted and demand[key] > 1)):
            stem, number = image.path.name if converted else wish.stem, 1
            wish = wish.with_name(name_that_fits(stem, wish.suffix))
            while (key := folded(str(wish))) in taken or key in demand:
                number += 1
                wish = wish.with_name(name_that_fits(stem, f"-{number}{wish.suffix}"))
        if not image.ignored:
            taken.add(key)
        outputs.append(wish)
    return outputs


def _output_name(source: Path) -> str:
    return name_that_fits(source.stem, output_suffix(source))


def _paired(image: _Found, output: Path, options: Options, listings: Listings, stem_is_unique: bool) -> Task:
    task = Task(image.path, output, None, image.problem, image.ignored)
    if image.problem or image.ignored or not options.uses_mask_files:
        return task
    if options.mask is not None and not options.mask.is_dir():
        return replace(task, mask=options.mask)
    folders = [image.path.parent if options.mask is None else options.mask / image.branch]
    if options.mask is not None and stem_is_unique:
        folders.append(options.mask)  # a flat folder of masks for a tree of images
    try:
        for folder in folders:
            if mask := listings.mask_for(image.path, folder):
                return replace(task, mask=mask)
    except InpaintError as error:
        return replace(task, problem=str(error))
    stem = image.path.stem
    beside = folders[0].resolve() == image.path.parent.resolve()
    if beside and folded(stem).endswith(MASK_ENDING):
        return replace(task, ignored="It is named as a mask, and no image goes with it.")
    names = f"{stem}{MASK_ENDING}" if beside else f"{stem} or {stem}{MASK_ENDING}"
    return replace(task, problem=f"{image.path} has no mask: {folders[0]} holds no image named {names}.")
