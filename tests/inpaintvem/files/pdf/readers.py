"""Repairs a PDF, and checks it with poppler and qpdf as the independent readers."""

import io
import shutil
import subprocess

import numpy as np
import pikepdf
import pytest
from PIL import Image

from inpaintvem.files.binarise import binarise
from inpaintvem.files.pixels import page_from_scan
from inpaintvem.files.read import ImageFile
from inpaintvem.files.write import PageWriter

from .builders import SPOT

needs_poppler = pytest.mark.skipif(
    not all(map(shutil.which, ("pdftoppm", "pdftotext"))), reason="needs poppler-utils"
)


def run(*command):
    return subprocess.run(command, capture_output=True, check=True).stdout


def assert_sound(path):
    """By qpdf's command or, where that is not installed, by the same check in pikepdf's copy of qpdf."""
    if shutil.which("qpdf"):
        run("qpdf", "--check", path)
    else:
        job = pikepdf.Job(["qpdf", "--check", str(path)])
        job.run()
        assert job.exit_code == 0


def seen(path, number=1, dpi=288):
    """By poppler, which at four times the size shows each pixel as it is."""
    pages = ("-f", str(number), "-l", str(number))
    return np.asarray(Image.open(io.BytesIO(run("pdftoppm", "-cropbox", "-r", str(dpi), *pages, path))), int)


def pixels_seen(path, number=1):
    return seen(path, number)[2::4, 2::4]


def repair(path, index=0, tones=True):
    """Swaps ink and paper in SPOT."""
    out = path.with_name("out.pdf")
    with ImageFile(path) as source, PageWriter(out, source) as writer:
        page = source.page(index)
        white = page.grey > 127
        if tones:
            ink, paper = (page.scan.tones(where)[0] for where in (~white, white))
            page = page_from_scan(page.scan.with_tones(SPOT, np.where(white[SPOT][..., None], ink, paper)))
        else:
            page = binarise(page, method="fixed")
            page.white[SPOT] ^= True
        writer.replace(index, page)
    return out, writer.notes


def assert_repaired(path, out, margin=1, number=1):
    before, after = pixels_seen(path, number), pixels_seen(out, number)
    outside = np.ones(before.shape[:2], bool)
    outside[16 - margin : 24 + margin, 24 - margin : 32 + margin] = False
    assert np.array_equal(before[outside], after[outside])
    assert abs(before - after)[17:23, 25:31].max(axis=2).min() > 100
    assert run("pdftotext", out, "-") == run("pdftotext", path, "-")
    assert_sound(out)
