"""The antenna before modulation: its shape, size, zoning rule and feed."""

import functools
import math
from dataclasses import field, replace
from typing import Annotated, Literal

import numpy as np

from jaxant.antenna.feed import MAX_EDGE_TAPER_DB, MAX_Q, SAME_FREQUENCY, Feed
from jaxant.antenna.feed_pattern import (
    FittedPattern,
    fitted_pattern,
    order_warnings,
    sparse_warnings,
    tabulated_power,
)
from jaxant.antenna.fixed_parts import FixedPart, check_guide, check_parts, guide_index
from jaxant.antenna.material import METALS, Material
from jaxant.antenna.pose import check_pose, circle
from jaxant.antenna.profile import checked_profile
from jaxant.antenna.shapes import SHAPES, Shape
from jaxant.display import Displayed
from jaxant.errors import InputError
from jaxant.numerics.arrays import Real, namespace
from jaxant.validation import AnyCase, Count, NonNegative, Number, Positive, record, require

SPEED_OF_LIGHT, FREE_SPACE_OHMS = 299_792_458.0, 376.730313
DB_PER_NEPER = 20 / math.log(10)
MAX_RINGS = 1_000_000
MAX_WAVELENGTHS = 2_000_000
MAX_LEVELS = 256
MAX_ORDER = 32
MAX_FREQUENCY = 1e15
F_OVER_D = (0.1, 10_000)


