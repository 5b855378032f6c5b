"""What the rest of the package asks of a model of radiation."""

import numbers
from abc import ABC, abstractmethod
from collections.abc import Callable, Iterator, Sequence
from typing import NamedTuple, Protocol

import numpy as np

from jaxant.antenna.antenna import Antenna
from jaxant.antenna.part import Parameters, Part, PartErrors
from jaxant.antenna.variation import Variation
from jaxant.errors import InputError
from jaxant.numerics.arrays import Array
from jaxant.radiation.band import Band
from jaxant.radiation.pattern import Pattern
from jaxant.radiation.scan.response import Response
from jaxant.validation import require

# In a message that names a command, this stands for the user's file.
SOURCE = "SPEC_OR_DESIGN"
# What `vary` may name, with the fields of `Modulation` that each frees.
VARIABLES = {
    "offsets": ("offsets",),
    "radii": ("shifts",),
    "facets": ("facets", "leans"),
    "back": ("back", "dome"),
    "feed_position": ("feed_shift",),
    "edge_taper": ("added_taper_db",),
    "zoning": (),
}


class Radiator(NamedTuple):
    """`fields` is a pytree that JAX can differentiate, such as `jax.tree_util.Partial(function)`.

    It gives [2, frequencies, planes, angles]: the real and imaginary parts of `Pattern.relative`.
    """

    fields: Callable[[Parameters], Array]
    rings: int  # that it takes: the part's, and any that pad them to a shape already compiled
    work: int  # of one call, in quadrature nodes of the thin screen


class Growth(NamedTuple):
    """How far a search may go from the unmodulated part."""

    thickness: float = 0.0  # m, more
    thickest: float = np.inf
    is_curved: bool = False  # in its facets or its back
    ratio: float = 1.0  # of the highest frequency
    vertices: int = 0  # of its outline, if they are known


class Perturbed(Protocol):
    """A part's field under small errors."""

    is_exact: bool  # or else linear in the errors, which true solutions must confirm

    def fields(
        self, sines: np.ndarray, ratio: float, draw: Callable[[int], PartErrors]
    ) -> Iterator[np.ndarray]:
        """Endless batches of [copies, planes, sines], scaled as `Pattern.relative` is."""

    def sensitivities(self, sines: np.ndarray) -> np.ndarray:
        """[2, rings, sines]: nepers of field for each metre of a ring's depth and outer radius."""


class Linearisation(ABC):
    """A part's pattern at each frequency, and how that changes with the part.

    `pointing_errors` are in lobes, for each beam that has an angle to keep.
    """

    patterns: Sequence[Pattern]
    pointing_errors = np.zeros(0)

    @abstractmethod
    def changes(self, sines: np.ndarray, variation: Variation) -> np.ndarray:
        """[steps, frequencies, planes, angles]: in `Pattern.relative`, to first order.

        `sines` has a row for each frequency.
        """

    def changes_with_pointing(
        self, sines: np.ndarray, variation: Variation
    ) -> tuple[np.ndarray, np.ndarray]:
        """The `changes`, and those of the `pointing_errors` as [steps, beams]."""
        return self.changes(sines, variation), np.zeros((len(variation), 0))

    def layer_field(self, theta: np.ndarray) -> np.ndarray:
        """[planes, angles]: the layer's field at the first frequency, over a perfect screen's."""
        return self.patterns[0].relative(np.sin(theta))

    def layer_changes(self, theta: np.ndarray, variation: Variation) -> np.ndarray:
        """[steps, ...]: those of `layer_field`."""
        return self.changes(np.tile(np.sin(theta), (len(self.patterns), 1)), variation)[:, 0]


class Model(ABC):
    """Building one refuses an antenna that it does not cover."""

    name: str  # as the user gives it
    title: str  # in a sentence
    scope = ""  # what its figures hold for, and what they leave out
    planes = 1  # how many `azimuths` its patterns have
    resolutions: tuple[float, float, float] | None = None  # the least, default and greatest
    is_screen = False  # a passive phase screen, for which the bound and the pulse method hold
    is_costly = False  # a solution takes seconds
    covers_sphere = False  # its patterns go on past 90°
    sees_solid = False  # the body matters, and not the rings alone
    sees = frozenset({"offsets", "radii"})  # which of the `VARIABLES` change its field
    solutions = 0  # how many systems of equations it has factorised
    same_grid = np.inf  # Up to this ratio of the frequency, a solution needs no new compilation.
    checked_by: str | None = None  # a model that is truer of the part

    def __init__(self, antenna: Antenna, resolution: float | None) -> None:
        self.antenna, self.resolution = antenna, self.checked_resolution(resolution)

    @classmethod
    def checked_resolution(cls, resolution: float | None) -> float | None:
        """The one that it will use."""
        if cls.resolutions is None:
            return None
        low, default, high = cls.resolutions
        resolution = default if resolution is None else resolution
        is_within = isinstance(resolution, numbers.Real) and low <= resolution <= high
        require(is_within, "resolution", f"must be from {low} to {high}")
        return float(resolution)

    @abstractmethod
    def pattern(self, part: Part, ratio: float = 1.0, max_sine: float = 1.0) -> Pattern:
        """Solve the part in float64, at `ratio` times the design frequency, out to `max_sine`."""

    def radiator(
        self, part: Part, sines: np.ndarray, ratios: np.ndarray, accuracy: float, edges_move: bool
    ) -> Radiator:
        """A screen's field in JAX, for compiled rounds. `sines` has a row for each ratio."""
        raise NotImplementedError

    @abstractmethod
    def linearised(
        self, part: Part, ratios: Sequence[float], max_sine: float, is_coarse: bool
    ) -> Linearisation:
        """Solve the part, ready for its Jacobian. A coarse solution may be less exact."""

    def band(self, solve: Callable[[float], Pattern], ratios: np.ndarray, accuracy: float) -> Band:
        """A model of the patterns that `solve` gives over these even `ratios`, to within this
        share of the peak field."""
        return Band(solve, ratios)

    def expect(self, part: Part, growth: Growth) -> None:
        """Learn how the part may grow, so that all of a search may share one compilation."""
        return

    def response(self, part: Part, ratio: float, is_coarse: bool = False) -> Response:
        """Prepare the part for feeds off the focus."""
        raise InputError(f"must be at the focus for {self.title}", "feed")

    def max_cached_solutions(self, part: Part) -> float:
        """How many coarse solutions of this part the memory can hold at once."""
        return np.inf

    def estimate(self, part: Part) -> str | None:
        """What a solution will take, if the user should be told beforehand."""
        return None

    def clearance(self, ratio: float, radius: float) -> float:
        """The least z of a solid of this radius that it can solve."""
        return 0.0

    def validate(self, part: Part, ratios: np.ndarray) -> None:
        """Refuse a search over these frequencies from this part."""
        return

    def seconds(self, part: Part) -> float:
        """About how long one pattern takes."""
        return 0.0

    def caution(self, lowest_level_db: float) -> str | None:
        """Why not to trust its figures down to this level, and what to do."""
        return None

    def perturbed(self, part: Part, sizes: PartErrors) -> Perturbed:
        """A model of the part's field under errors of about these `sizes`."""
        raise InputError(
            f"holds in {self.title}, which knows nothing of machining errors", "design"
        )

    def recall(self, part: Part, ratio: float, stored: np.ndarray) -> None:
        """Take what `Pattern.stored` gave as this part's pattern, which is then not solved."""
        return
