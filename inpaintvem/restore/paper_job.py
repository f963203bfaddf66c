"""The paper's inpainting run, as a job for an engine."""

from collections.abc import Iterator
from dataclasses import dataclass

from c1vem.arrays import Floats
from c1vem.assembly.space import Space
from c1vem.element.quadrature import Points
from c1vem.linear.backend import Backend
from c1vem.models.inpainting import inpainting_equation
from c1vem.stepping.backward_euler import backward_euler
from c1vem.stepping.stabilised import stabilised
from c1vem.stepping.step import Step


@dataclass(frozen=True, eq=False)
class PaperInpainting:
    """The paper's model and scheme, with λ and f given at `points`.

    From c = 0, backward Euler's first steps have no unique solution, and if they are shortened D splits into
    bands of both colours that may never merge. So the stabilised scheme takes the `opening_steps`.
    """

    points: Points
    weight: Floats
    image: Floats
    start: Floats
    gamma: float
    tau: float
    steps: int
    opening_steps: int = 0
    until_steady: bool = False  # end sooner than `steps` if the field can no longer change

    def __call__(self, space: Space, backend: Backend) -> Iterator[Step]:
        points, kept = self.points.restricted(space.whole_cells)
        equation = inpainting_equation(space, self.gamma, points, self.weight[kept], self.image[kept])
        start, opening = self.start[space.whole_unknowns], min(self.opening_steps, self.steps)
        step = Step(0.0, start)
        for step in stabilised(equation, backend, start, self.tau, opening):
            yield step
        rest = self.steps - opening
        for later in backward_euler(
            equation, backend, step.c, self.tau, rest, until_steady=self.until_steady, settling=True
        ):
            yield later._replace(time=step.time + later.time)
