"""The thin screen as the compiled optimiser sees it."""

from collections.abc import Callable
from typing import Any

import jax
import jax.numpy as jnp
import numpy as np

from jaxant.antenna.antenna import Antenna
from jaxant.antenna.zones import Rings
from jaxant.numerics.arrays import Array, pytree, round_up
from jaxant.numerics.elementary import phasor
from jaxant.numerics.transform import Probes, Transform, evaluate, plan_transform
from jaxant.radiation.sampling import choose_sampling
from jaxant.radiation.screen import (
    Conditions,
    PanelMoments,
    Screen,
    build_screen,
    cell_moments,
    rates,
)

_GROUP = 8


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


def plan_radiator(
    antenna: Antenna, zones: Rings, sines: np.ndarray, ratios: np.ndarray, accuracy: float
) -> ScreenRadiator:
    """`sines` has a row for each of the `ratios` to the design frequency."""
    reach, detuning = np.abs(sines).max(), np.abs(ratios - 1).max()
    sampling = choose_sampling(antenna, zones, reach, accuracy, detuning, padded=True)
    screen = build_screen(antenna, zones, sampling)
    transform = plan_transform(sampling.cells, antenna.shape == "round", accuracy)
    probes = _stacked_probes(transform, rates(screen, sines * ratios[:, None]))
    return ScreenRadiator(screen, transform, probes, ratios - 1 if detuning else None)


def _stacked_probes(transform: Transform, all_rates: np.ndarray) -> Probes:
    """Grouped probes for each frequency, padded to one size."""
    grouped = [transform.locate(row).grouped(_GROUP) for row in all_rates]
    groups = round_up(max(len(probes.cell) for probes in grouped))

    def padded(probes: Probes) -> Probes:
        spare = (0, groups - len(probes.cell))
        member, group = np.divmod(np.asarray(probes.slot), len(probes.cell))
        fraction = np.pad(probes.fraction, ((0, 0), spare))
        return Probes(np.pad(probes.cell, spare), fraction, member * groups + group)

    return jax.tree.map(lambda *leaves: np.stack(leaves), *map(padded, grouped))
