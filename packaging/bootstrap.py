"""What `run` and `run.cmd` do: keep .venv in line with pyproject.toml, then start the program or the tests.

It runs before anything is installed, so it uses the standard library alone.
"""

import hashlib
import os
import subprocess
import sys
from importlib.util import find_spec
from pathlib import Path

ROOT = Path(__file__).resolve().parent.parent
ENVIRONMENT = ROOT / ".venv"
PYTHON = ENVIRONMENT / ("Scripts/python.exe" if os.name == "nt" else "bin/python")
MOST_TEST_PROCESSES = 4


def main(arguments: list[str]) -> int:
    if arguments[:1] == ["test"]:
        set_up("test")
        os.chdir(ROOT)
        return hand_over(["-m", "pytest", *pytest_options(), *arguments[1:]])
    set_up("program")
    # -P: a file in the user's folder must not stand in for a module.
    return hand_over(["-P", "-m", "inpaintvem", *arguments])


def set_up(purpose: str) -> None:
    """Install unless this very pyproject.toml, in this very folder, has been installed already."""
    wanted = hashlib.sha256(os.fsencode(ROOT) + (ROOT / "pyproject.toml").read_bytes()).hexdigest()
    stamp = ENVIRONMENT / f"installed-{purpose}"
    if PYTHON.exists() and stamp.exists() and stamp.read_text() == wanted:
        return
    print(f"Setting up {ENVIRONMENT}; the first time, this takes a minute or two.", file=sys.stderr)
    if not PYTHON.exists() or not succeeds(PYTHON, "-m", "pip", "--version"):
        create_environment()
    target = ".[test]" if purpose == "test" else "."
    install = [str(PYTHON), "-m", "pip", "install", "--quiet", "--disable-pip-version-check", "-e", target]
    if subprocess.call(install, cwd=ROOT, stdout=sys.stderr):
        sys.exit("The installation failed for the reason above. Run this again to retry.")
    # Neither need succeed: whatever is not compiled now is compiled when it is first used.
    succeeds(PYTHON, "-P", "-m", "compileall", "-q", ROOT / "inpaintvem", ROOT / "solver")
    subprocess.call([PYTHON, "-P", "-m", "inpaintvem", "compile"], stdout=sys.stderr)
    for served in {purpose, "program"}:
        (ENVIRONMENT / f"installed-{served}").write_text(wanted)


def create_environment() -> None:
    create = [sys.executable, "-m", "venv", "--clear", str(ENVIRONMENT)]
    if find_spec("ensurepip") is not None:
        if subprocess.call(create):
            sys.exit(f"{ENVIRONMENT} could not be made.")
    # Debian and Ubuntu ship ensurepip apart from Python. Their pip, if it is there, can stand in.
    elif not (
        succeeds(*create, "--without-pip")
        and succeeds(sys.executable, "-m", "pip", "--python", PYTHON, "install", "pip")
    ):
        package = f"python3.{sys.version_info.minor}-venv"
        sys.exit(f"This Python cannot make an environment. Install that part: sudo apt install {package}")


def pytest_options() -> list[str]:
    options = ["-n", "logical", f"--maxprocesses={MOST_TEST_PROCESSES}", "--dist=loadgroup"]
    # pytest-qt stops the whole run if Qt does not load; without it, tests/conftest.py leaves the window out.
    if not succeeds(PYTHON, "-c", "import PySide6.QtWidgets, PySide6.QtTest"):
        options += ["-p", "no:pytest-qt"]
    return options


def succeeds(*command: str | Path) -> bool:
    try:
        return subprocess.run(command, capture_output=True).returncode == 0
    except OSError:
        return False


def hand_over(arguments: list[str]) -> int:
    """Become the environment's Python, so that signals and an MPI launcher reach the program itself."""
    if os.name != "nt":
        os.execv(PYTHON, [PYTHON, *arguments])
    return subprocess.call([PYTHON, *arguments])


if __name__ == "__main__":
    try:
        sys.exit(main(sys.argv[1:]))
    except KeyboardInterrupt:
        sys.exit(130)
