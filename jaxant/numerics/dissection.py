"""A direct solver for a complex symmetric system on a rectangle of cells.

Each tile of 4 × 4 cells is condensed to its border by nested dissection. One front then sweeps over
the tiles, column by column. It is one `lax.scan`, so the program's size is the same for any grid.
Factors that are too large to keep are found again for each strip of tiles, whenever it is needed.

Vectors are [cells, unknowns of a cell, columns], in the order of `cell_places`. A solution repeats
an unknown in each cell that has it, and a load is the sum of its entries in those cells. The
rectangle's edges at the top, the bottom and the far end must be held at zero.
"""

import functools
from typing import Any, NamedTuple

import jax
import jax.numpy as jnp
import numpy as np

from jaxant.numerics.arrays import Array
from jaxant.numerics.frontal import Factors, Merge
from jaxant.numerics.loops import only_if
from jaxant.numerics.planar import as_complex, planar, product
from jaxant.numerics.refinement import refined_solution

TILE = 4
# So many tiles are condensed at once. Their matrices stay in a CPU's cache.
TILES_PER_STEP = 4
CELLS_PER_STEP = TILES_PER_STEP * TILE**2
TILES_PER_STRIP = 128
# Of a solution; and of one whose every refinement would factorise again.
_ACCURACY, _COSTLY_ACCURACY = 1e-11, 1e-8
_SPAN = 2**10


class StripFactors(NamedTuple):
    """Each has a first axis for the steps."""

    tiles: list[Factors]
    sweep: Factors


class Factorisation(NamedTuple):
    """Cell n has the matrix `matrices[numbers[n]]`. `columns` × `rows` tiles are in use.

    `front` is the empty one, with which the sweep begins.
    """

    matrices: jax.Array
    numbers: jax.Array
    columns: Array
    rows: Array
    front: jax.Array
    kept: StripFactors | None


def cell_places(cells: int, rows: Array) -> tuple[jax.Array, jax.Array]:
    """The column and the row of each cell, in a grid of so many `rows` of tiles."""
    tile, bits = np.divmod(np.arange(cells), TILE**2)
    x, y = (bits & 1) + (bits >> 1 & 2), (bits >> 1 & 1) + (bits >> 2 & 2)
    column, row = jnp.divmod(tile, rows)
    return TILE * column + x, TILE * row + y


