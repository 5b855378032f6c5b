"""The radiation integral as a differentiable layer."""

import warnings
from collections.abc import Callable

import jax
import jax.numpy as jnp
import numpy as np
import optax
from numpy.typing import ArrayLike

from jaxant.antenna.antenna import Antenna, feed_warnings
from jaxant.antenna.feed_changes import edge_taper_db
from jaxant.antenna.feed_pattern import NEAREST_FEED
from jaxant.antenna.illumination import perfect_field
from jaxant.antenna.modulation import Modulation, checked_modulation
from jaxant.antenna.zones import whole_zones
from jaxant.errors import InputError
from jaxant.numerics.arrays import Array, Scalar, is_double, is_traced, on_device, pytree, static
from jaxant.numerics.panels import keep_in_order
from jaxant.numerics.transform import OutputPoints
from jaxant.radiation.pattern import MAX_DETUNING, checked_angles, checked_directions
from jaxant.radiation.scaled_optimiser import length_units, scaled_optimiser
from jaxant.radiation.thin.fixed_cells import FixedCells, plan_fixed_cells
from jaxant.radiation.thin.integral import Integral
from jaxant.radiation.thin.off_focus_layer import OffFocus
from jaxant.radiation.thin.sampling import choose_sampling
from jaxant.radiation.thin.screen import Conditions, Screen
from jaxant.validation import require


@pytree
class _Plan:
    on_axis: tuple[Integral, OutputPoints] | None
    off_focus: OffFocus | None
    factor: Array
    wavelength: Scalar
    frequency: Scalar
    fixed_cells: FixedCells | None
    units: tuple[Scalar, ...]
    detuning: float = static()
    has_taper: bool = static()

    @property
    def screen(self) -> Screen:
        planned = self.on_axis[0] if self.on_axis else self.off_focus
        assert planned
        return planned.screen


