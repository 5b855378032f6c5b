"""Phase as a surface, by the true path of the main beam.

The feed's phase centre is at z = 0 and looks toward +z. A ray runs from the feed to the relief,
refracted by any face on its way, and leaves along the axis. The surface lies where that path is
shorter than the path to the plane z = f by the phase that the design asks for.
"""

import functools
from dataclasses import dataclass, replace

import numpy as np

from jaxant.antenna.antenna import Antenna, curvature
from jaxant.antenna.facets import waves
from jaxant.antenna.modulation import Shaping, back_rise, built_rings
from jaxant.antenna.section import Face, Mount
from jaxant.antenna.zones import Rings, phase_within
from jaxant.numerics.arrays import Array, Scalar, clamp, iterated, namespace, take
from jaxant.validation import require

_PLAIN, _NEWTON_STEPS = Shaping(), 8
_REACHES_THE_FEED = "is too short: the relief would reach the feed"


@dataclass(frozen=True)
class Relief:
    """One face carries the rings; the front is toward the feed. The other lies at `flat_z`, all
    over if it is flat, and at its rim if the `shaping` has a back."""

    antenna: Antenna
    rings: Rings
    face: Face
    middle_phase: float
    middle_z: Scalar  # of the relief on the axis, if the phase there were `middle_phase`
    flat_z: Scalar
    shaping: Shaping = _PLAIN

    @property
    def index(self) -> float:
        material = self.antenna.material
        return material.index if material and self.antenna.kind == "lens" else 1.0

    @property
    def outward(self) -> float:
        """Which way along z the relief faces."""
        return 1.0 if self.face == "back" else -1.0

    @property
    def knots(self) -> tuple[list[np.ndarray], np.ndarray] | None:
        """Where a drawn outline has corners: as shares of each ring, and of the other face."""
        return None

    @property
    def gaps(self) -> np.ndarray:
        """The width of each wall as it is drawn, with those of any rims. Zones have none."""
        return np.zeros(0)

    @property
    def ends(self) -> tuple[float, float]:
        """The r or x at which the faces end, and any mount begins."""
        return self.antenna.geometry.ends(self.antenna.radius)

    @property
    def mounts(self) -> list[Mount]:
        """A drawn outline's, as in `Section`. The x of a rim counts outward from the relief."""
        return []

    @property
    def least_allowed(self) -> float:
        """At this thickness or under, there is no body."""
        return 0.0

    def z(self, ring: Array, x: Array) -> Array:
        z, facets = self._plain_z(ring, x), self.shaping.facets
        if facets is not None:
            z = z + self.outward * waves(take(facets, ring), self._across(ring, x))
        if self.shaping.back is not None:
            z = z + self._back_change(x) * self.following(x)
        return z

    def drawn_z(self, ring: Array, x: Array) -> Array:
        """The part of `z` that is straight between the `knots`."""
        return 0 * x

    def back_z(self, x: Array) -> Array:
        """The z of the face that has no rings."""
        z = self._plain_back_z(x)
        return z if self.shaping.back is None else z + self._back_change(x)

    def _plain_back_z(self, x: Array) -> Array:
        return self.flat_z + 0 * x

    def _back_change(self, x: Array) -> Array:
        low, high = self.ends
        t = namespace(x).where(x < 0, x / (low or high), x / high)
        return -self.outward * back_rise(self.shaping, clamp(t, 0.0, 1.0))

    def _across(self, ring: Array, x: Array) -> Array:
        edges = self.rings.edges
        return (x - edges[ring]) / (edges[ring + 1] - edges[ring] + 1e-15)

    def following(self, x: Array) -> Array:
        """How far the relief moves for each unit that the other face does, to keep the path."""
        n, cosine = self.index, self.incidence_cosine(x)
        if self.antenna.kind == "reflector":
            return 0 * cosine
        if self.face == "front":
            return (n - 1) / (n - cosine)
        inside = (n**2 - 1 + cosine**2) ** 0.5
        return (inside - cosine) / (inside - 1)

    def _plain_z(self, ring: Array, x: Array) -> Array:
        antenna, n, f = self.antenna, self.index, self.antenna.focal_length
        phase = phase_within(antenna, self.rings, ring, x) - self.middle_phase
        advance = phase * antenna.wavelength / (2 * np.pi)
        if f is None:
            return self.middle_z + advance / self.path_saved_per_z(x)
        xp = namespace(x, self.flat_z)
        path = xp.hypot(x, f) - advance
        if antenna.kind == "reflector":
            return ((path + f) ** 2 - x**2) / (2 * (path + f))
        if self.face == "front":
            c = path - n * f
            return (xp.sqrt(c**2 + (n**2 - 1) * x**2) - n * c) / (n**2 - 1)
        middle = self.middle_z - self.flat_z
        wanted = path - f + self.flat_z + (n - 1) * middle

        def newton_step(thickness: Array) -> Array:
            length, cosine = self._through_flat_face(x, thickness)
            return thickness - (length - thickness - wanted) / (n * cosine - 1)

        return self.flat_z + iterated(newton_step, middle + 0 * wanted, _NEWTON_STEPS)

    def path_saved_per_z(self, x: Array) -> np.ndarray:
        """How much shorter the path gets for each unit that the surface moves toward +z."""
        cosine = self.incidence_cosine(x)
        if self.antenna.kind == "reflector":
            return -1 - cosine
        if self.face == "front":
            return self.index - cosine
        return 1 - (self.index**2 - 1 + cosine**2) ** 0.5

    def incidence_cosine(self, x: Array) -> np.ndarray:
        return 1 / namespace(x).hypot(1.0, curvature(self.antenna) * x)

    @property
    def thickening(self) -> float:
        """About how much thicker the body gets for each unit of `flat_face`."""
        return 1.0 if self.face == "front" or self._has_fixed_front else -self.index

    @property
    def flat_face(self) -> Scalar:
        """As `Body` has it. A grating's front is at z = 0, so this is its thickness."""
        return self.middle_z if self._has_fixed_front else self.flat_z

    def with_flat_face(self, flat_face: Scalar) -> "Relief":
        """Behind a flat front the relief moves too, so that it still appears at the focus."""
        if self._has_fixed_front:
            return replace(self, middle_z=flat_face)
        f = self.antenna.focal_length or 0.0
        middle_z = flat_face + self.index * (f - flat_face) if self.face == "back" else f
        return replace(self, flat_z=flat_face, middle_z=middle_z)

    @property
    def is_placed(self) -> bool:
        """Whether the focal plane is on the relief's side of the flat face."""
        is_before = self.flat_z < (self.antenna.focal_length or 0.0)
        return self._has_fixed_front or bool(is_before == (self.face == "back"))

    @property
    def _has_fixed_front(self) -> bool:
        return self.face == "back" and not self.antenna.geometry.has_focus

    def thickness(self, ring: Array, x: Array) -> Array:
        """The body's thickness. It is negative where the relief would cut through the flat face."""
        return (self.z(ring, x) - self.back_z(x)) * self.outward

    def ring_heights(self) -> np.ndarray:
        """[2, rings]: z over the flat face's, at both ends."""
        ring, edges = np.arange(len(self.rings)), self.rings.edges
        return np.stack([self.z(ring, x) - self.flat_z for x in (edges[:-1], edges[1:])])

    def ring_depths(self) -> np.ndarray:
        """[2, rings]: how far both ends lie under the relief's highest point."""
        top = (self.z(*_extremes(self.antenna, self.rings, self.shaping)) * self.outward).max()
        return top - (self.ring_heights() + self.flat_z) * self.outward

    def phase_per_z(self) -> np.ndarray:
        """The phase advance (rad) for each metre of z, in the middle of each ring."""
        middles = (self.rings.edges[:-1] + self.rings.edges[1:]) / 2
        return 2 * np.pi / self.antenna.wavelength * self.path_saved_per_z(middles)

    def check(self) -> None:
        """Refuse a pinned flat face that leaves no body."""
        antenna, face, field = self.antenna, self.face, "body.flat_face"
        side = "before" if face == "back" else "past"
        reason = f"must be {side} the focal length, with the relief on the {face}"
        require(self.is_placed, field, reason)
        ends = _extremes(antenna, self.rings, self.shaping)
        with np.errstate(invalid="ignore"):
            least, nearest = self.thickness(*ends).min(), self.z(*ends).min()
        require(least > 1e-3 * antenna.wavelength, field, "is cut through by the relief")
        require(nearest > 0 or not antenna.focal_length, "focal_length", _REACHES_THE_FEED)

    def _through_flat_face(self, x: Array, thickness: Array) -> tuple[Array, Array]:
        """The optical path to the point, and the cosine of the ray's angle inside."""
        n, gap, xp = self.index, self.flat_z, namespace(x, thickness)

        def newton_step(tangent: Array) -> Array:
            root = xp.sqrt(n**2 + (n**2 - 1) * tangent**2)
            miss = tangent * (gap + thickness / root) - x
            return tangent - miss / (gap + thickness * n**2 / root**3)

        tangent = iterated(newton_step, x / (gap + thickness / n), _NEWTON_STEPS)
        secant = xp.hypot(1.0, tangent)
        cosine = xp.sqrt(1 - (tangent / secant / n) ** 2)
        return gap * secant + n * thickness / cosine, cosine


