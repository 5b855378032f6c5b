"""The perfectly matched layers round the body's box. Widths are complex, and in cells.

Beyond the rim, each layer is one stretched column of ordinary cells. Below and above, where their
number sets the cost, they are perfectly matched discrete layers (Guddati and Lim, 2006): a linear
element of width L, with the midpoint rule, reflects ((2 − j·k_z·L)/(2 + j·k_z·L))² of a wave.
"""

import jax
import jax.numpy as jnp
import numpy as np
from scipy.special import ellipj, ellipk

from jaxant.numerics.arrays import Scalar
from jaxant.radiation.fem.elements import DEGREE

_FIRST_STRETCH, _DEPTH = 1 - 0.8j, 2.0  # The second is the last column's width, in wavelengths.
# The range of cos θ in which travelling waves are absorbed; and of the others' decay, over k.
_COSINES, _DECAYS = (0.08, 1.0), (0.25, 6.0)
_TRAVELLING = 0.625


def layers_needed(resolution: float) -> int:
    """Cells below and above the box. Twice as many lie beyond the rim."""
    return 2 if resolution < 18 else 4


def rim_widths(margin: int, wavelength: Scalar) -> jax.Array:
    """Their growth takes in waves at any angle, and evanescent ones too."""
    count = 2 * margin
    growth = jnp.maximum(1 + 8 / count, (_DEPTH * wavelength) ** (1 / (count - 1)))
    return _FIRST_STRETCH * growth ** np.arange(count)


def face_widths(margin: int, k: Scalar) -> jax.Array:
    """[cells, DEGREE], from the box outward."""
    travelling = round(_TRAVELLING * margin * DEGREE)
    decays = _zolotarev(*_DECAYS, margin * DEGREE - travelling)
    return jnp.r_[2 / decays, -2j / _zolotarev(*_COSINES, travelling)].reshape(margin, DEGREE) / k


def _zolotarev(low: float, high: float, count: int) -> np.ndarray:
    """The pᵢ that make the largest |Π (x − pᵢ)/(x + pᵢ)| from `low` to `high` least."""
    parameter = 1 - (low / high) ** 2
    return high * ellipj((np.arange(count) + 0.5) / count * ellipk(parameter), parameter)[2]
