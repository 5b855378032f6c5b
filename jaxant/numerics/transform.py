"""The fast transform: ∫ a(x)·K(2π·q·x) dx for K = J₀ or exp(+j·), at any set of rates q.

x is measured in cells and q in cycles per cell. The integral is band-limited in both, so:

1. the moments ∫ a·tᵖ of each cell are spread onto an even grid in x;
2. a fixed sum takes that grid to an even grid in q;
3. the result is interpolated to the rates asked for.

No step depends on both the number of quadrature nodes and the number of rates.
"""

import functools
import math

import numpy as np
from scipy.fft import next_fast_len
from scipy.special import j0

from jaxant.numerics.arrays import Array, Scalar, namespace, pytree, static, take
from jaxant.numerics.farrow import MAX_CYCLES_PER_CELL, FarrowFilter, farrow_filter
from jaxant.numerics.lattice_sums import BesselSum, FourierSum, bessel_sum, to_complex
from jaxant.numerics.powers import polynomial_values

# Fetching a cell's polynomial costs about as much as evaluating it this many times.
_FETCH_COST = 4


@pytree
class OutputPoints:
    """Rates located on the transform's output grid, split so that float32 keeps their digits.

    Points in one group share a cell, so its polynomial is fetched once for them all.
    """

    cell: Array  # [groups]
    fraction: Array  # [members, groups]
    slot: Array | None  # where each point lies in `fraction`; None for groups of one, in order

    def ungrouped(self, values: Array) -> Array:
        """[rows, members, groups] to [rows, points]."""
        flat = values.reshape(len(values), -1)
        return flat if self.slot is None else take(flat, self.slot, axis=1)

    def grouped(self, members: int | None = None) -> "OutputPoints":
        """The same host points in groups of `members`, or of the size that costs least."""
        order = np.argsort(self.cell, kind="stable")
        cells, firsts, counts = np.unique(self.cell[order], return_index=True, return_counts=True)
        sizes = np.array([1, 4, 8, 16, 32])
        costs = [np.ceil(counts / size).sum() * (size + _FETCH_COST) for size in sizes]
        members = members or int(sizes[np.argmin(costs)])
        if members == 1:
            return self
        groups = -(-counts // members)
        group, member = np.divmod(np.arange(len(order)) - np.repeat(firsts, counts), members)
        slot = np.empty(len(order), np.int32)
        slot[order] = member * groups.sum() + group + np.repeat(groups.cumsum() - groups, counts)
        fraction = np.zeros(members * groups.sum())
        fraction[slot] = self.fraction[0]
        return OutputPoints(np.repeat(cells, groups), fraction.reshape(members, -1), slot)


@pytree
class Transform:
    farrow: FarrowFilter
    core: BesselSum | FourierSum
    cells: int = static()
    origin: int = static()  # the output cell that starts at q = 0

    def locate(self, rates: np.ndarray) -> OutputPoints:
        distance = rates * self.core.period
        if isinstance(self.core, BesselSum):
            distance = np.abs(distance)
        whole = np.floor(distance)
        return OutputPoints(whole.astype(np.int32) + self.origin, (distance - whole)[None], None)

    def stretched(self, points: OutputPoints, stretch: Scalar) -> OutputPoints:
        """The same points at 1 + `stretch` times their rates."""
        xp = namespace(points.fraction, stretch)
        cell = points.ungrouped(xp.broadcast_to(points.cell, (1, *points.fraction.shape)))
        fraction = points.ungrouped(points.fraction[None])
        moved = fraction + stretch * ((cell - self.origin).astype(fraction.dtype) + fraction)
        whole = xp.floor(moved)
        return OutputPoints((cell + whole.astype(cell.dtype))[0], moved - whole, None)

    def by_groups(
        self, moments: np.ndarray, cell: Array, group: Array, groups: int, rates: np.ndarray
    ) -> np.ndarray:
        """[groups, rates]: the transform of each group of pieces, by a direct sum on the host.

        Each piece has its `moments` [pieces, terms] about its `cell`.
        """
        from scipy.sparse import coo_array

        farrow, radial = self.farrow, isinstance(self.core, BesselSum)
        count, taps = farrow.sample_count(self.cells), np.arange(farrow.taps)
        weights = moments @ np.asarray(farrow.block)[: farrow.terms, : farrow.taps]
        places = np.repeat(group, farrow.taps), (np.asarray(cell)[:, None] + taps).ravel()
        on_samples = coo_array((weights.ravel(), places), shape=(groups, count)).tocsr()
        first = -farrow.lead - (0 if radial else self.cells // 2)
        return on_samples @ _waves(first, count, np.asarray(rates, float).tobytes(), radial)

    def spectrum(self, moments: Array) -> Array:
        """Cell moments, [2, cells, terms], to a polynomial in q on each output cell."""
        return self.farrow.polynomials(self.core(self.farrow.spread(moments)))


def evaluate(spectrum: Array, points: OutputPoints) -> Array:
    """The real and imaginary parts of the transform, [2, points]."""
    coefficients = take(spectrum.transpose(1, 0, 2), points.cell).transpose(1, 2, 0)
    return points.ungrouped(polynomial_values(coefficients, 2 * points.fraction - 1))


def evaluate_on_host(transform: Transform, spectrum: Array, rates: np.ndarray) -> np.ndarray:
    """The complex transform at any number of rates, in blocks that fit the processor's cache."""
    blocks = np.array_split(rates, len(rates) // 8192 + 1)
    return np.concatenate([to_complex(evaluate(spectrum, transform.locate(b))) for b in blocks])


@functools.lru_cache(maxsize=1)
def _waves(first: int, count: int, rates: bytes, radial: bool) -> np.ndarray:
    """[samples, rates]. The last are kept, since a Jacobian asks for them several times."""
    phase = 2 * np.pi * np.outer(first + np.arange(count), np.frombuffer(rates))
    return j0(phase) if radial else np.exp(1j * phase)


def cells_needed(cycles: float) -> int:
    """An even count of cells for an interval that holds `cycles` of the fastest wave."""
    return 2 * max(1, math.ceil(cycles / MAX_CYCLES_PER_CELL / 2))


@functools.lru_cache(maxsize=4)
def plan_transform(cells: int, radial: bool, accuracy: float) -> Transform:
    """J₀ on 0 ≤ x ≤ cells if `radial`, else the exponential on −cells/2 ≤ x ≤ cells/2."""
    farrow = farrow_filter(accuracy)
    extent = (cells if radial else cells // 2) + farrow.taps // 2
    quarter = next_fast_len(max(extent, 0 if radial else 2 * farrow.taps), real=True)
    if radial:
        size = farrow.sample_count(quarter + 1)
        return Transform(farrow, bessel_sum(size, 4 * quarter, farrow.lead), cells, 0)
    size = farrow.sample_count(2 * quarter + 2)
    core = FourierSum(4 * quarter, farrow.lead + cells // 2, farrow.lead + quarter + 1, size)
    return Transform(farrow, core, cells, quarter + 1)
