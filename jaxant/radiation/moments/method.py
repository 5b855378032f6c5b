"""A metal body, and any disc behind its feed, by the method of moments."""

from dataclasses import replace
from typing import Any, NamedTuple, Self

import jax
import jax.numpy as jnp
import numpy as np
from jax.custom_batching import sequential_vmap
from jax.scipy.linalg import lu_factor, lu_solve

from jaxant.antenna.scene import Scene, surface_impedance
from jaxant.numerics.arrays import Array, Scalar, namespace, product, pytree, static
from jaxant.numerics.bessel import bessel_table, bessels
from jaxant.numerics.derivatives import Kernel, linear_solve
from jaxant.numerics.elementary import phasor
from jaxant.radiation.memory import check_memory
from jaxant.radiation.method import (
    K,
    Method,
    Reach,
    Scattered,
    System,
    Waves,
    angles_needed,
    series_angles,
    wavenumber,
    with_headroom,
)
from jaxant.radiation.moments.basis import ORDERS, POINTS, UNKNOWNS
from jaxant.radiation.moments.currents import Currents
from jaxant.radiation.moments.equation import Equation
from jaxant.radiation.moments.green import BLOCK, Green
from jaxant.radiation.moments.mesh import (
    ON_AXIS,
    Layout,
    Mesh,
    disc_elements,
    disc_nodes,
    element_length,
)
from jaxant.validation import require

MAX_UNKNOWNS, MAX_SIZE = 8000, 500  # The second is in wavelengths.
_DISC_Z = -0.1  # wavelengths: just behind the feed, which sends nothing that way


class MeshSizes(NamedTuple):
    vertices: int
    angles: int
    elements: int  # with the disc's


_LEAST = MeshSizes(256, 128, 32)  # so that small reflectors share a compilation


class KernelTables(NamedTuple):
    green: Green
    bessels: Array


