"""A dielectric body by finite elements on a fixed grid, which its outline cuts."""

import functools
from collections.abc import Callable
from dataclasses import replace
from typing import Any, NamedTuple, Self

import jax
import jax.numpy as jnp
import numpy as np

from jaxant.antenna.scene import Scene
from jaxant.numerics.arrays import Array, Scalar, product, pytree, round_up
from jaxant.numerics.cut_cells import CutCells, columns_reached, crossings, cut_cells
from jaxant.numerics.derivatives import interval_colours, linear_solve
from jaxant.numerics.dissection import (
    TILE,
    Dissection,
    Factorisation,
    cell_number,
    cell_places,
    multiplied,
)
from jaxant.numerics.loops import map_over_first
from jaxant.numerics.planar import as_complex
from jaxant.radiation.fem.absorbers import layers_needed
from jaxant.radiation.fem.background import UniformCells, condense, kinds_of, uniform_cells
from jaxant.radiation.fem.border import Border
from jaxant.radiation.fem.contrast import Contrast
from jaxant.radiation.fem.elements import DEGREE, DISCONTINUOUS, NODES, Element
from jaxant.radiation.fem.grid import Grid, GridSizes
from jaxant.radiation.fem.planar_border import PlanarBorder
from jaxant.radiation.fem.planar_element import PlanarElement
from jaxant.radiation.fem.round_border import RoundBorder
from jaxant.radiation.fem.round_element import RoundElement
from jaxant.radiation.memory import check_memory
from jaxant.radiation.method import (
    Method,
    Scattered,
    System,
    Waves,
    angles_needed,
    wavenumber,
    with_headroom,
)

MAX_CELLS, MAX_PLANAR_CELLS = 200_000, 4_000_000
_SECONDS_PER_CELL, _SECONDS_PER_PLANAR_CELL = 4e-4, 5e-5  # with the set-up
_CUT_AT_ONCE, _COLOURS_AT_ONCE, _SOLVED_AT_ONCE = 16, 4, 16
_JACOBIAN_ACCURACY = 1e-8  # A Jacobian is refined only if their solution first erred by more.
# So that small lenses share a compilation. The first three sizes are multiples of 16 from these up.
_LEAST, _LEAST_PLANAR = GridSizes(256, 128, 192, 8, 0, 0), GridSizes(512, 128, 768, 32, 0, 0)


class UniformGrid(NamedTuple):
    cells: UniformCells
    tables: Any  # the border's


class GridFactors(NamedTuple):
    """The system's factors, with each cut cell's inner coupling and `Contrast` inverse."""

    whole: Factorisation
    couplings: jax.Array
    inverses: jax.Array | None
    fits: Array


