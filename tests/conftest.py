"""What all the tests share: one BLAS thread, no screen, and rules for when PETSc or Qt is missing."""

import os
import signal
from contextlib import suppress
from pathlib import Path

import pytest

from inpaintvem.engines import petsc_problem

os.environ.setdefault("OPENBLAS_NUM_THREADS", "1")
os.environ.setdefault("QT_QPA_PLATFORM", "offscreen")
if os.name == "nt":  # off the screen, Qt finds no font there, and draws wide boxes for letters
    os.environ.setdefault("QT_QPA_FONTDIR", str(Path(os.environ["WINDIR"], "Fonts")))

WINDOW_TESTS = Path(__file__).parent / "inpaintvem" / "gui"


def has_qt(config):
    """`./run test` turns pytest-qt off where Qt does not load."""
    return config.pluginmanager.has_plugin("pytest-qt")


def pytest_configure(config):
    # A shell's background job ignores Ctrl-C, and so would the commands that the tests interrupt.
    signal.signal(signal.SIGINT, signal.default_int_handler)
    if os.environ.get("INPAINTVEM_REQUIRE_QT") == "1" and not has_qt(config):
        raise pytest.UsageError("INPAINTVEM_REQUIRE_QT is set, but Qt does not load: see `./run doctor`.")


def pytest_ignore_collect(collection_path, config):
    return True if collection_path == WINDOW_TESTS and not has_qt(config) else None


@pytest.hookimpl(tryfirst=True)
def pytest_collection_modifyitems(config, items):
    for item in items:
        # In one process, so that they share their ranks and two sets of ranks never fight over the cores.
        if item.get_closest_marker("mpi") and config.pluginmanager.has_plugin("xdist"):
            item.add_marker(pytest.mark.xdist_group("mpi"))


@pytest.hookimpl(tryfirst=True)
def pytest_runtest_setup(item):
    if item.get_closest_marker("mpi") and (problem := petsc_problem(2)):
        if os.environ.get("INPAINTVEM_REQUIRE_MPI") == "1":
            pytest.fail(problem, pytrace=False)
        pytest.skip("needs PETSc: run packaging/setup-petsc")
    if {"qapp", "qtbot"} & set(item.fixturenames) and not has_qt(item.config):
        pytest.skip("Qt does not load")


@pytest.fixture
def symbolic_links(tmp_path_factory):
    """Skips the test where they cannot be made."""
    link = tmp_path_factory.mktemp("links") / "link"
    with suppress(OSError):
        link.symlink_to(".")
    if not link.is_symlink():
        pytest.skip("Wine makes no symbolic links, and Windows asks for a privilege")


def pytest_terminal_summary(terminalreporter, config):
    if not has_qt(config):
        terminalreporter.write_line(
            "The window's tests were left out, since Qt does not load. `./run doctor` says what to install.",
            yellow=True,
        )
