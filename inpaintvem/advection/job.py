"""The part of a run that an engine carries out, in this process or on MPI ranks."""

from collections.abc import Iterator
from dataclasses import dataclass

from c1vem.assembly.space import Space
from c1vem.linear.backend import Backend
from c1vem.models.advective import advective_equation
from c1vem.models.cahn_hilliard import CahnHilliard
from c1vem.stepping.adaptive import adaptive
from c1vem.stepping.backward_euler import backward_euler
from c1vem.stepping.step import Step
from inpaintvem.advection.settings import AdvectionSettings, tidy

# A run goes in legs of this many steps. A leg inherits no factors and no guesses from the one before, so a
# run that resumes between two legs repeats the unbroken one to the last bit.
LEG = 50


@dataclass(frozen=True, eq=False)
class AdvectionJob:
    settings: AdvectionSettings
    past: tuple[Step, ...]  # the latest states, on the whole space; at first the initial one alone
    steps: int = 0  # taken so far

    def __call__(self, space: Space, backend: Backend) -> Iterator[Step]:
        settings = self.settings
        equation = advective_equation(space, settings.gamma, settings.peclet)
        past = [Step(state.time, state.c[space.whole_unknowns]) for state in self.past]
        if settings.scheme == "fixed":
            steps = self._fixed(equation, backend, past[-1])
        else:
            steps = adaptive(equation, backend, past, settings.until, settings.tolerance, settings.tau)
        backend.forget()
        for count, step in enumerate(steps, self.steps + 1):
            yield step
            if self.ends_leg(count, step.time):
                backend.forget()

    def ends_leg(self, count: int, time: float) -> bool:
        if self.settings.scheme == "adaptive":
            return count % LEG == 0
        # Halved steps are counted too, so a fixed leg is measured in time.
        return time == tidy(round(time / self.settings.tau / LEG) * LEG * self.settings.tau)

    def _fixed(self, equation: CahnHilliard, backend: Backend, step: Step) -> Iterator[Step]:
        tau = self.settings.tau
        done = round(step.time / tau)
        while (count := min(LEG - done % LEG, self.settings.fixed_steps - done)) > 0:
            start = step.c
            for step in backward_euler(equation, backend, start, tau, count):
                yield step._replace(time=tidy((done + round(step.time / tau, 10)) * tau))
            done += count
