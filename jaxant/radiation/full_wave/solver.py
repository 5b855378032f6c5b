"""An antenna's body, ready to be solved for any profile that is known. Lengths are in metres.

Here is what cannot be traced: refusals, the sizes of the arrays, and what is kept between shapes.
"""

import contextlib
import functools
import itertools
import threading
from collections.abc import Iterator, Sequence
from typing import Any

import jax
import numpy as np

from jaxant.antenna.antenna import Antenna
from jaxant.antenna.part import Part
from jaxant.antenna.pose import Pose
from jaxant.antenna.scene import Scene, scene_of
from jaxant.errors import InputError
from jaxant.numerics.arrays import Array
from jaxant.numerics.precision import double_precision
from jaxant.progress import stop_if_requested
from jaxant.radiation.assembly.method import Assembly
from jaxant.radiation.fem.method import FiniteElements
from jaxant.radiation.full_wave.cone_waves import ConeWaves, orders_needed
from jaxant.radiation.full_wave.expansion import Expansion
from jaxant.radiation.full_wave.feed import FeedPattern
from jaxant.radiation.full_wave.field import background, factorise
from jaxant.radiation.full_wave.line_feed import LineFeed
from jaxant.radiation.full_wave.line_pattern import LinePattern
from jaxant.radiation.full_wave.pattern import WavePattern
from jaxant.radiation.full_wave.plane_waves import PlaneWaves
from jaxant.radiation.full_wave.port import PortFeed, PortPattern, PortWaves
from jaxant.radiation.full_wave.scope import MAX_ORDERS, check_antenna, check_place, check_view
from jaxant.radiation.memory import solving_devices, spare_bytes
from jaxant.radiation.method import K, Method, System
from jaxant.radiation.model import Growth
from jaxant.radiation.moments.method import Moments
from jaxant.validation import require

# Backgrounds are kept in up to this share of the spare memory.
_BACKGROUNDS_SHARE, _MOST_BACKGROUNDS = 0.1, 100
# The design frequency's grid serves up to this ratio, and one finer grid for all above it.
SAME_GRID, _FINER = 1.08, 1.16
_CHORDS_PER_WAVELENGTH = 30  # that follow curved facets


