"""The far field of a feed, in its own frame and in any pose.

An analytic feed is balanced. One from a file has its own E and H planes, so a cross-polar field.
"""

from dataclasses import replace
from typing import Any, Self

import jax.numpy as jnp
import numpy as np

from jaxant.antenna.antenna import Antenna, cosine_exponents, feed_efficiency, feed_fit
from jaxant.antenna.feed import feed_extent
from jaxant.antenna.feed_pattern import smooth_pattern
from jaxant.antenna.illumination import illumination
from jaxant.antenna.pose import Pose, frame_about, spherical_basis, unit_vectors
from jaxant.numerics.arrays import Array, Scalar, namespace, pytree, static
from jaxant.numerics.lagrange import horner
from jaxant.radiation.full_wave.scope import FEED_MARGIN, MAX_RIM

# An azimuth has no derivative on the axis itself, so directions keep this far from it.
_OFF_AXIS = 1e-9


@pytree
class FeedPattern:
    """Call it with θ, from 0 to π, for the field [2, ...] in the E and H planes. Its square is the
    gain.

    `exponent` is q in cosᵠ θ, or the Gaussian's factor on tan² θ. `tables` hold the knots and the
    cubics of a file's co-polar field, and of any cross-polar one.
    """

    exponent: Scalar
    per_db: Scalar  # of edge taper
    extent: Scalar
    efficiency: Scalar  # the share of its input power that this pattern holds
    tables: tuple[tuple[Array, Array], ...]
    is_cosine: bool = static()
    looks_back: bool = static()  # against the beam, as the feed of a reflector does
    power = 1.0  # in the measure of `Scattered`

    @classmethod
    def of(cls, antenna: Antenna) -> "FeedPattern":
        feed, own = antenna.feed, illumination(antenna)
        splines: list[Any] = [
            smooth_pattern(rows, feed_fit(antenna).phase_centre)
            for rows in (feed.pattern, feed.cross_polar)
            if rows
        ]
        if is_cosine := feed.kind == "cosine":
            values: Any = cosine_exponents(antenna)[0], own.power_per_db
        else:
            scale = ((antenna.focal_length or 0.0) / antenna.wavelength) ** 2
            values = own.spread * scale, own.spread_per_db * scale
        exponent, per_db, extent = (np.array(each, float) for each in (*values, feed_extent(feed)))
        tables = tuple((spline.x, spline.c[::-1]) for spline in splines)
        efficiency, looks_back = np.array(feed_efficiency(antenna)), antenna.kind == "reflector"
        return cls(exponent, per_db, extent, efficiency, tables, is_cosine, looks_back)

    def tapered(self, added_db: Scalar) -> "FeedPattern":
        return replace(self, exponent=self.exponent + added_db * self.per_db)

    def scaled(self, ratio: Scalar) -> Self:
        """The feed at `ratio` times its frequency."""
        return self

    def lights(self, pose: Pose, outline: Array, k: Scalar) -> Any:
        """Whether a traced body (m) is in scope, allowing for a slightly low frequency."""
        gap, radius = outline[:, 1].min() - pose.position[2], jnp.abs(outline[:, 0]).max()
        rim = jnp.arctan2(radius + jnp.linalg.norm(pose.position[:2]), gap)
        widest = jnp.arctan2(radius, gap) <= self.extent - FEED_MARGIN + 1e-6
        return (k * gap >= np.pi) & (rim <= MAX_RIM + 1e-6) & widest & (self.exponent >= 0)

    def __call__(self, theta: Array) -> Any:
        xp = namespace(theta, self.exponent)
        is_within = theta <= self.extent if self.tables else theta < np.pi / 2
        theta, exponent = xp.where(is_within, theta, 0.0), self.exponent
        if self.tables:
            mean, *cross = (_spline(xp.asarray(x), xp.asarray(c), theta) for x, c in self.tables)
            planes = [mean + sum(cross), mean - sum(cross)]
        elif self.is_cosine:
            planes = [xp.sqrt(2 * (2 * exponent + 1)) * xp.cos(theta) ** exponent] * 2
        else:
            # The rays that put exp(−exponent·tan² θ) on the plane of the aperture.
            gain = 8 * exponent / xp.cos(theta) ** 3
            planes = [xp.exp(-exponent * xp.tan(theta) ** 2) * xp.sqrt(gain)] * 2
        return xp.where(is_within, xp.stack(planes), 0.0)

    def direct(self, theta: Any) -> Any:
        """The feed's own field at a signed θ from the antenna's beam."""
        if not self.looks_back:
            return self(abs(theta))
        return self(np.pi - abs(theta)) * np.array([-1, 1]).reshape(2, *[1] * theta.ndim)

    def ludwig(self, axis: Array, theta: Array, phi: Array, turn: Scalar = 0.0) -> Any:
        """The field in the antenna's directions: co-polar, or with a quarter `turn` cross-polar."""
        xp, mirror = namespace(axis, theta, phi), np.array([1, 1, -1 if self.looks_back else 1])
        (by_theta, by_phi), angle = spherical_basis(theta, phi), phi[..., None] - turn
        vectors = self.vectors(axis, unit_vectors(theta, phi) * mirror)[0] * mirror
        return (vectors * (by_theta * xp.cos(angle) - by_phi * xp.sin(angle))).sum(axis=-1)

    def vectors(self, axis: Array, directions: Array) -> tuple[Any, Any]:
        """[..., 3]: the field when it looks along this axis. With each direction's angle to it."""
        xp, frame = namespace(axis, directions, self.exponent), frame_about(axis)
        x, y, z = xp.moveaxis(directions @ frame.T, -1, 0)
        x = x + 2 * _OFF_AXIS * (x**2 + y**2 < _OFF_AXIS**2)
        sine = xp.sqrt(x**2 + y**2)
        cosine_phi, sine_phi, theta = x / sine, y / sine, xp.arctan2(sine, z)
        e_plane, h_plane = self(theta)
        by_theta, by_phi = e_plane * cosine_phi, -h_plane * sine_phi
        across = (
            z * by_theta * cosine_phi - by_phi * sine_phi,
            z * by_theta * sine_phi + by_phi * cosine_phi,
        )
        return xp.stack([*across, -sine * by_theta], axis=-1) @ frame, theta


def _spline(knots: Any, cubics: Any, theta: Array) -> Array:
    piece = (knots.searchsorted(theta, side="right") - 1).clip(0, len(knots) - 2)
    return horner(cubics[:, piece], theta - knots[piece])
