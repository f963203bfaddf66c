"""The numbers behind the `auto` and `fast` presets, in pixel units."""

from dataclasses import dataclass, replace

from inpaintvem.restore.patches.vote import Look
from inpaintvem.settings import Settings


@dataclass(frozen=True)
class Recipe:
    family: str = "quad"
    order: int = 2
    cell_size: float = 2.0
    reach: float = 4.0
    reach_per_depth: float = 2.5
    band: int = 3
    fidelity: float = 10.0
    stabilisation: float = 0.3
    stab0: float = 1.0
    tension: float = 0.001
    tension0: float = 0.001
    steer_rounds: int = 2
    grain: float = 1.0
    window: float = 5.0
    guess_edges: float = 0.2
    across: float = 0.02
    sharpness: float = 1.0
    faint: float = 1e-5
    coarse_say: float = 0.3
    levels: int = 2
    looks: tuple[Look, ...] = (Look(1, 3.5, 3, 0.3), Look(1, 7, 4, 1.0), Look(2, 7, 4, 1.0))
    copies: int = 8
    prior_rounds: int = 2
    guess_trust: float = 0.15
    guess_trust2: float = 0.3
    far_trust: float = 0.7
    prior_weight: float = 5.0
    prior_power: float = 1.0
    gamma: float = 2.0
    tau: float = 20.0
    steps: int = 8


AUTO = Recipe()
FAST = replace(AUTO, steer_rounds=1, looks=(Look(1, 7, 5, 1.0),), prior_rounds=1, steps=4)


def recipe_for(settings: Settings, shape: tuple[int, ...]) -> Recipe:
    recipe = FAST if settings.preset == "fast" else AUTO
    gamma = settings.gamma or recipe.gamma
    return replace(
        recipe,
        family=settings.mesh or recipe.family,
        order=settings.order,
        cell_size=max(shape) / settings.cells if settings.cells else settings.cell_size or recipe.cell_size,
        fidelity=settings.lambda0 / gamma if settings.lambda0 else recipe.fidelity,
        gamma=gamma,
        tau=settings.tau or recipe.tau,
        steps=settings.steps or recipe.steps,
    )
