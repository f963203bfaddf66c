"""A folder of pages under mpiexec: two ranks beside one, each on one core, and whether the bytes agree.

python -m benchmarks.ranks CASES [--preset NAME]

CASES holds images/ and masks/, as `benchmarks.quality pages` leaves them.
"""

import argparse
import subprocess
import sys
import tempfile
import time
from pathlib import Path

from inpaintvem.kernels import run_default


def restore(cases: Path, preset: str, ranks: int) -> tuple[float, dict[str, bytes]]:
    with tempfile.TemporaryDirectory() as output:
        command = [
            "mpiexec",
            "-n",
            str(ranks),
            sys.executable,
            "-m",
            "inpaintvem",
            "inpaint",
            cases / "images",
        ]
        command += ["--mask", cases / "masks", "-o", output, "--preset", preset, "--jobs", "1"]
        started = time.perf_counter()
        subprocess.run(command, check=True, capture_output=True)
        return time.perf_counter() - started, {
            path.name: path.read_bytes() for path in Path(output).iterdir()
        }


def main() -> None:
    parser = argparse.ArgumentParser(description=__doc__, formatter_class=argparse.RawTextHelpFormatter)
    parser.add_argument("cases", type=Path)
    parser.add_argument("--preset", default="auto")
    arguments = parser.parse_args()
    run_default()
    (one, alone), (two, shared) = (restore(arguments.cases, arguments.preset, ranks) for ranks in (1, 2))
    print(f"{len(alone)} files: one rank {one:.1f} s, two ranks {two:.1f} s, {two / one:.2f} of it")
    print("the same bytes" if alone == shared else "THE OUTPUTS DIFFER")


if __name__ == "__main__":
    main()
