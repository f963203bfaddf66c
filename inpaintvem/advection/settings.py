"""The settings of an advective run, which the command line, the window and the checkpoint share."""

import math
from dataclasses import dataclass

from inpaintvem.errors import SettingsError
from inpaintvem.limits import MAX_UNKNOWNS, unknowns_per_square
from inpaintvem.settings import MAX_ORDER, MESH_FAMILIES, require_choice, require_positive, require_whole

SCENARIOS = ("cross", "spinodal")
SCHEMES = ("adaptive", "fixed")
PAPER_INSTANTS = (0.01, 0.1, 1.0, 5.0, 10.0)
MAX_FRAMES = 2000

_RANGES = {**dict.fromkeys(("peclet", "gamma", "until", "tau"), (1e-12, 1e12)), "tolerance": (1e-10, 0.1)}


@dataclass(frozen=True, kw_only=True)
class AdvectionSettings:
    """The defaults are the paper's, but for the scheme: `fixed` is its backward Euler."""

    mesh: str = "quad"
    cells: int = 128  # 1/h
    order: int = 2
    peclet: float = 100.0
    gamma: float = 0.01
    until: float = 10.0
    scheme: str = "adaptive"
    tau: float = 2e-5  # the fixed step, or the first that the adaptive scheme tries
    tolerance: float = 1e-4  # of the adaptive scheme's error in one step
    seed: int = 0  # of the spinodal start
    frames: int = 100  # evenly spaced snapshots after the start

    def __post_init__(self) -> None:
        require_choice("mesh", self.mesh, MESH_FAMILIES)
        require_choice("scheme", self.scheme, SCHEMES)
        require_whole("cells", self.cells, 2, MAX_UNKNOWNS)
        require_whole("order", self.order, 2, MAX_ORDER)
        require_whole("seed", self.seed, 0)
        require_whole("frames", self.frames, 1, MAX_FRAMES)
        for name, (least, most) in _RANGES.items():
            require_positive(name, value := getattr(self, name))
            if not least <= value <= most:
                raise SettingsError(f"{name} must be from {least:g} to {most:g}, not {value!r}.")
        if self.scheme == "fixed" and self.until / self.tau > 1e9:
            raise SettingsError(f"until = {self.until:g} is more than a billion steps of tau = {self.tau:g}.")
        if self.unknowns > MAX_UNKNOWNS:
            raise SettingsError(
                f"cells = {self.cells} makes about {self.unknowns:,} unknowns; the limit is {MAX_UNKNOWNS:,}."
            )

    @property
    def unknowns(self) -> int:
        """An estimate, for use before there is a mesh."""
        return round(unknowns_per_square(self.mesh, self.order) * self.cells**2)

    @property
    def warning(self) -> str | None:
        """Why the result may mislead."""
        enough = math.ceil(1 / (self.gamma * (self.order - 1)))
        if self.cells >= 0.75 * enough:
            return None
        return (
            f"The cells are wider than the interface, so the mesh will shape the result. "
            f"gamma = {self.gamma:g} calls for about {enough} cells."
        )

    @property
    def fixed_steps(self) -> int:
        return max(1, math.ceil(self.until / self.tau * (1 - 1e-12)))

    @property
    def end(self) -> float:
        """`until`, which the fixed scheme rounds up to a whole step."""
        return tidy(self.fixed_steps * self.tau) if self.scheme == "fixed" else self.until

    def snapshot_times(self) -> list[float]:
        """The start, the evenly spaced frames, and those of the paper's instants that the run reaches."""
        even = (tidy(self.end * frame / self.frames) for frame in range(self.frames))
        return sorted({time for time in (*even, *PAPER_INSTANTS) if time < self.end} | {self.end})


def tidy(time: float) -> float:
    """Without the rounding error of a product, so that 5000 steps of 2e-5 end at 0.1."""
    return float(f"{time:.15g}")
