"""The smooth terms that shape a facet, or the back."""

import math

import numpy as np

from jaxant.numerics.arrays import Array, namespace

# That a design varies, on each facet and on the back; and the most that a part may have.
FACET_TERMS, BACK_TERMS, MAX_TERMS = 8, 6, 32


def waves(terms: Array, t: Array, derivative: int = 0) -> Array:
    """Σ aₖ·cos kπt for k = 1, 2, …, or its second `derivative`. `terms` has one axis more."""
    rates = np.arange(1, terms.shape[-1] + 1, dtype=terms.dtype) * math.pi
    rates = rates.reshape(*[1] * t.ndim, -1)
    waves = namespace(t).cos(rates * t[..., None]) * (-(rates**2)) ** (derivative // 2)
    return (terms * waves).sum(axis=-1)
