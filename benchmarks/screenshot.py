"""Takes the manual's pictures of the window, with a real restoration in them.

python -m benchmarks.screenshot [FOLDER]
"""

import os
import sys
import tempfile
from pathlib import Path

from benchmarks.window import pause, wait
from inpaintvem.gui.application import open_window
from inpaintvem.gui.theme import theme
from inpaintvem.gui.window import MainWindow
from inpaintvem.settings import Settings


def photograph(window: MainWindow, path: Path) -> None:
    wait(lambda: window.restore_tab.controller.editor.canvas.is_complete)
    pause(0.2)
    if not window.grab().save(str(path)):
        sys.exit(f"Cannot write {path}.")
    print(path)


def restore_sample(window: MainWindow, name: str, mesh: str | None = None) -> None:
    controller = window.restore_tab.controller
    controller.state.show(None)
    controller.opener.open_sample(name)
    wait(lambda: not controller.state.is_busy)
    controller.form.show_settings(Settings(mesh=mesh))
    window.commands["restore"].trigger()
    wait(lambda: not controller.state.is_busy)
    if controller.state.document.result is None:
        sys.exit(controller.state.banner.message.text())


def main() -> None:
    folder = Path(sys.argv[1]) if len(sys.argv) > 1 else Path(__file__).parent.parent / "docs" / "images"
    folder.mkdir(parents=True, exist_ok=True)
    os.environ.update(QT_QPA_PLATFORM="offscreen", QT_SCALE_FACTOR="1.5")
    with tempfile.TemporaryDirectory() as home:
        window = open_window([], Path(home))
        try:
            window.resize(1200, 690)
            wait(window.solver_status.text)
            wait(window.solver_ready.is_set)
            canvas = window.restore_tab.controller.editor.canvas
            theme().choose("light")
            restore_sample(window, "music")
            window.commands["compare"].trigger()
            photograph(window, folder / "window.png")

            theme().choose("dark")
            restore_sample(window, "silhouette", "cvt")
            window.commands["mesh"].trigger()
            canvas.zoom_to(7, canvas.from_page((160, 226)))
            photograph(window, folder / "window-mesh.png")
        finally:
            window.shut_down()


if __name__ == "__main__":
    main()
