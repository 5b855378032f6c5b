"""All that is static in the full-wave layer, and the sizes of the arrays for each of its calls."""

import functools
import math
from collections.abc import Callable, Mapping
from dataclasses import dataclass, fields, replace
from typing import Any, NamedTuple

import jax
import jax.numpy as jnp
import numpy as np

from jaxant.antenna.antenna import Antenna, check_waveguide, feed_position
from jaxant.antenna.body import Body
from jaxant.antenna.machining import Machining
from jaxant.antenna.modulation import Modulation, built_rings
from jaxant.antenna.part import Part
from jaxant.antenna.pose import Pose
from jaxant.antenna.rays import turn_depth
from jaxant.errors import InputError
from jaxant.numerics.arrays import Array, known_value
from jaxant.numerics.jit import jit
from jaxant.numerics.precision import in_double_precision
from jaxant.radiation.full_wave.cone_waves import orders_needed
from jaxant.radiation.full_wave.expansion import Directions, Expansion, seen_from
from jaxant.radiation.full_wave.far_field import far_field
from jaxant.radiation.full_wave.scope import MAX_ORDERS, check_no_blockage
from jaxant.radiation.full_wave.solver import BodySolver
from jaxant.radiation.method import Method, Reach, wavenumber
from jaxant.radiation.model import Growth
from jaxant.radiation.scan.response import Source
from jaxant.validation import require

_SAME_CELLS = 1.1  # Up to this ratio of the frequency, the resolution need not rise.


class Overrides(NamedTuple):
    """What one call of the layer changes. None leaves a thing as the layer has it."""

    frequency: Any = None
    permittivity: Any = None
    feed_position: Any = None
    added_taper_db: Any = None


class PartOverrides(NamedTuple):
    """Outlines and permittivities, by the number of the fixed part."""

    outlines: dict[int, Any]
    permittivities: dict[int, Any]


