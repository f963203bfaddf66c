"""Checks that the versions which pyproject.toml declares are true.

python packaging/try_versions.py oldest [ARGUMENTS]    pytest, on the oldest Python and libraries
python packaging/try_versions.py newest [ARGUMENTS]    the same on the newest
python packaging/try_versions.py wheels                that pip finds wheels for each platform and Python

The first two need micromamba, which brings the Pythons. The environments are kept in build/versions, or in
VERSIONS_WORK; delete one to choose its versions afresh.
"""

import os
import shutil
import subprocess
import sys
import tempfile
import tomllib
from pathlib import Path

from packaging.requirements import Requirement

ROOT = Path(__file__).resolve().parent.parent
WORK = Path(os.environ.get("VERSIONS_WORK") or ROOT / "build" / "versions")
PROJECT = tomllib.loads((ROOT / "pyproject.toml").read_text(encoding="utf-8"))["project"]

# What docs/install.md claims. A platform is given by its markers.
PYTHONS = ("3.11", "3.12", "3.13", "3.14")
PLATFORMS = (("linux", "x86_64"), ("linux", "aarch64"), ("win32", "AMD64"), ("darwin", "arm64"))


def wheel_tags(system: str, machine: str, python: str) -> list[str]:
    """Those of the oldest release of the system that is claimed."""
    if system != "linux":
        return ["win_amd64" if system == "win32" else "macosx_14_0_arm64"]
    glibc = 39 if (machine, python) == ("aarch64", "3.14") else 34  # Qt's wheels ask for it
    return [f"manylinux{name}_{machine}" for name in ("2014", *(f"_2_{n}" for n in range(17, glibc + 1)))]


def environment(end: str) -> Path:
    """Its Python. It is made once, and installed into whenever it is used."""
    python = WORK / end / ("python.exe" if os.name == "nt" else "bin/python")
    if not python.exists():
        if not shutil.which("micromamba"):
            sys.exit("This needs micromamba, for the Pythons.")
        version = PYTHONS[0 if end == "oldest" else -1]
        create = ["create", "--quiet", "--yes", "--channel", "conda-forge", "--prefix", WORK / end]
        subprocess.run(["micromamba", *create, f"python={version}", "pip"], check=True)
        subprocess.run([python, "-m", "pip", "install", "--quiet", "uv"], check=True)
    # uv, since pip cannot choose the oldest. The tests' own tools have no lower bounds, so they come second.
    install = [
        python,
        "-m",
        "uv",
        "pip",
        "install",
        "--system-certs",
        "--python",
        python,
        "--only-binary=:all:",
    ]
    resolution = "lowest-direct" if end == "oldest" else "highest"
    subprocess.run([*install, "--resolution", resolution, *PROJECT["dependencies"]], check=True)
    subprocess.run(
        [*install, *PROJECT["dependencies"], *PROJECT["optional-dependencies"]["test"]], check=True
    )
    subprocess.run([*install[:-1], "--no-deps", "--editable", ROOT], check=True)
    return python


def missing_wheel(system: str, machine: str, python: str) -> str | None:
    """What pip says if it cannot install from wheels alone. It would judge the markers by this machine."""
    markers = {"sys_platform": system, "platform_machine": machine, "python_version": python}
    declared = map(Requirement, PROJECT["dependencies"])
    wanted = [f"{r.name}{r.specifier}" for r in declared if not r.marker or r.marker.evaluate(markers)]
    tags = [f"--platform={tag}" for tag in wheel_tags(system, machine, python)]
    with tempfile.TemporaryDirectory() as target:
        options = [
            "--dry-run",
            "--quiet",
            "--only-binary=:all:",
            "--python-version",
            python,
            "--target",
            target,
        ]
        command = [sys.executable, "-m", "pip", "install", *options, *tags, *wanted]
        done = subprocess.run(command, capture_output=True, text=True)
    errors = [line for line in done.stderr.splitlines() if line.startswith("ERROR")] or [done.stderr]
    return errors[-1] if done.returncode else None


def main(arguments: list[str]) -> int:
    if arguments[:1] in (["oldest"], ["newest"]):
        return subprocess.call([environment(arguments[0]), "-m", "pytest", *arguments[1:]], cwd=ROOT)
    if arguments != ["wheels"]:
        sys.exit(__doc__)
    failures = 0
    for system, machine in PLATFORMS:
        for python in PYTHONS:
            problem = missing_wheel(system, machine, python)
            print(f"{system} {machine}, Python {python}: {problem or 'ok'}", flush=True)
            failures += bool(problem)
    return min(failures, 1)


if __name__ == "__main__":
    sys.exit(main(sys.argv[1:]))
