"""The desktop window."""

import sys
from collections.abc import Sequence
from pathlib import Path

__all__ = ["launch"]


def launch(paths: Sequence[Path | str] = ()) -> int:
    """Opens the window on these files, and returns the exit status when it closes.

    It spawns a process, so a script must call it under `if __name__ == "__main__"`.
    """
    from inpaintvem.gui.system_check import obstacle

    if (reason := obstacle()) is not None:
        print(reason, file=sys.stderr)
        return 1
    from inpaintvem.gui.application import run

    return run([Path(path) for path in paths])
