"""The finite elements: Nédélec's for the field in the (r, z) plane, and nodal ones for r·e_φ.

With E = (e_r cos mφ, −e_φ sin mφ, e_z cos mφ), e = (e_r, e_z) and ψ = r·e_φ, Maxwell's laws make

    ∫∫ (m·e − ∇ψ)²/r + r·(∂e_r/∂z − ∂e_z/∂r)² − k²ε·(r·e² + ψ²/r) dr dz

stationary. The elements hold every gradient exactly, so they have no spurious modes. The same field
turned by a quarter of its period in φ has the same equations, so orders +m and −m share them.
Lengths are in cells.
"""

from typing import NamedTuple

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
# The radial and axial polynomials of e_r, e_z and e_φ. The unknowns are values at their nodes.
COMPONENTS = ((DISCONTINUOUS, CONTINUOUS), (CONTINUOUS, DISCONTINUOUS), (CONTINUOUS, CONTINUOUS))
R, Z, PHI = range(3)


def _layout() -> tuple[np.ndarray, np.ndarray, np.ndarray]:
    unknowns = [
        (component, i, j, x, y)
        for component, (radial, axial) in enumerate(COMPONENTS)
        for i, x in enumerate(radial.nodes)
        for j, y in enumerate(axial.nodes)
    ]
    table = np.array(sorted(unknowns, key=lambda each: bool({0, 1} & set(each[3:]))))
    return table[:, 0].astype(int), table[:, 1:3].astype(int), table[:, 3:]


# Of each unknown, the inner ones first: its component, its two polynomials, and its place.
COMPONENT, POLYNOMIALS, PLACE = _layout()
UNKNOWNS, INNER = len(PLACE), int(((PLACE > 0) & (PLACE < 1)).all(axis=1).sum())
_HALF_CELLS = 1 + (PLACE == 1).astype(int) - (PLACE == 0)
_KINDS = COMPONENT * (DEGREE + 1) + (POLYNOMIALS * (_HALF_CELLS == 1)).sum(axis=1)
# Those on the border, as `Dissection` names them.
BORDER = np.c_[_HALF_CELLS, _KINDS][INNER:]


class BasisValues(NamedTuple):
    """The polynomials of one direction at the points of a quadrature, for cells of complex width.

    Each is [cells, points, DEGREE + 1], and the weights are [cells, points].
    """

    weights: Array
    jumping: Array
    smooth: Array
    slope: Array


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


def cell_matrices(
    order: Array, columns: Array, starts: Array, widths: Array, axial: BasisValues, strengths: Array
) -> jax.Array:
    """[columns, kinds, unknowns, unknowns]. Each kind has its `axial` samples, and k²ε for its
    strength. A stretched column runs from the complex radius `starts`, over its `widths`."""
    radial, radii = gauss_samples(widths), (columns[:, None] + CONTINUOUS.nodes)[:, None]
    r = starts[:, None] + widths[:, None] * gauss_rule(NODES)[0]
    (_, jumping, smooth, slope), (_, jumping_z, smooth_z, slope_z) = radial, axial
    squares = (
        (1 / r, {R: (order * jumping, smooth_z), PHI: (-slope * radii, smooth_z)}),
        (1 / r, {Z: (order * smooth, jumping_z), PHI: (-smooth * radii, slope_z)}),
        (r, {R: (jumping, slope_z), Z: (-slope, jumping_z)}),
        (r, {R: (jumping, smooth_z)}),
        (r, {Z: (smooth, jumping_z)}),
        (1 / r, {PHI: (smooth * radii, smooth_z)}),
    )

    def integrals(axis: int, weights: Array) -> jax.Array:
        """[squares, cells, unknowns, unknowns], in one direction."""
        nothing = 0 * jumping, 0 * jumping_z
        by_term = [[terms.get(each, nothing)[axis] for each in (R, Z, PHI)] for _, terms in squares]
        factors = jnp.stack([jnp.concatenate(each, axis=-1) for each in by_term])
        own = COMPONENT * (DEGREE + 1) + POLYNOMIALS[:, axis]
        return (factors.mT @ (weights[..., None] * factors))[..., own, :][..., own]

    across = integrals(0, jnp.stack([weight for weight, _ in squares]) * radial.weights)
    is_mass = np.array([len(terms) == 1 for _, terms in squares])[:, None, None]
    along = integrals(1, jnp.where(is_mass, -strengths[:, None], 1) * axial.weights)
    return sum(a[:, None] * b for a, b in zip(across, along, strict=True))  # type: ignore[return-value]


def at_points(x: np.ndarray) -> np.ndarray:
    """[components, points, points, unknowns]: each unknown's polynomial on a grid in the cell."""
    values = np.zeros((len(COMPONENTS), len(x), len(x), UNKNOWNS))
    for number, (component, (i, j)) in enumerate(zip(COMPONENT, POLYNOMIALS, strict=True)):
        radial, axial = COMPONENTS[component]
        values[component, ..., number] = np.outer(radial(x)[:, i], axial(x)[:, j])
    return values


def energy_weights(columns: Array) -> tuple[jax.Array, jax.Array]:
    """For ∫ E² at the quadrature's points: each component's weight [columns, components, points],
    and the factor [columns, unknowns] that makes ψ of e_φ."""
    r = columns[:, None] + gauss_rule(NODES)[0]
    scale = jnp.where(COMPONENT == PHI, columns[:, None] + PLACE[:, 0], 1.0)
    return jnp.stack([r, r, 1 / r], axis=1), scale


def on_edge(axis: int, place: Scalar) -> np.ndarray:
    """Whether each unknown has this coordinate: r for axis 0, or z."""
    return PLACE[:, axis] == place


def edge_rule(axis: int, place: int) -> tuple[np.ndarray, np.ndarray, np.ndarray, np.ndarray]:
    """For the unknowns on an edge: their numbers on the border, whether each is e_φ, and their
    places and quadrature weights along it."""
    own = np.flatnonzero(on_edge(axis, place))
    is_azimuthal, node = COMPONENT[own] == PHI, POLYNOMIALS[own, 1 - axis]
    weights = np.where(
        is_azimuthal, lobatto_rule(DEGREE)[1][node], gauss_rule(DEGREE)[1][node % DEGREE]
    )
    return own - INNER, is_azimuthal, PLACE[own, 1 - axis], weights
