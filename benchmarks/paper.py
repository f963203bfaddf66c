"""The paper's Tests 4 to 6 at full size, and their cost beside plain Newton with SciPy and SuperLU.

python -m benchmarks.paper recovery [quad tri cvt]
python -m benchmarks.paper speed [stripes cross circle] [--every N]
"""

import argparse
import time
from itertools import pairwise

import numpy as np
from scipy import ndimage, sparse
from scipy.sparse.linalg import splu

from c1vem.arrays import Bools, Floats
from c1vem.assembly.space import Space
from c1vem.element import monomials
from c1vem.element.shapes import compute_shapes
from c1vem.models.inpainting import inpainting_equation
from c1vem.stepping.newton import ROUNDING
from inpaintvem import inpaint
from inpaintvem.restore.paper import PaperProblem
from inpaintvem.restore.paper_tests import PAPER_TESTS, paper_test
from inpaintvem.restore.run import solving
from inpaintvem.settings import MESH_FAMILIES, Settings


def pieces(image: Bools) -> tuple[int, int]:
    return ndimage.label(image)[1], ndimage.label(~image, np.ones((3, 3)))[1]


def recovery(families: list[str]) -> None:
    for family in families:
        for name in PAPER_TESTS:
            truth, mask = paper_test(name, 512)
            started = time.process_time()
            result = inpaint(truth & ~mask, mask, preset="paper", mesh=family)
            print(
                f"{family:5}{name:8} {np.mean(result.image[mask] == truth[mask]):.1%} of D, "
                f"topology {'right' if pieces(result.image) == pieces(truth) else 'WRONG'}, "
                f"{result.figures.unknowns} unknowns, {result.figures.steps} steps, "
                f"{time.process_time() - started:.0f} s",
                flush=True,
            )


class PlainNewton:
    """The peer: NumPy forms the local matrices, SciPy assembles them, SuperLU factorises, every iteration."""

    def __init__(self, problem: PaperProblem) -> None:
        space: Space = problem.space
        job, cells = problem.job, space.mesh.cell_count
        self.equation = inpainting_equation(space, job.gamma, job.points, job.weight, job.image)
        self.unknowns = space.unknowns.of_cells[1].reshape(cells, 12)
        shapes = compute_shapes(space.unknowns)
        projections = shapes.projections[shapes.first_row[shapes.of_cell, None] + np.arange(12)].mT
        m = monomials.evaluate(space.quadrature.scaled.reshape(cells, -1, 2), 2)
        self.weights = space.quadrature.weights.reshape(cells, -1, 1) / job.gamma
        self.value = m @ projections[:, :6]
        self.gradient = [
            m[..., :3] @ projections[:, i : i + 3] / space.mesh.geometry.diameters[0] for i in (6, 9)
        ]

    def step(self, c: Floats, tau: float) -> tuple[Floats, int]:
        """With our own stopping rule: a relative 1e-6, or the floor that rounding sets."""
        linear = self.equation.step_matrix(tau)
        right_side, target = self.equation.load + self.equation.mass @ c / tau, 0.0
        for iteration in range(30):
            local = c[self.unknowns][..., None]
            value, slopes = self.value @ local, [gradient @ local for gradient in self.gradient]
            terms = [
                ((self.weights * g).mT, g, slope) for g, slope in zip(self.gradient, slopes, strict=True)
            ]
            load = sum(tested @ ((3 * value**2 - 1) * slope) for tested, _, slope in terms)
            residual = linear @ c + np.bincount(self.unknowns.ravel(), np.ravel(load)) - right_side
            size = np.linalg.norm(residual)
            target = target or max(1e-6 * size, ROUNDING * np.linalg.norm(linear.diagonal()))
            if size <= target:
                return c, iteration
            matrix = sum(
                t @ ((3 * value**2 - 1) * g + 6 * value * slope * self.value) for t, g, slope in terms
            )
            places = np.repeat(self.unknowns, 12, 1).ravel(), np.tile(self.unknowns, 12).ravel()
            jacobian = (linear + sparse.coo_array((np.ravel(matrix), places), linear.shape)).tocsc()
            # SuperLU's quickest setting for these matrices; its default takes several times as long.
            c = c - splu(jacobian, "MMD_AT_PLUS_A", 0.0, options={"SymmetricMode": True}).solve(residual)
        raise RuntimeError("plain Newton did not converge")


def speed(names: list[str], every: int) -> None:
    """The peer repeats our Newton steps, so it pays for no failed try, no opening step and no set-up."""
    settings = Settings(preset="paper")
    for name in names:
        truth, mask = paper_test(name)
        with solving(settings) as engine:
            list(PaperProblem(truth, mask, Settings(preset="paper", cells=8, steps=4)).run(engine, mask))
            started = time.process_time()
            problem = PaperProblem(truth, mask, settings)
            steps = list(engine.on(problem.space)(problem.job))
            ours = time.process_time() - started

            pairs = list(pairwise(steps[problem.job.opening_steps - 1 :]))
            samples, peer = pairs[every // 2 :: every], PlainNewton(problem)
            started, iterations, difference = time.process_time(), 0, 0.0
            for before, after in samples:
                c, taken = peer.step(before.c, after.time - before.time)
                iterations, difference = iterations + taken, max(difference, abs(c - after.c).max())
            seconds = time.process_time() - started
        plain = seconds * len(pairs) / len(samples)
        print(
            f"{name}: steady after {len(steps)} steps, {ours:.1f} s. Plain Newton: {plain:.0f} s, "
            f"{plain / ours:.0f} times ours ({seconds / iterations:.2f} s an iteration; "
            f"within {difference:.0e} of ours)",
            flush=True,
        )


def main() -> None:
    parser = argparse.ArgumentParser(description=__doc__, formatter_class=argparse.RawTextHelpFormatter)
    parser.add_argument("measure", choices=("recovery", "speed"))
    parser.add_argument("names", nargs="*", help="mesh families for recovery, tests for speed")
    parser.add_argument("--every", type=int, default=1, help="the peer takes only every so-many-th step")
    arguments = parser.parse_args()
    if arguments.measure == "speed":
        speed(arguments.names or list(PAPER_TESTS), arguments.every)
    else:
        recovery(arguments.names or list(MESH_FAMILIES))


if __name__ == "__main__":
    main()
