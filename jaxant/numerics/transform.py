"""The fast transform: ∫ a(x)·K(2π·q·x) dx for K = J₀ or exp(+j·), at any set of rates q.

x is measured in cells and q in cycles per cell. The integral is band-limited in both, so:

1. the moments ∫ a·tᵖ of each cell are spread onto an even grid in x;
2. a fixed sum takes that grid to an even grid in q;
3. the result is interpolated to the rates asked for.

No step depends on both the number of quadrature nodes and the number of rates.
"""

import functools
import math

import equinox as eqx
import numpy as np
from scipy.fft import next_fast_len

from jaxant.numerics.arrays import Array, namespace, take
from jaxant.numerics.farrow import MAX_CYCLES_PER_CELL, FarrowFilter, farrow_filter
from jaxant.numerics.lattice_sums import BesselSum, FourierSum, bessel_sum


class Probes(eqx.Module):
    """Rates located on the transform's output grid, split so that float32 keeps their digits."""

    cell: Array
    fraction: Array
    distance: Array  # from q = 0, in output cells

    def scaled(self, stretch: Array) -> "Probes":
        """The same probes at 1 + `stretch` times their rates."""
        xp = namespace(self.fraction, stretch)
        moved = self.fraction + stretch * self.distance
        whole = xp.floor(moved)
        return Probes(self.cell + whole.astype(self.cell.dtype), moved - whole, self.distance)


class Transform(eqx.Module):
    farrow: FarrowFilter
    core: BesselSum | FourierSum
    cells: int = eqx.field(static=True)
    origin: int = eqx.field(static=True)  # the output cell that starts at q = 0

    def locate(self, rates: np.ndarray) -> Probes:
        distance = rates * self.core.period
        if isinstance(self.core, BesselSum):
            distance = np.abs(distance)
        whole = np.floor(distance)
        return Probes(whole.astype(np.int32) + self.origin, distance - whole, distance)

    def spectrum(self, moments: Array) -> Array:
        """Cell moments, [2, cells, terms], to a polynomial in q on each output cell."""
        return self.farrow.polynomials(self.core(self.farrow.spread(moments)))


def evaluate(spectrum: Array, probes: Probes) -> Array:
    """The real and imaginary parts of the transform, [2, probes]."""
    t = (2 * probes.fraction - 1)[None]
    if namespace(spectrum) is np:
        return functools.reduce(
            lambda total, term: total * t + term[:, probes.cell], spectrum.transpose(2, 0, 1)[::-1], 0.0
        )
    terms = take(spectrum, probes.cell, axis=1)
    total = terms[..., -1]
    for power in reversed(range(terms.shape[-1] - 1)):
        total = total * t + terms[..., power]
    return total


def cells_needed(cycles: float) -> int:
    """An even count of cells for an interval that holds `cycles` of the fastest wave."""
    return 2 * max(1, math.ceil(cycles / MAX_CYCLES_PER_CELL / 2))


@functools.lru_cache(maxsize=4)
def plan_transform(cells: int, radial: bool, accuracy: float) -> Transform:
    """J₀ on 0 ≤ x ≤ cells if `radial`, else the exponential on −cells/2 ≤ x ≤ cells/2."""
    farrow = farrow_filter(accuracy)
    reach = (cells if radial else cells // 2) + farrow.taps // 2
    quarter = next_fast_len(max(reach, 0 if radial else 2 * farrow.taps), real=True)
    if radial:
        size = farrow.sample_count(quarter + 1)
        return Transform(farrow, bessel_sum(size, 4 * quarter, farrow.lead), cells, 0)
    size = farrow.sample_count(2 * quarter + 2)
    core = FourierSum(4 * quarter, farrow.lead + cells // 2, farrow.lead + quarter + 1, size)
    return Transform(farrow, core, cells, quarter + 1)
