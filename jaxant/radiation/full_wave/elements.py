"""The finite elements: Nédélec's for the field in the (r, z) plane, and nodal ones for r·e_φ.

With E = (e_r cos φ, −e_φ sin φ, e_z cos φ), e = (e_r, e_z) and ψ = r·e_φ, the wave equation makes

    ∫∫ (e − ∇ψ)²/r + r·(∂e_r/∂z − ∂e_z/∂r)² − k²ε·(r·e² + ψ²/r) dr dz

stationary. The elements hold every gradient exactly, so they have no spurious modes.
"""

import numpy as np

from jaxant.numerics.lagrange import Lagrange, lobatto_nodes
from jaxant.numerics.panels import gauss_rule

K = 2 * np.pi
DEGREE = 4
NODES = 2 * DEGREE + 2  # of the quadrature
# A component is continuous across the borders that it is tangent to, and may jump at the others.
CONTINUOUS, DISCONTINUOUS = Lagrange(lobatto_nodes(DEGREE + 1)), Lagrange(gauss_rule(DEGREE)[0])
# The radial and axial polynomials of e_r, e_z and e_φ. The unknowns are values at their nodes.
COMPONENTS = ((DISCONTINUOUS, CONTINUOUS), (CONTINUOUS, DISCONTINUOUS), (CONTINUOUS, CONTINUOUS))


def _layout() -> tuple[list[np.ndarray], np.ndarray, np.ndarray]:
    places, kinds, sizes = [], [], []
    for number, (radial, axial) in enumerate(COMPONENTS):
        nodes = np.stack(np.meshgrid(radial.nodes, axial.nodes, indexing="ij"), -1).reshape(-1, 2)
        index = np.indices((len(radial.nodes), len(axial.nodes))).reshape(2, -1).T
        places.append(1 + (nodes == 1).astype(int) - (nodes == 0))
        kinds.append(number * (DEGREE + 1) + (index * (places[-1] == 1)).sum(axis=1))
        sizes.append(len(nodes))
    place, kind = np.concatenate(places), np.concatenate(kinds)
    on_border = (place != 1).any(axis=1)
    order = np.argsort(on_border, kind="stable")
    slots = np.split(np.argsort(order), np.cumsum(sizes)[:-1])
    return slots, place[on_border], kind[on_border]


# Where each component's unknowns stand among those of a cell, whose inner ones come first.
SLOTS, BORDER_PLACES, BORDER_KINDS = _layout()
UNKNOWNS = sum(map(len, SLOTS))
INNER = UNKNOWNS - len(BORDER_KINDS)


def radial_factors(columns: np.ndarray, step: float) -> list[tuple[np.ndarray, np.ndarray]]:
    """For each component of ε·E²: its polynomials [columns, nodes, count], and their weight."""
    x = gauss_rule(NODES)[0]
    r = (columns[:, None] + x) * step
    psi = CONTINUOUS(x) * (columns[:, None, None] + CONTINUOUS.nodes) * step
    jumping, smooth = (np.broadcast_to(each(x), (len(r), *each(x).shape)) for each in COMPONENTS[0])
    return [(jumping, r), (smooth, r), (psi, 1 / r)]


def air_matrices(step: float, radial_stretch: np.ndarray, axial_stretch: np.ndarray) -> np.ndarray:
    """[columns, axial stretches, unknowns, unknowns], for cells `stretch` times `step` wide."""
    x, shares = gauss_rule(NODES)
    wide, high = step * radial_stretch[:, None, None], step * axial_stretch[:, None, None]
    r = np.cumsum(wide, axis=0) + wide * (x[:, None] - 1)
    radii = (np.arange(len(wide))[:, None, None] + CONTINUOUS.nodes) * step
    (jumping_r, smooth_r, slope_r), (jumping_z, smooth_z, slope_z) = (
        (DISCONTINUOUS(x) * step / size, CONTINUOUS(x) + 0 * size, CONTINUOUS.slope(x) / size)
        for size in (wide, high)
    )
    e_r = (0, jumping_r, smooth_z)
    e_z = (1, smooth_r, jumping_z)
    psi = (2, smooth_r * radii, smooth_z)
    squares = (
        (1 / r, [e_r, (2, -slope_r * radii, smooth_z)]),
        (1 / r, [e_z, (2, -smooth_r * radii, slope_z)]),
        (r, [(0, jumping_r, slope_z), (1, -slope_r, jumping_z)]),
        (-(K**2) * r, [e_r]),
        (-(K**2) * r, [e_z]),
        (-(K**2) / r, [psi]),
    )
    matrices = np.zeros((len(wide), len(high), UNKNOWNS, UNKNOWNS), complex)
    for weight, terms in squares:
        for left, left_r, left_z in terms:
            for right, right_r, right_z in terms:
                across = left_r.mT @ (weight * wide * shares[:, None] * right_r)
                along = left_z.mT @ (high * shares[:, None] * right_z)
                block = np.einsum("cik,sjl->csijkl", across, along)
                shape = *block.shape[:2], len(SLOTS[left]), len(SLOTS[right])
                matrices[..., SLOTS[left][:, None], SLOTS[right]] += block.reshape(shape)
    return matrices
