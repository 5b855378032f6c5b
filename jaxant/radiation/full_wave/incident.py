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
from jaxant.numerics.arrays import Array, Scalar, namespace, pytree, round_up, static
from jaxant.numerics.chebyshev import terms_needed
from jaxant.numerics.compiled import compiled
from jaxant.numerics.elementary import phasor
from jaxant.numerics.panels import gauss_rule
from jaxant.numerics.polar import even_azimuths, harmonic_fit, orders_within
from jaxant.radiation.full_wave.feed import FeedPattern
from jaxant.radiation.method import K, Method, Reach, Waves, series_angles, wavenumber
from jaxant.radiation.scan.response import Source

_PANEL, _RADIANS_PER_PANEL, _LEAST_PANELS = gauss_rule(32), 50, 3


@pytree
class Expansion:
    """The azimuthal `orders` and the `families` that are kept, and the sizes of the quadrature."""

    offset: Scalar  # the furthest from the axis that a feed may be
    orders: range = static()
    families: int = static()
    azimuths: int = static()
    panels: int = static()
    has_disc: bool = static()

    @classmethod
    def plan(
        cls, orders: range, offset: float, reach: Reach, k: float, has_disc: bool
    ) -> "Expansion":
        """Plan for feeds up to `offset` from the axis, which see the body within this `reach`."""
        panels = round_up(math.ceil(1.1 * _rule(reach, k)[2]))
        if orders == range(1, 2):
            return cls(np.zeros(()), orders, 1, 3, panels, has_disc)
        azimuths = round_up(orders.stop + terms_needed(k * offset, 1e-8) + 32)
        return cls(np.array(offset), orders, 2, azimuths, panels, has_disc)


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


def seen_from(reach: Reach, positions: Array) -> Reach:
    """The reach that holds for feeds at all of these positions [feeds, 3]."""
    offset, z = namespace(positions).hypot(*positions.T[:2]).max(), positions[:, 2]
    radius, near, widest, far = reach
    return Reach(radius + offset, near - z.max(), widest + offset, far - z.min())


@compiled
def incident_waves(
    method: Method,
    frequency: Scalar,
    feed: FeedPattern,
    source: Source,
    seen: Reach,
    expansion: Expansion,
) -> Waves:
    """[orders, planes, angles, families], for a body that is `seen` within this reach."""
    k = wavenumber(frequency)
    feed = feed.tapered(source.added_taper_db)
    position, axis = source.pose
    end, fade, panels = _rule(*jax.lax.stop_gradient((seen, k)))
    phi, orders = even_azimuths(expansion.azimuths), np.array(expansion.orders)
    fit = harmonic_fit(len(phi), orders[-1] + 1).reshape(len(phi), -1, 2)[:, orders]
    # Where a table ends its field would diffract, so it fades out beyond the rim.
    rays = unit_vectors(np.pi / 2, even_azimuths(72)) * method.reach.radius - position
    rays = rays + np.array([0, 0, 1]) * method.reach.near
    rim = jax.lax.stop_gradient(jnp.arccos((rays @ axis / jnp.linalg.norm(rays, axis=1)).min()))

    def amplitudes(end: Array, panels: Scalar, fade: Array | None) -> jax.Array:
        numbers = np.arange(expansion.panels)[:, None]
        theta = (jnp.minimum(numbers + _PANEL[0], panels) * end / panels).ravel()
        weights = -1j * K * jnp.sin(theta) * ((numbers < panels) * _PANEL[1] * end / panels).ravel()
        directions = unit_vectors(theta[:, None], phi)
        vectors, angles = feed.vectors(axis, directions)
        path = directions @ (position - np.array([0, 0, 1]) * method.middle)
        weights = weights[:, None] * jax.lax.complex(*phasor(k / K * path))
        if fade is not None:
            weights = weights * _faded(theta, end, fade)[:, None]
            ended = _faded(angles, feed.extent, (feed.extent - rim) / 2)
            weights = weights * jnp.where(feed.extent < np.pi / 2, ended, 1.0)
        by_theta, by_phi = (
            jnp.einsum("ga,amf->mgf", (vectors * basis).sum(axis=-1) * weights, fit)
            for basis in spherical_basis(theta[:, None], phi)
        )
        cones = jnp.stack([by_theta, by_phi[..., ::-1] * np.array([-1, 1])], axis=1)
        cones = cones[..., : expansion.families] * ((-1j) ** (orders - 1))[:, None, None, None]
        # The transpose of interpolation moves each cone's amplitude to the series' own angles.
        even, odd = interpolation(theta, method.sizes.angles)
        of_even, of_odd = (jnp.einsum("gn,mpgf->mpnf", each, cones) for each in (even, odd))
        return jnp.where(orders[:, None, None, None] % 2 == 1, of_even, of_odd)

    incident = amplitudes(end, panels, fade) * jnp.where(panels <= expansion.panels, 1.0, np.nan)
    if not expansion.has_disc:
        return Waves(incident)
    forward = amplitudes(jnp.minimum(feed.extent, np.pi / 2), expansion.panels, None)
    return Waves(incident, forward / feed.efficiency)


@compiled
def waves_per_db(
    method: Method, frequency: Scalar, feed: FeedPattern, source: Source, *rest: Any
) -> Waves:
    """The derivative of `incident_waves` in the edge taper."""

    def of(added_db: Scalar) -> Waves:
        return incident_waves(method, frequency, feed, Source(source.pose, added_db), *rest)

    return jax.jvp(of, (source.added_taper_db,), (np.ones(()),))[1]


def interpolation(theta: Array, count: int) -> tuple[Any, Any]:
    """[points, angles]: from the `series_angles` to `theta`, of a cosine series and of a sine one.

    An odd order's waves are the first, and an even order's the second.
    """
    xp, terms = namespace(theta), np.arange(count)
    wanted, given = (phasor(xp.outer(each, terms / K)) for each in (theta, series_angles(count)))
    even, odd = wanted @ given.mT * (2 / count)
    return even - 1 / count, odd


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
    return end, fade, xp.floor(phase / _RADIANS_PER_PANEL) + _LEAST_PANELS


def _faded(theta: Array, end: Scalar, width: Array) -> Array:
    rise = jnp.clip((end - theta) / width, 0, 1)
    return rise - jnp.sin(2 * np.pi * rise) / (2 * np.pi)
