"""The full-wave model as a differentiable layer."""

import numbers
import warnings
import weakref

import jax
import jax.numpy as jnp
import numpy as np
from numpy.typing import ArrayLike

from jaxant.antenna.antenna import Antenna, feed_warnings
from jaxant.antenna.body import Body
from jaxant.antenna.feed_changes import check_feed, edge_taper_db
from jaxant.antenna.machining import Machining
from jaxant.antenna.modulation import Modulation, Shaping, built_rings, checked_modulation
from jaxant.antenna.part import Part
from jaxant.antenna.pose import unit_vectors
from jaxant.antenna.profile import checked_profile
from jaxant.antenna.rays import turn_depth
from jaxant.numerics.arrays import Scalar, is_double
from jaxant.radiation.full_wave.body_solver import OnDevice
from jaxant.radiation.full_wave.device import device_field
from jaxant.radiation.full_wave.host_calls import HostField
from jaxant.radiation.full_wave.model import FullWaveModel
from jaxant.radiation.full_wave.response import BodyResponse
from jaxant.radiation.pattern import checked_angles, checked_directions
from jaxant.radiation.scan.response import Source
from jaxant.validation import require


@jax.tree_util.register_static
class FullWave:
    """The far field of a round lens or reflector by Maxwell's equations, by its modulation.

    A call gives the complex co-polar field [2, ...] in the E plane and the H plane at the angles
    `theta` (rad, up to ±π), with spillover, reflections and loss. |field|² is the gain, and half
    the difference of the planes is the cross-polar field at 45°. A reflector's θ counts from −z.

    With a feed off the focus, those are the xz and yz planes, at a signed θ. With the azimuths
    `phi` (rad), which broadcast with `theta`, a call gives the field in those directions alone.

    The part is `self.body`: the given `body`, with its flat face pinned where the unmodulated part
    has it. `resolution` is in unknowns to a wavelength, 14 by default. `frequency` (Hz) is that of
    the wave, by default the antenna's. With `machining`, the part has its draft and its tool's
    fillets. A facet that is curved more tightly than the tool is left as it is given.

    It works under jit, vmap, and forward or reverse differentiation, once. All derivatives at one
    shape share its factorisation. A shape that cannot be solved raises, or gives NaN where it is
    traced.

    The solver runs on the host's CPU in float64. With `on_device` it is compiled by JAX, for a GPU.
    That needs JAX in float64, and a shape that stays within half a turn of phase of the
    unmodulated part's box.
    """

    def __init__(
        self,
        antenna: Antenna,
        theta: ArrayLike,
        *,
        body: Body | None = None,
        resolution: float | None = None,
        frequency: float | None = None,
        on_device: bool = False,
        machining: Machining | None = None,
        phi: ArrayLike | None = None,
    ) -> None:
        require(isinstance(antenna, Antenna), "antenna", "must be an Antenna, such as spec.antenna")
        for warning in feed_warnings(antenna):
            warnings.warn(warning, stacklevel=2)
        require(body is None or isinstance(body, Body), "body", "must be a Body")
        is_given = machining is None or isinstance(machining, Machining)
        require(is_given, "machining", "must be a Machining, such as spec.machining")
        frequency = antenna.frequency if frequency is None else frequency
        ratio = frequency / antenna.frequency if isinstance(frequency, numbers.Real) else 0.0
        require(0.5 <= ratio <= 1.5, "frequency", "must be a number within 50 % of the antenna's")
        self._theta = checked_angles(theta, whole_turn=True)
        self._solver, self._ratio = FullWaveModel(antenna, resolution).solver, ratio
        body, zones = body or Body(), built_rings(antenna)
        self.body = body.pinned(float(Part(antenna, zones, body).relief.flat_z))
        part = Part(antenna, zones, self.body, machining=machining or Machining())
        self._device: OnDevice | None = None
        directions: np.ndarray = self._theta.ravel()
        self._shape = 2, *self._theta.shape
        self._pose = part.poses[0] if part.is_scanned or phi is not None else None
        if phi is not None:
            directions = unit_vectors(*checked_directions(self._theta, phi))
            self._shape, directions = directions.shape[:-1], directions.reshape(1, -1, 3)
        elif self._pose:
            directions = unit_vectors(directions, np.c_[[0, np.pi / 2]])
        require(
            not (self._pose and on_device), "on_device", "needs a feed at the focus, and no phi"
        )
        self._check(np.asarray(part.outline()))
        self._rings, self._outline = len(zones), jax.jit(part.adjusted_outline)
        if on_device:
            reason = "needs JAX in float64: in float32, the factorisation can be off by a tenth"
            require(is_double(), "on_device", reason)
            self._device = device = self._solver.on_device(self._with_room(part), ratio)
            self._parts = jax.jit(device_field(self._solver, device, self._theta.ravel(), ratio))
        else:
            field = HostField(self._solver, directions, ratio, self._pose)
            self._parts = jax.jit(field)
            weakref.finalize(self, field.release)

    def init(self) -> Modulation:
        """No modulation: an offset for each ring and a shift for each inner edge, all zero."""
        return Modulation(jnp.zeros(self._rings), jnp.zeros(self._rings - 1))

    def profile(self, modulation: Modulation) -> jax.Array:
        """[points, 2]: r and z (m) around the half cross-section."""
        modulation = checked_modulation(modulation, self._rings, jnp.zeros(()).dtype)
        return self._outline(modulation)

    def __call__(self, modulation: Modulation) -> jax.Array:
        profile = self.profile(modulation)
        if not isinstance(profile, jax.core.Tracer):
            reason = "must be finite, and not cut through the flat face; a thicker base leaves room"
            require(np.isfinite(profile).all(), "modulation", reason)
            self._check(np.asarray(profile, float))
        taper = checked_modulation(modulation, self._rings, profile.dtype).added_taper_db
        if taper is None:
            return self._field(profile)
        require(
            not self._device, "added_taper_db", "cannot vary with on_device, whose feed is fixed"
        )
        has_taper = edge_taper_db(self._solver.antenna) is not None
        require(has_taper, "added_taper_db", "applies to a cosine or Gaussian feed only")
        if not isinstance(taper, jax.core.Tracer):
            check_feed(self._solver.antenna, Shaping(added_taper_db=taper))
        return self._field(profile, taper)

    def of_profile(self, profile: ArrayLike) -> jax.Array:
        """The field of any body of this material before this feed, differentiable in its points."""
        if not isinstance(profile, jax.core.Tracer):
            self._check(checked_profile(profile))
        points = jnp.asarray(profile, jnp.zeros(()).dtype)
        require(points.ndim == 2 and points.shape[1] == 2, "profile", "must have rows of r and z")
        return self._field(points)

    def _with_room(self, part: Part) -> np.ndarray:
        """The outline, stretched in z by half a turn on the side of the relief."""
        outline, relief = np.array(part.outline()), part.relief
        depths = outline[:, 1] - relief.flat_z
        room = turn_depth(part.antenna) / 2
        nearest = self._solver.clearance(outline[:, 0].max(), self._ratio) * (1 + 1e-9)
        outline[:, 1] = (outline[:, 1] + depths * room / np.abs(depths).max()).clip(min=nearest)
        return outline

    def _check(self, profile: np.ndarray) -> None:
        self._solver.check(profile, self._ratio)
        if self._pose:
            BodyResponse(self._solver, profile, self._ratio).orders([Source(self._pose)])
        reason = "leaves the grid that on_device fixes; give an antenna and a body that hold it"
        require(not self._device or self._device.holds(profile), "profile", reason)

    def _field(self, profile: jax.Array, *taper: Scalar) -> jax.Array:
        return jax.lax.complex(*self._parts(profile, *taper)).reshape(self._shape)
