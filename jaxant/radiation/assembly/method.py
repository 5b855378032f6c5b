"""Any scene, by finite elements on triangles that fit it, within the absorbing cells of `fem`.

The host makes the mesh. Its nodes are tied to the outlines, so the field is differentiable in them.
"""

import contextlib
import functools
import itertools
import math
from collections.abc import Callable
from dataclasses import replace
from typing import Any, NamedTuple, Self

import jax
import jax.numpy as jnp
import numpy as np
import shapely

from jaxant.antenna.scene import Scene, surface_impedance
from jaxant.errors import InputError
from jaxant.numerics.arrays import Array, Scalar, pytree, round_up, static
from jaxant.numerics.cut_cells import signed_area
from jaxant.numerics.derivatives import held, linear_solve
from jaxant.numerics.host import on_host
from jaxant.numerics.multifrontal import substituted
from jaxant.numerics.planar import as_complex, planar
from jaxant.numerics.refinement import refined_solution
from jaxant.radiation.assembly.equations import (
    Media,
    Port,
    ZoneEquations,
    ZoneFactors,
    stored_times,
)
from jaxant.radiation.assembly.layout import Geometry, Zone, largest, zones
from jaxant.radiation.assembly.mesh import SIDE
from jaxant.radiation.assembly.outlines import listed_vertices
from jaxant.radiation.assembly.triangles import PlanarTriangle, RoundTriangle, Triangle
from jaxant.radiation.fem.absorbers import layers_needed
from jaxant.radiation.fem.background import uniform_cells
from jaxant.radiation.fem.elements import DEGREE
from jaxant.radiation.fem.grid import Grid
from jaxant.radiation.fem.method import border_of, element_of
from jaxant.radiation.memory import check_memory
from jaxant.radiation.method import (
    Method,
    Reach,
    Scattered,
    System,
    Waves,
    angles_needed,
    wavenumber,
)
from jaxant.radiation.pattern import NearField

MAX_TRIANGLES = 60_000
# In cells: the air round the parts, and the steps in which the lens's zone grows.
_GAP, _ZONE_STEP, _FINEST = 1.0, 2, 0.012
_RIM = 0.4  # Cells that suit air are larger than a lens's, so the layers must begin more gently.
_ACCURACY, _SECONDS_PER_TRIANGLE, _BYTES_PER_TRIANGLE = 1e-7, 4e-4, 200e3
_LEAST_VERTICES = 64  # so that a small lens and its unzoned form share a compilation
_TOP_FRONTS = 10  # in the spare stage, to which a tree's last few levels may move together
_WIDER = 1.15  # how far a scene may grow from its plan


class AssemblySizes(NamedTuple):
    vertices: int  # of the lens
    angles: int
    columns: int
    rows: int
    unknowns: int
    outer: tuple[int, ...]
    inner: tuple[int, ...]


class Surroundings(NamedTuple):
    """The uniform cells, the border's tables, and the outer zone's factors."""

    cells: jax.Array
    tables: Any
    factors: ZoneFactors


