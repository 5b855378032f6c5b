"""The thin screen as the compiled optimiser sees it, padded into a few shapes."""

from typing import Any

import jax
import numpy as np

from jaxant.antenna.antenna import Antenna
from jaxant.antenna.feed_pattern import NEAREST_FEED
from jaxant.antenna.modulation import Shaping, shaping_values
from jaxant.antenna.part import Parameters
from jaxant.antenna.zones import whole_zones
from jaxant.numerics.arrays import Array, Scalar, pytree, round_up, stacked
from jaxant.numerics.transform import OutputPoints, Transform
from jaxant.radiation.model import Radiator
from jaxant.radiation.thin.integral import Integral
from jaxant.radiation.thin.sampling import choose_sampling
from jaxant.radiation.thin.screen import Conditions, PanelMoments

_GROUP = 8


@pytree
class _BandFields:
    integral: Integral
    wavelength: Scalar
    obliquity: Array  # it and the rest have a row for each frequency
    points: OutputPoints
    detuning: Array | None
    panels: PanelMoments | None  # integrated once, if the edges and the feed are fixed

    def __call__(self, parameters: Parameters) -> Array:
        def field(points: OutputPoints, detuning: Array | None, panels: Any) -> Array:
            if panels is None:
                screen, shifts = self.integral.screen, parameters.shifts
                given = Conditions(detuning).with_feed(
                    parameters, screen.inverse_f / self.wavelength
                )
                panels = screen.panel_moments(
                    None if shifts is None else shifts / self.wavelength, given
                )
            return self.integral(panels, parameters.offsets, detuning, points)

        rows = self.points, self.detuning, self.panels
        if self.detuning is None:
            fields = field(*jax.tree.map(lambda leaf: leaf[0], rows))[:, None]
        else:
            fields = jax.vmap(field, out_axes=1)(*rows)
        return (fields * self.obliquity[None])[:, :, None]


def plan_radiator(
    antenna: Antenna,
    sines: np.ndarray,
    ratios: np.ndarray,
    accuracy: float,
    edges_move: bool,
    varied: Shaping,
) -> Radiator:
    zones, detuning = whole_zones(antenna), np.abs(ratios - 1).max()
    departure = max(detuning, NEAREST_FEED * (varied.feed_shift is not None))
    sampling = choose_sampling(
        antenna, zones, np.abs(sines).max(), accuracy, departure, padded=True
    )
    is_fixed = not (edges_move or shaping_values(varied))
    integral = Integral.plan(antenna, zones, sampling)
    panels = (integral.screen.panel_moments(None, Conditions(ratio - 1)) for ratio in ratios)
    fields = _BandFields(
        integral=integral,
        wavelength=antenna.wavelength,
        obliquity=antenna.geometry.obliquity(sines),
        points=_stacked_points(integral.transform, integral.rates(sines * ratios[:, None])),
        detuning=ratios - 1 if detuning else None,
        panels=stacked(panels) if is_fixed else None,
    )
    count = sampling.rings + sampling.cells * sampling.splits
    nodes = count * (1 if is_fixed else sampling.order + 3) + 4 * sampling.cells
    return Radiator(fields, sampling.rings, len(ratios) * (nodes + sines.shape[1] // 2))


def _stacked_points(transform: Transform, all_rates: np.ndarray) -> OutputPoints:
    """Grouped points for each frequency, padded to one size."""
    grouped = [transform.locate(row).grouped(_GROUP) for row in all_rates]
    groups = round_up(max(len(points.cell) for points in grouped))

    def padded(points: OutputPoints) -> OutputPoints:
        spare = (0, groups - len(points.cell))
        member, group = np.divmod(np.asarray(points.slot), len(points.cell))
        fraction = np.pad(points.fraction, ((0, 0), spare))
        return OutputPoints(np.pad(points.cell, spare), fraction, member * groups + group)

    return stacked(map(padded, grouped))
