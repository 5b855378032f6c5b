"""The thin screen's radiation integral, without its obliquity factor, in NumPy or in JAX."""

import numpy as np

from jaxant.antenna.antenna import Antenna
from jaxant.antenna.zones import Rings
from jaxant.numerics.arrays import Array, Scalar, namespace, pytree, segment_sum, take
from jaxant.numerics.elementary import phasor
from jaxant.numerics.transform import OutputPoints, Transform, evaluate, plan_transform
from jaxant.radiation.thin.sampling import Sampling
from jaxant.radiation.thin.screen import PanelMoments, Screen, build_screen


@pytree
class Integral:
    screen: Screen
    transform: Transform

    @classmethod
    def plan(cls, antenna: Antenna, rings: Rings, sampling: Sampling) -> "Integral":
        is_radial = antenna.geometry.dimensions == 2
        transform = plan_transform(sampling.cells, is_radial, sampling.accuracy)
        return cls(build_screen(antenna, rings, sampling), transform)

    def rates(self, sines: np.ndarray) -> np.ndarray:
        """The transform's, in cycles per cell, at sin θ = `sines` and the design frequency."""
        return sines * np.asarray(self.screen.step * self.screen.sampling.splits)

    def spectrum(self, panels: PanelMoments, factors: Array) -> Array:
        """The spectrum, with each ring multiplied by its complex factor, [2, rings]."""
        moments = cell_moments(panels, factors, self.transform.cells)
        return self.transform.spectrum(moments)

    def __call__(
        self, panels: PanelMoments, offsets: Array, detuning: Scalar | None, points: OutputPoints
    ) -> Array:
        """[2, points]: the real and imaginary parts."""
        turns = offsets / (2 * np.pi) * (1.0 if detuning is None else 1 + detuning)
        return evaluate(self.spectrum(panels, phasor(turns)), points)


def cell_moments(panels: PanelMoments, factors: Array, cells: int) -> Array:
    """[2, cells, terms], with each ring multiplied by its complex factor, [2, rings]."""
    values = panels.values
    real, imaginary = (take(part, panels.ring)[:, None, None] for part in factors)
    turned = namespace(values).flip(values, 1) * np.array([[[-1], [1]]], values.dtype)
    return segment_sum(values * real + turned * imaginary, panels.cell, cells).transpose(1, 0, 2)
