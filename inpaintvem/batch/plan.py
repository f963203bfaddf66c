"""Which images there are, which mask each has, and where each result goes. Planning writes nothing."""

import re
from collections import Counter
from collections.abc import Iterator, Sequence
from dataclasses import replace
from pathlib import Path
from typing import NamedTuple

from inpaintvem.batch.events import Task
from inpaintvem.batch.options import Options
from inpaintvem.batch.pairing import MASK_ENDING, Listings, folded
from inpaintvem.batch.side_files import DAMAGE
from inpaintvem.errors import InpaintError, SettingsError
from inpaintvem.files.inputs import identities, input_refusal, is_taken, resolved
from inpaintvem.files.names import is_image_name, name_that_fits, natural_key, output_suffix, require_writable
from inpaintvem.files.signatures import looks_like_picture

__all__ = ["Task", "identities", "plan"]

# Pictures that we cannot read are reported, so that nobody believes them restored.
_FOREIGN_SUFFIXES = (".jxl", ".heic", ".heif", ".avif", ".djvu", ".psd", ".dng")
_DAMAGE_FILE = re.compile(rf"(.*?)(\.p\d+)?{re.escape(DAMAGE)}", re.DOTALL)


class _Found(NamedTuple):
    path: Path
    branch: Path  # its folder, relative to the source
    problem: str | None = None
    ignored: str | None = None


def plan(sources: Sequence[Path], output: Path, options: Options, *, into_folder: bool = False) -> list[Task]:
    """One task for each image in the sources, which are files and folders.

    `output` is a folder, except that for a lone file a name with a suffix is the file to write, and for
    anything else a name in .pdf is the book that they join; all this unless `into_folder`. What is wrong with
    one image becomes its task's `problem`; what is wrong with the whole request is raised.
    """
    try:
        return _plan(sources, output, options, into_folder)
    except OSError as error:
        raise InpaintError(f"Cannot use {error.filename}: {error.strerror}.") from error


def _plan(sources: Sequence[Path], output: Path, options: Options, into_folder: bool) -> list[Task]:
    if options.mask is not None and not options.mask.exists():
        raise InpaintError(f"The mask {options.mask} does not exist.")
    listings = Listings()
    lone = len(sources) == 1 and not sources[0].is_dir()
    is_folder = resolved(output).is_dir()
    names_file = bool(output.suffix) and not (into_folder or is_folder)
    joins = names_file and not lone and output.suffix.lower() == ".pdf"
    found = _find_images(sources, output, options, listings, joins)
    if joins:
        found = _pages_of_book(found, listings)
        outputs = [output] * len(found)
    elif lone and names_file:
        try:
            require_writable(output)
        except InpaintError as error:
            raise SettingsError(str(error)) from error
        outputs = [output]
    else:
        if not is_folder and (is_taken(output) or (is_image_name(output) and not into_folder)):
            raise SettingsError(
                f"The output must be a folder, or a PDF to join into, but {output} is neither."
            )
        if any(source.is_dir() for source in sources if identities([source]) & identities([output])):
            raise SettingsError(f"{output} holds the inputs, which are never overwritten. Choose another.")
        outputs = _name_outputs(found, output)
    stems = Counter(folded(image.path.stem) for image in found)
    tasks = [
        _paired(
            Task(image.path, target, None, image.problem, image.ignored, joins=joins),
            image.branch,
            options,
            listings,
            stem_is_unique=stems[folded(image.path.stem)] == 1,
        )
        for image, target in zip(found, outputs, strict=True)
    ]
    # Files that only lie beside a named input are not inputs; those in the masks' folder are.
    masks = [path for path in listings.files() if options.mask in path.parents] if not lone else []
    inputs = identities([*masks, *(path for task in tasks for path in (task.source, task.mask))])
    if joins and identities([output]) & inputs:
        raise SettingsError(input_refusal(output))
    written = {folded(str(task.output)) for task in tasks if not task.ignored}
    for index, task in enumerate(tasks):
        owner = _DAMAGE_FILE.fullmatch(folded(str(task.output))) if options.save_damage else None
        if not task.ignored and identities([task.output]) & inputs:
            tasks[index] = replace(task, problem=input_refusal(task.output))
        elif owner and owner[1] in written:
            tasks[index] = replace(task, problem=f"{task.output} would also be another image's saved damage.")
    return tasks


def _find_images(
    sources: Sequence[Path], output: Path, options: Options, listings: Listings, joins: bool
) -> list[_Found]:
    not_images = identities([output, options.mask])
    found: dict[Path, _Found] = {}
    for source in sources:
        if source.is_dir():
            # Several folders keep apart in the output, each under its name.
            branch = Path(source.resolve().name) if len(sources) > 1 else Path()
            images = list(_walk(source, branch, options.recursive, not_images, joins))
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


def _walk(
    folder: Path, branch: Path, recursive: bool, not_entered: set[object], joins: bool
) -> Iterator[_Found]:
    """For a book, whatever else might be a page is reported too."""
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
            if not (recursive or joins) or identities([path]) & not_entered:
                continue
            inside = _walk(path, branch / path.name, True, not_entered, joins)
            if recursive:
                yield from inside
            elif any(not image.ignored for image in inside):
                yield _Found(
                    path, branch, ignored="Its images are not in the book. Add them with --recursive."
                )
        elif is_image_name(path):
            yield _Found(path, branch)
        elif path.suffix.lower() in _FOREIGN_SUFFIXES:
            yield _Found(path, branch, ignored="This format is not read; convert it to PNG or TIFF.")
        elif joins and looks_like_picture(path):
            yield _Found(
                path, branch, ignored="It holds a picture but is not named as one, so it is not in the book."
            )


def _pages_of_book(found: Sequence[_Found], listings: Listings) -> list[_Found]:
    """In order. A picture that we cannot read would be a missing page, unless a copy of it lies beside it."""
    pages = []
    for image in sorted(found, key=lambda image: natural_key(image.path)):
        is_foreign = image.ignored and image.path.suffix.lower() in _FOREIGN_SUFFIXES
        if is_foreign and not listings.with_stem(image.path.parent, image.path.stem):
            image = image._replace(problem=f"{image.path}: {image.ignored}", ignored=None)
        pages.append(image)
    return pages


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


def _paired(task: Task, branch: Path, options: Options, listings: Listings, stem_is_unique: bool) -> Task:
    source = task.source
    if task.problem or task.ignored or not options.uses_mask_files:
        return task
    if options.mask is not None and not options.mask.is_dir():
        return replace(task, mask=options.mask)
    folders = [source.parent if options.mask is None else options.mask / branch]
    if options.mask is not None and stem_is_unique:
        folders.append(options.mask)  # a flat folder of masks for a tree of images
    try:
        for folder in folders:
            if mask := listings.mask_for(source, folder):
                return replace(task, mask=mask)
    except InpaintError as error:
        return replace(task, problem=str(error))
    if task.joins or options.finishes:  # there is something to do even so
        return replace(task, lacks_mask=options.mask is not None)
    beside = folders[0].resolve() == source.parent.resolve()
    if beside and folded(source.stem).endswith(MASK_ENDING):
        return replace(task, ignored="It is named as a mask, and no image goes with it.")
    names = f"{source.stem}{MASK_ENDING}" if beside else f"{source.stem} or {source.stem}{MASK_ENDING}"
    problem = f"{source} has no mask: {folders[0]} holds no image named {names}."
    return replace(task, problem=problem, lacks_mask=True)