@record
class Antenna(Displayed):
    """A zoned lens or reflector, or a grating. Lengths are in metres, angles in radians.

    A round or line antenna needs `diameter` and `focal_length`; a grating needs `cells` and
    `pitch`. `levels` is the number of steps per 2π, or None for continuous zones. `order` is the l
    of the zone formula; it rises outward as needed to keep each zone `min_zone_width` wide.
    `reference_phase` is added before wrapping, which moves every zone inward. `blockage` is the
    diameter of the feed's shadow on a reflector; in full wave, of a metal disc behind the feed.

    `outline` is the part's own cross-section in place of zones, such as `load_profile` returns:
    rows of r and z for half of a round part, or of x and z for the whole of a line or grating. The
    feed is at z = 0. Its rings are the stretches between its walls.

    `parts` are the horn, housing or cover round it. With `kind="fixed"` they are the whole antenna,
    and its diameter and focal length are by default those of the parts.
    """

    shape: Annotated[Literal["round", "line", "grating"], AnyCase]
    frequency: Positive
    diameter: Positive | None = None
    focal_length: Positive | None = None
    cells: Count | None = None
    pitch: Positive | None = None
    levels: Count | None = None
    order: Count = 1
    min_zone_width: Positive | None = None
    reference_phase: Number = 0.0
    kind: Annotated[Literal["lens", "reflector", "fixed"], AnyCase] = "lens"
    blockage: NonNegative = 0.0
    feed: Feed = Feed()
    material: Material | None = None
    outline: tuple[tuple[Number, Number], ...] | None = field(default=None, repr=False)
    parts: tuple[FixedPart, ...] = field(default=(), repr=False)

    def __post_init__(self) -> None:
        self._check_parts()
        require(1e6 <= self.frequency <= MAX_FREQUENCY, "frequency", "must be from 1 MHz to 1 PHz")
        self._check_keys_of_shape()
        size_field = self.geometry.size_keys[0]
        reason = f"makes the aperture {lobes_per_sine(self):,.3g} wavelengths wide at this "
        reason += f"frequency; the limits are 0.1 and {MAX_WAVELENGTHS:,}"
        require(0.1 <= lobes_per_sine(self) <= MAX_WAVELENGTHS, size_field, reason)
        if self.geometry.has_focus:
            self._check_zoning()
            self._check_feed()
        self._check_pose()
        check_waveguide(self, self.frequency, "feed.radius")
        reason = "applies to a line or a grating; a round antenna's feed is polarised along x"
        is_round = self.geometry.dimensions == 2
        require(not (is_round and self.feed.polarisation), "feed.polarisation", reason)
        if self.outline is not None:
            self._check_outline()
        reason = f"gives about {self._ring_estimate():,.0f} rings; the limit is {MAX_RINGS:,}"
        require(self._ring_estimate() <= MAX_RINGS, size_field, reason)
        if self.material and self.material.conductivity:
            reason = 'is a metal, which applies only to kind = "reflector"'
            require(self.kind == "reflector", "material", reason)
        if self.blockage:
            require(self.kind == "reflector", "blockage", 'applies only to kind = "reflector"')
            require(self.blockage < 2 * self.radius, "blockage", "must be under the diameter")

    @property
    def wavelength(self) -> float:
        return SPEED_OF_LIGHT / self.frequency

    @property
    def radius(self) -> float:
        """Half the width of the aperture."""
        return (self.diameter or (self.cells or 0) * (self.pitch or 0)) / 2

    @property
    def geometry(self) -> Shape:
        return SHAPES[self.shape]

    def _check_parts(self) -> None:
        _checked_parts(self.parts, not self.geometry.is_two_sided)
        reason = "does not apply beside parts; give the disc as one of them"
        require(not (self.parts and self.blockage), "blockage", reason)
        if self.kind != "fixed":
            return
        require(self.parts, "kind", 'is "fixed", which needs at least one [[part]]')
        for name in ("material", "outline", "levels"):
            require(not getattr(self, name), name, 'does not apply to kind = "fixed"')
        if self.geometry.has_focus:
            points = np.concatenate([each.outline for each in self.parts])
            r, z = points[np.abs(points[:, 0]).argmax()].tolist()
            object.__setattr__(self, "diameter", diameter := self.diameter or 2 * abs(r))
            object.__setattr__(self, "focal_length", self.focal_length or max(z, diameter / 4))

    def _check_keys_of_shape(self) -> None:
        needed = self.geometry.size_keys
        foreign = [key for each in SHAPES.values() for key in each.size_keys if key not in needed]
        for name in needed:
            require(getattr(self, name), name, f'is missing; shape = "{self.shape}" needs it')
        stray = [name for name in foreign if getattr(self, name)]
        if not self.geometry.has_focus:
            zoning = ("levels", "min_zone_width", "reference_phase")
            stray += [name for name in zoning if getattr(self, name)]
            stray += ["order"] * (self.order != 1)
            reason = 'a grating has no focus for such a feed; use "uniform" or "gaussian"'
            require(self.feed.kind in ("uniform", "gaussian"), "feed.kind", reason)
        for name in stray:
            require(False, name, f'does not apply to shape = "{self.shape}"')

    def _check_outline(self) -> None:
        for name in ("levels", "min_zone_width", "reference_phase", "order"):
            is_unset = getattr(self, name) in (None, int(name == "order"))
            require(is_unset, name, "does not apply beside an outline, which has its own rings")
        if fault := _fault_of(self.outline, not self.geometry.is_two_sided):
            raise InputError(fault, "outline")

    def _check_zoning(self) -> None:
        ratio = 1 / (curvature(self) * 2 * self.radius)
        reason = f"gives f/D = {ratio:.3g}; the limits are {F_OVER_D[0]} and {F_OVER_D[1]:,}"
        require(F_OVER_D[0] <= ratio * (1 + 1e-12) and ratio <= F_OVER_D[1], "focal_length", reason)
        require(self.order <= MAX_ORDER, "order", f"is past the limit of {MAX_ORDER}")
        if self.levels:
            require(2 <= self.levels <= MAX_LEVELS, "levels", f"must be from 2 to {MAX_LEVELS}")
            reason = "applies to continuous zones only; use fewer levels for wider steps"
            require(not self.min_zone_width, "min_zone_width", reason)

    def _check_feed(self) -> None:
        if self.feed.kind == "file":
            feed_fit(self)
        if (stated := self.feed.file_frequency) is not None:
            reason = f"has a pattern for {stated / 1e9:g} GHz, not {self.frequency / 1e9:g} GHz; "
            reason += "to use it all the same, name its frequency to load_feed"
            require(abs(stated / self.frequency - 1) <= SAME_FREQUENCY, "feed", reason)
        if self.feed.kind != "cosine":
            return
        q, spreading = cosine_exponents(self)
        rim_db = DB_PER_NEPER * math.log(math.hypot(1, curvature(self) * self.radius))
        reason = f"must be at least {spreading * rim_db:.2f} dB, which spreading alone gives here"
        require(q >= 0, "feed.edge_taper_db", reason)
        require(q <= MAX_Q, "feed.edge_taper_db", f"needs q over the limit of {MAX_Q:,}")
        taper = (q + spreading) * rim_db
        reason = f"gives an edge taper of {taper:.0f} dB; the limit is {MAX_EDGE_TAPER_DB} dB"
        require(taper <= MAX_EDGE_TAPER_DB * (1 + 1e-9), "feed.q", reason)

    def _check_pose(self) -> None:
        for name in ("position", "aim"):
            if (point := getattr(self.feed, name)) is not None:
                reason = "does not apply to a grating, which has no focus"
                require(self.geometry.has_focus, f"feed.{name}", reason)
                reason = "must have y = 0: a line scans in the xz plane only"
                require(self.geometry.dimensions == 2 or not point[1], f"feed.{name}", reason)
        if self.feed.position or self.feed.aim:
            check_pose(feed_position(self), feed_aim(self), aperture_rim(self), self.wavelength)

    def _ring_estimate(self) -> float:
        halves = 1 + self.geometry.is_two_sided
        per_wave = self.levels or 1 / self.order
        return self.cells or halves * per_wave * path_excess(self, self.radius)


