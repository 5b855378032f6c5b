"""A feed in any pose as an exact solution of Maxwell's equations: cones of plane waves.

    E = −jk/2π ∫ F·exp(−jk·x) dΩ

Each azimuthal order has two families: one whose E plane is the xz plane, and that one turned by a
quarter of its period. Between them they hold the orders +m and −m. A feed on the axis has order 1
alone, and its first family.
"""

import math
from typing import Any

import jax
import jax.numpy as jnp
import numpy as np

from jaxant.antenna.pose import Pose, circle, spherical_basis, unit_vectors
from jaxant.numerics.arrays import Array, Scalar, namespace, product, pytree, round_up
from jaxant.numerics.chebyshev import terms_needed
from jaxant.numerics.elementary import phasor
from jaxant.numerics.panels import PANEL, RADIANS_PER_PANEL
from jaxant.numerics.polar import even_azimuths, harmonic_fit, orders_within
from jaxant.radiation.full_wave.cone_sum import ConeSum, interpolation, ludwig_shares
from jaxant.radiation.full_wave.expansion import Directions, Expansion, OrderSum, faded
from jaxant.radiation.full_wave.feed import FeedPattern
from jaxant.radiation.method import K, Method, Reach, Waves
from jaxant.radiation.scan.response import Source

_LEAST_PANELS = 3


@pytree
class ConeWaves(Expansion):
    @classmethod
    def plan(
        cls, orders: range, offset: float, reach: Reach, k: float, has_disc: bool
    ) -> "ConeWaves":
        panels = round_up(math.ceil(1.1 * _rule(reach, k)[2]))
        if orders == range(1, 2):
            return cls(np.zeros(()), orders, 1, 3, panels, has_disc)
        azimuths = round_up(orders.stop + terms_needed(k * offset, 1e-8) + 32)
        return cls(np.array(offset), orders, 2, azimuths, panels, has_disc)

    @staticmethod
    def order_sum(orders: int, angles: int, middle: float, centre: float) -> OrderSum:
        return ConeSum(orders, angles, middle, centre)

    def waves(
        self, method: Method, k: Scalar, feed: FeedPattern, source: Source, seen: Reach
    ) -> Waves:
        position, axis = source.pose
        end, fade, panels = _rule(*jax.lax.stop_gradient((seen, k)))
        phi, orders = even_azimuths(self.azimuths), np.array(self.orders)
        fit = harmonic_fit(len(phi), orders[-1] + 1).reshape(len(phi), -1, 2)[:, orders]
        # Where a table ends its field would diffract, so it fades out beyond the rim.
        rays = unit_vectors(np.pi / 2, even_azimuths(72)) * method.reach.radius - position
        rays = rays + np.array([0, 0, 1]) * method.reach.near
        rim = jax.lax.stop_gradient(jnp.arccos((rays @ axis / jnp.linalg.norm(rays, axis=1)).min()))

        def amplitudes(end: Array, panels: Scalar, fade: Array | None) -> jax.Array:
            numbers = np.arange(self.panels)[:, None]
            theta = (jnp.minimum(numbers + PANEL[0], panels) * end / panels).ravel()
            weights = (
                -1j * K * jnp.sin(theta) * ((numbers < panels) * PANEL[1] * end / panels).ravel()
            )
            directions = unit_vectors(theta[:, None], phi)
            vectors, angles = feed.vectors(axis, directions)
            path = directions @ (position - np.array([0, 0, 1]) * method.middle)
            weights = weights[:, None] * jax.lax.complex(*phasor(k / K * path))
            if fade is not None:
                weights = weights * faded(theta, end, fade)[:, None]
                ended = faded(angles, feed.extent, (feed.extent - rim) / 2)
                weights = weights * jnp.where(feed.extent < np.pi / 2, ended, 1.0)
            by_theta, by_phi = (
                jnp.einsum("ga,amf->mgf", (vectors * basis).sum(axis=-1) * weights, fit)
                for basis in spherical_basis(theta[:, None], phi)
            )
            cones = jnp.stack([by_theta, by_phi[..., ::-1] * np.array([-1, 1])], axis=1)
            cones = cones[..., : self.families] * ((-1j) ** (orders - 1))[:, None, None, None]
            # The transpose of interpolation moves each cone's amplitude to the series' own angles.
            even, odd = interpolation(theta, method.sizes.angles)
            of_even, of_odd = (jnp.einsum("gn,mpgf->mpnf", each, cones) for each in (even, odd))
            return jnp.where(orders[:, None, None, None] % 2 == 1, of_even, of_odd)

        incident = amplitudes(end, panels, fade) * jnp.where(panels <= self.panels, 1.0, np.nan)
        if not self.has_disc:
            return Waves(incident)
        forward = amplitudes(jnp.minimum(feed.extent, np.pi / 2), self.panels, None)
        return Waves(incident, forward / feed.efficiency)

    def summed(self, samples: Array, directions: Directions) -> Array:
        (theta, phi), orders, total = directions, np.array(self.orders), jnp.zeros(())
        tables = interpolation(theta.ravel(), samples.shape[2])
        for is_odd, weights in zip((1, 0), tables, strict=True):
            if len(rows := np.flatnonzero(orders % 2 == is_odd)):
                own = samples[rows].transpose(2, 1, 0, 3)
                values = product(weights, own.reshape(len(own), -1))
                shares = ludwig_shares(orders[rows], phi)[..., : own.shape[-1]]
                total += (values.reshape(theta.shape + own.shape[1:]) * shares).sum((-3, -2, -1))
        return total


def orders_needed(
    feed: FeedPattern, pose: Pose, radius: float, near: float, k: float, accuracy: float
) -> range:
    """The orders that bring all but this share of the field to a body's front, at z = `near`."""
    if pose.is_axial:
        return range(1, 2)
    count = 4 * terms_needed(k * min(pose.offset, radius), accuracy) + 32
    points = circle(radius * np.linspace(0.1, 1, 10) ** 0.5, near, count)
    distances = np.linalg.norm(points - pose.position, axis=-1)
    field = feed(pose.angles_to(points)).mean(axis=0) * np.exp(-1j * k * distances) / distances
    # The polarisation turns once with φ, and the least move of a feed brings one more order.
    return range(max(3, orders_within(field, accuracy) + 1))


def _rule(reach: Reach, k: Scalar) -> tuple[Any, Any, Any]:
    """The last angle, the width of the fade before it, and the panels of the quadrature.

    Waves that pass well outside the body are faded out. Cut off sharply, they would diffract.
    """
    xp = namespace(*reach, k)
    near = xp.maximum(reach.near, np.pi / k)
    rim = xp.arctan2(reach.radius, near)
    fade = xp.minimum((np.pi / 2 - rim) / 2, 12 / xp.sqrt(k * near))
    end = rim + 2 * fade
    phase = k * end * xp.hypot(reach.widest, reach.far * xp.sin(end))
    return end, fade, xp.floor(phase / RADIANS_PER_PANEL) + _LEAST_PANELS