def shape_relief(
    antenna: Antenna, rings: Rings, face: Face, base: float, shaping: Shaping
) -> Relief:
    """Place the relief so that its middle appears at the focal length, on a `base` this thick."""
    _check_face(antenna, rings, face)
    ring, x = _extremes(antenna, rings, shaping)
    middle_phase, f = _middle_phase(antenna, rings, ring, x), antenna.focal_length or 0.0
    if face == "front":
        relief = Relief(antenna, rings, face, middle_phase, f, 0.0, shaping)
        require(not f or relief.z(ring, x).min() > 0, "focal_length", _REACHES_THE_FEED)
        return replace(relief, flat_z=base - relief.thickness(ring, x).min())
    n, middle = antenna.material.index if antenna.material else 1.0, base
    for _ in range(12):
        # Seen from the feed, a point inside the lens is nearer than it is by the factor n.
        flat_z = f - middle / n if f else 0.0
        relief = Relief(antenna, rings, face, middle_phase, flat_z + middle, flat_z, shaping)
        require(not f or flat_z > 0, "focal_length", "is too short: the lens would reach the feed")
        middle += base - float(relief.thickness(ring, x).min())
    return relief


def pinned_relief(
    antenna: Antenna, rings: Rings, face: Face, flat_face: Scalar, shaping: Shaping
) -> Relief:
    """Hold the `flat_face`, and the relief where that of the unmodulated zones lies.

    No highest or lowest ring then decides anything, so the surface is smooth in the modulation.
    """
    _check_face(antenna, rings, face)
    middle_phase = _unmodulated_middle_phase(antenna)
    return Relief(antenna, rings, face, middle_phase, 0.0, 0.0, shaping).with_flat_face(flat_face)