class BodySolver:
    """`ratio` is the frequency over the design frequency. `feed` is that of the design frequency.

    Its sizes only grow, so that all of its shapes, frequencies and threads share a compilation.
    """

    def __init__(self, antenna: Antenna, resolution: float) -> None:
        check_antenna(antenna)
        self.antenna, self.resolution = antenna, resolution
        self.is_round = is_round = antenna.geometry.dimensions == 2
        self.feed = (FeedPattern if is_round else LineFeed).of(antenna)
        self.expansion: type[Expansion] = ConeWaves if is_round else PlaneWaves
        self.pattern: type[WavePattern] = WavePattern if is_round else LinePattern
        if antenna.feed.radius:
            self.feed, self.expansion, self.pattern = PortFeed.of(antenna), PortWaves, PortPattern
        self.accuracy = 1e-3 * (14 / resolution) ** 4  # about, as a share of the peak field
        self.solutions = 0  # how many systems it has factorised
        self._method: type[Method] = Moments if antenna.kind == "reflector" else FiniteElements
        if antenna.parts or (antenna.kind == "reflector" and not is_round):
            self._method = Assembly
        self.expected: tuple[Part, Growth] | None = None  # a part, and how it may grow
        self._sizes: Any = None
        self._backgrounds: dict[Any, Any] = {}
        self._lock, self._turns = threading.RLock(), itertools.count()

    def plan(self, profile: np.ndarray, ratio: float = 1.0, highest: float = 1.0) -> Method:
        """Plan the smallest arrays for this profile, at up to `highest` times the frequency."""
        wavelength = self.antenna.wavelength / ratio
        return self._method.plan(self.scene(profile), wavelength, self.resolution, highest)

    def check(self, profile: np.ndarray, ratio: float = 1.0, highest: float = 1.0) -> Method:
        """Return the profile's `plan`, or refuse one that cannot be solved."""
        require(np.isfinite(profile).all(), "profile", "must be finite")
        polygon, scene = (
            self._with_parts(profile) * ratio / self.antenna.wavelength,
            self.scene(profile),
        )
        self._method.check_scene(scene, self.antenna.wavelength / ratio)
        check_place(self.antenna, np.abs(polygon[:, 0]).max(), polygon[:, 1].min())
        (method := self.plan(profile, ratio, highest)).check_size()
        return method

    def orders(self, profile: np.ndarray, ratio: float, poses: Sequence[Pose], key: str) -> range:
        """The azimuthal orders that these feeds need. A bad pose is refused under this `key`."""
        if self.antenna.feed.radius:
            return range(1, 2)
        profile = self._with_parts(profile)
        wavelength, radius = self.antenna.wavelength / ratio, profile[:, 0].max()
        needed: list[int] = []
        for pose in poses:
            check_view(self.antenna, pose.scaled(1 / wavelength), profile / wavelength, key)
            given = radius, profile[:, 1].min(), K / wavelength, self.accuracy
            needed += orders_needed(self.feed, pose, *given) if self.is_round else [1]
        orders = range(min(needed), max(needed) + 1)
        reason = (
            f"needs {len(orders)} azimuthal orders; the full-wave model's limit is {MAX_ORDERS}"
        )
        require(len(orders) <= MAX_ORDERS, key, reason)
        return orders

    def padded_to(
        self,
        profile: np.ndarray,
        ratio: float,
        highest: float = 1.0,
        moved: "BodySolver | None" = None,
    ) -> Method:
        """The profile's checked `plan`, padded to the sizes that all share, which may grow.

        It is among the parts of the solver that is `moved`, if there is one.
        """
        method = (moved or self).check(profile, ratio, highest)
        with self._lock:
            if not self._sizes:
                part, growth = self.expected or (None, Growth(ratio=ratio))
                first = np.array(part.outline() if part else profile)
                self._sizes = self.grown(first, growth, highest).sizes
            if method.padded_to(self._sizes).sizes != self._sizes:
                roomier = method.rounded_up().loosened() if moved else method.rounded_up()
                self._sizes = roomier.padded_to(self._sizes).sizes
            return method.padded_to(self._sizes)

    def grown(self, profile: np.ndarray, growth: Growth, highest: float = 1.0) -> Method:
        """A `plan` with room for all that this profile may become."""
        plan = functools.partial(self.plan, ratio=growth.ratio, highest=highest)
        if not len(profile):
            return plan(profile).rounded_up()
        heights = profile[:, 1] - profile[:, 1].min()
        more = np.clip(growth.thickest - heights.max(), 0, growth.thickness)
        taller = profile + np.c_[0 * heights, heights * more / heights.max()]
        if self.antenna.cells and not self.antenna.outline:
            taller = _comb(taller, self.antenna.cells, more)
        taller = self._method.with_vertices(taller, growth.vertices)
        chords = growth.is_curved * _CHORDS_PER_WAVELENGTH / self.antenna.wavelength
        return self._method.plan_between(plan, profile, taller, chords).rounded_up()

    def scene(self, profile: Array, vertices: int = 0) -> Scene:
        """The profile's scene, with its last point repeated up to so many `vertices`."""
        if vertices > len(profile):
            profile = np.pad(profile, ((0, vertices - len(profile)), (0, 0)), "edge")
        return scene_of(self.antenna, profile)

    def factorised(self, method: Method, scene: Scene, frequency: float, order: int) -> System:
        """The devices take turns, and all that follows from the factors stays on theirs."""
        stop_if_requested()
        devices = solving_devices()
        device = devices[next(self._turns) % len(devices)]
        with out_of_memory_refused():
            known = self.background(method, scene, frequency, order, device)
            given = method, scene, np.array(frequency), known
            system = System(*given, jax.block_until_ready(factorise(*given)))
        with self._lock:
            self.solutions += 1
        return system

    def background(
        self, method: Method, scene: Scene, frequency: float, order: int, device: Any
    ) -> Any:
        """The latest few are kept."""
        method = method.fixed
        key = method.sizes, method.background_key(scene, frequency), order, device
        with self._lock, double_precision():
            if (found := self._backgrounds.pop(key, None)) is None:
                given = jax.device_put(
                    (method, scene, np.array(frequency), np.array(order)), device
                )
                found = background(*given)
                size = sum(each.nbytes for each in jax.tree.leaves(found))
                capacity = min(_MOST_BACKGROUNDS, int(_BACKGROUNDS_SHARE * spare_bytes() / size))
                self._backgrounds = dict(list(self._backgrounds.items())[::-1][:capacity][::-1])
            self._backgrounds[key] = found
        return found

    def _with_parts(self, profile: np.ndarray) -> np.ndarray:
        """All the points that a feed must light."""
        return np.concatenate([profile, *(each.outline for each in self.antenna.parts)])


def _comb(plate: np.ndarray, cells: int, depth: float) -> np.ndarray:
    """A grating is flat until it is modulated. This one has a wall of full depth at each edge."""
    (left, low), (right, high) = plate.min(axis=0), plate.max(axis=0)
    x = np.linspace(left, right, cells + 1).repeat(2)[1:-1]
    return np.r_[
        np.c_[x, low + depth * (np.arange(len(x)) // 2 % 2)], [(right, high), (left, high)]
    ]


def grid_for(ratio: float) -> float:
    """The ratio that the grid is laid out for. It serves up to `SAME_GRID` times that."""
    return 1.0 if ratio <= SAME_GRID else max(_FINER, ratio / SAME_GRID)


@contextlib.contextmanager
def out_of_memory_refused() -> Iterator[None]:
    try:
        yield
    except (MemoryError, jax.errors.JaxRuntimeError) as error:
        if isinstance(error, MemoryError) or "out of memory" in str(error).lower():
            raise InputError("ran out of memory", "the full-wave model") from None
        raise
