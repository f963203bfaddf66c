# PyInstaller's recipe; build.py runs it, with the folder of compiled kernels.
# Only the Linux bundle has been tried.
import shutil
import sys
from importlib.util import find_spec
from pathlib import Path

from PyInstaller.utils.hooks import collect_submodules, copy_metadata

import inpaintvem
from c1vem.jit.store import SHIPPED
from inpaintvem.assets import resource
from inpaintvem.files.names import IMAGE_SUFFIXES

HERE = Path(SPECPATH)
sys.path.append(SPECPATH)
from licences import gather_licences

ICON = str(resource("icons", "inpaintvem.png"))  # PyInstaller converts it for Windows and macOS
# Triangle's terms and readline's GPL would bind whoever passes the bundle on. PETSc needs a system's MPI.
LEFT_OUT = ["triangle", "readline", "petsc4py", "mpi4py", "c1vem.linear.petsc", "tkinter"]
# Qt's plugins for these would bring in QML, and the virtual keyboard is under the GPL.
UNWANTED_QT = ("virtualkeyboard", "qt6qml", "qt6quick", "qt6pdf", "imageformats/libqpdf", "libqgtk3")

analysis = Analysis(
    [find_spec("inpaintvem.__main__").origin],
    datas=[
        (str(resource()), "inpaintvem/resources"),
        (str(Path(sys.argv[1], "*.kernel")), f"c1vem/{SHIPPED.name}"),
        *copy_metadata("inpaintvem", recursive=True),
    ],
    # Commands, tabs, the library's parts and the codecs are imported by name.
    hiddenimports=[name for package in ("inpaintvem", "c1vem", "imagecodecs") for name in collect_submodules(package)],
    excludes=LEFT_OUT,
)
analysis.binaries, analysis.datas = (
    [entry for entry in entries if not any(word in entry[0].lower() for word in UNWANTED_QT)]
    for entries in (analysis.binaries, analysis.datas)
)
analysis.datas = [entry for entry in analysis.datas if not entry[0].endswith("direct_url.json")]  # a local path
modules = PYZ(analysis.pure)


def program(name, console):
    icon = None if sys.platform == "linux" else ICON
    # macOS sends the files to open as events, which the emulation turns into arguments.
    options = {"console": console, "icon": icon, "argv_emulation": sys.platform == "darwin"}
    return EXE(modules, analysis.scripts, exclude_binaries=True, name=name, **options)


# Windows gives a program a console or none, so the window needs a program of its own there.
programs = [program("inpaintvem", console=sys.platform != "darwin")]
if sys.platform == "win32":
    programs.append(program("inpaintvem-window", console=False))
collected = COLLECT(*programs, analysis.binaries, analysis.datas, name="InpaintVEM")
folder = Path(DISTPATH, "InpaintVEM")

if sys.platform == "darwin":
    types = [
        {"CFBundleTypeName": name, "CFBundleTypeExtensions": suffixes, "CFBundleTypeRole": "Editor", "LSHandlerRank": rank}
        for name, suffixes, rank in (
            ("InpaintVEM project", ["ivem"], "Owner"),
            ("Image", [suffix[1:] for suffix in IMAGE_SUFFIXES], "Alternate"),
        )
    ]
    BUNDLE(
        collected,
        name="InpaintVEM.app",
        icon=ICON,
        version=inpaintvem.__version__,
        info_plist={"CFBundleDocumentTypes": types},
    )
    folder = Path(DISTPATH, "InpaintVEM.app", "Contents", "Resources")
elif sys.platform == "win32":
    shutil.copy(HERE / "add-to-desktop.cmd", folder)
else:
    for name in ("add-to-desktop", "inpaintvem.desktop", "inpaintvem-project.xml"):
        shutil.copy(HERE / name, folder)
    shutil.copy(resource("icons", "inpaintvem.svg"), folder)

gather_licences(folder / "licences", [Path(source) for _, source, _ in analysis.binaries])
