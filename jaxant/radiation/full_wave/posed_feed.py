"""A feed in any pose, as cones of plane waves in each azimuthal order. Lengths are in wavelengths.

Each order has two families: one whose E plane is the xz plane, and that one turned by a quarter of
its period. Between them they hold the orders +m and −m.
"""

import math

import numpy as np

from jaxant.antenna.pose import Pose, circle, frame_about, polar_angles, unit_vectors
from jaxant.numerics.chebyshev import terms_needed
from jaxant.numerics.polar import even_azimuths, harmonic_fit, orders_within
from jaxant.radiation.full_wave.elements import K
from jaxant.radiation.full_wave.feed import FeedPattern, Reach, faded

MAX_ORDERS = 200


class PosedFeed:
    def __init__(self, pattern: FeedPattern, pose: Pose) -> None:
        self.pattern, self.pose, self._frame = pattern, pose, frame_about(pose.axis)

    def far_field(self, directions: np.ndarray) -> np.ndarray:
        """[..., 3]: the vector, with its phase about the origin."""
        local = directions @ self._frame.T
        theta, phi = polar_angles(local)
        (e_plane, h_plane), (by_theta, by_phi) = self.pattern(theta), spherical_basis(theta, phi)
        vector = (e_plane * np.cos(phi))[..., None] * by_theta
        vector = vector - (h_plane * np.sin(phi))[..., None] * by_phi
        return vector @ self._frame * np.exp(1j * K * directions @ self.pose.position)[..., None]

    def orders(self, reach: Reach, accuracy: float) -> range:
        """Those that bring all but this share of the r.m.s. field to the body's front."""
        if self.pose.is_axial:
            return range(1, 2)
        count = 4 * terms_needed(K * min(self.pose.offset, reach.radius), accuracy) + 32
        radii = reach.radius * np.linspace(0.1, 1, 10) ** 0.5
        rays = circle(radii, reach.near, count) - self.pose.position
        distances = np.linalg.norm(rays, axis=-1)
        field = self.pattern(self.pose.angles_to(rays + self.pose.position)).mean(axis=0)
        # The polarisation turns once with φ, and the least move of a feed brings one more order.
        return range(
            max(3, orders_within(field * np.exp(-1j * K * distances) / distances, accuracy) + 1)
        )

    def cones(self, theta: np.ndarray, reach: Reach, orders: int) -> np.ndarray:
        """[orders, families, planes, angles]: the far field's share in each of `Waves`."""
        count = orders + terms_needed(K * self.pose.offset, 1e-8) + 32
        directions = unit_vectors(theta[:, None], phi := even_azimuths(count))
        vector, extent = self.far_field(directions), self.pattern.extent
        if extent < np.pi / 2:
            # Where a table ends its field would diffract, so it fades out beyond the rim.
            rim = float(self.pose.angles_to(circle(reach.radius, reach.near)).max())
            angles = self.pose.angles_to(directions + self.pose.position)
            vector = vector * faded(angles, extent, (extent - rim) / 2)[..., None]
        by_theta, by_phi = (
            ((vector * basis).sum(axis=-1) @ harmonic_fit(count, orders)).T.reshape(orders, 2, -1)
            for basis in spherical_basis(theta[:, None], phi)
        )
        shares = np.stack([by_theta, by_phi[:, ::-1] * np.c_[[-1, 1]]], axis=2)
        return shares * (-1j) ** (np.arange(orders) - 1).reshape(-1, 1, 1, 1)


def shared_reach(reach: Reach, poses: list[Pose]) -> Reach:
    """As the feeds see it, rounded outward so that feeds which move a little keep their cones."""
    offset = math.ceil(2 * max(pose.offset for pose in poses)) / 2
    places = [float(pose.position[2]) for pose in poses]
    near, far = math.floor(4 * (reach.near - max(places))) / 4, math.ceil(reach.far - min(places))
    return Reach(reach.radius + offset, max(near, 0.5), reach.widest + offset, far)


def spherical_basis(theta: np.ndarray, phi: np.ndarray) -> tuple[np.ndarray, np.ndarray]:
    """θ̂ and φ̂."""
    return unit_vectors(theta + np.pi / 2, phi), unit_vectors(
        np.pi / 2 + 0 * theta, phi + np.pi / 2
    )
