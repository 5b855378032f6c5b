"""What the full-wave model solves: regions of material, about the z axis or along y. SI units."""

from dataclasses import replace

import numpy as np

from jaxant.antenna.antenna import Antenna, conductivity
from jaxant.antenna.material import Material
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

    @property
    def body(self) -> Region:
        """The lens or the reflector. The methods take no other region."""
        (body,) = self.regions
        return body

    def with_body(self, **changes: complex | Array) -> "Scene":
        return replace(self, regions=(replace(self.body, **changes),))  # type: ignore[arg-type]


def scene_of(antenna: Antenna, outline: Array) -> Scene:
    """A body of the antenna's material, with this outline."""
    symmetry = antenna.geometry.dimensions == 1, antenna.feed.polarisation == "across"
    if antenna.kind == "reflector":
        region = Region(outline, conductivity=np.array(conductivity(antenna), float))
        return Scene((region,), antenna.blockage, *symmetry)
    material = antenna.material or Material()
    permittivity = material.index**2 * complex(1, -(material.loss_tangent or 0))
    return Scene((Region(outline, np.array(permittivity)),), 0.0, *symmetry)
