"""The square cells that cover a body, and the absorbing layers around them."""

import math
from typing import NamedTuple

import numpy as np

from jaxant.numerics.arrays import Array

NARROWEST_STRIP = 8
# Each absorbing layer is one cell, stretched into the complex plane. Their growth takes in waves
# at any angle, and evanescent ones too.
_FIRST_STRETCH, _DEPTH = 1 - 0.8j, 2.0


class Grid(NamedTuple):
    """Cells lie on a lattice through the feed, so they stay put while the body changes."""

    step: float
    body_columns: int  # from the axis outward
    first_row: int
    rows: int
    growth: float  # of the absorbing layers, each over the last

    @classmethod
    def covering(cls, polygon: np.ndarray, step: float, growth: float) -> "Grid":
        (_, low), (radius, high) = polygon.min(axis=0) / step, polygon.max(axis=0) / step
        first_row = math.floor(low)
        return cls(step, math.ceil(radius), first_row, max(2, math.ceil(high) - first_row), growth)

    @property
    def strip(self) -> int:
        """How many columns the solver takes together. Wider strips suit a thicker body."""
        return NARROWEST_STRIP * 2 ** min(2, max(0, math.floor(math.log2(self.rows / 14))))

    @property
    def columns(self) -> int:
        """With the air that fills the last strip."""
        return -(-self.body_columns // self.strip) * self.strip

    @property
    def stretches(self) -> np.ndarray:
        """The complex widths of the absorbing layers, in steps, from the body outward."""
        count = max(2, math.ceil(math.log(_DEPTH / self.step, self.growth)) + 1)
        return _FIRST_STRETCH * self.growth ** np.arange(count)

    @property
    def whole_shape(self) -> tuple[int, int]:
        """Columns and rows, with the absorbing layers."""
        return self.columns + len(self.stretches), self.rows + 2 * len(self.stretches)

    @property
    def middle(self) -> float:
        return (self.first_row + self.rows / 2) * self.step

    def holds(self, other: "Grid") -> bool:
        below = other.first_row - self.first_row
        return other.columns <= self.columns and 0 <= below <= self.rows - other.rows

    def in_cells(self, polygon: Array) -> Array:
        return polygon / self.step - np.array([0, self.first_row])
