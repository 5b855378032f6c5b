"""The two models as the compiled optimiser sees them.

Each gives `fields` [2, rows, probes]: real and imaginary parts, over the boresight of a perfect
screen. A row is a frequency, or one plane at a frequency. `prepare` does what depends on the edges
alone, so that it is done once if they are fixed.
"""

from collections.abc import Callable
from typing import Any

import jax
import jax.numpy as jnp
import numpy as np

from jaxant.antenna.illumination import perfect_field
from jaxant.antenna.modulation import Modulation
from jaxant.antenna.pinned import Outline
from jaxant.numerics.arrays import Array, pytree
from jaxant.numerics.elementary import phasor
from jaxant.numerics.transform import Probes, Transform, evaluate
from jaxant.radiation.full_wave.layer import solved_field
from jaxant.radiation.full_wave.model import WaveModel
from jaxant.radiation.screen import Conditions, PanelMoments, Screen, cell_moments


@pytree
class ScreenRadiator:
    """Its fields leave out the obliquity factor."""

    screen: Screen
    transform: Transform
    probes: Probes
    detuning: Array | None

    def prepare(self, shifts: Array | None) -> PanelMoments:
        return self._over_band(lambda by: self.screen.panel_moments(shifts, Conditions(by)))

    def fields(self, panels: PanelMoments, offsets: Array) -> Array:
        def field(detuning: Array | None, panels: PanelMoments, probes: Probes) -> Array:
            turns = offsets / (2 * jnp.pi) * (1.0 if detuning is None else 1 + detuning)
            moments = cell_moments(panels, phasor(turns), self.transform.cells)
            return evaluate(self.transform.spectrum(moments), probes)

        return self._over_band(field, panels, self.probes).transpose(1, 0, 2)

    def _over_band(self, function: Callable[..., Any], *stacked: Any) -> Any:
        if self.detuning is not None:
            return jax.vmap(function)(self.detuning, *stacked)
        result = function(None, *jax.tree.map(lambda leaf: leaf[0], stacked))
        return jax.tree.map(lambda leaf: leaf[None], result)


@jax.tree_util.register_static
class WaveRadiator:
    """`sines` has a row for each of the `models`."""

    def __init__(self, outline: Outline, models: list[WaveModel], sines: np.ndarray) -> None:
        self._outline, self._models, self._theta = outline, models, np.arcsin(sines)

    def prepare(self, shifts: Array | None) -> Array | None:
        return None if shifts is None else shifts * self._models[0].antenna.wavelength

    def fields(self, shifts: Array | None, offsets: Array) -> Array:
        profile = self._outline(Modulation(offsets, shifts))
        rows = [
            solved_field(model, theta, profile) / float(perfect_field(model.antenna) * model.ratio)
            for model, theta in zip(self._models, self._theta, strict=True)
        ]
        return jnp.concatenate(rows, axis=1)