@pytree
class Moments(Method):
    """The body lies within `radius` of the axis, from z = `near` to `far`. Its elements are laid
    out for one `wavelength`, and are `step` of those long."""

    wavelength: Scalar
    step: Scalar
    disc_radius: Scalar
    radius: Scalar
    near: Scalar
    far: Scalar
    sizes: MeshSizes = static()
    on_disc: int = static()  # elements
    beam_direction = -1

    @classmethod
    def plan(cls, scene: Scene, wavelength: float, resolution: float, highest: float = 1.0) -> Self:
        outline, step = np.asarray(scene.body.outline), element_length(resolution)
        on_disc = disc_elements(scene.blockage / 2 / wavelength, step)
        lengths = map(np.array, (wavelength, step, scene.blockage / 2, 0, 0, 0))
        given: Any = *lengths, MeshSizes(0, 0, 0), on_disc
        method = cls(*given).placed(scene)
        elements = int(Layout(outline / wavelength, step).count) + on_disc
        angles = angles_needed(float(method._size) / wavelength * highest)
        return replace(method, sizes=MeshSizes(len(outline), angles, elements))

    def rounded_up(self) -> Self:
        vertices, angles, elements = self.sizes
        unit = BLOCK // POINTS << max(1, elements.bit_length() - 6)
        sizes = MeshSizes(
            with_headroom(vertices), angles // 16 * 16 + 32, (elements // unit + 1) * unit
        )
        return replace(self, sizes=sizes).padded_to(_LEAST)

    @classmethod
    def check_scene(cls, scene: Scene, wavelength: float) -> None:
        polygon = np.asarray(scene.body.outline) / wavelength
        _check_feed_and_disc(polygon, scene.blockage / 2 / wavelength)

    def check_size(self) -> None:
        span = float(2 * self._size / self.wavelength)
        reason = f"spans {span:,.0f} wavelengths, with any disc; the limit is {MAX_SIZE}"
        require(span <= MAX_SIZE, "profile", f"{reason}. Use the thin model")
        require(self.sizes.elements > self.on_disc, "profile", "is too small to have a surface")
        needed, unknowns = self.bytes_needed, UNKNOWNS * self.sizes.elements
        check_memory(needed, unknowns, MAX_UNKNOWNS, "unknowns", "a smaller reflector")

    @property
    def bytes_needed(self) -> float:
        vertices, angles, elements = self.sizes
        points = POINTS * elements
        return 600 * points**2 + 300 * points * angles + 80 * elements * vertices

    @property
    def seconds(self) -> float:
        radius = float(self.radius / self.wavelength)
        return 0.04 + (POINTS * self.sizes.elements) ** 2 * (1e-6 + 2e-8 * radius)

    def placed(self, scene: Scene) -> Self:
        outline = scene.body.outline
        if (xp := namespace(outline)) is not np:
            outline = jax.lax.stop_gradient(outline)
        radius, near, far = map(
            xp.asarray, (outline[:, 0].max(), outline[:, 1].min(), outline[:, 1].max())
        )
        return replace(self, radius=radius, near=near, far=far)

    @property
    def reach(self) -> Reach:
        return Reach(self.radius, self.near, self.radius, self.far)

    @property
    def middle(self) -> Scalar:
        return ((_DISC_Z * self.wavelength if self.on_disc else self.near) + self.far) / 2

    def background(self, scene: Scene, frequency: Scalar, order: Array) -> KernelTables:
        angles = self.sizes.angles
        return KernelTables(Green.plan(order, angles), bessel_table(order, angles))

    def factorise(self, scene: Scene, frequency: Scalar, background: KernelTables) -> Any:
        mesh, fits = self._mesh(scene, frequency)
        currents = Currents(mesh, background.green.order)
        equation = Equation(
            mesh, currents, background.green, surface_impedance(scene.body, frequency)
        )
        radians = wavenumber(frequency) * self._size
        fits &= radians + 5 * radians ** (1 / 3) <= self.sizes.angles
        # On a CPU, two batched LAPACK calls at once can wait for each other's threads for good.
        factors = sequential_vmap(lambda matrix: lu_factor(matrix))(equation.matrix())
        return factors, fits & (equation.near.size <= len(equation.near.point))

    def scatter(self, system: System, waves: Waves) -> Scattered:
        _, scene, frequency, background, factors = system
        (mesh, _), surface = self._mesh(scene, frequency), surface_impedance(scene.body, frequency)
        currents = Currents(mesh, background.green.order)
        theta = series_angles(self.sizes.angles)
        sine, cosine = np.sin(theta), np.cos(theta)

        def cones(points: Array) -> jax.Array:
            """[channels, points, angles], of waves that come in."""
            radial = bessels(background.bessels, K * points[:, :1] * sine)[np.array(ORDERS[:3])]
            return radial * jax.lax.complex(*phasor(-points[:, 1:] * cosine))

        kernel = Kernel.at(cones, currents.points.reshape(2, -1).T)
        # [channels, planes, angles, 1]: what the first three channels see of each wave.
        shares = np.array([[cosine, 1 + 0 * sine], [-cosine, 1 + 0 * sine], [1j * sine, 0 * sine]])
        shares = shares[..., None]
        is_disc = np.arange(POINTS * currents.count) < POINTS * self.on_disc

        def loads(amplitudes: Array, is_lit: np.ndarray) -> jax.Array:
            return currents.tested(
                kernel.times((shares * amplitudes).sum(axis=1)) * is_lit[:, None]
            )

        equation = Equation(mesh, currents, background.green, surface)
        unknowns = linear_solve(
            equation.times, loads(waves.incident, ~is_disc), _solve, factors[0], _solve_transposed
        )
        # The beam goes toward −z, and a wave that goes out that way is one that comes in along +z.
        overlaps = kernel.transposed_times(currents.at_points(unknowns)[:3] * currents.weights)
        samples = -0.5j * K * (shares * overlaps[:, None]).sum(axis=0)
        own = currents.on_elements(unknowns)
        absorbed = (own.conj() * product(currents.squares, own)).sum(axis=(0, 1)).real
        supplied = jnp.ones(absorbed.shape, complex)
        if waves.forward is not None:
            # The disc sends part of the echo forward again, in the feed's own pattern.
            supplied -= (loads(waves.forward, is_disc).conj() * unknowns).sum(axis=0) / 4
        return Scattered(
            jnp.where(factors[1], samples, np.nan), surface.real / 4 * absorbed, supplied
        )

    @property
    def _size(self) -> Array:
        """The radius of a sphere about the middle that holds all of the metal."""
        xp = namespace(self.radius, self.disc_radius)
        return xp.hypot(xp.maximum(self.radius, self.disc_radius), self.far - self.middle)

    def _mesh(self, scene: Scene, frequency: Scalar) -> tuple[Mesh, Array]:
        """The mesh, centred so that a distant body keeps its digits; and whether it fits."""
        outline, capacity = scene.body.outline, self.sizes.elements - self.on_disc
        # The elements stay put along the outline as it changes.
        layout = Layout(jax.lax.stop_gradient(outline / self.wavelength), self.step)
        weights = jax.lax.stop_gradient(layout.weights(capacity))
        body = weights @ (outline - self.middle * np.array([0, 1]))
        disc = disc_nodes(self.disc_radius, _DISC_Z * self.wavelength - self.middle, self.on_disc)
        scale = wavenumber(frequency) / K
        return Mesh.of(body * scale, layout.count, disc * scale), layout.count <= capacity


_solve = sequential_vmap(lambda factors, loads: lu_solve(factors, loads))
_solve_transposed = sequential_vmap(lambda factors, loads: lu_solve(factors, loads, 1))


def _check_feed_and_disc(polygon: np.ndarray, disc_radius: float) -> None:
    start, end = polygon, np.roll(polygon, -1, axis=0)

    def crossings(z: float) -> np.ndarray:
        """The radii at which the outline meets this plane, but for the axis itself."""
        meets = (start[:, 1] - z) * (end[:, 1] - z) <= 0
        (r, low), (run, rise) = start[meets].T, (end - start)[meets].T
        radii = r + run * (z - low) / np.where(rise, rise, 1)
        return radii[np.maximum(r, r + run) > ON_AXIS]

    reason = "touches the disc that blockage_mm puts just behind the feed, whose z is 0"
    require(not disc_radius or not (crossings(_DISC_Z) <= disc_radius).any(), "profile", reason)
    on_axis = polygon[polygon[:, 0] < ON_AXIS, 1]
    encloses = len(on_axis) and on_axis.min() <= 0 <= on_axis.max()
    require(not encloses, "profile", "encloses the feed, whose phase centre is at z = 0")
