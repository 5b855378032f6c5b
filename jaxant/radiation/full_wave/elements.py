"""The finite elements: Nédélec's for the field in the (r, z) plane, and nodal ones for r·e_φ.

With E = (e_r cos mφ, −e_φ sin mφ, e_z cos mφ), e = (e_r, e_z) and ψ = r·e_φ, Maxwell's laws make

    ∫∫ (m·e − ∇ψ)²/r + r·(∂e_r/∂z − ∂e_z/∂r)² − k²ε·(r·e² + ψ²/r) dr dz

stationary. The elements hold every gradient exactly, so they have no spurious modes. The same field
turned by a quarter of its period in φ has the same equations, so orders +m and −m share them.
"""

import itertools

import numpy as np

from jaxant.numerics.blocks import Boxes, round_the_border
from jaxant.numerics.lagrange import Lagrange, lobatto_nodes
from jaxant.numerics.panels import gauss_rule, lobatto_rule

K = 2 * np.pi
DEGREE = 4
NODES = 2 * DEGREE + 2  # of the quadrature
# A component is continuous across the borders that it is tangent to, and may jump at the others.
CONTINUOUS, DISCONTINUOUS = Lagrange(lobatto_nodes(DEGREE + 1)), Lagrange(gauss_rule(DEGREE)[0])
# The radial and axial polynomials of e_r, e_z and e_φ. The unknowns are values at their nodes.
COMPONENTS = ((DISCONTINUOUS, CONTINUOUS), (CONTINUOUS, DISCONTINUOUS), (CONTINUOUS, CONTINUOUS))


def _layout() -> tuple[list[np.ndarray], np.ndarray]:
    unknowns = []
    for number, (radial, axial) in enumerate(COMPONENTS):
        nodes = np.stack(np.meshgrid(radial.nodes, axial.nodes, indexing="ij"), -1).reshape(-1, 2)
        index = np.indices((len(radial.nodes), len(axial.nodes))).reshape(2, -1).T
        places = 1 + (nodes == 1).astype(int) - (nodes == 0)
        unknowns.append(np.c_[places, number * (DEGREE + 1) + (index * (places == 1)).sum(axis=1)])
    every = np.concatenate(unknowns)
    inner, border = (np.flatnonzero((every[:, :2] != 1).any(axis=1) == side) for side in (0, 1))
    border = border[round_the_border(every[border], 1, 1)]
    slots = np.split(np.argsort(np.r_[inner, border]), np.cumsum([*map(len, unknowns)])[:-1])
    return slots, every[border]


# Where each component's unknowns stand among those of a cell, whose inner ones come first.
SLOTS, _BORDER = _layout()
UNKNOWNS = sum(map(len, SLOTS))
INNER = UNKNOWNS - len(_BORDER)
BOXES = Boxes(_BORDER)


def along_line(unknowns: np.ndarray, axis: int) -> tuple[np.ndarray, np.ndarray, np.ndarray]:
    """For those on a straight line: whether each is e_φ, and its place and weight in cells."""
    (component, node), place = np.divmod(unknowns[:, 2], DEGREE + 1), unknowns[:, axis]
    is_azimuthal, gauss_node = component == 2, node.clip(max=DEGREE - 1)
    nodes, weights = (
        np.where(is_azimuthal, lobatto[node], gauss[gauss_node])
        for lobatto, gauss in zip(lobatto_rule(DEGREE), gauss_rule(DEGREE), strict=True)
    )
    between_cells = (place % 2 == 0) & (place > place.min()) & (place < place.max())
    return is_azimuthal, place // 2 + nodes, weights * (1 + between_cells)


def radial_factors(
    columns: np.ndarray, x: np.ndarray, step: float
) -> list[tuple[np.ndarray, np.ndarray]]:
    """For each component of ε·E²: its polynomials [columns, points, count], and their weight."""
    r = (columns[:, None] + x) * step
    jumping, smooth = (np.broadcast_to(f(x), (*r.shape, len(f.nodes))) for f in COMPONENTS[0])
    psi = smooth * (columns[:, None, None] + CONTINUOUS.nodes) * step
    return [(jumping, r), (smooth, r), (psi, 1 / r)]


def air_matrices(
    order: int, step: float, first: int, widths: np.ndarray, height: complex
) -> np.ndarray:
    """[columns, unknowns, unknowns], for a row of cells from the column `first`, sized in steps."""
    x, shares = gauss_rule(NODES)
    wide, high = step * widths[:, None, None], step * height
    r = first * step + np.cumsum(wide, axis=0) + wide * (x[:, None] - 1)
    radii = (first + np.arange(len(wide))[:, None, None] + CONTINUOUS.nodes) * step
    (jumping_r, smooth_r, slope_r), (jumping_z, smooth_z, slope_z) = (
        (DISCONTINUOUS(x) * step / size, CONTINUOUS(x) + 0 * size, CONTINUOUS.slope(x) / size)
        for size in (wide, high)
    )
    e_r = (0, jumping_r, smooth_z)
    e_z = (1, smooth_r, jumping_z)
    psi = (2, smooth_r * radii, smooth_z)
    squares = (
        (1 / r, [(0, order * jumping_r, smooth_z), (2, -slope_r * radii, smooth_z)]),
        (1 / r, [(1, order * smooth_r, jumping_z), (2, -smooth_r * radii, slope_z)]),
        (r, [(0, jumping_r, slope_z), (1, -slope_r, jumping_z)]),
        (-(K**2) * r, [e_r]),
        (-(K**2) * r, [e_z]),
        (-(K**2) / r, [psi]),
    )
    blocks: dict[tuple[int, int], list[tuple[np.ndarray, np.ndarray]]] = {}
    for weight, terms in squares:
        for (left, left_r, left_z), (right, right_r, right_z) in itertools.product(terms, terms):
            across = left_r.mT @ (weight * wide * shares[:, None] * right_r)
            along = left_z.T @ (high * shares[:, None] * right_z)
            blocks.setdefault((left, right), []).append((across, along))
    matrices = np.empty((len(wide), UNKNOWNS, UNKNOWNS), complex)
    for (left, right), pairs in blocks.items():
        across, along = (np.stack(each, axis=-1) for each in zip(*pairs, strict=True))
        block = np.tensordot(across, along, (-1, -1)).transpose(0, 1, 3, 2, 4)
        matrices[:, SLOTS[left][:, None], SLOTS[right]] = block.reshape(
            len(wide), len(SLOTS[left]), -1
        )
    return matrices
