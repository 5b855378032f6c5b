"""Band-limited functions on an interval, as Chebyshev series."""

import math

import numpy as np
from scipy.special import jv

from jaxant.numerics.arrays import Array, Scalar, namespace, pytree, static


def terms_needed(radians: float, accuracy: float) -> int:
    """The terms that exp(j·radians·t) needs: Chebyshev's over t in [−1, 1], or orders of cos φ."""
    counts = math.ceil(radians) + np.arange(1, 40 + 12 * math.ceil(radians ** (1 / 3)))
    return int(counts[np.argmax(2 * jv(counts, radians) < accuracy)])


@pytree
class Chebyshev:
    middle: Scalar
    half: Scalar
    count: int = static()

    @classmethod
    def over(cls, low: float, high: float, rate: float, accuracy: float) -> "Chebyshev":
        """A span with enough terms for waves that turn by up to `rate` radians in each unit."""
        half = max((high - low) / 2, 1e-6 / rate)
        return cls((low + high) / 2, half, max(2, terms_needed(rate * half, accuracy)))

    @property
    def nodes(self) -> np.ndarray:
        return np.asarray(self.middle + self.half * np.cos(self._angles))

    @property
    def fit(self) -> np.ndarray:
        """[terms, nodes]: from the values at the nodes to the series."""
        fit = np.cos(np.outer(np.arange(self.count), self._angles)) * (2 / self.count)
        fit[0] /= 2
        return fit

    def basis(self, x: Array) -> Array:
        """[points, terms]"""
        xp, t = namespace(x, self.middle), (x - self.middle) / self.half
        if xp is not np:  # The recurrence would be slow to compile.
            edge = 1 - np.finfo(t.dtype).eps
            angles = xp.arccos(t.clip(-edge, edge))
            return xp.cos(angles[:, None] * xp.arange(self.count, dtype=t.dtype)[None])
        rows = [xp.ones_like(t), t]
        for _ in range(self.count - 2):
            rows.append(2 * t * rows[-1] - rows[-2])
        return xp.stack(rows).T

    @property
    def _angles(self) -> np.ndarray:
        return (np.arange(self.count) + 0.5) * np.pi / self.count