@dataclass(frozen=True)
class LayerPlan:
    """Equal plans share compilations. What one has derived is left out when it is pickled."""

    antenna: Antenna
    body: Body
    machining: Machining
    resolution: float
    ratio: float
    detuning: float
    bounds: tuple[tuple[float, ...], ...]

    def __reduce__(self) -> tuple[Any, ...]:
        return LayerPlan, tuple(getattr(self, each.name) for each in fields(self))

    @functools.cached_property
    def part(self) -> Part:
        return Part(self.antenna, built_rings(self.antenna), self.body, machining=self.machining)

    @functools.cached_property
    def outline(self) -> Callable[[Modulation], jax.Array]:
        if self.antenna.kind == "fixed":
            return lambda _: jnp.zeros((0, 2))
        return jit(self.part.adjusted_outline, 0)

    @functools.cached_property
    def solver(self) -> BodySolver:
        finer = max(1.0, (1 + self.detuning) / _SAME_CELLS)
        return BodySolver(self.antenna, self.resolution * finer)

    def part_overrides(self, outlines: Any, permittivities: Any) -> PartOverrides:
        """From mappings by name or by index."""
        parts, found = self.antenna.parts, PartOverrides({}, {})
        names = [each.name for each in parts]
        for field, given, own in zip(
            ("part_outlines", "part_permittivities"), (outlines, permittivities), found, strict=True
        ):
            require(
                isinstance(given or {}, Mapping),
                field,
                "must map parts' names or indices to values",
            )
            for key, value in (given or {}).items():
                is_known = (
                    names.count(key) == 1 if isinstance(key, str) else key in range(len(parts))
                )
                require(
                    is_known, field, f"has {key!r}, which is not the name or the index of one part"
                )
                own[names.index(key) if isinstance(key, str) else key] = _as_array(value)
        for number, points in found.outlines.items():
            shape = np.shape(parts[number].outline)
            require(
                points.shape == shape, "part_outlines", f"needs the shape {shape} for part {number}"
            )
        for number, value in found.permittivities.items():
            require(
                parts[number].permittivity,
                "part_permittivities",
                f"has part {number}, which is metal",
            )
            require(value.shape == (), "part_permittivities", "must hold single numbers")
        return found

    def check(self) -> None:
        check_waveguide(self.antenna, self.antenna.frequency * self.ratio, "frequency")
        for profile in self._extremes:
            self.solver.check(profile, self.ratio)
            self.solver.orders(profile, self.ratio, self.part.poses, "feed.position")

    def field(
        self,
        profile: jax.Array,
        given: Overrides,
        of_parts: PartOverrides,
        directions: Directions,
        may_be_thick: bool,
    ) -> jax.Array:
        """The field, flattened, and then 1 + S11 at any port. A traced profile that `may_be_thick`
        gets twice the room."""
        solver, given, points = self.solver, self._checked(given), known_value(profile)
        highest = 1.0 if given.frequency is None else 1 + self.detuning
        outlines = {number: known_value(each) for number, each in of_parts.outlines.items()}
        moved = self._among({number: x for number, x in outlines.items() if x is not None})
        if points is None:
            method = self._largest_plan(moved or solver, highest, may_be_thick, len(profile))
            points = self._extremes[0]
            sizes = method.sizes._replace(vertices=len(profile))
            method, reach = method.padded_to(sizes), method.reach.loosened()
        else:
            method = solver.padded_to(points := points.astype(float), self.ratio, highest, moved)
            reach = method.reach
        if any(each is None for each in outlines.values()):
            method, reach = method.loosened(), method.reach.loosened()
        scene = solver.scene(points[:0].copy())
        expansion = self._expansion(moved or solver, points, reach, given.feed_position, highest)
        own = Overrides(
            self.antenna.frequency * self.ratio,
            scene.body.permittivity,
            feed_position(self.antenna),
            0.0,
        )
        known = None
        is_as_built = given.frequency is None and given.permittivity is None and not any(of_parts)
        if is_as_built and len(expansion.orders) == 1 and known_value(profile) is not None:
            with jax.ensure_compile_time_eval():
                known = solver.background(method, scene, own.frequency, 1, None)
        feed = solver.feed.scaled(self.ratio)
        held = method, scene, feed, expansion, own, self.part.aim, self.detuning, directions
        return _field(held, known, profile, given, of_parts)

    @functools.cached_property
    def _extremes(self) -> list[np.ndarray]:
        return [np.asarray(self.part.outline())] + [np.array(self.bounds)] * bool(self.bounds)

    def _among(self, outlines: dict[int, np.ndarray]) -> BodySolver | None:
        """A solver whose parts have these outlines, if there are any. Bad ones are refused."""
        if not outlines:
            return None
        parts = list(self.antenna.parts)
        for number, points in outlines.items():
            parts[number] = replace(parts[number], outline=points.tolist())
        return BodySolver(replace(self.antenna, parts=tuple(parts)), self.solver.resolution)

    def _largest_plan(
        self, solver: BodySolver, highest: float, may_be_thick: bool, vertices: int
    ) -> Method:
        thicker = turn_depth(self.antenna) * (1 + may_be_thick)
        growth = Growth(thicker, ratio=self.ratio, vertices=vertices)
        plans = [solver.grown(each, growth, highest) for each in self._extremes]
        widest = max(plans, key=lambda each: each.reach.radius)
        return widest.padded_to(plans[0].sizes).padded_to(plans[-1].sizes)

    def _expansion(
        self, solver: BodySolver, profile: np.ndarray, reach: Reach, position: Any, highest: float
    ) -> Expansion:
        ratio, (pose,) = self.ratio * highest, self.part.poses
        k = wavenumber(self.antenna.frequency * ratio)
        positions = pose.position[None]
        if position is None:
            orders = solver.orders(profile, ratio, [pose], "feed.position")
        elif (place := known_value(position)) is not None:
            positions = place.astype(float)[None]
            poses = [Pose.looking_at(positions[0], self.part.aim)]
            # Even on the axis, a derivative in the position needs orders 0 and 2.
            orders = range(max(3, solver.orders(profile, ratio, poses, "feed_position").stop))
        else:
            travel = self.detuning * (self.antenna.focal_length or 0.0)
            positions = np.array(
                [[pose.offset + travel, 0, pose.position[2] + way * travel] for way in (-1, 1)]
            )
            extent = profile[:, 0].max(), profile[:, 1].min(), k, solver.accuracy
            furthest = Pose.looking_at(positions[1], self.part.aim)
            needed = orders_needed(solver.feed, furthest, *extent) if solver.is_round else range(1)
            orders = range(max(3, needed.stop))
            reason = f"would need over {MAX_ORDERS} azimuthal orders; lower the layer's detuning"
            require(len(orders) <= MAX_ORDERS, "feed_position", reason)
        offset, has_disc = math.hypot(*positions[0, :2]), bool(self.antenna.blockage)
        return solver.expansion.plan(orders, offset, seen_from(reach, positions), k, has_disc)

    def _checked(self, given: Overrides) -> Overrides:
        """Convert the overrides to arrays, and refuse known values outside their limits."""
        arrays = {}
        for name, value in given._asdict().items():
            shape, kinds = (3,) * (name == "feed_position"), "fiu" + "c" * (name == "permittivity")
            wanted = "x, y and z" if shape else "one number"
            try:
                array = arrays[name] = value if value is None else _as_array(value)
            except (TypeError, ValueError):
                raise InputError(f"must be {wanted}", name) from None
            is_right = array is None or (array.shape == shape and array.dtype.kind in kinds)
            require(is_right, name, f"must be {wanted}; vmap over several")
        frequency, permittivity, position, _ = map(known_value, given := Overrides(**arrays))
        remedy = f"over {self.detuning:.0%} from the layer's; raise its detuning"
        if frequency is not None:
            is_near = _is_near(frequency, self.antenna.frequency * self.ratio, self.detuning)
            require(is_near, "frequency", f"is {remedy}")
            check_waveguide(self.antenna, float(frequency), "frequency")
        if given.permittivity is not None:
            require(self.antenna.kind == "lens", "permittivity", "applies to a lens only")
        if permittivity is not None:
            own = self.solver.scene(np.zeros((1, 2))).body.permittivity
            reason = "must be ε′ − jε″, with ε′ of 1 or more and no negative loss ε″"
            require(permittivity.real >= 1 and permittivity.imag <= 0, "permittivity", reason)
            is_near = _is_resolved(permittivity, own, self.detuning)
            require(is_near, "permittivity", f"has a refractive index {remedy}")
        if given.feed_position is not None:
            check_no_blockage(self.antenna)
            require(not self.antenna.feed.radius, "feed_position", "does not apply to a waveguide")
            reason = "does not apply to a grating, which has no focus"
            require(self.antenna.geometry.has_focus, "feed_position", reason)
            reason = "must have y = 0: a line scans in the xz plane only"
            is_in_plane = position is None or self.solver.is_round or not position[1]
            require(is_in_plane, "feed_position", reason)
            require(
                position is None or np.isfinite(position).all(), "feed_position", "must be finite"
            )
        return given


