"""Bessel and Fourier sums from one even grid to another.

Complex values travel as two real rows, which keeps every matrix product real.
"""

import math

import jax
import numpy as np
from scipy.special import j0

from jaxant.numerics.arrays import Array, matmul, namespace, pytree, static

# From this argument on, eight terms of Hankel's expansion give J₀ to 1e-13.
_ASYMPTOTIC_FROM = 45.0
_ASYMPTOTIC_TERMS = 8
_DENSE_UP_TO = 900


@pytree
class BesselSum:
    """yᵢ = Σⱼ gⱼ J₀(2π·i·j/period), with i and j counted from −lead.

    A small sum is a stored matrix. A large one stores only the strip where i or j is small.
    Elsewhere each term of Hankel's expansion is a power of i, a power of j and a wave: one FFT.
    """

    strip: Array  # [stored, size]
    decay: Array | None  # [terms, size − stored]
    series: Array | None  # [terms], complex
    period: int = static()
    lead: int = static()

    def __call__(self, weights: Array) -> Array:
        xp = namespace(weights)
        stored, size = self.strip.shape
        weights = xp.pad(weights, ((0, 0), (0, size - weights.shape[1])))
        if self.decay is None or self.series is None:
            # Matrix-vector products read the matrix in place; a matrix product repacks it.
            return xp.stack([matmul(self.strip, row) for row in weights])
        near = matmul(weights, self.strip.T)
        first = stored - self.lead
        terms = xp.pad(weights[:, None, stored:] * self.decay[None], ((0, 0), (0, 0), (first, 0)))
        waves = xp.fft.rfft(terms, self.period)[..., first : size - self.lead]
        far = ((self.series[None, :, None] * waves).real * self.decay[None]).sum(axis=1)
        far = far + matmul(weights[:, :stored], self.strip)[:, stored:]
        return xp.concatenate([near, far], axis=1)


def bessel_sum(size: int, period: int, lead: int) -> BesselSum:
    index = np.arange(size, dtype=float) - lead
    rate = 2 * np.pi / period
    first = math.ceil(math.sqrt(_ASYMPTOTIC_FROM / rate))
    stored = size if size <= _DENSE_UP_TO else first + lead
    strip = np.outer(rate * index[:stored], index)
    j0(strip, out=strip)
    if stored == size:
        return BesselSum(strip, None, None, period, lead)
    # J₀(z) → Re √(2/πz)·e^{−j(z − π/4)}·Σ jᵏ·((2k − 1)!!)²/(k!·(8z)ᵏ)
    k = np.arange(_ASYMPTOTIC_TERMS)
    z = rate * first**2
    ratios = 1j * (2 * k[1:] - 1) ** 2 / (8 * k[1:] * z)
    series = np.cumprod(np.r_[np.sqrt(2j / (np.pi * z)), ratios])
    decay = (first / index[stored:]) ** (k[:, None] + 0.5)
    return BesselSum(strip, decay, series, period, lead)


@pytree
class FourierSum:
    """yᵢ = Σⱼ gⱼ exp(+2πj·i·j/period), with each index counted from its own origin."""

    period: int = static()
    input_origin: int = static()
    output_origin: int = static()
    size: int = static()

    def __call__(self, weights: Array) -> Array:
        xp = namespace(weights)
        padded = xp.pad(to_complex(weights), (0, self.period - weights.shape[1]))
        waves = xp.fft.ifft(xp.roll(padded, -self.input_origin), norm="forward")
        waves = xp.roll(waves, self.output_origin)[: self.size]
        return xp.stack([waves.real, waves.imag])


def to_complex(rows: Array) -> Array:
    if namespace(rows) is np:
        return rows[0] + 1j * rows[1]
    return jax.lax.complex(rows[0], rows[1])
