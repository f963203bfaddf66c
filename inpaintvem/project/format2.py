"""Reads format 2, which has the members of format 3 but for the findings, and a shorter manifest.

Its doubts are sums over pixels, and keep their values: they only put the places in order.
"""

import zipfile

from inpaintvem.project import format3
from inpaintvem.project.members import Json
from inpaintvem.project.work import Project


def read(archive: zipfile.ZipFile, manifest: Json) -> Project:
    pages = {
        index: page | {"accepted": [], "repairs": [_repair(repair) for repair in page["repairs"]]}
        for index, page in manifest["pages"].items()
    }
    return format3.read(archive, manifest | {"pages": pages, "whiten": False, "straighten": False})


def _repair(repair: Json) -> Json:
    return repair | {
        "search": repair["search"] and repair["search"] | {"clean": False},
        "findings": [],
        "dropped": [],
    }
