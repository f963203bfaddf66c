"""The paper's Test 1 on 1 and 2 ranks: the advective cross by backward Euler, with each of PETSc's solvers.

Linux only, since it reads each rank's peak memory from /proc.
"""

import argparse
import re
import time
from collections.abc import Iterator
from functools import partial
from pathlib import Path
from typing import NamedTuple

from c1vem.arrays import Floats
from c1vem.assembly.space import Space
from c1vem.linear.backend import Backend
from c1vem.mesh import unit_square_mesh
from c1vem.models.advective import advective_equation
from c1vem.stepping.backward_euler import backward_euler
from inpaintvem.advection.starts import cross
from inpaintvem.engines import open_engine

SOLVERS = ("mumps", "bjacobi", "gamg", "boomeramg")
# GMRES iterations and seconds a step on 1 and on 2 ranks, at 1/h = 384. Newton took 2.2 iterations in all.
PAPER = {
    ("quad", "mumps"): (("-", 67.8), ("-", 39.4)),
    ("quad", "bjacobi"): ((14.7, 15.5), (33.9, 10.9)),
    ("quad", "gamg"): ((11.5, 27.8), (13.8, 19.4)),
    ("quad", "boomeramg"): ((13.3, 36.7), (13.4, 21.1)),
    ("cvt", "mumps"): (("-", "no memory"), ("-", 202.1)),
    ("cvt", "bjacobi"): ((32.2, 44.9), (79.6, 36.1)),
    ("cvt", "gamg"): ((18.9, 88.7), (25.6, 67.8)),
    ("cvt", "boomeramg"): ((21.1, 135.7), (24.1, 172.2)),
}


class Report(NamedTuple):
    c: Floats
    newton: int
    gmres: int
    rescues: int
    megabytes: float  # the largest rank's peak


def measured(steps: int, space: Space, backend: Backend) -> Iterator[Report]:
    """Reports once the equation is assembled, then after each step."""
    from mpi4py import MPI

    def report(c: Floats, newton: int, gmres: int) -> Report:
        peak = int(re.findall(r"VmHWM:\s*(\d+)", Path("/proc/self/status").read_text())[0])
        return Report(c, newton, gmres, backend.rescues, MPI.COMM_WORLD.allreduce(peak, MPI.MAX) * 1024e-6)

    equation, start = advective_equation(space, gamma=0.01, peclet=100), space.interpolate(cross)
    yield report(start, 0, 0)
    for step in backward_euler(equation, backend, start, 2e-5, steps, extrapolate=False):
        yield report(*step[1:4])


def run_case(space: Space, solver: str, ranks: int, steps: int) -> tuple[float, list[Report]]:
    from benchmarks import scaling  # the name under which the ranks find the job

    with open_engine(solver, ranks) as engine:
        list(
            engine.on(Space(unit_square_mesh("quad", 16)))(partial(scaling.measured, 1))
        )  # loads the kernels
        run = engine.on(space)(partial(scaling.measured, steps))
        next(run)
        started = time.perf_counter()
        reports = [report._replace(c=None) for report in run]
        return (time.perf_counter() - started) / steps, reports


def main() -> None:
    parser = argparse.ArgumentParser(description=__doc__)
    parser.add_argument("--mesh", nargs="+", choices=("quad", "cvt"), default=("quad", "cvt"))
    parser.add_argument("--solver", nargs="+", choices=SOLVERS, default=SOLVERS)
    parser.add_argument("--cells", type=int, default=384)
    parser.add_argument("--steps", type=int, default=2, help="the paper takes 50")
    parser.add_argument("--repeat", type=int, default=1, help="take 1 and 2 ranks in turn, and keep the best")
    chosen = parser.parse_args()
    print("| Mesh | Solver | Ranks | Newton | GMRES (paper) | s a step (paper) | MB a rank | Ratios |")
    for family in chosen.mesh:
        space = Space(unit_square_mesh(family, chosen.cells))
        print(f"{family}: {space.size} unknowns")
        for solver in chosen.solver:
            runs = [run_case(space, solver, ranks, chosen.steps) for ranks in (1, 2) * chosen.repeat]
            for ranks, paper in zip((1, 2), PAPER[family, solver], strict=True):
                seconds, reports = min(runs[ranks - 1 :: 2])
                newton, last = sum(report.newton for report in reports), reports[-1]
                gmres = sum(report.gmres for report in reports) / newton
                iterations = "-" if solver == "mumps" else f"{gmres:.1f} ({paper[0]})"
                if ranks == 1:
                    alone = seconds, last.megabytes
                print(
                    f"| {family.upper()} | {solver} | {ranks} | {newton / chosen.steps:.1f} "
                    f"| {iterations} | {seconds:.1f} ({paper[1]}) "
                    f"| {last.megabytes:.0f} | {seconds / alone[0]:.2f}, {last.megabytes / alone[1]:.2f} |"
                    + (f" {last.rescues} rescues" if last.rescues else ""),
                    flush=True,
                )


if __name__ == "__main__":
    main()
