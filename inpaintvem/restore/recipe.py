"""The numbers behind the automatic presets, in pixel units. Their values are in `resources/recipe`."""

from dataclasses import dataclass, replace
from functools import cache

import numpy as np

from c1vem.arrays import Floats
from inpaintvem.restore.blend import Blend
from inpaintvem.restore.fitted import read_fitted
from inpaintvem.restore.outlines.constants import Outlines
from inpaintvem.settings import Settings

SEARCHES = ("small", "large", "fast")  # `auto` on small and on large pictures, and `fast`
_DEEPEST = 14  # pixels, past which smoothing grows no longer: it would wipe out thin lines
_LARGE_PICTURE = 1_000_000  # pixels


@dataclass(frozen=True)
class Steering:
    """How the tensor A is read from the picture."""

    grain: float  # of the gradient
    averaging: float  # over which it is averaged
    guesses: float  # what an outline inside D counts beside a known one
    coarse: float  # what the picture at half its size counts
    across: float  # A's least eigenvalue
    boldness: float  # how soon a doubtful direction is followed
    stabilisation: float


@dataclass(frozen=True)
class PatchScale:
    """One size of patch. Its lengths are in samples, which lie `step` pixels apart."""

    step: int
    stride: int  # between queries
    radius: float  # of the Gaussian that weighs the samples
    spread: float  # of the Gaussian that weighs the votes
    say: float  # beside the other scales
    strictness: float  # how fast a match loses its say as it gets worse
    temperature: float  # how much the runners-up count beside the best match


@dataclass(frozen=True)
class Matching:
    """What all the scales share. Costs are in mismatched samples of full weight."""

    matches: int
    gap_cost: float  # for a heavy sample that the candidate does not know
    useless_cost: float  # for a damaged sample near the centre that it does not know either
    turned_cost: float  # for lying in a turned or mirrored copy
    least_outline: float  # mismatch is judged against the patch's outline plus this
    blank_margin: float  # how much nearer than a blank patch a match must be to keep half its say
    evidence_power: float  # more known samples make a good match less likely to be chance


@dataclass(frozen=True)
class Round:
    """One search for patches."""

    guess_trust: float  # the weight of a guessed pixel in the search
    temperature: float  # multiplies that of each scale
    signatures: int  # of the index, that a query scans; with 0 it only improves the last round's matches
    settled: int  # the log-odds past which a pixel needs no search
    solved: bool  # whether a solve follows, as one always does after the last


@dataclass(frozen=True)
class Patches:
    copies: int  # of a small picture: itself, then mirrored and turned
    shallow: int  # a region whose damage is no deeper needs no solve before the search
    scales: tuple[PatchScale, ...]
    matching: Matching
    rounds: tuple[Round, ...]


@dataclass(frozen=True)
class Correction:
    share: float = 1.0  # of what the network adds
    deepest: int = 18  # pixels; a deeper hole fills its view, and is left to the outlines


@dataclass(frozen=True)
class Pull:
    """The prior's weight w. The equation smooths p over a length of w^(-1/4), which grows with p's doubt."""

    sure: float  # w where p is ±1
    length: float  # where p is 0, at the rim
    length_per_depth: float
    power: float  # of the doubt 1 - p²

    def weight(self, prior: Floats, depth: Floats) -> Floats:
        longest = self.length + self.length_per_depth * np.minimum(depth, _DEEPEST)
        length = np.maximum(1 - prior**2, 0) ** self.power * longest
        return 1 / (1 / self.sure + length**4)


@dataclass(frozen=True)
class Equation:
    fidelity: float  # λ0/γ
    tension: float
    steering: Steering
    first: Pull  # of the outlines
    later: Pull
    last: Pull
    pinhole: float  # see `without_islands`
    gamma: float
    tau: float
    steps: int


@dataclass(frozen=True)
class Recipe:
    outlines: Outlines
    equation: Equation
    patches: Patches | None
    blends: tuple[Blend, ...]  # one for the outlines, and one for each round
    correction: Correction | None = None  # follows the last round
    family: str = "quad"
    order: int = 2
    cell_size: float = 2.0
    thin_stroke: int = 2  # cells are halved near strokes this thin; 0 never halves them
    fine_textures: bool = True  # and in textures
    trims_mesh: bool = True  # whether a region with a single solve is meshed near p's interfaces alone
    reach: float = 6.0  # see `triage`
    reach_per_depth: float = 2.0
    band: int = 2  # known pixels round D that are meshed too; a trimmed mesh has one


@cache
def fitted_recipe(name: str) -> Recipe:
    """`name` is one of SEARCHES, or "geometry"."""
    outlines, equation = read_fitted("outlines", Outlines), read_fitted("equation", Equation)
    blends = read_fitted("blends-geometry", tuple[Blend, ...])
    if name == "geometry":
        return Recipe(outlines, equation, None, blends)
    blends += read_fitted(f"blends-{name}", tuple[Blend, ...])
    patches = read_fitted(f"patches-{name}", Patches)
    if name == "fast":
        return Recipe(outlines, replace(equation, steps=1), patches, blends, thin_stroke=0)
    # The longer search of a small picture leaves less to correct than the network is used to.
    return Recipe(
        outlines, equation, patches, blends, Correction(0.5, 11) if name == "small" else Correction()
    )


def recipe_for(settings: Settings, shape: tuple[int, ...]) -> Recipe:
    # A large picture holds close matches, so it needs fewer of them and less context to choose by.
    by_size = "small" if shape[0] * shape[1] < _LARGE_PICTURE else "large"
    recipe = fitted_recipe(by_size if settings.preset == "auto" else settings.preset)
    family, gamma = settings.mesh or recipe.family, settings.gamma or recipe.equation.gamma
    cell_size = max(shape) / settings.cells if settings.cells else settings.cell_size
    equation = replace(
        recipe.equation,
        fidelity=settings.lambda0 / gamma if settings.lambda0 else recipe.equation.fidelity,
        gamma=gamma,
        tau=settings.tau or recipe.equation.tau,
        steps=settings.steps or recipe.equation.steps,
    )
    return replace(
        recipe,
        equation=equation,
        family=family,
        order=settings.order,
        cell_size=cell_size or recipe.cell_size,
        thin_stroke=0 if cell_size else recipe.thin_stroke,
        fine_textures=not cell_size,
        # Either setting can widen the interface, and the other families lose accuracy in narrow strips.
        trims_mesh=family == "quad" and not (cell_size or settings.gamma),
    )
