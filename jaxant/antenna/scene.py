"""What the full-wave model solves: regions of material, about the z axis or along y. SI units."""

from dataclasses import replace
from typing import Any

import jax.numpy as jnp
import numpy as np

from jaxant.antenna.antenna import FREE_SPACE_OHMS, SPEED_OF_LIGHT, Antenna, conductivity
from jaxant.numerics.arrays import Array, Scalar, pytree, static


@pytree
class Region:
    """A polygon [vertices, 2] of r or x, and z. It is a dielectric, with a complex relative
    `permittivity`; or a metal, with a `conductivity`."""

    outline: Array
    permittivity: complex | Array | None = None
    conductivity: Scalar | None = None


@pytree
class Scene:
    """`blockage` is the diameter of a metal disc just behind the feed.

    A scene that `is_planar` is the same all along y, and its E lies along y unless it `is_across`.
    """

    regions: tuple[Region, ...]
    blockage: float = static()
    is_planar: bool = static()
    is_across: bool = static()
    beam_direction: int = static()
    port: tuple[float, float] | None = static()  # a waveguide's radius, and its z

    @property
    def body(self) -> Region:
        """The lens or the reflector, which may have no vertices. The fixed parts follow it."""
        return self.regions[0]

    def with_body(self, **changes: complex | Array) -> "Scene":
        return replace(self, regions=(replace(self.body, **changes), *self.regions[1:]))  # type: ignore[arg-type]


def scene_of(antenna: Antenna, outline: Array) -> Scene:
    """A body of the antenna's material with this outline, among its fixed parts."""
    is_metal, feed = antenna.kind == "reflector", antenna.feed
    permittivity = antenna.material.lossy if antenna.material else 1 + 0j
    regions: list[tuple[Any, ...]] = [
        (outline, None, conductivity(antenna)) if is_metal else (outline, permittivity, None)
    ]
    regions += [(np.array(x.outline), x.permittivity, x.conductivity) for x in antenna.parts]
    return Scene(
        tuple(Region(x, *(y if y is None else np.array(y) for y in rest)) for x, *rest in regions),
        antenna.blockage,
        antenna.geometry.dimensions == 1,
        feed.polarisation == "across",
        -1 if is_metal else 1,
        (feed.radius, feed.z or 0.0) if feed.radius else None,
    )


def surface_impedance(metal: Region, frequency: Scalar) -> Array:
    """Over that of free space. A perfect conductor's is tiny, and has no loss."""
    k, conductivity = 2 * np.pi * frequency / SPEED_OF_LIGHT, jnp.asarray(metal.conductivity)
    own = (1 + 1j) * jnp.sqrt(k / (2 * FREE_SPACE_OHMS * conductivity.clip(max=1e30)))
    return jnp.where(jnp.isinf(conductivity), 1e-12j, own)
