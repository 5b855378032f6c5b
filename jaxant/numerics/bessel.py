"""Bessel functions of many whole orders at once, by their recurrence."""

import math

import numpy as np
from scipy.special import j0, j1


def bessel_orders(u: np.ndarray, low: int, high: int) -> np.ndarray:
    """[orders, ...]: Jₘ(u) for m from `low` ≥ −1 to `high`, and u ≥ 0.

    The recurrence is stable upward while m < u. Past that, the ratios Jₘ/Jₘ₋₁ come down to it.
    """
    ratios, is_small = {}, u < high
    if high > 1:
        small = u[is_small]
        ratio = np.zeros_like(small)
        for order in range(high + math.ceil(8 * high ** (1 / 3)) + 12, 1, -1):
            within = np.minimum(small, order)
            ratios[order] = ratio = within / (2 * order - within * ratio)
    before, last = j0(u), j1(u)
    found, twice_over_u = [-last, before, last][low + 1 : high + 2], 2 / np.maximum(u, 1)
    for order in range(2, high + 1):
        value = (order - 1) * twice_over_u * last - before
        value[is_small] = np.where(small < order, last[is_small] * ratios[order], value[is_small])
        before, last = last, value
        found += [value] * (order >= low)
    return np.array(found)
