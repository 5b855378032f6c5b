"""Maximise Re Σ aᵢwᵢ over |wᵢ| ≤ 1, subject to Re Σ aᵢGⱼᵢwᵢ ≤ dⱼ, by way of the dual.

For any y ≥ 0, Σ aᵢ|1 − (Gᵀy)ᵢ| + d·y is an upper bound on the maximum. So the answer is safe
however early the iteration stops. The cost is linear in the number of points.
"""

from typing import NamedTuple

import numpy as np

_GAP = 2e-5


class DualSolution(NamedTuple):
    upper_bound: float
    w: np.ndarray
    multipliers: np.ndarray


def solve_dual(a: np.ndarray, g: np.ndarray, d: np.ndarray, give_up_below: float) -> DualSolution:
    """Follow the central path by Newton's method. `a` is positive and sums to 1."""
    y, smoothing = np.full(len(g), 0.1 / len(g)), 0.1
    while True:
        y = _centre(a, g, d, y, smoothing)
        residual = 1 - y @ g
        value = float(a @ np.abs(residual) + d @ y)
        if smoothing < _GAP * value or value < give_up_below:
            w = residual.conj() / (smoothing + np.hypot(smoothing, np.abs(residual)))
            return DualSolution(value, w, y)
        smoothing /= 6


def _centre(
    a: np.ndarray, g: np.ndarray, d: np.ndarray, y: np.ndarray, smoothing: float
) -> np.ndarray:
    barrier = smoothing / len(g)

    def objective(y: np.ndarray) -> float:
        root = np.hypot(smoothing, np.abs(1 - y @ g))
        smooth = a @ (root - smoothing * np.log(smoothing + root))
        return float(smooth + d @ y - barrier * np.log(y).sum())

    value = objective(y)
    for _ in range(40):
        residual = 1 - y @ g
        size = np.maximum(np.abs(residual), 1e-300)
        root = np.hypot(smoothing, size)
        across = a / (smoothing + root)
        along = g * (residual.conj() / size)
        gradient = d - along.real @ (across * size) - barrier / y
        rows = along.real * np.sqrt(across * smoothing / root)
        if np.iscomplexobj(g):
            rows = np.hstack([rows, along.imag * np.sqrt(across)])
        # In units of y, the barrier's part of the Hessian is a multiple of the identity.
        hessian = (rows @ rows.T) * np.outer(y, y)
        hessian[np.diag_indices_from(hessian)] += barrier + 1e-14 * hessian.diagonal()
        step = -np.linalg.solve(hessian, gradient * y)
        decrement = -float(gradient * y @ step)
        if decrement < 1e-6 * barrier:
            break
        length = min(1.0, 0.95 / max(-step.min(), 1e-9))
        while (trial := objective(y * (1 + length * step))) > value - 0.01 * length * decrement:
            length /= 2
            if length < 1e-8:
                return y
        y, value = y * (1 + length * step), trial
    return y