@functools.lru_cache(maxsize=8)
def _fault_of(outline: tuple[tuple[float, float], ...], is_half: bool) -> str | None:
    try:
        checked_profile(outline, is_half)
    except InputError as error:
        return error.reason
    return None


_checked_parts = functools.lru_cache(maxsize=8)(check_parts)


def check_waveguide(antenna: Antenna, frequency: float, key: str) -> None:
    """Refuse one that does not carry TE11 alone at this frequency."""
    if radius := antenna.feed.radius:
        reason = f'is "waveguide", which is circular, and cannot feed a {antenna.shape}'
        require(antenna.geometry.dimensions == 2, "feed.kind", reason)
        index = guide_index(antenna.parts, radius, antenna.feed.z or 0.0)
        check_guide(2 * np.pi * index * radius * frequency / SPEED_OF_LIGHT, frequency, key)


def conductivity(antenna: Antenna) -> float:
    """A reflector's conductivity (S/m). One that is made of a dielectric is taken to be plated."""
    return (antenna.material and antenna.material.conductivity) or METALS["aluminium"]


def feed_position(antenna: Antenna) -> np.ndarray:
    return np.array(antenna.feed.position or (0.0, 0.0, 0.0))


def feed_aim(antenna: Antenna) -> np.ndarray:
    return np.array(antenna.feed.aim or (0.0, 0.0, antenna.focal_length or 1.0))


def is_off_focus(antenna: Antenna) -> bool:
    """Whether the feed is anywhere but at the origin, or looks anywhere but along the axis."""
    return any(antenna.feed.position or ()) or any((antenna.feed.aim or ())[:2])


def at_focus(antenna: Antenna) -> Antenna:
    return replace(antenna, feed=replace(antenna.feed, position=None, aim=None))


def aperture_rim(antenna: Antenna) -> np.ndarray:
    """[points, 3]"""
    count = 72 if antenna.geometry.dimensions == 2 else 2
    return circle(antenna.radius, antenna.focal_length or 0.0, count)


def feed_fit(antenna: Antenna) -> FittedPattern:
    return fitted_pattern(antenna.feed, curvature(antenna) * antenna.radius)


def feed_efficiency(antenna: Antenna) -> float:
    """The share of its input power that the feed's E and H planes radiate forward."""
    is_tabulated = antenna.feed.kind == "file" and antenna.geometry.has_gain
    return tabulated_power(antenna.feed, feed_fit(antenna).phase_centre) if is_tabulated else 1.0


def has_cross_polar(antenna: Antenna) -> bool:
    """Whether the feed's model can support a cross-polar figure."""
    return antenna.feed.higher_orders_db is None and antenna.geometry.dimensions == 2


def feed_warnings(antenna: Antenna) -> tuple[str, ...]:
    """Why to doubt any result that comes from this antenna's feed file."""
    if antenna.feed.kind != "file":
        return ()
    rim, centre = math.atan(curvature(antenna) * antenna.radius), feed_fit(antenna).phase_centre
    feed = antenna.feed
    return *(feed.warnings or ()), *sparse_warnings(feed, rim, centre), *order_warnings(feed)


def cosine_exponents(antenna: Antenna) -> tuple[float, float]:
    """The q of a cosine feed, and the further power of cos ψ that spreading adds."""
    spreading = (1 + antenna.geometry.dimensions) / 2
    if antenna.feed.edge_taper_db is None:
        return antenna.feed.q or 0.0, spreading
    rim_nepers = math.log1p((curvature(antenna) * antenna.radius) ** 2) / 2
    return abs(antenna.feed.edge_taper_db or 0) / DB_PER_NEPER / rim_nepers - spreading, spreading


def lobes_per_sine(antenna: Antenna) -> float:
    """D/λ: the pattern has about this many lobes in each unit of sin θ."""
    return 2 * antenna.radius / antenna.wavelength


def curvature(antenna: Antenna) -> float:
    """1/f, which is zero for a grating."""
    return 1 / antenna.focal_length if antenna.focal_length else 0.0


def path_excess(antenna: Antenna, r: Real) -> Real:
    """s(r) = (ρ − f)/λ, in the form that keeps its digits."""
    inverse_f = curvature(antenna)
    return inverse_f * r**2 / (1 + namespace(r).hypot(1.0, inverse_f * r)) / antenna.wavelength
