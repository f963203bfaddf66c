"""The numbers behind the `auto` and `fast` presets, in pixel units. docs/method.md tells their origin."""

from dataclasses import dataclass, replace

from inpaintvem.settings import Settings

_LARGE_PICTURE = 1_000_000  # pixels


@dataclass(frozen=True)
class Steering:
    """How the tensor A is read from the picture."""

    grain: float  # of the gradient
    window: float  # over which it is averaged
    guesses: float  # what an outline inside D counts beside a known one
    coarse: float  # what the picture at half its size counts
    across: float  # A's least eigenvalue
    boldness: float  # how soon a doubtful direction is followed
    stabilisation: float


@dataclass(frozen=True)
class Look:
    """One size of patch. Its lengths are in samples, which lie `step` pixels apart."""

    step: int
    stride: int  # between queries
    radius: float  # of the Gaussian that weighs the samples
    spread: float  # of the Gaussian that weighs the votes
    say: float  # beside the other looks
    strictness: float  # how fast a match loses its say as it gets worse
    temperature: float  # how much the runners-up count beside the best match


@dataclass(frozen=True)
class Matching:
    """What all the looks share. Costs are in mismatched samples of full weight."""

    matches: int = 22
    gap_cost: float = 0.02  # for a heavy sample that the candidate does not know
    useless_cost: float = 0.33  # for a damaged sample near the centre that it does not know either
    turned_cost: float = 0.21  # for lying in a turned or mirrored copy
    far_trust: float = 0.87  # the weight of known pixels that are not beside D
    least_outline: float = 20.0  # mismatch is judged against the patch's outline plus this
    blank_margin: float = 2.1  # how much nearer than a blank patch a match must be to keep half its say
    evidence_power: float = 0.89  # more known samples make a good match less likely to be chance


@dataclass(frozen=True)
class Round:
    """One search for patches, and the solve that follows it."""

    guess_trust: float  # the weight of a guessed pixel in the search
    temperature: float  # scales the looks'
    weight: float  # of the prior
    rare_bias: float  # doubt is settled toward the rarer colour, since averaged votes erode thin strokes
    shortfall: float  # see `find_bridges`
    signatures: int  # of the index, that a query scans; with 0 it only improves the last round's matches


@dataclass(frozen=True)
class Recipe:
    family: str = "quad"
    order: int = 2
    cell_size: float = 2.0
    thin_stroke: int = 2  # cells are halved near strokes this thin; 0 never halves them
    reach: float = 6.0  # see `triage`
    reach_per_depth: float = 2.0
    band: int = 2  # known pixels round D that are meshed too
    fidelity: float = 22.0  # λ0/γ
    tension: float = 0.004
    steering: Steering = Steering(0.57, 1.2, 0.17, 0.27, 0.0043, 1.2, 0.21)
    copies: int = 8
    looks: tuple[Look, ...] = (
        Look(1, 3, 3.3, 3.6, 3.3, 6.9, 0.49),
        Look(1, 4, 6.1, 3.1, 1.0, 1.3, 1.6),
        Look(2, 4, 6.3, 7.9, 0.27, 3.6, 1.1),
        Look(4, 4, 6.5, 4.6, 0.12, 3.7, 1.9),
    )
    matching: Matching = Matching()
    rounds: tuple[Round, ...] = (
        Round(0.024, 0.49, 24.0, 0.13, 0.0, 2000),
        Round(0.1, 0.5, 20.0, 0.099, 0.0, 2000),
        Round(0.41, 0.091, 42.0, 0.22, 0.35, 0),
    )
    voters_power: float = 0.91
    discord: float = 0.59  # the weight of a prior whose votes cancel, beside a unanimous one
    bridge_weight: float = 2.6
    border_weight: float = 30.0  # see `Window.exposure`
    gamma: float = 1.6
    tau: float = 95.0
    steps: int = 3

    def for_picture(self, pixels: int) -> "Recipe":
        """A large picture holds close matches, so it needs fewer of them and less context to choose by."""
        if pixels < _LARGE_PICTURE:
            return self
        matches = min(self.matching.matches, 10)
        return replace(self, looks=self.looks[:3], matching=replace(self.matching, matches=matches))


AUTO = Recipe()
FAST = replace(
    AUTO,
    thin_stroke=0,
    looks=(replace(AUTO.looks[1], say=2.0),),
    matching=replace(AUTO.matching, matches=8),
    rounds=(AUTO.rounds[0], AUTO.rounds[-1]),
    steps=2,
)
GEOMETRY = replace(AUTO, looks=(), rounds=tuple(replace(turn, shortfall=0.0) for turn in AUTO.rounds))


def recipe_for(settings: Settings, shape: tuple[int, ...]) -> Recipe:
    recipe = {"auto": AUTO, "fast": FAST, "geometry": GEOMETRY}[settings.preset]
    gamma = settings.gamma or recipe.gamma
    cell_size = max(shape) / settings.cells if settings.cells else settings.cell_size
    return replace(
        recipe,
        family=settings.mesh or recipe.family,
        order=settings.order,
        cell_size=cell_size or recipe.cell_size,
        thin_stroke=0 if cell_size else recipe.thin_stroke,
        fidelity=settings.lambda0 / gamma if settings.lambda0 else recipe.fidelity,
        gamma=gamma,
        tau=settings.tau or recipe.tau,
        steps=settings.steps or recipe.steps,
    )
