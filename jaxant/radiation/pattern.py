"""The far field of finished rings, in float64 and with nothing to compile."""

import numpy as np

from jaxant.antenna.antenna import Antenna
from jaxant.antenna.zones import Rings
from jaxant.numerics.arrays import segment_sum
from jaxant.numerics.lattice_sums import to_complex
from jaxant.numerics.transform import evaluate_on_host, plan_transform
from jaxant.radiation.sampling import choose_sampling
from jaxant.radiation.screen import Conditions, build_screen, cell_moments, obliquity, rates

ACCURACY = 1e-10


def decibels(field: np.ndarray | float) -> np.ndarray:
    """20·log₁₀|field|, which stops at −300 dB so that a null stays a number."""
    return 20 * np.log10(np.maximum(np.abs(field), 1e-15))


class Pattern:
    """The field at any sin θ up to `max_sine`, over the boresight field of a perfect screen.

    `ratio` is the frequency over the design frequency.
    """

    def __init__(self, antenna: Antenna, rings: Rings, max_sine: float, ratio: float = 1.0) -> None:
        self.antenna, self.max_sine, self.ratio = antenna, max_sine, ratio
        sampling = choose_sampling(antenna, rings, max_sine, ACCURACY, abs(ratio - 1))
        self._screen = build_screen(antenna, rings, sampling)
        self._transform = plan_transform(sampling.cells, antenna.shape == "round", ACCURACY)
        self._panels = self._screen.panel_moments(None, Conditions(detuning=ratio - 1))
        self._spectrum = self._weighted(np.ones(len(rings)))

    def __call__(self, sines: np.ndarray, weights: np.ndarray | None = None) -> np.ndarray:
        """The complex field, with each ring multiplied by its entry of `weights` if given."""
        spectrum = self._spectrum if weights is None else self._weighted(weights)
        field = evaluate_on_host(self._transform, spectrum, rates(self._screen, sines * self.ratio))
        return field * obliquity(self.antenna, sines)

    def ring_fields(self, sines: np.ndarray) -> np.ndarray:
        """What each ring adds to the field, [rings, sines]."""
        kernel = self._transform.kernel(rates(self._screen, sines * self.ratio))
        panels = self._panels
        fields = np.zeros((len(panels.cell), len(sines)), complex)
        for moment, term in zip(
            to_complex(panels.values.transpose(1, 2, 0)), kernel.T, strict=True
        ):
            fields += moment[:, None] * term[panels.cell]
        rings = self._screen.sampling.rings
        return segment_sum(fields, panels.ring, rings) * obliquity(self.antenna, sines)

    @property
    def boresight(self) -> float:
        return float(np.abs(self(np.zeros(1)))[0])

    def _weighted(self, weights: np.ndarray) -> np.ndarray:
        factors = np.stack([weights.real, weights.imag])
        return self._transform.spectrum(cell_moments(self._panels, factors, self._transform.cells))