@jax.tree_util.register_pytree_node_class
class FarField:
    """The thin screen's complex far field, as a differentiable function of a `Modulation`.

    `theta` (rad, within ±π/2) may have any shape, and the field has the same.

    - Round: F(θ) = (1 + cos θ)/2 · 2π ∫ a(r) J₀(k r sin θ) r dr, scaled so that |F|² is the gain.
    - Line: F(θ) = (1 + cos θ)/2 · ∫ a(x) e^{+jkx sin θ} dx, over a perfect screen's boresight.
    - Grating: as the line, without the obliquity factor.

    `accuracy` is the largest error, as a share of a perfect screen's peak. It defaults to 1e-9 in
    float64 and 1e-6 in float32. `detuning` is the share by which a call's `frequency` and
    `focal_length` may differ from the antenna's.

    `phi` (rad) gives the azimuths, from +x, and broadcasts with `theta`. Without it, a signed θ
    lies in the xz plane. With `phi`, or a feed that has a `position` or an `aim`, a call may move
    the feed by the share `detuning` of the focal length. A grid of θ and φ costs the least.
    """

    def __init__(
        self,
        antenna: Antenna,
        theta: ArrayLike,
        *,
        accuracy: float | None = None,
        detuning: float = 0.1,
        phi: ArrayLike | None = None,
    ) -> None:
        require(isinstance(antenna, Antenna), "antenna", "must be an Antenna, such as spec.antenna")
        require(not antenna.outline, "outline", "needs the full-wave model: use FullWave")
        for warning in feed_warnings(antenna):
            warnings.warn(warning, stacklevel=2)
        theta, azimuths = checked_directions(checked_angles(theta), 0.0 if phi is None else phi)
        if accuracy is None:
            accuracy = 1e-9 if is_double() else 1e-6
        require(1e-12 <= accuracy <= 1e-2, "accuracy", "must be from 1e-12 to 1e-2")
        require(0 <= detuning <= MAX_DETUNING, "detuning", f"must be from 0 to {MAX_DETUNING}")
        reason = f"must be at most {NEAREST_FEED} with a feed from a file"
        require(antenna.feed.kind != "file" or detuning <= NEAREST_FEED, "detuning", reason)
        sines, on_axis, off_focus = np.sin(theta), None, None
        if phi is not None or antenna.feed.position or antenna.feed.aim:
            require(antenna.geometry.has_focus, "phi", "does not apply to a grating")
            off_focus = OffFocus.plan(antenna, theta, azimuths, accuracy, detuning)
            sines = sines * np.cos(azimuths) ** (2 - antenna.geometry.dimensions)
        else:
            zones = whole_zones(antenna)
            # The quadrature and the two interpolations each take a share of the error.
            sampling = choose_sampling(antenna, zones, np.abs(sines).max(), accuracy / 3, detuning)
            integral = Integral.plan(antenna, zones, sampling)
            on_axis = integral, integral.transform.locate(integral.rates(sines.ravel())).grouped()
        plan = _Plan(
            on_axis=on_axis,
            off_focus=off_focus,
            factor=perfect_field(antenna) * antenna.geometry.obliquity(sines),
            wavelength=antenna.wavelength,
            frequency=antenna.frequency,
            fixed_cells=plan_fixed_cells(antenna, sines, accuracy),
            units=length_units(antenna),
            detuning=detuning,
            has_taper=edge_taper_db(antenna) is not None,
        )
        self._plan = on_device(plan)

    def tree_flatten(self) -> tuple[tuple[_Plan], None]:
        return (self._plan,), None

    @classmethod
    def tree_unflatten(cls, _: None, children: tuple[_Plan]) -> "FarField":
        layer = object.__new__(cls)
        (layer._plan,) = children
        return layer

    def init(self) -> Modulation:
        """A zero `Modulation`: `offsets` [rings] in radians, and `shifts` [rings − 1] in m."""
        rings, real = self._plan.screen.sampling.rings, self._plan.factor.dtype
        return Modulation(jnp.zeros(rings, real), jnp.zeros(rings - 1, real))

    def scaled(self, optimizer: optax.GradientTransformation) -> optax.GradientTransformation:
        """Wrap an optax optimiser, so that a step of 1 turns the phase by about a radian in every
        field of a `Modulation`. Unwrapped, `optax.adam(0.01)` would move each edge by 10 mm a step.
        """
        return scaled_optimiser(optimizer, *self._plan.units)

    def __call__(
        self,
        modulation: Modulation,
        *,
        frequency: Scalar | None = None,
        focal_length: Scalar | None = None,
        illumination: Callable[[Array], Array] | None = None,
        feed_position: ArrayLike | None = None,
    ) -> jax.Array:
        """The field, shaped like `theta`. The geometry stays as built whatever else is given.

        `frequency` (Hz) is that of the wave, and `focal_length` (m) the distance of the feed.
        Outside the range set by `detuning` they raise, or give NaN where they are traced.
        `illumination` maps r or x (m) to a smooth complex factor on the feed's field.
        `feed_position` is x, y and z (m); the feed still looks at its `aim`. Wherever it is, the
        phase leaves out its path along z.
        """
        plan, screen = self._plan, self._plan.screen
        modulation = checked_modulation(modulation, screen.sampling.rings, plan.factor.dtype)
        detuning = defocus = None
        if frequency is not None:
            detuning = self._departure("frequency", frequency, self._plan.frequency)
        for name in ("facets", "leans", "back"):
            reason = "is a shape that the thin screen cannot see; use FullWave"
            require(getattr(modulation, name) is None, name, reason)
        if focal_length is not None or modulation.feed_shift is not None:
            name = "feed_shift" if focal_length is None else "focal_length"
            require(screen.shape.has_focus, name, "a grating has no focus")
            design = plan.wavelength / screen.inverse_f
            distance = design if focal_length is None else focal_length
            distance = distance + (0.0 if modulation.feed_shift is None else modulation.feed_shift)
            defocus = self._departure(name, distance, design)
        if (taper := modulation.added_taper_db) is not None:
            require(plan.has_taper, "added_taper_db", "applies to a cosine or Gaussian feed only")
        move = None if feed_position is None else self._move(feed_position, defocus)
        as_designed = frequency is None and illumination is None and taper is None
        if self._plan.fixed_cells and as_designed and _known_to_be_zero(modulation.shifts):
            return _compiled_cell_field(self._plan.fixed_cells, modulation.offsets)
        if illumination is None:
            return _compiled_field(
                self._plan, modulation, Conditions(detuning, defocus, None, taper), move
            )
        require(callable(illumination), "illumination", "must be a function of position")
        conditions = Conditions(
            detuning, defocus, lambda x: illumination(x * plan.wavelength), taper
        )
        return _field(self._plan, modulation, conditions, move)

    def _move(self, position: ArrayLike, defocus: Scalar | None) -> Array:
        """The feed's move from its planned position, in wavelengths."""
        plan, position = self._plan, jnp.asarray(position, self._plan.factor.dtype)
        if not plan.off_focus:
            raise InputError(
                "needs a layer with phi, or a feed that has a position", "feed_position"
            )
        require(position.shape == (3,), "feed_position", "must be x, y and z; vmap over several")
        move = position / plan.wavelength - plan.off_focus.position
        move = move.at[1].multiply(plan.screen.shape.dimensions - 1)
        share = (move * plan.screen.inverse_f).at[2].add(0.0 if defocus is None else -defocus)
        is_inside = (share**2).sum() <= (plan.detuning + 1e-6) ** 2
        return move * self._kept_within("feed_position", is_inside)

    def _departure(self, name: str, value: Scalar, design: Scalar) -> Array:
        value = jnp.asarray(value, self._plan.factor.dtype)
        require(value.shape == (), name, "must be one number; vmap over several")
        departure = (value - design) / design
        return departure * self._kept_within(name, jnp.abs(departure) <= self._plan.detuning + 1e-6)

    def _kept_within(self, name: str, inside: Array) -> Array:
        if not is_traced(inside) and not inside:
            reason = f"is over {self._plan.detuning:.0%} from the design's"
            raise InputError(f"{reason}; raise the layer's detuning", name)
        return jnp.where(inside, 1.0, jnp.nan)


def _known_to_be_zero(shifts: Array | None) -> bool:
    return shifts is None or not (is_traced(shifts) or np.asarray(shifts).any())


def _field(
    plan: _Plan, modulation: Modulation, conditions: Conditions, move: Array | None
) -> jax.Array:
    # The plan holds no parameter, even inside a model that is differentiated whole.
    plan = jax.lax.stop_gradient(plan)
    screen, factor = plan.screen, plan.factor
    shifts, detuning = modulation.shifts, conditions.detuning
    if shifts is not None:
        rim = screen.start + screen.step * len(screen.open_to)
        shifts = keep_in_order(screen.edges[1:-1], shifts / plan.wavelength, screen.start, rim)
    if detuning is not None and screen.shape.has_gain:
        factor = factor * (1 + detuning)
    if plan.off_focus:
        both = plan.off_focus.parts(shifts, modulation, conditions, move)
        return jax.lax.complex(*(part.reshape(factor.shape) * factor for part in both))
    assert plan.on_axis
    integral, points = plan.on_axis
    if detuning is not None:
        points = integral.transform.stretched(points, detuning)
    parts = integral(screen.panel_moments(shifts, conditions), modulation.offsets, detuning, points)
    return jax.lax.complex(*parts * factor.reshape(1, -1)).reshape(factor.shape)


_compiled_field = jax.jit(_field)
_compiled_cell_field = jax.jit(FixedCells.field)
