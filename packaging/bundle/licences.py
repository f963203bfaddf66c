"""Collects the licence texts that must travel with the bundle."""

import re
import shutil
import subprocess
import sys
import sysconfig
from importlib import metadata
from pathlib import Path

ROOT = Path(__file__).resolve().parent.parent.parent
_NOTICE = re.compile("licen[cs]e|copying|notice|authors", re.IGNORECASE)
_NOT_SHIPPED = {"pip", "triangle", "inpaintvem"}


def gather_licences(folder: Path, binaries: list[Path]) -> None:
    texts = {Path(name): ROOT / name for name in ("LICENSE", "THIRD-PARTY.md")}
    for package in metadata.distributions():
        for file in package.files or ():
            # Some keep the notices of what they link beside their code, and not in their metadata.
            is_text = file.suffix not in (".py", ".pyc", ".pyi")
            if is_text and _NOTICE.search(str(file)) and package.name not in _NOT_SHIPPED:
                texts[Path(package.name, *file.parts[1:])] = Path(file.locate())
    for home in (sysconfig.get_path("stdlib"), sys.base_prefix):
        if Path(home, "LICENSE.txt").exists():
            texts[Path("Python", "LICENSE.txt")] = Path(home, "LICENSE.txt")
    # Qt's wheels hold no licence text, and Debian's notices point to these.
    for common in Path("/usr/share/common-licenses").glob("*"):
        texts[Path("common", common.name)] = common
    for package_name in _debian_packages(binaries):
        texts[Path("system", package_name)] = Path("/usr/share/doc", package_name, "copyright")

    for name, source in texts.items():
        if source.is_file():
            (folder / name).parent.mkdir(parents=True, exist_ok=True)
            shutil.copyfile(source, folder / name)
    if not (folder / "common" / "LGPL-3").exists():
        print(f"Add the texts of the LGPL-3.0 and the GPL-3.0, for Qt, to {folder}.", file=sys.stderr)


def _debian_packages(binaries: list[Path]) -> set[str]:
    system = [f"*/{path.name}" for path in binaries if str(path).startswith(("/lib", "/usr/lib"))]
    if not system or not shutil.which("dpkg-query"):
        return set()
    owners = subprocess.run(["dpkg-query", "--search", *system], capture_output=True, text=True).stdout
    return {line.partition(":")[0] for line in owners.splitlines()}
