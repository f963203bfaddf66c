"""What a new user waits for: the first restoration of a small image, beside a later one and beside imports.

python -m benchmarks.first_run empty            with an empty kernel cache
python -m benchmarks.first_run installed COMMAND    a bundle's inpaintvem, or a new clone's run

`installed` needs a copy that has never restored anything. It sets a clone up before it measures.
"""

import argparse
import os
import statistics
import subprocess
import sys
import tempfile
import time
from pathlib import Path

from PIL import Image

from inpaintvem.samples import sample

IMPORTS = [sys.executable, "-c", "import numba, scipy.ndimage, PIL.Image"]
RESTORE = ["inpaint", "text.png", "--mask", "mask.png", "-o", "restored.png", "--overwrite"]


def seconds(command: list[str], folder: Path, environment: dict[str, str], times: int = 1) -> float:
    """The median wall time."""
    taken = []
    for _ in range(times):
        started = time.perf_counter()
        subprocess.run(command, cwd=folder, env=environment, check=True, capture_output=True)
        taken.append(time.perf_counter() - started)
    return statistics.median(taken)


def main() -> None:
    parser = argparse.ArgumentParser(description=__doc__, formatter_class=argparse.RawTextHelpFormatter)
    parser.add_argument("state", choices=("empty", "installed"))
    parser.add_argument("command", nargs="?", type=Path)
    arguments = parser.parse_args()
    if (arguments.state == "installed") != bool(arguments.command):
        parser.error("`installed` takes a command, and `empty` takes none")
    with tempfile.TemporaryDirectory() as scratch:
        folder, text = Path(scratch), sample("text")
        Image.fromarray(text.damaged).save(folder / "text.png")
        Image.fromarray(text.mask).save(folder / "mask.png")
        if arguments.command:
            program = [str(arguments.command.absolute())]
            environment = {k: v for k, v in os.environ.items() if not k.startswith(("NUMBA_", "PYTHONPATH"))}
            print(
                f"--version, with any set-up: {seconds([*program, '--version'], folder, environment):.1f} s"
            )
        else:
            program = [sys.executable, "-m", "inpaintvem"]
            environment = os.environ | {"NUMBA_CACHE_DIR": scratch}
        imports = seconds(IMPORTS, folder, environment, 5)
        first, later = (seconds(program + RESTORE, folder, environment, times) for times in (1, 3))
    print(f"imports {imports:.2f} s, first restoration {first:.2f} s, a later one {later:.2f} s")
    print(
        f"the first takes {first / imports:.1f} times the imports, and {first / later:.2f} times a later one"
    )


if __name__ == "__main__":
    main()
