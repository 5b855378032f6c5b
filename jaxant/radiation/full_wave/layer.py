"""The full-wave model as a differentiable layer."""

import functools
import numbers
from collections.abc import Callable

import jax
import jax.numpy as jnp
import numpy as np
from numpy.typing import ArrayLike

from jaxant.antenna.antenna import Antenna
from jaxant.antenna.modulation import Modulation, built_rings, checked_modulation
from jaxant.antenna.pinned import Outline, pinned_body
from jaxant.antenna.profile import checked_profile
from jaxant.antenna.solid import Body, cross_section
from jaxant.errors import InputError
from jaxant.numerics.arrays import Array
from jaxant.radiation.far_field import checked_angles
from jaxant.radiation.full_wave.model import WaveModel
from jaxant.validation import require


@jax.tree_util.register_static
class FullWave:
    """The far field of a round dielectric lens by Maxwell's equations, as a function of modulation.

    A call gives the complex co-polar field [2, ...] in the E plane and the H plane at the angles
    `theta` (rad, up to ±π), with spillover, reflections and loss. |field|² is the gain, and half
    the difference of the planes is the cross-polar field at 45°.

    The lens is `self.body`: the given `body`, with its flat face pinned where the unmodulated lens
    has it. `resolution` is in unknowns to a wavelength in the material, 14 by default. `frequency`
    (Hz) is that of the wave, by default the antenna's.

    It works under jit, vmap and reverse-mode differentiation, once. The solver runs on the CPU in
    float64. A shape that cannot be solved raises, or gives NaN where it is traced.
    """

    def __init__(
        self,
        antenna: Antenna,
        theta: ArrayLike,
        *,
        body: Body | None = None,
        resolution: float | None = None,
        frequency: float | None = None,
    ) -> None:
        require(isinstance(antenna, Antenna), "antenna", "must be an Antenna, such as spec.antenna")
        require(body is None or isinstance(body, Body), "body", "must be a Body")
        frequency = antenna.frequency if frequency is None else frequency
        is_near = (
            isinstance(frequency, numbers.Real) and 0.5 <= frequency / antenna.frequency <= 1.5
        )
        require(is_near, "frequency", "must be a number within 50 % of the antenna's")
        self._theta = checked_angles(theta, whole_turn=True)
        self._model = WaveModel(antenna, resolution, frequency / antenna.frequency)
        self.body = pinned_body(antenna, body or Body())
        self._model.check(cross_section(antenna, built_rings(antenna), self.body))
        outline = Outline(antenna, self.body)
        self._rings, self._outline = outline.rings, jax.jit(outline)
        self._parts = jax.jit(field_function(self._model, self._theta.ravel()))
        self._model.release_with(self)

    def init(self) -> Modulation:
        """No modulation: an offset for each ring and a shift for each inner edge, all zero."""
        return Modulation(jnp.zeros(self._rings), jnp.zeros(self._rings - 1))

    def profile(self, modulation: Modulation) -> jax.Array:
        """[points, 2]: r and z (m) around the half cross-section."""
        return self._outline(checked_modulation(modulation, self._rings, jnp.zeros(()).dtype))

    def __call__(self, modulation: Modulation) -> jax.Array:
        profile = self.profile(modulation)
        if not isinstance(profile, jax.core.Tracer):
            reason = "must be finite, and not cut through the flat face; a thicker base leaves room"
            require(np.isfinite(profile).all(), "modulation", reason)
            self._model.check(np.asarray(profile, float))
        return self._field(profile)

    def of_profile(self, profile: ArrayLike) -> jax.Array:
        """The field of any body of this material before this feed, differentiable in its points."""
        if not isinstance(profile, jax.core.Tracer):
            self._model.check(checked_profile(profile))
        points = jnp.asarray(profile, jnp.zeros(()).dtype)
        require(points.ndim == 2 and points.shape[1] == 2, "profile", "must have rows of r and z")
        return self._field(points)

    def _field(self, profile: jax.Array) -> jax.Array:
        return jax.lax.complex(*self._parts(profile)).reshape(2, *self._theta.shape)


def field_function(model: WaveModel, theta: np.ndarray) -> Callable[[Array], jax.Array]:
    """From a profile to [2, 2, angles]: the field's real and imaginary parts in both planes."""

    def value(points: np.ndarray) -> np.ndarray:
        field = model.pattern(points)(theta)
        return np.stack([field.real, field.imag])

    def gradient(points: np.ndarray, parts: np.ndarray) -> np.ndarray:
        return model.gradient(points, theta, parts[0] - 1j * parts[1])

    @jax.custom_vjp
    def field(points: Array) -> jax.Array:
        return _on_host(value, (2, 2, len(theta)), points)

    field.defvjp(
        lambda points: (field(points), points),
        lambda points, parts: (_on_host(gradient, points.shape, points, parts),),
    )
    return field


def _on_host(function: Callable[..., np.ndarray], shape: tuple[int, ...], *arrays: Array) -> Array:
    result = jax.ShapeDtypeStruct(shape, arrays[0].dtype)
    guarded = functools.partial(_nan_if_refused, function, result)
    return jax.pure_callback(guarded, result, *arrays, vmap_method="sequential")


def _nan_if_refused(
    function: Callable[..., np.ndarray], result: jax.ShapeDtypeStruct, *arrays: Array
) -> np.ndarray:
    """An exception cannot pass through compiled code."""
    values = [np.asarray(array, float) for array in arrays]
    try:
        require(all(np.isfinite(each).all() for each in values), "profile", "must be finite")
        return function(*values).astype(result.dtype)
    except InputError:
        return np.full(result.shape, np.nan, result.dtype)
