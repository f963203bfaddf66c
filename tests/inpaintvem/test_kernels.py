"""The lists by which the cores share the compiling."""

import subprocess
import sys

from c1vem.jit import ahead
from inpaintvem.kernels import DEFAULT_KERNELS, OTHER_KERNELS

REMEDY = "Write the lists again: python -m inpaintvem.kernels"

# Another picture than the one that the list was written from, and with its damage off the middle.
RESTORE = """
import sys
from pathlib import Path
from c1vem.jit import ahead
from inpaintvem import inpaint
from inpaintvem.samples import sample

drawing = sample("drawing")
drawing.mask[:, :200] = False
inpaint(drawing.damaged, drawing.mask, jobs=1)
ahead.write_list(Path(sys.argv[1]), ahead.used)
"""


def test_a_default_restoration_uses_the_listed_kernels_alone(tmp_path):
    subprocess.run([sys.executable, "-c", RESTORE, tmp_path / "used"], check=True)
    used = set(ahead.read_lists(tmp_path / "used"))
    assert used and used <= set(ahead.read_lists(DEFAULT_KERNELS)), REMEDY


def test_every_listed_kernel_exists():
    for path in (DEFAULT_KERNELS, OTHER_KERNELS):
        assert len(ahead.read_lists(path)) == len(path.read_text().splitlines()), REMEDY