@in_double_precision
def _field(
    held: Any, known: Any, profile: Array, given: Overrides, of_parts: PartOverrides
) -> jax.Array:
    # The layer holds no parameter, even inside a model that is differentiated whole.
    method, scene, feed, expansion, own, aim, detuning, directions = jax.lax.stop_gradient(held)
    frequency, permittivity, position, taper_db = (
        fixed if each is None else each for each, fixed in zip(given, own, strict=True)
    )
    is_near = _is_near(frequency, own.frequency, detuning)
    if given.permittivity is not None:
        if not jnp.iscomplexobj(permittivity):
            permittivity *= own.permittivity / own.permittivity.real
        is_near &= _is_resolved(permittivity, own.permittivity, detuning)
    if given.feed_position is not None:
        is_near &= jnp.linalg.norm(position[:2]) <= expansion.offset * (1 + 1e-6)
    outline = jnp.pad(profile, ((0, method.sizes.vertices - len(profile)), (0, 0)), "edge")
    regions = list(scene.with_body(outline=outline, permittivity=permittivity).regions)
    for number, points in of_parts.outlines.items():
        regions[number + 1] = replace(regions[number + 1], outline=points)
    for number, value in of_parts.permittivities.items():
        before = regions[number + 1].permittivity
        value = value if jnp.iscomplexobj(value) else value * before / before.real
        is_near &= _is_resolved(value, before, detuning)
        regions[number + 1] = replace(regions[number + 1], permittivity=value)
    scene = replace(scene, regions=tuple(regions))
    source = Source(Pose.looking_at(position, aim), taper_db)
    feed = feed.scaled(frequency / own.frequency)
    found = far_field(method, scene, frequency, feed, source, expansion, directions, known)
    return jnp.where(is_near, 1.0, np.nan) * found


def _is_near(frequency: Any, own: Any, detuning: float) -> Any:
    return abs(frequency / own - 1) <= detuning + 1e-6


def _is_resolved(permittivity: Any, own: Any, detuning: float) -> Any:
    return (abs(permittivity) <= abs(own) * (1 + detuning + 1e-6) ** 2) & (permittivity.real >= 1)


def _as_array(value: Any) -> Array:
    is_jax = any(isinstance(each, jax.Array) for each in jax.tree.leaves(value))
    return jnp.asarray(value) if is_jax else np.asarray(value) * 1.0
