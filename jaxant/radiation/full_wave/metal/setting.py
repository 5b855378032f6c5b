"""What stays the same while a reflector's shape changes: its feed, its disc and its metal."""

import math
from typing import NamedTuple

import numpy as np
from scipy.special import j0, j1, roots_legendre

from jaxant.numerics.arrays import Array, namespace
from jaxant.numerics.bessel import bessel_orders
from jaxant.radiation.full_wave.elements import K
from jaxant.radiation.full_wave.feed import FeedPattern, Reach, plane_waves
from jaxant.radiation.full_wave.metal.basis import POINTS, UNKNOWNS
from jaxant.radiation.full_wave.metal.mesh import Mesh, disc_elements
from jaxant.radiation.full_wave.metal.system import Cones, Currents
from jaxant.radiation.full_wave.pattern import series_angles

DISC_Z = -0.1  # Just behind the feed, which sends nothing that way.


class Setting(NamedTuple):
    """The body lies within `radius` of the axis, from z = `near` to `far`."""

    step: float
    surface: complex
    disc_radius: float
    radius: float
    near: float
    far: float
    order: int = 1

    @property
    def middle(self) -> float:
        """The z about which the mesh is held, so that a distant body keeps its digits."""
        return ((DISC_Z if self.disc_radius else self.near) + self.far) / 2

    @property
    def widest(self) -> float:
        return max(self.radius, self.disc_radius)

    @property
    def size(self) -> float:
        """The radius of a sphere about the middle that holds all of the metal."""
        return math.hypot(self.widest, self.far - self.middle)

    def mesh(self, weights: Array, polygon: Array) -> Mesh:
        nodes = weights @ (polygon - np.array([0, self.middle]))
        mesh = Mesh(nodes, namespace(nodes).roll(np.arange(len(nodes)), -1))
        if not self.disc_radius:
            return mesh
        return mesh.with_disc(self.disc_radius, DISC_Z - self.middle, self.step)

    def lit(self, currents: Currents) -> np.ndarray:
        """[points]: one on the reflector, and zero on the disc."""
        body = currents.count - disc_elements(self.disc_radius, self.step)
        return np.arange(currents.count * POINTS) < body * POINTS

    def incident(self, feed: FeedPattern, currents: Currents) -> tuple[Cones, np.ndarray]:
        """The feed's waves, and their amplitudes."""
        return self.cones(*plane_waves(feed, self.reach), currents)

    @property
    def reach(self) -> Reach:
        return Reach(self.radius, self.near, self.radius, self.far)

    def cones(
        self, theta: np.ndarray, amplitudes: np.ndarray, currents: Currents
    ) -> tuple[Cones, np.ndarray]:
        """Waves from the origin, and their amplitudes [..., 2, angles] about the middle."""
        cones = Cones(theta, currents.points, self._bessels)
        return cones, amplitudes * np.exp(-1j * K * self.middle * np.cos(theta))

    def outgoing(self, currents: Currents) -> Cones:
        """Toward the angles of the pattern's series, which count from −z."""
        cones = Cones(np.pi - series_angles(self.size), currents.points, self._bessels)
        cones.shares[:, 0] *= -1
        return cones

    def feedback(self, feed: FeedPattern, currents: Currents) -> Array:
        """[unknowns]: the feed supplies 1 + Re(this·current) of its own power.

        The disc sends part of the echo forward again, in the feed's own pattern, and so changes
        what the feed supplies.
        """
        xp, unknowns = namespace(currents.points), currents.count * UNKNOWNS
        if not self.disc_radius:
            return xp.zeros(unknowns, complex)
        nodes, weights = roots_legendre(math.ceil(K * self.disc_radius) + 200)
        theta, weights = (
            (nodes + 1) * (extent := min(feed.extent, np.pi / 2)) / 2,
            weights * extent / 2,
        )
        lit = self.lit(currents)
        on_disc = currents.points.reshape(2, -1)[:, ~lit] + np.array([[0], [self.middle]])
        amplitudes = -1j * K * feed(theta) * np.sin(theta) * weights
        fields = Cones(theta, on_disc, self._bessels).incoming(amplitudes)
        return -currents.tested(xp.pad(fields, ((0, 0), (lit.sum(), 0))))[:, 0].conj() / 4

    def _bessels(self, u: Array) -> tuple[Array, Array, Array]:
        """Jₘ₋₁, Jₘ and Jₘ₊₁. JAX has none, so there they are Bessel's own integrals for m = 1."""
        if self.order != 1:
            under, own, over = bessel_orders(np.asarray(u), self.order - 1, self.order + 1)
            return under, own, over
        if (xp := namespace(u)) is np:
            zeroth, first = j0(u), j1(u)
            return zeroth, first, 2 * first / u - zeroth
        most = K * self.widest
        count = math.ceil((most + 8 * most ** (1 / 3) + 8) / 4)
        phi = (np.arange(count) + 0.5) * np.pi / 2 / count
        phase = u[..., None] * np.sin(phi)
        even, odd = xp.cos(phase) / count, xp.sin(phase) / count
        return even.sum(axis=-1), odd @ np.sin(phi), even @ np.cos(2 * phi)
