"""The optimiser's problem with the full-wave model in place of the thin screen."""

from typing import NamedTuple

import jax
import jax.numpy as jnp
import numpy as np
import optax

from jaxant.antenna.illumination import perfect_field
from jaxant.antenna.modulation import Modulation
from jaxant.antenna.pinned import Outline
from jaxant.numerics.arrays import Array
from jaxant.radiation.full_wave.layer import field_function
from jaxant.radiation.full_wave.model import WaveModel
from jaxant.synthesis.envelope import Limit
from jaxant.synthesis.formulation import Formulation, Objective
from jaxant.synthesis.freedom import Freedom
from jaxant.synthesis.lagrangian import Lane
from jaxant.synthesis.spec import Spec


class Shape(NamedTuple):
    """All that the refinement changes. `flat_face` is None for a body just as the spec has it."""

    modulation: Modulation
    flat_face: float | None = None


@jax.tree_util.register_static
class WaveRadiator:
    """Its rows are the E and H planes of each of the `models`, at that model's row of `sines`.

    Echoes and guided waves make the base's thickness matter as much as any ring. So, unless the
    spec pins the flat face, it has a parameter of its own, which thickens the base.
    """

    def __init__(self, spec: Spec, models: list[WaveModel], sines: np.ndarray) -> None:
        self._models, self._theta = models, np.arcsin(sines)
        self._antenna, self.outline = spec.antenna, Outline(spec.antenna, spec.body)
        self.base = spec.body.base or spec.antenna.wavelength
        self.span = spare_thickness(spec)

    def prepare(self, shifts: Array | None) -> Array | None:
        return None if shifts is None else shifts * self._antenna.wavelength

    def flat_face(self, modulation: Modulation, own: Array) -> Array | None:
        if not self.span:
            return None
        return self.outline.flat_face(modulation, self.base + self.span * (1 + jnp.sin(own[0])) / 2)

    def fields(self, shifts: Array | None, offsets: Array, own: Array) -> Array:
        modulation, unit = Modulation(offsets, shifts), float(perfect_field(self._antenna))
        profile = self.outline(modulation, self.flat_face(modulation, own))
        rows = [
            field_function(model, theta)(profile) / (unit * model.ratio)
            for model, theta in zip(self._models, self._theta, strict=True)
        ]
        return jnp.concatenate(rows, axis=1)


def spare_thickness(spec: Spec) -> float:
    """The most that may be added to the base."""
    material = spec.antenna.material
    return spec.antenna.wavelength / material.index if material and not spec.body.flat_face else 0.0


class WaveFormulation(Formulation):
    margin_db, steps, first_order_steps, planes, own = 0.1, 15, 40, 2, 1

    def __init__(
        self,
        spec: Spec,
        freedom: Freedom,
        limits: list[Limit],
        objective: Objective,
        optimizer: optax.GradientTransformation | None,
        model: WaveModel,
    ) -> None:
        self._model = model
        super().__init__(spec, freedom, limits, objective, optimizer, bool(freedom.moves.any()))
        self._flat_face = jax.jit(self._wave.flat_face)

    def shape(self, params: np.ndarray) -> Shape:
        modulation = self.modulation(params)
        flat_face = self._flat_face(modulation, self.problem.coordinates.own_part(params))
        return Shape(modulation, None if flat_face is None else float(flat_face))

    def lane_for(self, start: Shape, penalty: float) -> Lane:
        """A start with no flat face gets nearly the thinnest base."""
        lane, wave = self.fresh_lane(start.modulation, penalty), self._wave
        height = -1.0
        if wave.span and start.flat_face:
            kept = self.freedom.within_limits(start.modulation)
            low, high = (self._flat_face(kept, np.array([end])) for end in (-np.pi / 2, np.pi / 2))
            height = 2 * (start.flat_face - float(low)) / float(high - low) - 1
        # On its limit the thickness would have no gradient.
        lane.params[-2] = np.arcsin(np.clip(height, -0.97, 0.97))
        return lane

    def _radiator(
        self, spec: Spec, sines: np.ndarray, move_edges: bool
    ) -> tuple[WaveRadiator, int, np.ndarray]:
        models = [self._model.at(float(ratio)) for ratio in self.ratios[:: self.planes]]
        for model in models:
            model.release_with(self)
        self._wave = WaveRadiator(spec, models, sines[:: self.planes])
        return self._wave, self.freedom.count, np.ones_like(sines)