def turn_depth(antenna: Antenna) -> float:
    """The depth of a turn of phase, for rays along the axis."""
    material = antenna.material if antenna.kind == "lens" else None
    return antenna.wavelength / (material.index - 1 if material else 2)


def ring_ends(antenna: Antenna, rings: Rings) -> tuple[np.ndarray, np.ndarray]:
    """Both ends of each ring that has a width: its number, and the position."""
    made = np.flatnonzero(np.diff(rings.edges) > 1e-7 * antenna.wavelength)
    return np.tile(made, 2), np.r_[rings.edges[made], rings.edges[made + 1]]


def _extremes(antenna: Antenna, rings: Rings, shaping: Shaping) -> tuple[np.ndarray, np.ndarray]:
    """Places among which the surface is highest and lowest. A plain facet only slopes."""
    ring, x = ring_ends(antenna, rings)
    if shaping.facets is None and shaping.back is None and not antenna.outline:
        return ring, x
    across = np.linspace(x[: len(x) // 2], x[len(x) // 2 :], 65)
    return np.resize(ring, across.size), across.ravel()


def _middle_phase(antenna: Antenna, rings: Rings, ring: np.ndarray, x: np.ndarray) -> float:
    phases = phase_within(antenna, rings, ring, x)
    return float(phases.min() + phases.max()) / 2


@functools.lru_cache(maxsize=8)
def _unmodulated_middle_phase(antenna: Antenna) -> float:
    zones = built_rings(antenna)
    return _middle_phase(antenna, zones, *ring_ends(antenna, zones))


def _check_face(antenna: Antenna, rings: Rings, face: Face) -> None:
    if antenna.kind == "reflector":
        require(face == "front", "relief", "must be on the front of a reflector")
        return
    require(antenna.material, "material", "is missing; a lens needs it to turn phase into depth")
    probe = Relief(antenna, rings, face, 0.0, 0.0, 0.0)
    require(
        face == "front"
        or probe.path_saved_per_z(np.array(antenna.radius)) < -0.1 * (probe.index - 1),
        "relief",
        "cannot be on the back of so fast a lens: rays at the rim would not get out",
    )
