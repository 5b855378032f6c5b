"""What `FarField` does for a feed off the focus, or for directions at any azimuth."""

import jax.numpy as jnp
import numpy as np

from jaxant.antenna.antenna import Antenna, feed_aim, feed_position
from jaxant.antenna.modulation import Modulation
from jaxant.antenna.pose import Pose
from jaxant.antenna.zones import whole_zones
from jaxant.numerics.arrays import Array, matmul, pytree, static, take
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


@pytree
class _Directions:
    """Where they lie on a grid of θ and φ, each of its rows and columns is summed once."""

    sines: Array
    radial: Array  # [sines, terms]
    around: Array  # [2·orders, azimuths]
    slot: Array | None  # of each direction on the grid, unless they are in its order
    is_grid: bool = static()

    @classmethod
    def plan(cls, sines: np.ndarray, phi: np.ndarray, transform: OrderTransform) -> "_Directions":
        (rows, row), (columns, column) = (np.unique(x, return_inverse=True) for x in (sines, phi))
        slot = None
        if is_grid := len(rows) * len(columns) <= 8 * len(sines):
            sines, phi, slot = rows, columns, (row * len(columns) + column).astype(np.int32)
            slot = None if np.array_equal(slot, np.arange(len(rows) * len(columns))) else slot
        around = harmonics(phi, len(transform.table)).T
        return cls(sines, transform.sines.basis(sines), around, slot, is_grid)

    def summed(self, series: Array, radial: Array) -> list[Array]:
        by_order = (matmul(radial, part.T) for part in series)
        if not self.is_grid:
            return [(part * self.around.T).sum(axis=1) for part in by_order]
        grids = [matmul(part, self.around).ravel() for part in by_order]
        return grids if self.slot is None else [take(part, self.slot) for part in grids]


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
        extent, zones, sines = (
            Extent(*np.max(extents, axis=0).tolist()),
            whole_zones(antenna),
            np.sin(theta),
        )
        if antenna.geometry.dimensions == 1:
            sines, phi = sines * np.cos(phi), 0 * phi
        lowest, highest = np.abs(sines).min() * (1 - detuning), np.abs(sines).max() * (1 + detuning)
        highest = max(highest, lowest + 1e-3)
        sampling = plan_sampling(antenna, zones, extent, highest, share, detuning)
        transform = plan_orders(antenna, extent, sampling.cells, lowest, highest, share)
        directions = _Directions.plan(
            np.abs(sines).ravel(), (phi + np.pi * (sines < 0)).ravel(), transform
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
