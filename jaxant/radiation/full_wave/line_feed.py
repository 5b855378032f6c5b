"""What lights a line or a grating: plane waves in the xz plane, with the pattern A(ψ).

A is scaled so that a perfect screen's boresight field is 1.
"""

import functools
from dataclasses import replace
from typing import Any, Self

import jax
import numpy as np
from scipy.special import gammaln

from jaxant.antenna.antenna import Antenna
from jaxant.antenna.illumination import illumination
from jaxant.antenna.pose import Pose
from jaxant.numerics.arrays import Array, Scalar, namespace, pytree, static
from jaxant.numerics.panels import RADIANS_PER_PANEL, composite_rule
from jaxant.radiation.full_wave.feed import FeedPattern
from jaxant.radiation.method import K

# exp(−α·t²) is a mean of cosines, and so its transform over −1 < t < 1 is a mean of sincs.
_HERMITE = np.polynomial.hermite.hermgauss(40)


@pytree
class LineFeed(FeedPattern):
    """Call it with a signed ψ from its axis.

    A grating has the far field of its illumination, exp(−exponent·x²/R²) out to x = ±R, where R is
    `half_width` wavelengths. A line has none.
    """

    scale: Scalar
    half_width: Scalar | None
    is_uniform: bool = static()
    is_across: bool = static()

    @classmethod
    def of(cls, antenna: Antenna) -> "LineFeed":
        given, radius = vars(FeedPattern.of(antenna)), antenna.radius / antenna.wavelength
        flags: dict[str, Any] = {
            "is_uniform": antenna.feed.kind == "uniform",
            "is_across": antenna.feed.polarisation == "across",
        }
        feed = cls(**given, scale=np.ones(()), half_width=None, **flags)
        if antenna.focal_length:
            focus, (t, shares) = antenna.focal_length / antenna.wavelength, composite_rule(8)
            psi = np.arctan(t * radius / focus)
            perfect = np.abs(feed(psi)) * np.cos(psi) @ shares * 2 * radius / focus**0.5
            return replace(feed, scale=np.array(1 / perfect))
        lit = illumination(antenna)
        exponent, per_db = (np.array(x * radius**2) for x in (lit.spread, lit.spread_per_db))
        feed = replace(feed, exponent=exponent, per_db=per_db, half_width=np.array(radius))
        return replace(feed, scale=np.array(1 / feed(np.zeros(()))))

    def scaled(self, ratio: Scalar) -> Self:
        if self.half_width is None:
            return replace(self, scale=self.scale / ratio**0.5)
        return replace(self, half_width=self.half_width * ratio)

    @functools.cached_property
    def power(self) -> float:  # type: ignore[override]
        """∫ |A|² dψ"""
        rate = 2 * K * float(self.half_width or 0) + 4 * float(self.exponent) ** 0.5
        t, shares = composite_rule(int(rate * self.extent / RADIANS_PER_PANEL) + 8)
        return float(np.abs(self(t * self.extent)) ** 2 @ shares * 2 * self.extent)

    def lights(self, pose: Pose, outline: Array, k: Scalar) -> Any:
        """A grating's waves come from no one place, so it may lie anywhere."""
        return super().lights(pose, outline, k) if self.half_width is None else self.exponent >= 0

    def __call__(self, theta: Array) -> Any:
        xp, exponent = namespace(theta, self.exponent, self.scale), self.exponent
        size = xp.abs((theta + np.pi) % K - np.pi)
        is_within = size <= self.extent + 1e-12
        size = xp.where(is_within, size, 0.0).clip(
            max=np.pi / 2 - 1e-12 + np.pi * bool(self.tables)
        )
        # Each has the same power at any taper.
        if self.half_width is not None:
            field = self._of_aperture(K * self.half_width * xp.sin(size))
        elif self.tables:
            field = super().__call__(size)[0 if self.is_across else 1]
        elif self.is_cosine:
            log_gamma = gammaln if xp is np else jax.lax.lgamma
            gain = log_gamma(exponent + 1.0) - log_gamma(exponent + 0.5)
            field = xp.exp(gain / 2) * xp.cos(size) ** exponent
        else:
            field = exponent**0.25 * xp.exp(-exponent * xp.tan(size) ** 2) / xp.cos(size)
        return xp.where(is_within, field * self.scale, 0.0)

    def direct(self, theta: Any) -> Any:
        return self(np.pi - theta if self.looks_back else theta)[None]

    def ludwig(self, axis: Array, theta: Array, phi: Array, turn: Scalar = 0.0) -> Any:
        xp, way = namespace(axis, theta, phi), -1 if self.looks_back else 1
        angle = xp.arctan2(xp.sin(theta) * xp.cos(phi), way * xp.cos(theta))
        return self(angle - xp.arctan2(axis[0], axis[2])) * (turn == 0)

    def _of_aperture(self, phase: Array) -> Array:
        if self.is_uniform:
            return _sinc(phase)
        terms = _sinc(phase[..., None] + 2 * self.exponent**0.5 * _HERMITE[0])
        return self.exponent**0.25 * (terms @ _HERMITE[1])


def _sinc(x: Array) -> Array:
    """sin x / x, with true derivatives near zero."""
    is_small = (xp := namespace(x)).abs(x) < 1e-3
    away = xp.where(is_small, 1.0, x)
    return xp.where(is_small, 1 - x**2 / 6, xp.sin(away) / away)
