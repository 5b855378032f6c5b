"""The thin screen's far field for finished rings, in float64 and with nothing to compile."""

import numpy as np

from jaxant.antenna.antenna import Antenna, curvature
from jaxant.antenna.feed_changes import with_feed_changes
from jaxant.antenna.modulation import Shaping
from jaxant.antenna.zones import Rings
from jaxant.numerics.elementary import phasor
from jaxant.numerics.lattice_sums import to_complex
from jaxant.numerics.transform import evaluate_on_host
from jaxant.radiation.pattern import Pattern
from jaxant.radiation.thin.integral import Integral
from jaxant.radiation.thin.sampling import choose_sampling
from jaxant.radiation.thin.screen import Conditions

ACCURACY = 1e-10


class ThinPattern(Pattern):
    """The thin screen's pattern: the same at every azimuth, with no cross-polar field."""

    def __init__(
        self,
        antenna: Antenna,
        rings: Rings,
        max_sine: float,
        ratio: float = 1.0,
        feed: Shaping | None = None,
    ) -> None:
        super().__init__(antenna, ratio, max_sine)
        self.feed = feed or Shaping()
        conditions = Conditions(ratio - 1).with_feed(self.feed, curvature(antenna))
        detuning = max(abs(ratio - 1), abs(float(conditions.defocus or 0)))
        steeper = with_feed_changes(
            antenna, Shaping(added_taper_db=max(0.0, float(conditions.added_taper_db or 0)))
        )
        sampling = choose_sampling(steeper, rings, max_sine, ACCURACY, detuning)
        self._integral = Integral.plan(antenna, rings, sampling)
        self._panels = self._integral.screen.panel_moments(None, conditions)
        self._spectrum = self._integral.spectrum(self._panels, phasor(np.zeros(len(rings))))

    def field(self, theta: np.ndarray, phi: np.ndarray | float) -> tuple[np.ndarray, np.ndarray]:
        co_polar = self.perfect_field * self.relative(np.sin(theta))[0]
        return co_polar, np.zeros_like(co_polar)

    def relative(self, sines: np.ndarray, factors: np.ndarray | None = None) -> np.ndarray:
        """The relative field, with each ring multiplied by its entry of any `factors`."""
        integral, spectrum = self._integral, self._spectrum
        if factors is not None:
            spectrum = integral.spectrum(self._panels, np.stack([factors.real, factors.imag]))
        rates = integral.rates(sines.ravel() * self.ratio)
        field = evaluate_on_host(integral.transform, spectrum, rates).reshape(1, *sines.shape)
        return field * self.antenna.geometry.obliquity(sines)

    def ring_fields(self, sines: np.ndarray) -> np.ndarray:
        """What each ring adds to the relative field, [rings, sines]."""
        integral, panels = self._integral, self._panels
        moments = np.asarray(to_complex(panels.values.transpose(1, 0, 2)))
        rings, rates = integral.screen.sampling.rings, integral.rates(sines * self.ratio)
        fields = integral.transform.by_groups(moments, panels.cell, panels.ring, rings, rates)
        return fields * self.antenna.geometry.obliquity(sines)