@pytree
class Assembly(Method):
    grid: Grid
    finest: Scalar
    shortest: Scalar  # of the wavelengths that it serves, in metres
    indices: Array  # of each region as it was meshed, with 0 for a metal
    outer: Zone
    inner: Zone | None
    fits: Array
    triangle: Triangle = static()
    vertices: int = static()
    unknowns: int = static()
    beam_direction: int = static()
    background_has_body = False

    @classmethod
    def plan(cls, scene: Scene, wavelength: float, resolution: float, highest: float = 1.0) -> Self:
        step, margin = DEGREE * wavelength / resolution, layers_needed(resolution)
        grid = replace(Grid.of_tiles(0, 0, margin, element_of(scene)), step=np.array(step))
        indices = [
            0 if x.permittivity is None else abs(complex(x.permittivity)) ** 0.5
            for x in scene.regions
        ]
        finest = _FINEST * (14 / resolution) ** 1.5
        shortest = np.array(wavelength / highest)
        return cls._meshed(scene, grid, np.array(finest), shortest, np.array(indices, float))

    @classmethod
    def plan_between(
        cls, plan: Callable[[np.ndarray], Self], least: np.ndarray, most: np.ndarray, chords: float
    ) -> Self:
        if chords:  # Each adds triangles, but only a part of the outline is curved.
            most = shapely.get_coordinates(shapely.LineString(most).segmentize(3 / chords))
        return plan(most).padded_to(plan(least).sizes)

    @classmethod
    def with_vertices(cls, profile: np.ndarray, count: int) -> np.ndarray:
        if count <= len(profile):
            return profile
        line = shapely.LineString(profile)  # Half of it may have them all.
        return shapely.get_coordinates(line.segmentize(line.length / 2 / count))

    @classmethod
    def _meshed(
        cls, scene: Scene, grid: Grid, finest: Scalar, shortest: Scalar, indices: Array
    ) -> Self:
        lens, *parts = (np.asarray(each.outline, float) for each in scene.regions)
        # Padding is left out, so that a shape which has been checked is not meshed again.
        outlines = [
            lens[: 2 + np.flatnonzero((lens != lens[-1:]).any(axis=1)).max(initial=0)],
            *parts,
        ]
        corners = np.concatenate([*parts, np.zeros((0, 2))]) / grid.step
        if len(lens):
            zone = _zone_about(lens / grid.step, corners, grid.element.has_axis)
            corners = np.r_[corners, zone]
        extent = np.array([corners.min(axis=0) - _GAP, corners.max(axis=0) + _GAP])
        areas = np.array([abs(signed_area(x / grid.step)) if len(x) else 0 for x in outlines])
        _check_count(
            int(
                2.3
                / SIDE**2
                * (np.ptp(extent, axis=0).prod() + areas @ (indices**2 - 1).clip(min=0))
            )
        )
        grid = grid.covering(extent * grid.step)
        sizes = grid.sizes._replace(columns=int(grid.columns), rows=int(grid.rows))
        angles = angles_needed(grid.reach.size / float(shortest))
        grid = replace(grid, sizes=sizes._replace(angles=angles))
        triangle = PlanarTriangle(scene.is_across) if scene.is_planar else RoundTriangle()
        box: Any = tuple(grid.in_cells(zone * grid.step).ravel().tolist()) if len(lens) else None
        port: Any = scene.port and tuple(grid.in_cells(np.array(scene.port)).tolist())
        in_cells = tuple(np.asarray(grid.in_cells(each)).tobytes() for each in outlines)
        geometry = Geometry(in_cells, tuple(indices.tolist()), float(finest), box, port, triangle)
        try:
            outer, inner = zones(geometry, grid)
        except (ArithmeticError, shapely.errors.GEOSException):
            reason = "cannot be meshed: two outlines almost touch. Make them touch, or part them"
            raise InputError(reason, "the assembly") from None
        unknowns = 1 + max(
            x.max(initial=0)
            for z in filter(None, (outer, inner))
            for x in (z.unknowns, z.cells.unknowns)
        )
        given = np.array(True), triangle, len(lens), int(unknowns), scene.beam_direction
        return cls(grid, finest, shortest, indices, outer, inner, *given)

    @property
    def sizes(self) -> AssemblySizes:
        own, inner = self.grid.sizes, self.inner.sizes if self.inner else ()
        return AssemblySizes(
            self.vertices, own.angles, own.columns, own.rows, self.unknowns, self.outer.sizes, inner
        )

    def padded_to(self, sizes: AssemblySizes) -> Self:
        own = self.sizes
        vertices, angles, columns, rows, unknowns = largest(own[:5], sizes[:5])
        outer = self.outer.padded(largest(own.outer, sizes.outer))
        inner = self.inner and self.inner.padded(largest(own.inner, sizes.inner))
        grid = replace(
            self.grid, sizes=self.grid.sizes._replace(angles=angles, columns=columns, rows=rows)
        )
        return replace(
            self,
            grid=grid,
            outer=outer,
            inner=inner,
            vertices=vertices,
            unknowns=unknowns,
        )

    def rounded_up(self) -> Self:
        own, has_lens = self.sizes, bool(self.inner)
        counts = (
            round_up(math.ceil(_WIDER * each)) for each in (own.vertices, own.angles, own.unknowns)
        )
        vertices, angles, unknowns = counts
        vertices = max(vertices, _LEAST_VERTICES)
        columns, rows = own.columns + has_lens, own.rows + has_lens
        outer, inner = _roomier(own.outer, 1 + 0.4 * has_lens), _roomier(own.inner, 1.7)
        return self.padded_to(
            AssemblySizes(vertices * has_lens, angles, columns, rows, unknowns, outer, inner)
        )

    def loosened(self) -> Self:
        own = self.sizes
        angles, columns, rows = (math.ceil(_WIDER * x) for x in (own.angles, own.columns, own.rows))
        unknowns, outer = round_up(math.ceil(1.5 * own.unknowns)), _roomier(own.outer, 1.5**2)
        return self.padded_to(AssemblySizes(0, angles, columns, rows, unknowns, outer, ()))

    def check_size(self) -> None:
        _check_count(self._triangles)

    @property
    def bytes_needed(self) -> float:
        return _BYTES_PER_TRIANGLE * self._triangles

    @property
    def seconds(self) -> float:
        return _SECONDS_PER_TRIANGLE * self._triangles

    def placed(self, scene: Scene) -> Self:
        def meshed(given: tuple[Self, Scene]) -> Self:
            own, scene = given
            with contextlib.suppress(InputError):
                if all(np.isfinite(each.outline).all() for each in scene.regions):
                    found = self._meshed(scene, own.grid, own.finest, own.shortest, own.indices)
                    if (found := found.padded_to(own.sizes)).sizes == own.sizes:
                        return found
            return replace(own, fits=np.array(False))

        return on_host(meshed, (self, scene), self)

    @property
    def reach(self) -> Reach:
        return self.grid.reach

    @property
    def middle(self) -> Scalar:
        return self.grid.middle

    @property
    def fixed(self) -> Self:
        return replace(self, inner=None, vertices=0, unknowns=0)

    def background_key(self, scene: Scene, frequency: float) -> tuple[Any, ...]:
        return frequency, float(self.grid.step), np.asarray(self.outer.ties.offset).tobytes()

    def background(self, scene: Scene, frequency: Scalar, order: Array) -> Any:
        k = wavenumber(frequency) * self.grid.step
        cells = uniform_cells(self.grid, k, np.array(1 + 0j), order, _RIM).condensed
        own, scene, frequency, fixed_order, flat = held(
            (self, scene, frequency, order, cells.reshape(-1, *cells.shape[2:]))
        )
        factors = own._equations(scene, frequency, fixed_order)[0].factorise(
            flat[own.outer.cells.matrix]
        )
        return order, Surroundings(cells, border_of(self.grid).tables(self.grid, k, order), factors)

    def factorise(self, scene: Scene, frequency: Scalar, background: Any) -> ZoneFactors | None:
        order, surroundings = background
        if not self.inner:
            return None
        return self._equations(scene, frequency, order)[1].factorise(surroundings.factors.shared)

    def scatter(self, system: System, waves: Waves) -> Scattered:
        return self.solved(system, waves)[0]

    def solved(self, system: System, waves: Waves) -> tuple[Scattered, jax.Array]:
        """With the unknowns. A port takes the first of the `waves` as its amplitude."""
        _, scene, frequency, (order, (cells, tables, outer)), own = system
        grid, k, ring = self.grid, wavenumber(frequency) * self.grid.step, self.outer.cells
        border, equations = (
            border_of(grid)(grid, k, cells, tables),
            self._equations(scene, frequency, order),
        )
        factors, absorbing = (
            [outer, own] if own else [outer],
            cells.reshape(-1, *cells.shape[2:])[ring.matrix],
        )
        numbers = (
            jnp.zeros((grid.cells, ring.unknowns.shape[1]), int).at[ring.number].add(ring.unknowns)
        )

        def multiply(field: Any) -> jax.Array:
            pairs = zip(equations, factors, strict=True)
            loads = sum(each.times(known.couplings, field) for each, known in pairs)
            return (loads + stored_times(absorbing, ring.unknowns, field)).at[0].set(0)

        field, current = border.incident(waves.incident * (scene.port is None))
        loads = jnp.zeros((self.unknowns, field.shape[-1]), complex)
        if scene.port:
            port = _joined([each.port(self.unknowns) for each in equations])
            amplitude = waves.incident[0, 0] / jnp.sqrt(
                port.beta.real * port.norm * border.per_flow
            )
            loads += 2j * port.beta * port.projection[:, None] * amplitude
        else:
            loads = loads.at[numbers].add(border.loads(field, current, grid.cells))
        stages, elements = [], [(absorbing, ring.unknowns)]
        for zone, known in zip(filter(None, (self.outer, self.inner)), factors, strict=True):
            stages.append((zone.plan, known.stages))
            elements.append((known.matrices, zone.unknowns))
        known = jax.lax.stop_gradient((stages, elements))
        solution = linear_solve(multiply, loads.at[0].set(0), _solve, known) * jnp.where(
            self.fits, 1.0, np.nan
        )

        samples = border.far_field(*border.scattered(solution[numbers], field))
        if self.beam_direction < 0:  # In the mirror θ̂ turns over.
            samples = samples[:, ::-1] * np.array([1 if scene.is_planar else -1, 1])[:, None, None]
        pairs = zip(equations, factors, strict=True)
        absorbed = (
            sum(each.absorbed(known.matrices, solution) for each, known in pairs) * border.per_flow
        )
        supplied = jnp.ones(solution.shape[1], complex)
        if scene.port:
            supplied = port.projection @ solution / (port.norm * amplitude)
        return Scattered(samples, jax.lax.stop_gradient(jnp.asarray(absorbed)), supplied), solution

    def near_field(self, scene: Scene, solution: Any) -> NearField:
        grid, corners, values = self.grid, [], []
        vertices = grid.in_cells(listed_vertices([np.asarray(x.outline) for x in scene.regions]))
        for zone in filter(None, (self.outer, self.inner)):
            is_used = np.asarray(zone.unknowns).any(axis=1)
            corners.append(zone.ties.points(np.asarray(vertices))[zone.triangles[is_used]])
            values.append(np.abs(solution[zone.unknowns[is_used], 0]))
        points, triangles, sizes = self.triangle.sampled(
            np.concatenate(corners), np.concatenate(values)
        )
        return NearField(
            (points + grid.corner - (grid.left, grid.sizes.margin)) * grid.step, triangles, sizes
        )

    @property
    def _triangles(self) -> int:
        return sum(len(each.triangles) for each in filter(None, (self.outer, self.inner)))

    def _equations(self, scene: Scene, frequency: Scalar, order: Array) -> list[ZoneEquations]:
        """The outer zone's do not depend on the lens."""
        found, k, (lens, *parts) = [], wavenumber(frequency) * self.grid.step, scene.regions
        for zone, has_lens in ((self.outer, False), (self.inner, True)):
            if zone:
                outlines = [
                    lens.outline if has_lens else np.zeros((0, 2)),
                    *(x.outline for x in parts),
                ]
                vertices = jnp.asarray(listed_vertices(list(map(self.grid.in_cells, outlines))))
                regions: list[Any] = [lens if has_lens else None, *parts, None]
                permittivities = [
                    1.0 if x is None or x.permittivity is None else x.permittivity for x in regions
                ]
                impedances = [
                    1.0 if x is None or x.conductivity is None else surface_impedance(x, frequency)
                    for x in regions
                ]
                media = Media(
                    k, order, jnp.array(permittivities, complex), jnp.array(impedances, complex)
                )
                found.append(ZoneEquations(zone, self.triangle, vertices, media))
        return found


