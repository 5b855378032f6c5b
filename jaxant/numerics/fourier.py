"""Fourier series on a circle, in NumPy or in JAX. Terms run from −count/2 up, on the last axis.

Samples are evenly spaced, and the first is half a step from zero.
"""

import numpy as np

from jaxant.numerics.arrays import Array, namespace
from jaxant.numerics.nufft import plan_nufft

_ACCURACY = 1e-11


def fourier_series(samples: Array) -> np.ndarray:
    xp, count = namespace(samples), samples.shape[-1]
    return xp.fft.fftshift(xp.fft.fft(samples), -1) / (count * _half_step(count))


def fourier_samples(series: np.ndarray, count: int) -> np.ndarray:
    """The inverse of `fourier_series`, at any even `count` of samples."""
    more = (count - series.shape[-1]) // 2
    series = np.pad(series, [(0, 0)] * (series.ndim - 1) + [(max(0, more),) * 2])
    series = series[..., max(0, -more) :][..., :count]
    return np.fft.ifft(np.fft.ifftshift(series * count * _half_step(count), -1))


def fourier_sum(series: Array, angles: Array) -> np.ndarray:
    """[..., *angles.shape]"""
    real, imaginary = plan_nufft(series.shape[-1], angles.ravel() / (2 * np.pi), _ACCURACY)(series)
    return np.reshape(real + 1j * imaginary, (*series.shape[:-1], *angles.shape))


def _half_step(count: int) -> np.ndarray:
    return np.exp(1j * np.pi * (np.arange(count) / count - 0.5))
