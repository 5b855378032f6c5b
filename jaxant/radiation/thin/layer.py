"""The radiation integral as a differentiable layer."""

import warnings
from collections.abc import Callable

import jax
import jax.numpy as jnp
import numpy as np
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
from jaxant.radiation.pattern import checked_angles
from jaxant.radiation.thin.fixed_cells import FixedCells, plan_fixed_cells
from jaxant.radiation.thin.integral import Integral
from jaxant.radiation.thin.sampling import choose_sampling
from jaxant.radiation.thin.screen import Conditions
from jaxant.validation import require

MAX_DETUNING = 0.5


@pytree
class _Plan:
    integral: Integral
    points: OutputPoints
    factor: Array
    wavelength: Scalar
    frequency: Scalar
    fixed_cells: FixedCells | None
    detuning: float = static()
    has_taper: bool = static()


@jax.tree_util.register_pytree_node_class
class FarField:
    """The complex far field of `antenna` at the angles `theta` (rad), as a function of modulation.

    - Round: F(θ) = (1 + cos θ)/2 · 2π ∫ a(r) J₀(k r sin θ) r dr, scaled so that |F|² is the gain.
    - Line: F(θ) = (1 + cos θ)/2 · ∫ a(x) e^{+jkx sin θ} dx, over a perfect screen's boresight.
    - Grating: as the line, without the obliquity factor.

    `accuracy` is the largest error, as a share of a perfect screen's peak. It defaults to 1e-9 in
    float64 and 1e-6 in float32. `detuning` is the share by which a call's `frequency` and
    `focal_length` may differ from the antenna's.
    """

    def __init__(
        self,
        antenna: Antenna,
        theta: ArrayLike,
        *,
        accuracy: float | None = None,
        detuning: float = 0.1,
    ) -> None:
        require(isinstance(antenna, Antenna), "antenna", "must be an Antenna, such as spec.antenna")
        for warning in feed_warnings(antenna):
            warnings.warn(warning, stacklevel=2)
        sines = np.sin(checked_angles(theta))
        if accuracy is None:
            accuracy = 1e-9 if is_double() else 1e-6
        require(1e-12 <= accuracy <= 1e-2, "accuracy", "must be from 1e-12 to 1e-2")
        require(0 <= detuning <= MAX_DETUNING, "detuning", f"must be from 0 to {MAX_DETUNING}")
        reason = f"must be at most {NEAREST_FEED} with a feed from a file"
        require(antenna.feed.kind != "file" or detuning <= NEAREST_FEED, "detuning", reason)
        zones = whole_zones(antenna)
        # The quadrature and the two interpolations each take a share of the error.
        share = accuracy / 3
        sampling = choose_sampling(antenna, zones, np.abs(sines).max(), share, detuning)
        integral = Integral.plan(antenna, zones, sampling)
        plan = _Plan(
            integral=integral,
            points=integral.transform.locate(integral.rates(sines.ravel())).grouped(),
            factor=perfect_field(antenna) * antenna.geometry.obliquity(sines),
            wavelength=antenna.wavelength,
            frequency=antenna.frequency,
            fixed_cells=plan_fixed_cells(antenna, sines, accuracy),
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
        """No modulation: an offset for each ring and a shift for each inner edge, all zero."""
        rings, real = self._plan.integral.screen.sampling.rings, self._plan.factor.dtype
        return Modulation(jnp.zeros(rings, real), jnp.zeros(rings - 1, real))

    def __call__(
        self,
        modulation: Modulation,
        *,
        frequency: Scalar | None = None,
        focal_length: Scalar | None = None,
        illumination: Callable[[Array], Array] | None = None,
    ) -> jax.Array:
        """The field, shaped like `theta`. The geometry stays as built whatever else is given.

        `frequency` (Hz) is that of the wave, and `focal_length` (m) the distance of the feed.
        Outside the range set by `detuning` they raise, or give NaN where they are traced.
        `illumination` maps r or x (m) to a smooth complex factor on the feed's field.
        """
        plan, screen = self._plan, self._plan.integral.screen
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
        as_designed = frequency is None and illumination is None and taper is None
        if self._plan.fixed_cells and as_designed and _known_to_be_zero(modulation.shifts):
            return _compiled_cell_field(self._plan.fixed_cells, modulation.offsets)
        if illumination is None:
            return _compiled_field(
                self._plan, modulation, Conditions(detuning, defocus, None, taper)
            )
        require(callable(illumination), "illumination", "must be a function of position")
        conditions = Conditions(
            detuning, defocus, lambda x: illumination(x * plan.wavelength), taper
        )
        return _field(self._plan, modulation, conditions)

    def _departure(self, name: str, value: Scalar, design: Scalar) -> Array:
        value = jnp.asarray(value, self._plan.factor.dtype)
        require(value.shape == (), name, "must be one number; vmap over several")
        departure = (value - design) / design
        inside = jnp.abs(departure) <= self._plan.detuning + 1e-6
        if not is_traced(inside) and not inside:
            reason = f"is over {self._plan.detuning:.0%} from the design's"
            raise InputError(f"{reason}; raise the layer's detuning", name)
        return departure * jnp.where(inside, 1.0, jnp.nan)


def _known_to_be_zero(shifts: Array | None) -> bool:
    return shifts is None or not (is_traced(shifts) or np.asarray(shifts).any())


def _field(plan: _Plan, modulation: Modulation, conditions: Conditions) -> jax.Array:
    # The plan holds no parameter, even inside a model that is differentiated whole.
    plan = jax.lax.stop_gradient(plan)
    screen, points, factor = plan.integral.screen, plan.points, plan.factor
    shifts, detuning = modulation.shifts, conditions.detuning
    if shifts is not None:
        rim = screen.start + screen.step * len(screen.open_to)
        shifts = keep_in_order(screen.edges[1:-1], shifts / plan.wavelength, screen.start, rim)
    if detuning is not None:
        points = plan.integral.transform.stretched(points, detuning)
        factor = factor * (1 + detuning) if screen.shape.has_gain else factor
    panels = screen.panel_moments(shifts, conditions)
    parts = plan.integral(panels, modulation.offsets, detuning, points)
    return jax.lax.complex(*parts * factor.reshape(1, -1)).reshape(factor.shape)


_compiled_field = jax.jit(_field)
_compiled_cell_field = jax.jit(FixedCells.field)