@pytree
class FiniteElements(Grid, Method):
    @classmethod
    def plan(cls, scene: Scene, wavelength: float, resolution: float, highest: float = 1.0) -> Self:
        outline, zero = np.asarray(scene.body.outline), np.array(0)
        step = DEGREE * wavelength / resolution / np.abs(np.array(scene.body.permittivity)) ** 0.5
        sizes = GridSizes(len(outline), 0, 0, 0, 0, layers_needed(resolution))
        grid = cls(np.array(step), zero, zero, zero, sizes, element_of(scene)).covering(outline)
        sizes = sizes._replace(
            angles=angles_needed(grid.reach.size / wavelength * highest),
            crossings=crossings(np.asarray(grid.in_cells(outline))) + 1,
            columns=int(grid.columns),
            rows=int(grid.rows),
        )
        return replace(grid, sizes=sizes)

    def rounded_up(self) -> Self:
        sizes = self.sizes._replace(
            vertices=with_headroom(self.sizes.vertices),
            angles=self.sizes.angles // 16 * 16 + 32,
            crossings=with_headroom(self.sizes.crossings),
        )
        if self.element.has_axis:
            return replace(self, sizes=sizes).padded_to(_LEAST)
        # Here a spare column or angle costs little, so that more widths share a compilation.
        sizes = sizes._replace(angles=round_up(sizes.angles), columns=round_up(sizes.columns))
        return replace(self, sizes=sizes).padded_to(_LEAST_PLANAR)

    def check_size(self) -> None:
        needed, smaller = self.bytes_needed, "a smaller or thinner lens"
        most = MAX_CELLS if self.element.has_axis else MAX_PLANAR_CELLS
        check_memory(needed, self.cells, most, "cells", smaller)

    @property
    def bytes_needed(self) -> float:
        sizes = self.sizes
        if not self.element.has_axis:
            factors = self.cells * (5e3 + 600 * sizes.rows) * self.keeps_factors
            return factors + 3e3 * self.cells + 30e3 * sizes.crossings + 30e3 * sizes.vertices
        factors = self.cells * (40e3 + 2500 * sizes.rows)
        waves = TILE * sizes.columns * (400 * sizes.angles + 100e3 * (1 + sizes.margin))
        return factors + waves + 100e3 * sizes.crossings + 30e3 * sizes.vertices

    @property
    def seconds(self) -> float:
        each = _SECONDS_PER_CELL if self.element.has_axis else _SECONDS_PER_PLANAR_CELL
        return each * self.cells * max(1, self.sizes.rows / 8)

    def placed(self, scene: Scene) -> Self:
        return self.covering(scene.body.outline)

    def background_key(self, scene: Scene, frequency: float) -> tuple[Any, ...]:
        k = round(float(wavenumber(frequency) * self.step), 14)
        return float(self.distinct.columns), k, np.asarray(scene.body.permittivity).item()

    def background(self, scene: Scene, frequency: Scalar, order: Array) -> UniformGrid:
        k, permittivity = wavenumber(frequency) * self.step, jnp.asarray(scene.body.permittivity)
        cells = uniform_cells(self, k, permittivity, order)
        return UniformGrid(cells, border_of(self).tables(self, k, order))

    def factorise(self, scene: Scene, frequency: Scalar, background: UniformGrid) -> GridFactors:
        k, uniform = wavenumber(frequency) * self.step, background.cells.condensed
        cut, contrast = self._cut(scene)
        factor, epsilon = self.element.coefficients(k, jnp.asarray(scene.body.permittivity))

        def some(contrast: Contrast) -> tuple[Any, ...]:
            contrast_term, inverses = contrast.matrices(epsilon)
            whole = self._air(background, contrast) + factor * contrast_term
            matrices, couplings = condense(whole, self.element.unknowns.inner)
            return matrices, as_complex(couplings), inverses

        matrices, couplings, inverses = map_over_first(some, contrast, cut.size, _CUT_AT_ONCE)
        uniform = uniform.reshape(-1, *uniform.shape[2:])
        numbers, rows = self._numbers(cut)
        numbers = jnp.where(rows < 0, numbers, len(uniform) + rows)
        across, up = (each * self.fits + ~self.fits for each in (self.columns, self.rows))
        matrices = jnp.concatenate([uniform, matrices])
        given = matrices, numbers, across, up, self.sizes.rows, self.keeps_factors
        whole = _dissection(self.element).factorise(*given)
        fits = self.fits & cut.fits & (cut.size <= self.sizes.crossings)
        return GridFactors(whole, couplings, inverses, fits)

    def scatter(self, system: System, waves: Waves) -> Scattered:
        loads, observed = self._excited(system, waves)

        def multiply(field: Array) -> jax.Array:
            numbers, rows = self._numbers(self._cut(system.scene)[0])
            uniform = system.background.cells.condensed
            loads = multiplied(uniform.reshape(-1, *uniform.shape[2:]), numbers, field)
            return jnp.where(rows[:, None, None] < 0, loads, self._cut_loads(system, field)[rows])

        solve = _dissection(self.element).solve
        return observed(linear_solve(multiply, loads, solve, system.factors.whole))

    def outline_jacobian(self, system: System, wave: Waves, moves: Array, count: Array) -> Any:
        """A move loads only the cut cells near it. So moves that lie apart are differentiated as
        one, by colouring the sparse Jacobian, and are parted again before they are solved for."""
        (loads, observed), (cut, contrast) = self._excited(system, wave), self._cut(system.scene)
        refined = functools.partial(_dissection(self.element).refined, system.factors.whole)
        solution, error = refined(loads, np.True_)
        rows, observed = self._numbers(cut)[1], jax.linearize(observed, solution)[1]
        _, linear = jax.linearize(
            lambda outline: -self._cut_loads(system.with_body(outline=outline), solution)[..., 0],
            outline := system.scene.body.outline,
        )
        colours = interval_colours(spans := columns_reached(self.in_cells(outline), moves))
        grouped = jnp.tensordot(jax.nn.one_hot(colours, len(moves)).T, moves, 1)
        grouped = map_over_first(jax.vmap(linear), grouped, colours.max() + 1, _COLOURS_AT_ONCE)

        def some(numbers: Array) -> Scattered:
            (first, last), columns = spans[numbers].T, contrast.columns[:, None, None]
            loads = jnp.moveaxis(grouped[colours[numbers]], 0, -1)
            loads = (loads * ((first <= columns) & (columns <= last)))[rows]
            loads = jnp.where(rows[:, None, None] < 0, 0.0, loads)
            changes = refined(loads, error > _JACOBIAN_ACCURACY)[0]
            return jax.vmap(observed, 2)(changes[..., None])

        # The solver skips what lies before all of a batch's loads.
        found = map_over_first(some, order := spans[:, 0].argsort(), count, _SOLVED_AT_ONCE)
        return jax.tree.map(lambda each: each[order.argsort()], found)

    def _excited(self, system: System, waves: Waves) -> tuple[Array, Callable[[Array], Scattered]]:
        """The loads of these waves, and the far field of a solution."""
        _, scene, frequency, background, factors = system
        k, is_lossless = wavenumber(frequency) * self.step, scene.body.permittivity.imag == 0  # type: ignore[union-attr]
        border = border_of(self)(self, k, background.cells.condensed, background.tables)
        field, current = border.incident(waves.incident)
        one = jnp.where(factors.fits, 1.0, np.nan)

        def observed(solution: Array) -> Scattered:
            own_field, own_current = border.scattered(solution, field)
            inflow = border.absorbed(field + own_field, current - own_current) * one
            # It is a difference of flows, so a lossless body would show their rounding.
            absorbed = jnp.where(is_lossless, 0.0, inflow)
            samples = border.far_field(own_field, own_current) * one
            return Scattered(samples, absorbed, jnp.ones(absorbed.shape, complex))

        return border.loads(field, current, self.cells), observed

    def _cut_loads(self, system: System, field: Array) -> jax.Array:
        """Each cut cell's matrix times the field."""
        _, scene, frequency, background, factors = system
        k, (cut, contrast) = wavenumber(frequency) * self.step, self._cut(scene)
        own = field[cell_number(*jnp.divmod(cut.cells, TILE * self.rows), self.rows)]
        # The inner unknowns make the energy stationary, so their own change drops out.
        own = jnp.concatenate([factors.couplings @ own, own], axis=1)
        factor, epsilon = self.element.coefficients(k, jnp.asarray(scene.body.permittivity))
        contrast_term = contrast.times(epsilon, factors.inverses, own)
        loads = product(self._air(background, contrast), own) + factor * contrast_term
        inner, border = jnp.split(loads, [self.element.unknowns.inner], axis=1)
        return border + factors.couplings.mT @ inner

    def _air(self, background: UniformGrid, contrast: Contrast) -> Array:
        return background.cells.air[contrast.columns if self.element.has_axis else self.left]

    def _cut(self, scene: Scene) -> tuple[CutCells, Contrast]:
        polygon, rows, sizes = self.in_cells(scene.body.outline), TILE * self.rows, self.sizes
        cut = cut_cells(polygon, rows, self.cells, sizes.crossings, NODES, DISCONTINUOUS.nodes)
        return cut, Contrast(cut.cells // rows, cut.weights, cut.normals, self.element)

    def _numbers(self, cut: CutCells) -> tuple[jax.Array, jax.Array]:
        """For each cell, in the solver's order: its uniform matrix, and its row among the `cut`."""
        x, y = cell_places(self.cells, self.rows)
        cell, kinds = x * TILE * self.rows + y, 2 + 2 * self.sizes.margin
        # Spare cells lie beyond the edge that is held at zero, so any matrix will do for them.
        column = self.distinct_column(jnp.minimum(x, TILE * self.columns - 1))
        return column * kinds + kinds_of(self, y, cut.is_inside[cell]), cut.numbers[cell]


def element_of(scene: Scene) -> Element:
    return PlanarElement(scene.is_across) if scene.is_planar else RoundElement()


def border_of(grid: Grid) -> type[Border]:
    return RoundBorder if grid.element.has_axis else PlanarBorder


@functools.cache
def _dissection(element: Element) -> Dissection:
    return Dissection(element.unknowns.border)
