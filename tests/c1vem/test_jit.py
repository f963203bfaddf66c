"""A file in a folder's place stands for a read-only folder, since root can write to any."""

import os
import subprocess
import sys

import pytest

pytestmark = pytest.mark.skipif(sys.platform != "linux", reason="moves the user's cache by XDG_CACHE_HOME")

PROGRAM = """
from c1vem.jit import kernel

@kernel
def double(x):
    return 2 * x

print(double(21), sum(double.stats.cache_hits.values()))
"""


@pytest.fixture
def run_read_only(tmp_path):
    (tmp_path / "program.py").write_text(PROGRAM)
    (tmp_path / "__pycache__").touch()
    environment = os.environ | {"XDG_CACHE_HOME": str(tmp_path / "cache"), "NUMBA_CACHE_DIR": ""}
    command = [sys.executable, tmp_path / "program.py"]
    return lambda: subprocess.check_output(command, env=environment, text=True).split()


def test_a_read_only_install_caches_in_the_users_folder(run_read_only):
    assert [run_read_only(), run_read_only()] == [["42", "0"], ["42", "1"]]


def test_kernels_run_with_nowhere_to_cache(run_read_only, tmp_path):
    (tmp_path / "cache").touch()
    assert run_read_only() == ["42", "0"]