def _solve(known: Any, loads: Array) -> jax.Array:
    stages, elements = known

    def times(field: jax.Array) -> jax.Array:
        parts = (stored_times(matrices, unknowns, field) for matrices, unknowns in elements)
        return functools.reduce(jnp.add, parts).at[0].set(0)

    def solve(loads: Array) -> jax.Array:
        return as_complex(substituted(stages, planar(loads)))

    return refined_solution(times, solve, loads, _ACCURACY)[0]


def _joined(ports: list[Port]) -> Port:
    """The port lies in one of the zones."""
    projection, norm, beta = (jnp.stack(each) for each in zip(*ports, strict=True))
    return Port(projection.sum(axis=0), norm.sum(), beta[norm.argmax()])


def _roomier(sizes: tuple[int, ...], share: float) -> tuple[int, ...]:
    """A zone's. A spare stage costs a compilation, and a spare batch only memory."""
    counts = (each and int(share**0.5 * each) + 32 * (share > 1) for each in sizes[:4])
    lists = (each and 64 * math.ceil(round_up(each) / 64) for each in counts)
    spare = itertools.chain([8] * 5, itertools.repeat(3))  # Small fronts vary most in number.
    steps = [math.ceil(share * x) + n * (share > 1) for x, n in zip(sizes[5:], spare, strict=False)]
    return (*lists, int(share * sizes[4]), *steps, *[_TOP_FRONTS] * (share > 1)) if sizes else ()


def _check_count(triangles: int) -> None:
    needed = _BYTES_PER_TRIANGLE * triangles
    check_memory(needed, triangles, MAX_TRIANGLES, "triangles", "a smaller assembly")


def _zone_about(lens: np.ndarray, corners: np.ndarray, has_axis: bool) -> np.ndarray:
    """Two corners of a rectangle that seldom changes with the lens. Its sides pass as far as they
    can from the parts' `corners`."""
    low, high = (lens.min(axis=0) - 0.3) / _ZONE_STEP, (lens.max(axis=0) + 0.3) / _ZONE_STEP
    zone = np.array([np.floor(low), np.ceil(high)]) * _ZONE_STEP
    corners = corners[((corners > zone[0] - 2) & (corners < zone[1] + 2)).all(axis=1)]
    places = zone[..., None] + np.array([-1, 1])[:, None, None] * np.linspace(0, 1, 12)
    away = np.abs(places[..., None] - corners.T[:, None]).min(axis=-1, initial=0.5)
    best = (away - 1e-3 * np.arange(places.shape[-1])).argmax(axis=-1)
    zone = np.take_along_axis(places, best[..., None], -1)[..., 0]
    zone[0, 0] *= not has_axis
    return zone
