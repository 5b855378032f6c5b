"""Lagrange polynomials on the unit interval."""

import numpy as np
from numpy.polynomial import legendre


class Lagrange:
    """One polynomial for each node, which is 1 there and 0 at the others."""

    def __init__(self, nodes: np.ndarray) -> None:
        self.nodes = nodes
        self._series = np.linalg.inv(legendre.legvander(2 * nodes - 1, len(nodes) - 1))

    def __call__(self, x: np.ndarray) -> np.ndarray:
        """[..., nodes]"""
        return _summed(self._series, x)

    def slope(self, x: np.ndarray) -> np.ndarray:
        return _summed(legendre.legder(self._series, scl=2), x)

    def integral(self, x: np.ndarray) -> np.ndarray:
        """From 0 to `x`."""
        return _summed(legendre.legint(self._series, lbnd=-1, scl=0.5), x)


def lobatto_nodes(count: int) -> np.ndarray:
    inner = legendre.Legendre.basis(count - 1).deriv().roots().real
    return np.r_[0, (1 + np.sort(inner)) / 2, 1]


def _summed(series: np.ndarray, x: np.ndarray) -> np.ndarray:
    return legendre.legvander(2 * x - 1, len(series) - 1) @ series
