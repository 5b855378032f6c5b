"""Lagrange polynomials on the unit interval."""

import numpy as np
from numpy.polynomial import legendre

from jaxant.numerics.arrays import Array, namespace


class Lagrange:
    """One polynomial for each node, which is 1 there and 0 at the others."""

    def __init__(self, nodes: np.ndarray) -> None:
        self.nodes = nodes
        self._series = np.linalg.inv(legendre.legvander(2 * nodes - 1, len(nodes) - 1))
        self._integrated = legendre.legint(self._series, lbnd=-1, scl=0.5)

    def __call__(self, x: Array) -> np.ndarray:
        """[..., nodes]"""
        return _summed(self._series, x)

    def slope(self, x: np.ndarray) -> np.ndarray:
        return _summed(legendre.legder(self._series, scl=2), x)

    def integral(self, x: Array) -> np.ndarray:
        """From 0 to `x`."""
        return _summed(self._integrated, x)


def lobatto_nodes(count: int) -> np.ndarray:
    inner = legendre.Legendre.basis(count - 1).deriv().roots().real
    return np.r_[0, (1 + np.sort(inner)) / 2, 1]


def _summed(series: np.ndarray, x: Array) -> np.ndarray:
    terms = [namespace(x).ones_like(x), t := 2 * x - 1]
    for n in range(1, len(series) - 1):
        terms.append((2 * n + 1) / (n + 1) * t * terms[-1] - n / (n + 1) * terms[-2])
    columns = namespace(x).stack(terms).reshape(len(terms), -1)
    return (columns.T @ series).reshape(*x.shape, series.shape[1])
