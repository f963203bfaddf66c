"""Builds the desktop bundle for this system, as dist/InpaintVEM and an archive of it.

Run it with any Python 3.11 or later; it installs what it needs in build/bundle.
"""

import os
import platform
import shutil
import subprocess
import sys
from pathlib import Path

HERE = Path(__file__).resolve().parent
ROOT = HERE.parent.parent
WORK, DIST = ROOT / "build" / "bundle", ROOT / "dist"
PYTHON = WORK / "environment" / ("Scripts/python.exe" if os.name == "nt" else "bin/python")


def run(*command: str | Path) -> None:
    if subprocess.call(command):
        sys.exit("The bundle could not be built, for the reason above.")


def main() -> None:
    run(sys.executable, "-m", "venv", WORK / "environment")
    run(PYTHON, "-m", "pip", "install", "--quiet", "--disable-pip-version-check", ROOT, "pyinstaller>=6.10")
    places = "--workpath", WORK / "work", "--distpath", DIST
    run(PYTHON, "-I", "-m", "PyInstaller", "--noconfirm", "--log-level=WARN", *places, HERE / "bundle.spec")

    ask = [PYTHON, "-I", "-m", "inpaintvem", "--version"]
    version = subprocess.check_output(ask, text=True).split()[-1]
    name = DIST / f"InpaintVEM-{version}-{platform.system()}-{platform.machine()}"
    folder = "InpaintVEM.app" if sys.platform == "darwin" else "InpaintVEM"
    print(shutil.make_archive(str(name), "zip" if os.name == "nt" else "gztar", DIST, folder))


if __name__ == "__main__":
    main()
