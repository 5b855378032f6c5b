"""The full-wave model as a differentiable layer."""

import numbers
import warnings
from collections.abc import Mapping
from typing import Any

import jax
import jax.numpy as jnp
import numpy as np
import optax
from numpy.typing import ArrayLike

from jaxant.antenna.antenna import Antenna, feed_warnings
from jaxant.antenna.body import Body
from jaxant.antenna.feed_changes import check_feed, edge_taper_db
from jaxant.antenna.machining import Machining
from jaxant.antenna.modulation import Modulation, Shaping, built_rings, checked_modulation
from jaxant.antenna.part import Part
from jaxant.antenna.profile import checked_profile
from jaxant.numerics.arrays import Scalar, known_value
from jaxant.radiation.full_wave.expansion import Directions
from jaxant.radiation.full_wave.layer_plan import LayerPlan, Overrides, PartOverrides
from jaxant.radiation.full_wave.model import FullWaveModel
from jaxant.radiation.full_wave.scope import check_antenna, check_no_blockage
from jaxant.radiation.pattern import MAX_DETUNING, checked_angles, checked_directions
from jaxant.radiation.scaled_optimiser import length_units, scaled_optimiser
from jaxant.validation import require


@jax.tree_util.register_pytree_node_class
class FullWave:
    """The far field of a lens, a reflector or a grating by Maxwell's equations, by its modulation.

    A call gives the complex co-polar field [2, ...] in the E plane and the H plane at the angles
    `theta` (rad, up to ±π), with spillover, reflections and loss. |field|² is the gain, and half
    the difference of the planes is the cross-polar field at 45°. A reflector's θ counts from −z.

    On a line or grating it gives the field at a signed θ in the xz plane, in the shape of `theta`.
    As from `FarField`, that is relative to the boresight of a perfect screen.

    With a feed off the focus, a round antenna's planes are xz and yz, at a signed θ. With the
    azimuths `phi` (rad), which broadcast with `theta`, a call gives those directions alone.

    - `body`: the part is `self.body`, which is this with its flat face held where the unmodulated
      part has it. Give that to `analyse` to solve the same part. Give `design.body` here to solve a
      design's.
    - `machining` adds the draft and the tool's fillets. A facet that is curved more tightly than
      the tool is left as it is given.
    - `resolution`: unknowns per wavelength, 14 by default.
    - `frequency` (Hz): that of the wave, by default the antenna's.

    The layer is a pytree that pickles. It is JAX throughout, and works in float64 on the default
    device, whatever the caller's precision. It takes jit, vmap, and forward or reverse
    differentiation, once. All derivatives at one shape share its factorisation. What cannot be
    solved raises, or gives NaN where it is traced. `on_device` changes nothing.

    An antenna with fixed parts, or a metal line, is meshed on the host for each new shape, by a
    callback. With a waveguide feed, |field|² is the realised gain.

    Under jit or vmap the arrays have fixed sizes. They hold a part that is as wide as the
    unmodulated one and a turn of phase thicker, or the profile `bounds` if that is larger; and
    fixed parts that are about 15 % larger than the antenna's.
    `detuning` is the share by which a call may change the frequency or raise the refractive index,
    and the share of the focal length by which a traced `feed_position` may move.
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
        detuning: float = 0.1,
        bounds: ArrayLike | None = None,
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
        is_share = isinstance(detuning, numbers.Real) and 0 <= detuning <= MAX_DETUNING
        require(is_share, "detuning", f"must be from 0 to {MAX_DETUNING}")
        angles = checked_angles(theta, whole_turn=True)
        check_antenna(antenna)
        self._directions = Directions.of_planes(antenna, angles)
        if phi is not None:
            reason = f"does not apply to a {antenna.shape}, which is solved in the xz plane"
            require(antenna.geometry.dimensions == 2, "phi", reason)
            self._directions = Directions(*map(np.array, checked_directions(angles, phi)))
        body, is_half = body or Body(), not antenna.geometry.is_two_sided
        if antenna.kind != "fixed":
            body = body.pinned(float(Part(antenna, built_rings(antenna), body).relief.flat_face))
        self._plan = LayerPlan(
            antenna,
            body,
            machining or Machining(),
            FullWaveModel.checked_resolution(resolution) or 0.0,
            ratio,
            float(detuning),
            ()
            if bounds is None
            else tuple(map(tuple, checked_profile(bounds, is_half, may_be_open=True).tolist())),
        )
        if self._plan.part.is_scanned or phi is not None:
            check_no_blockage(antenna)
        self._plan.check()

    def tree_flatten(self) -> tuple[Directions, LayerPlan]:
        return self._directions, self._plan

    @classmethod
    def tree_unflatten(cls, plan: LayerPlan, children: Any) -> "FullWave":
        layer = object.__new__(cls)
        layer._directions, layer._plan = Directions(*children), plan
        return layer

    @property
    def body(self) -> Body:
        """The body that it solves, with its flat face pinned."""
        return self._plan.body

    def init(self) -> Modulation:
        """A `Modulation` of zeros, as from `FarField.init`."""
        rings = len(self._plan.part.rings)
        return Modulation(jnp.zeros(rings), jnp.zeros(rings - 1))

    def scaled(self, optimizer: optax.GradientTransformation) -> optax.GradientTransformation:
        """Wrap an optax optimiser, as `FarField.scaled` does."""
        return scaled_optimiser(optimizer, *length_units(self._plan.antenna))

    def profile(self, modulation: Modulation) -> jax.Array:
        """The cross-section under this modulation: [points, 2], of r or x, and z, in metres."""
        return self._plan.outline(self._checked(modulation))

    def __call__(
        self,
        modulation: Modulation,
        *,
        frequency: Scalar | None = None,
        permittivity: complex | Scalar | None = None,
        feed_position: ArrayLike | None = None,
        part_outlines: Mapping[str | int, ArrayLike] | None = None,
        part_permittivities: Mapping[str | int, complex | Scalar] | None = None,
        with_s11: bool = False,
    ) -> Any:
        """The field under this modulation. The keywords may be traced, and leave the part as built.

        `frequency` (Hz) is that of the wave. A real `permittivity` keeps the material's loss
        tangent, and a complex one is ε′ − jε″. `feed_position` is x, y and z (m); the feed still
        looks at its `aim`.

        `part_outlines` and `part_permittivities` replace those of the antenna's fixed parts, by
        name or by index. An outline keeps its number of points. `with_s11` makes the result a pair:
        the field, and the complex S11 at a waveguide's port.
        """
        modulation, antenna = self._checked(modulation), self._plan.antenna
        profile, taper = self._plan.outline(modulation), modulation.added_taper_db
        if (points := known_value(profile)) is not None:
            reason = "must be finite, and not cut through the flat face; a thicker base leaves room"
            require(np.isfinite(points).all(), "modulation", reason)
        if taper is not None:
            has_taper = edge_taper_db(antenna) is not None
            require(has_taper, "added_taper_db", "applies to a cosine or Gaussian feed only")
            check_feed(antenna, Shaping(added_taper_db=known_value(taper)))
        conditions = Overrides(frequency, permittivity, feed_position, taper)
        of_parts = self._plan.part_overrides(part_outlines, part_permittivities)
        return self._solved(profile, conditions, of_parts, modulation.back is not None, with_s11)

    def of_profile(
        self,
        profile: ArrayLike,
        *,
        frequency: Scalar | None = None,
        permittivity: complex | Scalar | None = None,
        feed_position: ArrayLike | None = None,
        part_outlines: Mapping[str | int, ArrayLike] | None = None,
        part_permittivities: Mapping[str | int, complex | Scalar] | None = None,
        with_s11: bool = False,
    ) -> Any:
        """The field of any body of this material before this feed, differentiable in its points.

        `profile` is [points, 2], of r or x, and z (m). The keywords are those of a call.
        """
        if not any(isinstance(each, jax.core.Tracer) for each in jax.tree.leaves(profile)):
            checked_profile(profile, not self._plan.antenna.geometry.is_two_sided)
        points = jnp.asarray(profile, jnp.zeros(()).dtype)
        require(points.ndim == 2 and points.shape[1] == 2, "profile", "must have rows of r and z")
        conditions = Overrides(frequency, permittivity, feed_position)
        require(self._plan.antenna.kind != "fixed", "profile", 'does not apply to kind = "fixed"')
        of_parts = self._plan.part_overrides(part_outlines, part_permittivities)
        return self._solved(points, conditions, of_parts, True, with_s11)

    def _solved(
        self,
        profile: jax.Array,
        given: Overrides,
        of_parts: PartOverrides,
        may_be_thick: bool,
        with_s11: bool,
    ) -> Any:
        require(
            self._plan.antenna.feed.radius or not with_s11, "with_s11", "needs a waveguide feed"
        )
        found = self._plan.field(profile, given, of_parts, self._directions, may_be_thick)
        field = found[:-1].reshape(np.broadcast_shapes(*map(np.shape, self._directions)))
        return (field, found[-1] - 1) if with_s11 else field

    def _checked(self, modulation: Modulation) -> Modulation:
        return checked_modulation(modulation, len(self._plan.part.rings), jnp.zeros(()).dtype)
