"""What `FarField` does for a feed off the focus, or for directions at any azimuth."""

import jax.numpy as jnp
import numpy as np

from jaxant.antenna.antenna import Antenna, feed_aim, feed_position
from jaxant.antenna.modulation import Modulation
from jaxant.antenna.pose import Pose
from jaxant.antenna.zones import whole_zones
from jaxant.numerics.arrays import Array, matmul, pytree, take
from jaxant.numerics.chebyshev import Chebyshev, terms_needed
from jaxant.numerics.polar import harmonics
from jaxant.radiation.thin.lighting import Lighting
from jaxant.radiation.thin.order_transform import (
    Extent,
    OrderTransform,
    bare_screen,
    plan_orders,
    plan_sampling,
)
from jaxant.radiation.thin.screen import Conditions, Screen

# A call may strengthen the taper. So the orders are counted with this much more, too.
_SPARE_TAPER_DB = 20.0
_IN_A_BAND = 256


@pytree
class _Directions:
    """The series is summed at a few `sines`: the rows of a grid of θ and φ, if the directions make
    one. Others are sorted into narrow bands of θ, and interpolated from each band's own sines."""

    sines: Array
    radial: Array  # [sines, terms]
    around: Array  # [2·orders, azimuths] on a grid; or [bands, directions, 2·orders]
    within_bands: Array | None  # [bands, directions, its sines]
    slot: Array | None  # of each direction, unless they are in order

    @classmethod
    def plan(
        cls,
        sines: np.ndarray,
        phi: np.ndarray,
        transform: OrderTransform,
        rate: float,
        accuracy: float,
    ) -> "_Directions":
        """`rate` is the fastest turn of the field, in radians for each unit of sin θ."""
        (rows, row), (columns, column) = (np.unique(x, return_inverse=True) for x in (sines, phi))
        orders, basis = len(transform.table), transform.sines.basis
        if (size := len(rows) * len(columns)) <= 8 * len(sines):
            slot = (row * len(columns) + column).astype(np.int32)
            is_in_order = np.array_equal(slot, np.arange(size))
            return cls(
                rows, basis(rows), harmonics(columns, orders).T, None, None if is_in_order else slot
            )
        order, bands = np.argsort(sines), -(-len(sines) // _IN_A_BAND)
        banded = np.pad(order, (0, -len(order) % bands), "edge").reshape(bands, -1)
        low, high = sines[banded[:, :1]], sines[banded[:, -1:]]
        middle, half = (high + low) / 2, (high - low) / 2 + 1e-300
        unit = Chebyshev(0.0, 1.0, terms_needed(rate * half.max(), accuracy / 10))
        within = unit.basis(((sines[banded] - middle) / half).clip(-1, 1).ravel()) @ unit.fit
        nodes, around = (middle + half * unit.nodes).ravel(), harmonics(phi[banded].ravel(), orders)
        shape = *banded.shape, -1
        return cls(
            nodes,
            basis(nodes),
            around.reshape(shape),
            within.reshape(shape),
            np.argsort(order).astype(np.int32),
        )

    def summed(self, series: Array, radial: Array) -> list[Array]:
        by_order = [matmul(radial, part.T) for part in series]
        if self.within_bands is None:
            parts = [matmul(part, self.around).ravel() for part in by_order]
        else:
            bands, _, count = self.within_bands.shape
            both = jnp.concatenate([part.reshape(bands, count, -1) for part in by_order], axis=1)
            at_nodes = jnp.split(matmul(self.around, both.transpose(0, 2, 1)), 2, axis=2)
            parts = [(part * self.within_bands).sum(axis=2).ravel() for part in at_nodes]
        return parts if self.slot is None else [take(part, self.slot) for part in parts]


@pytree
class OffFocus:
    """Lengths are in design wavelengths."""

    screen: Screen
    lighting: Lighting
    transform: OrderTransform
    directions: _Directions
    position: Array
    aim: Array

    @classmethod
    def plan(
        cls, antenna: Antenna, theta: np.ndarray, phi: np.ndarray, accuracy: float, detuning: float
    ) -> "OffFocus":
        position, aim = (point(antenna) / antenna.wavelength for point in (feed_position, feed_aim))
        travel = detuning * (antenna.focal_length or 0.0) / antenna.wavelength
        outward = position * [1, 1, 0] + [1e-9, 0, 0]
        outward, along = outward / np.linalg.norm(outward), np.array([0, 0, 1.0])
        ways = (
            0 * along,
            outward,
            along,
            -along,
            (outward + along) / 2**0.5,
            (outward - along) / 2**0.5,
        )
        poses = [Pose.looking_at(position + travel * way, aim) for way in ways]
        lighting, share = Lighting.plan(antenna, poses, 1), accuracy / 4
        tapers = [None, *[_SPARE_TAPER_DB] * (antenna.feed.kind in ("cosine", "gaussian"))]
        extents = [
            Extent.measure(antenna, lighting, poses, 1 + detuning, each, share) for each in tapers
        ]
        extent = Extent(*np.max(extents, axis=0).tolist())
        zones = whole_zones(antenna)
        sines = np.sin(theta)
        if antenna.geometry.dimensions == 1:
            sines, phi = sines * np.cos(phi), 0 * phi
        lowest, highest = np.abs(sines).min() * (1 - detuning), np.abs(sines).max() * (1 + detuning)
        highest = max(highest, lowest + 1e-3)
        sampling = plan_sampling(antenna, zones, extent, highest, share, detuning)
        transform = plan_orders(antenna, extent, sampling.cells, lowest, highest, share)
        rate = 2 * np.pi * (1 + detuning) * antenna.radius / antenna.wavelength
        directions = _Directions.plan(
            np.abs(sines).ravel(), (phi + np.pi * (sines < 0)).ravel(), transform, rate, share
        )
        screen = bare_screen(antenna, zones, sampling)
        return cls(screen, lighting, transform, directions, position, aim)

    def parts(
        self, shifts: Array | None, modulation: Modulation, given: Conditions, move: Array | None
    ) -> list[Array]:
        """Real and imaginary, at each direction. The feed has made this `move`."""
        transform, radial, detuning = self.transform, self.directions.radial, given.detuning
        position, aim, ratio = self.position, self.aim, 1.0 if detuning is None else 1 + detuning
        if move is not None:
            position = position + move
        if given.defocus is not None:
            position = jnp.asarray(position).at[2].add(-given.defocus * self.lighting.focus)
        incident = self.lighting(
            transform.x,
            transform.y,
            Pose.looking_at(jnp.asarray(position), aim),
            ratio,
            given.added_taper_db,
        )
        weights = transform.weights(
            self.screen, shifts, modulation.offsets, detuning, given.extra_field
        )
        if detuning is not None:
            radial = transform.sines.basis(self.directions.sines * ratio)
        return self.directions.summed(transform.series(weights, incident), radial)
