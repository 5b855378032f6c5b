"""Lagrange polynomials on the unit interval."""

from typing import Any

import numpy as np
from numpy.polynomial import polynomial

from jaxant.numerics.arrays import Array


class Lagrange:
    """One polynomial for each node, which is 1 there and 0 at the others."""

    def __init__(self, nodes: np.ndarray) -> None:
        self.nodes = nodes
        self._series = np.linalg.inv(polynomial.polyvander(2 * nodes - 1, len(nodes) - 1))

    def __call__(self, x: Array) -> np.ndarray:
        """[..., nodes]"""
        return horner(self._series, 2 * x[..., None] - 1)

    def slope(self, x: np.ndarray) -> np.ndarray:
        return horner(polynomial.polyder(self._series, scl=2), 2 * x[..., None] - 1)

    def integral(self, x: Array) -> np.ndarray:
        """Each polynomial's integral from 0 to `x`."""
        return horner(polynomial.polyint(self._series, lbnd=-1, scl=0.5), 2 * x[..., None] - 1)


def horner(coefficients: Any, x: Array) -> Any:
    """Σ coefficients[k]·xᵏ"""
    total = coefficients[-1]
    for coefficient in coefficients[-2::-1]:
        total = total * x + coefficient
    return total
