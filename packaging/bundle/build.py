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
KERNELS = WORK / "kernels"
PYTHON = WORK / "environment" / ("Scripts/python.exe" if os.name == "nt" else "bin/python")


def run(*command: str | Path, **variables: str) -> None:
    if subprocess.call(command, env=os.environ | variables):
        sys.exit("The bundle could not be built, for the reason above.")


def ask(*arguments: str) -> list[str]:
    return subprocess.check_output([PYTHON, "-I", *arguments], text=True).split()


def compile_kernels() -> None:
    """Into KERNELS/c1vem, once for each baseline processor whose code this machine can run."""
    shutil.rmtree(KERNELS, ignore_errors=True)
    for processor in ask("-c", "from c1vem.jit.store import baselines; print(*baselines())"):
        print(f"For {processor} processors:", file=sys.stderr)
        target = {"NUMBA_CPU_NAME": processor, "NUMBA_CPU_FEATURES": "", "NUMBA_CACHE_DIR": str(KERNELS)}
        run(PYTHON, "-I", "-m", "inpaintvem", "compile", **target)


def main() -> None:
    run(sys.executable, "-m", "venv", WORK / "environment")
    install = "-m", "pip", "install", "--quiet", "--disable-pip-version-check"
    run(PYTHON, "-I", *install, ROOT, "pyinstaller>=6.10")
    compile_kernels()
    options = "--noconfirm", "--log-level=WARN", "--workpath", WORK / "work", "--distpath", DIST
    run(PYTHON, "-I", "-m", "PyInstaller", *options, HERE / "bundle.spec", "--", KERNELS / "c1vem")
    program = DIST / "InpaintVEM" / ("inpaintvem.exe" if os.name == "nt" else "inpaintvem")
    run(PYTHON, "-I", HERE.parent / "try_install.py", program, "--bundle")

    version = ask("-m", "inpaintvem", "--version")[-1]
    name = DIST / f"InpaintVEM-{version}-{platform.system()}-{platform.machine()}"
    folder = "InpaintVEM.app" if sys.platform == "darwin" else "InpaintVEM"
    print(shutil.make_archive(str(name), "zip" if os.name == "nt" else "gztar", DIST, folder))


if __name__ == "__main__":
    main()
