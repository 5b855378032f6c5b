"""A uniformly lit grating whose edges stay put: the array factor times one cell's sin β/β."""

import jax
import numpy as np

from jaxant.antenna.antenna import Antenna
from jaxant.numerics.arrays import Array, pytree
from jaxant.numerics.elementary import phasor
from jaxant.numerics.lattice_sums import to_complex
from jaxant.numerics.nufft import Nufft, plan_nufft


@pytree
class FixedCells:
    array_factor: Nufft
    cell_factor: Array  # complex, and shaped like the angles

    def field(self, offsets: Array) -> jax.Array:
        plan = jax.lax.stop_gradient(self)
        real, imaginary = plan.array_factor(to_complex(phasor(offsets / (2 * np.pi))))
        factor = plan.cell_factor.ravel()
        return jax.lax.complex(
            real * factor.real - imaginary * factor.imag,
            real * factor.imag + imaginary * factor.real,
        ).reshape(plan.cell_factor.shape)


def plan_fixed_cells(antenna: Antenna, sines: np.ndarray, accuracy: float) -> FixedCells | None:
    """Plan the fast path, or return None for an antenna that is not such a grating."""
    cells, pitch = antenna.cells, antenna.pitch
    if not (cells and pitch) or antenna.feed.kind != "uniform" or antenna.blockage:
        return None
    rates = sines * (pitch / antenna.wavelength)
    # An even grating's centre lies half a cell before that of the transform.
    factor = np.sinc(rates) / cells * np.exp(1j * np.pi * rates * (1 - cells % 2))
    return FixedCells(plan_nufft(cells, rates.ravel(), accuracy), factor)