def cell_number(x: Array | int, y: Array | int, rows: Array) -> Array:
    """The inverse of `cell_places`."""
    bits = (x & 1) + 2 * (y & 1) + 2 * (x & 2) + 4 * (y & 2)
    return (x // TILE * rows + y // TILE) * TILE**2 + bits


def multiplied(matrices: Array, numbers: Array, vectors: Array) -> jax.Array:
    """Each cell's matrix times its own entries."""

    def some(pair: tuple[Array, Array]) -> jax.Array:
        return as_complex(product(matrices[pair[0]], planar(pair[1])))

    return jax.lax.map(some, (_in_steps(numbers), _in_steps(vectors))).reshape(vectors.shape)


class Dissection:
    """`unknowns` [count, 3] are a cell's: their x and y in half cells, and their kind there."""

    def __init__(self, unknowns: np.ndarray) -> None:
        self._merges, size = list[Merge](), np.array([2, 2, _SPAN])
        for axis in (0, 1, 0, 1):
            offset = size * (np.arange(3) == axis)
            first, second, size = unknowns, unknowns + offset, size + offset
            both = np.unique(np.r_[first, second], axis=0)
            unknowns = both[(both[:, :2] % size[:2] == 0).any(axis=1)]
            self._merges.append(Merge.of_names(*map(_names, (first, second, unknowns))))
        x, y, _ = unknowns.T
        # A tile's unknowns by their place in the front: on an upright line, or between two.
        self._is_upright = x % size[0] == 0
        self._is_right = x == size[0]
        self._is_top = y == size[1]
        shifted = _names(np.c_[x % size[0], y % size[1], unknowns[:, 2]])
        self._rank = np.zeros(len(x), int)
        for kind in (self._is_upright, ~self._is_upright):
            self._rank[kind] = np.unique(shifted[kind], return_inverse=True)[1]
        self._side = len(x) // 4

    def factorise(
        self,
        matrices: jax.Array,
        numbers: jax.Array,
        columns: Array,
        rows: Array,
        most_rows: int,
        is_kept: bool = True,
    ) -> Factorisation:
        """Unless the result `is_kept`, the work is put off, and cells must fill whole strips."""
        size = self._side * (most_rows + 1)
        found = Factorisation(matrices, numbers, columns, rows, jnp.zeros((1, size, 2, size)), None)
        steps = np.arange(len(numbers) // CELLS_PER_STEP)
        return found._replace(kept=self._strip(found, found.front, steps)[1]) if is_kept else found

    def solve(self, factors: Factorisation, loads: Any) -> jax.Array:
        return self.refined(factors, loads, np.True_)[0]

    def refined(self, factors: Factorisation, loads: Any, is_checked: Any) -> tuple[Any, Any]:
        """The solution, and the error that it had before refinement. NaN if that fails."""
        times = functools.partial(multiplied, factors.matrices, factors.numbers)
        solve = functools.partial(self._substituted, factors)
        accuracy = _ACCURACY if factors.kept else _COSTLY_ACCURACY
        return refined_solution(times, solve, loads, accuracy, is_checked)

    def _strip(self, whole: Factorisation, front: Array, steps: Array) -> tuple[Any, StripFactors]:
        """Factorise these steps, from the front before them. The front after them comes first."""
        sweep = self._sweep(whole)

        def one_tile(front: jax.Array, tile: jax.Array) -> tuple[jax.Array, Factors]:
            factors, front = sweep.matrices(front, tile[None])
            return front, factors

        def step(front: Any, given: Any) -> tuple[jax.Array, StripFactors]:
            # Each stage has a branch of its own, or else XLA would assemble entries many times.
            is_used, numbers = given
            blocks, factors = only_if(is_used, lambda: whole.matrices[numbers]), []
            for merge in self._merges:
                found, blocks = only_if(is_used, functools.partial(_merged, merge), blocks)
                factors.append(found)
            front, found = only_if(
                is_used, functools.partial(jax.lax.scan, one_tile), front, blocks
            )
            return front, StripFactors(factors, found)

        is_used = steps * TILES_PER_STEP < whole.columns * whole.rows
        given: Any = is_used, jnp.asarray(_in_steps(whole.numbers))[steps]
        return jax.lax.scan(step, front, given)

    def _substituted(self, whole: Factorisation, loads: jax.Array) -> jax.Array:
        steps, given = np.arange(len(loads) // CELLS_PER_STEP), _in_steps(loads)
        zero = jnp.zeros((*whole.front.shape[:-1], loads.shape[-1]))
        if whole.kept:
            partials = self._forward(whole, whole.kept, steps, zero, given)[1]
            return self._backward(whole, whole.kept, steps, zero, partials)[1].reshape(loads.shape)

        def forward(fronts: Any, strip: Any) -> Any:
            following, factors = self._strip(whole, fronts[0], strip[0])
            front, partials = self._forward(whole, factors, strip[0], fronts[1], strip[1])
            return (following, front), (strip[0], fronts[0], partials)

        def backward(front: Any, strip: Any) -> Any:
            factors = self._strip(whole, strip[1], strip[0])[1]
            return self._backward(whole, factors, strip[0], front, strip[2])

        count = TILES_PER_STRIP // TILES_PER_STEP
        strips = [each.reshape(-1, count, *each.shape[1:]) for each in (steps, given)]
        strips = jax.lax.scan(forward, (whole.front, zero), strips)[1]
        return jax.lax.scan(backward, zero, strips, reverse=True)[1].reshape(loads.shape)

    def _forward(
        self, whole: Factorisation, factors: StripFactors, steps: Array, front: Any, loads: Array
    ) -> Any:
        """A step's tiles at a time, in the cache. Steps that no load has reached are skipped."""
        sweep = self._sweep(whole)

        def up(number: Array, loads: Array) -> Any:
            blocks, partials = planar(loads), []
            for merge, own in self._levels(factors, number):
                blocks, partial = merge.loads(own, *_pairs(blocks))
                partials.append(partial)
            return blocks, partials

        def step(front: Any, given: Any) -> Any:
            number, is_used, loads = given
            is_loaded = is_used & (loads != 0).any()
            blocks, partials = only_if(is_loaded, up, number, loads)
            across = functools.partial(_over_tiles, sweep.loads, factors, number, way=1)
            front, last = only_if(is_loaded | is_used & front.any(), across, front, blocks)
            return front, [*partials, last]

        is_used = steps * TILES_PER_STEP < whole.columns * whole.rows
        return jax.lax.scan(step, front, (np.arange(len(steps)), is_used, loads))

    def _backward(
        self, whole: Factorisation, factors: StripFactors, steps: Array, front: Any, partials: Any
    ) -> Any:
        sweep = self._sweep(whole)

        def down(number: Array, front: Array, partials: list[Array]) -> tuple[Array, Array]:
            front, blocks = _over_tiles(sweep.solutions, factors, number, front, partials[-1], -1)
            levels = self._levels(factors, number)[::-1]
            for (merge, own), partial in zip(levels, partials[-2::-1], strict=True):
                both = jnp.stack(merge.solutions(own, blocks, partial), axis=1)
                blocks = both.reshape(-1, *both.shape[2:])
            return front, as_complex(blocks)

        def step(front: Any, given: Any) -> Any:
            return only_if(given[1], down, given[0], front, given[2])

        is_used = steps * TILES_PER_STEP < whole.columns * whole.rows
        return jax.lax.scan(step, front, (np.arange(len(steps)), is_used, partials), reverse=True)

    def _levels(self, factors: StripFactors, step: Array) -> list[tuple[Merge, Factors]]:
        own = jax.tree.map(lambda each: each[step], factors.tiles)
        return list(zip(self._merges, own, strict=True))

    def _sweep(self, whole: Factorisation) -> Merge:
        """The front holds the bottom of the next tile, and the left sides of the next `rows`.

        The top of each column counts as the bottom of the next, so that every step is alike.
        """
        side, rows = self._side, whole.rows
        size, gone = whole.front.shape[-1], 2 * side - 1
        # Merged: the tile's bottom and its left side; then the next front, from the tile's top.
        upright = self._is_top + rows * self._is_right
        upright = jnp.where(upright == 0, side - 1, gone + side * upright - 1)
        slots = jnp.where(self._is_upright, upright, gone * self._is_top) + self._rank
        own = np.r_[np.arange(gone), np.arange(gone, size) + side - 1]
        sources = np.full(gone + size, -1)
        sources[own] = np.arange(size)
        in_tile = jnp.full(gone + size, -1).at[slots].set(np.arange(len(slots)))
        return Merge(gone, (sources, in_tile), (own, slots))


def _over_tiles(
    function: Any, factors: StripFactors, step: Array, front: Array, given: Array, way: int
) -> Any:
    def one(front: Array, tile: Any) -> Any:
        own = jax.tree.map(lambda each: each[step, tile[0]], factors.sweep)
        front, found = function(own, front, tile[1][None])
        return front, found[0]

    return jax.lax.scan(one, front, (np.arange(TILES_PER_STEP), given), reverse=way < 0)


def _merged(merge: Merge, blocks: Array) -> tuple[Factors, jax.Array]:
    return merge.matrices(*_pairs(blocks))


def _pairs(blocks: Array) -> tuple[Array, Array]:
    return blocks[::2], blocks[1::2]


def _in_steps(values: Array) -> Array:
    return values.reshape(-1, CELLS_PER_STEP, *values.shape[1:])


def _names(unknowns: np.ndarray) -> np.ndarray:
    return unknowns @ np.array([_SPAN**2, _SPAN, 1])
