"""Finds out, before Qt would abort the process, whether this system can show a window."""

import ctypes
import os
import re
import shutil
import subprocess
import sys
from collections.abc import Iterable
from importlib.util import find_spec
from pathlib import Path

# The stem of a library's file name: its package under apt and under pacman.
_PACKAGES = {
    "libEGL": ("libegl1", "libglvnd"),
    "libGL": ("libgl1", "libglvnd"),
    "libOpenGL": ("libopengl0", "libglvnd"),
    "libX11": ("libx11-6", "libx11"),
    "libX11-xcb": ("libx11-xcb1", "libx11"),
    "libdbus-1": ("libdbus-1-3", "dbus"),
    "libfontconfig": ("libfontconfig1", "fontconfig"),
    "libfreetype": ("libfreetype6", "freetype2"),
    "libglib-2.0": ("libglib2.0-0", "glib2"),
    "libgthread-2.0": ("libglib2.0-0", "glib2"),
    "libxcb-cursor": ("libxcb-cursor0", "xcb-util-cursor"),
    "libxcb-icccm": ("libxcb-icccm4", "xcb-util-wm"),
    "libxcb-image": ("libxcb-image0", "xcb-util-image"),
    "libxcb-keysyms": ("libxcb-keysyms1", "xcb-util-keysyms"),
    "libxcb-render-util": ("libxcb-render-util0", "xcb-util-renderutil"),
    "libxcb-util": ("libxcb-util1", "xcb-util"),
    "libxkbcommon-x11": ("libxkbcommon-x11-0", "libxkbcommon-x11"),
    "libz": ("zlib1g", "zlib"),
}
_WITHOUT_WINDOW = "The command line needs no window: see inpaintvem --help."


def obstacle() -> str | None:
    """What keeps the window from opening, and what to do about it."""
    spec = find_spec("PySide6")
    if spec is None or spec.origin is None:
        return (
            f"The window needs Qt. Install it with:\n\n    {sys.executable} -m pip install PySide6-Essentials"
        )
    if not sys.platform.startswith("linux"):
        return None
    platform = os.environ.get("QT_QPA_PLATFORM") or (
        "wayland" if os.environ.get("WAYLAND_DISPLAY") else "xcb"
    )
    qt = Path(spec.origin).parent / "Qt"
    needed = [qt / "lib" / "libQt6Widgets.so.6"]
    if platform == "xcb":
        needed.append(qt / "plugins" / "platforms" / "libqxcb.so")
    if missing := missing_libraries(path for path in needed if path.exists()):
        return (
            f"The window cannot open, because Qt needs {', '.join(missing)}. Install with:\n\n"
            f"    {install_command(missing)}\n\n{_WITHOUT_WINDOW}"
        )
    if platform == "xcb" and not _display_answers():
        return (
            "The window cannot open, because there is no display. Start InpaintVEM from a desktop, "
            f"or connect with ssh -X. {_WITHOUT_WINDOW}"
        )
    return None


def missing_libraries(binaries: Iterable[Path]) -> list[str]:
    missing: set[str] = set()
    for binary in binaries:
        try:
            ctypes.CDLL(str(binary))
        except OSError as error:
            # The loader names only the first that it misses; ldd names them all.
            missing.update(re.findall(r"^(lib[^\s/:]+): cannot open shared object", str(error)))
            if shutil.which("ldd"):
                listing = subprocess.run(["ldd", binary], capture_output=True, text=True, errors="replace")
                missing.update(re.findall(r"(\S+) => not found", listing.stdout))
    return sorted(missing)


def install_command(libraries: Iterable[str]) -> str:
    sudo = "" if os.geteuid() == 0 else "sudo "
    if shutil.which("apt-get"):
        return f"{sudo}apt-get install {_names(_packages(name)[0] for name in libraries)}"
    if shutil.which("pacman"):
        return f"{sudo}pacman -S --needed {_names(_packages(name)[1] for name in libraries)}"
    manager = "zypper" if shutil.which("zypper") else "dnf"  # both install by a library's own name
    return f"{sudo}{manager} install {_names(repr(f'{name}()(64bit)') for name in libraries)}"


def _packages(library: str) -> tuple[str, str]:
    stem, _, version = library.partition(".so.")
    return _PACKAGES.get(
        stem, (stem.lower() + version, "libxcb" if stem.startswith("libxcb") else stem.lower())
    )


def _names(packages: Iterable[str]) -> str:
    return " ".join(sorted(set(packages)))


def _display_answers() -> bool:
    if not os.environ.get("DISPLAY"):
        return False
    try:
        xcb = ctypes.CDLL("libxcb.so.1")
    except OSError:
        return True  # Qt has its own copy, so leave the verdict to Qt
    xcb.xcb_connect.restype = ctypes.c_void_p
    connection = ctypes.c_void_p(xcb.xcb_connect(None, None))
    # The connection stays open: an X server resets when its last client leaves, and would turn Qt away.
    return not xcb.xcb_connection_has_error(connection)
