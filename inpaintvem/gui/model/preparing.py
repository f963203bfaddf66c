"""Hands a page with its repairs to the pipeline, and keeps its index of patches from stroke to stroke."""

from __future__ import annotations

from collections.abc import Iterator
from dataclasses import replace
from functools import lru_cache
from typing import TYPE_CHECKING

from inpaintvem import pipeline
from inpaintvem.gui.model.open_page import OpenPage
from inpaintvem.pipeline import Marks, PreparedPage, RepairOptions, Surroundings
from inpaintvem.project.box import Box
from inpaintvem.project.work import BlackAndWhite, Search, Threshold
from inpaintvem.settings import Settings

if TYPE_CHECKING:
    from inpaintvem.restore.patches.kept import KeptPatches


def options_of(search: Search | None, page: OpenPage) -> RepairOptions:
    search = search or Search()
    # A page of two colours has one ink, and that is the print.
    colours = () if search.colour is None or page.scan is None else (search.colour,)
    return RepairOptions(
        clean=search.clean,
        mask_colours=colours,
        detect=search.kinds,
        sensitivity=search.sensitivity,
        binarise=(page.image.threshold or Threshold()).method,
        keep_tones=page.scan is not None,
    )


def prepared(
    page: OpenPage, options: RepairOptions, marks: Marks | None = None, box: Box | None = None
) -> PreparedPage:
    """The page as it stands with its repairs, or this crop of it. It has been binarised."""
    box, surroundings = box or page.whole, None
    if not options.mask_colours:  # which change the page's black and white
        index = _index_of(page.image) if box != page.whole else None
        surroundings = Surroundings(page.white(page.whole), box.top, box.left, index)
    return pipeline.prepare(
        replace(page.in_tones(box), metadata=page.image.metadata),
        options,
        marks,
        shift=(page.image.threshold or Threshold()).shift,
        bilevel=None if options.mask_colours else page.in_black_and_white(box),
        paper_is_white=page.paper_is_white,
        surroundings=surroundings,
    )


def index_ahead(page: OpenPage, settings: Settings) -> Iterator[None]:
    """For the page on show, in the background. A stroke that comes sooner builds what it needs itself."""
    return pipeline.index_patches(page.white(page.whole), settings, _index_of(page.image))


@lru_cache(maxsize=1)  # a book's would fill the memory
def _index_of(_: BlackAndWhite) -> KeptPatches:
    return pipeline.new_index()
