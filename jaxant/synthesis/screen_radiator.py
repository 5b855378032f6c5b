"""The thin screen as the compiled optimiser sees it."""

from collections.abc import Callable
from typing import Any

import jax
import jax.numpy as jnp

from jaxant.numerics.arrays import Array, pytree
from jaxant.numerics.elementary import phasor
from jaxant.numerics.transform import Probes, Transform, evaluate
from jaxant.radiation.screen import Conditions, PanelMoments, Screen, cell_moments


@pytree
class ScreenRadiator:
    """Its rows are frequencies. Its fields leave out the obliquity factor."""

    screen: Screen
    transform: Transform
    probes: Probes
    detuning: Array | None

    def prepare(self, shifts: Array | None) -> PanelMoments:
        return self._over_band(lambda by: self.screen.panel_moments(shifts, Conditions(by)))

    def fields(self, panels: PanelMoments, offsets: Array, own: Array) -> Array:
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
