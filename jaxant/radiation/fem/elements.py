"""What all finite elements share: polynomials of degree 4 on a square cell of side 1."""

from abc import ABC, abstractmethod
from collections.abc import Sequence
from typing import ClassVar, NamedTuple

import jax
import jax.numpy as jnp
import numpy as np

from jaxant.numerics.arrays import Array, Scalar
from jaxant.numerics.lagrange import Lagrange
from jaxant.numerics.panels import gauss_rule, lobatto_rule

DEGREE = 4
NODES = 2 * DEGREE + 2  # of the quadrature
# A component is continuous across the borders that it is tangent to, and may jump at the others.
CONTINUOUS, DISCONTINUOUS = Lagrange(lobatto_rule(DEGREE)[0]), Lagrange(gauss_rule(DEGREE)[0])


class EdgeRule(NamedTuple):
    """Of each unknown on an edge: its number on the border, its component, and its place and
    quadrature weight along the edge."""

    slots: np.ndarray
    component: np.ndarray
    places: np.ndarray
    weights: np.ndarray


class CellUnknowns:
    """Values at the nodes of each component's two polynomials, across and along z.

    The `inner` ones come first. `border` names the others as `Dissection` does.
    """

    def __init__(self, components: Sequence[tuple[Lagrange, Lagrange]]) -> None:
        unknowns = [
            (component, i, j, x, y)
            for component, (across, along) in enumerate(components)
            for i, x in enumerate(across.nodes)
            for j, y in enumerate(along.nodes)
        ]
        table = np.array(sorted(unknowns, key=lambda each: bool({0, 1} & set(each[3:]))))
        self._components, self.count, self.place = components, len(table), table[:, 3:]
        self.component, self.polynomials = table[:, 0].astype(int), table[:, 1:3].astype(int)
        half_cells = 1 + (self.place == 1).astype(int) - (self.place == 0)
        kinds = self.component * (DEGREE + 1) + (self.polynomials * (half_cells == 1)).sum(axis=1)
        self.inner = int((half_cells == 1).all(axis=1).sum())
        self.border = np.c_[half_cells, kinds][self.inner :]

    def at_points(self, x: np.ndarray, slope_axis: int | None = None) -> np.ndarray:
        """[components, points², unknowns]: each polynomial on a grid in the cell, or its slope."""
        values = np.zeros((len(self._components), len(x) ** 2, self.count))
        for number, component in enumerate(self.component):
            across, along = (
                (basis.slope if axis == slope_axis else basis)(x)[:, self.polynomials[number, axis]]
                for axis, basis in enumerate(self._components[component])
            )
            values[component, :, number] = np.outer(across, along).ravel()
        return values

    def on_edge(self, axis: int, place: int) -> np.ndarray:
        """Whether each unknown has this coordinate: r or x for axis 0, or z."""
        return self.place[:, axis] == place

    def edge_rule(self, axis: int, place: int) -> EdgeRule:
        own = np.flatnonzero(self.on_edge(axis, place))
        bases = [self._components[each][1 - axis] for each in self.component[own]]
        weights = [
            (lobatto_rule if basis is CONTINUOUS else gauss_rule)(DEGREE)[1][node]
            for basis, node in zip(bases, self.polynomials[own, 1 - axis], strict=True)
        ]
        places = self.place[own, 1 - axis]
        return EdgeRule(own - self.inner, self.component[own], places, np.array(weights))


class BasisValues(NamedTuple):
    """The polynomials of one direction at the points of a quadrature, for cells of complex width.

    Each is [cells, points, DEGREE + 1], and the weights are [cells, points].
    """

    weights: Array
    jumping: Array
    smooth: Array
    slope: Array


class Columns(NamedTuple):
    """Columns of cells. A stretched one runs from a complex `start`, over its `width`."""

    number: Array
    start: Array
    width: Array


class Energy(NamedTuple):
    """The square that a material multiplies in the weak form, as a sum over groups of unknowns.

    Each group has its unknowns' numbers, and the fields that it squares [fields, nodes², own].
    `in_plane` [2·points², unknowns] is the vector whose normal part jumps at a surface, if any.
    """

    groups: list[tuple[np.ndarray, np.ndarray]]
    in_plane: np.ndarray | None


class Element(ABC):
    """A weak form on one cell. Elements are frozen, since compiled code is specialised on them."""

    unknowns: ClassVar[CellUnknowns]
    has_axis: ClassVar[bool]  # at the left of the grid, in place of absorbing layers

    @property
    @abstractmethod
    def energy(self) -> Energy: ...

    @abstractmethod
    def coefficients(self, k: Scalar, permittivity: Array) -> tuple[Scalar, Array]:
        """The `energy` enters the weak form times both. The second is 1 in air."""

    @abstractmethod
    def energy_weights(self, columns: Array) -> tuple[Array, Array]:
        """In these columns: each group's weight at the quadrature's points [columns, groups,
        nodes], and each unknown's factor [columns, unknowns]."""

    @abstractmethod
    def measure(self, x: Array) -> Array:
        """The volume for each unit of area at this distance across the grid."""

    @abstractmethod
    def matrices(
        self, k: Scalar, order: Array, columns: Columns, axial: BasisValues, permittivities: Array
    ) -> jax.Array:
        """[columns, kinds, unknowns, unknowns]. Each kind has its `axial` samples and its ε."""

    @abstractmethod
    def held_at_left(self, order: Array) -> Array:
        """Which unknowns of the first column are zero."""


def gauss_samples(widths: Array) -> BasisValues:
    x, shares = gauss_rule(NODES)
    jumping, size = np.pad(DISCONTINUOUS(x), ((0, 0), (0, 1))), widths[:, None, None]
    smooth = CONTINUOUS(x) + 0 * size
    return BasisValues(shares * size[..., 0], jumping / size, smooth, CONTINUOUS.slope(x) / size)


def midpoint_samples(widths: Array) -> BasisValues:
    """Cells that each hold `DEGREE` linear elements of these `widths`, with the midpoint rule."""
    low, high = np.eye(DEGREE, DEGREE + 1), np.eye(DEGREE, DEGREE + 1, 1)
    size = widths[..., None]
    each = widths, low / size, (low + high) / 2 + 0 * size, (high - low) / size
    return BasisValues(*(jnp.concatenate([a, 0 * a, 0 * a], axis=1)[:, :NODES] for a in each))
