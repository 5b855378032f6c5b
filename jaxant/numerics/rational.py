"""Minimal rational interpolation of vectors that depend on one number (Pradovera, 2020).

    u(x) ≈ Σ qⱼ·uⱼ/(x − xⱼ) / Σ qⱼ/(x − xⱼ)

The unit vector q makes |Σ qⱼ·uⱼ| least. All entries share the denominator, and so the poles.
"""

import numpy as np
from scipy.linalg import eigvals

_CANDIDATES = 4097


class RationalFit:
    """A rational interpolant through the `values` [nodes, ...] at distinct `nodes`."""

    def __init__(self, nodes: np.ndarray, values: np.ndarray) -> None:
        self.nodes, self._values = nodes, values
        triangle = np.linalg.qr(values.reshape(len(nodes), -1).T, mode="r")
        self._q = np.linalg.svd(triangle)[2][-1].conj()

    def __call__(self, x: float) -> np.ndarray:
        return np.tensordot(self.weights(x), self._values, 1)

    def weights(self, x: float) -> np.ndarray:
        """Each node's share of the value at x."""
        if (is_node := self.nodes == x).any():
            return is_node.astype(complex)
        terms = self._q / (x - self.nodes)
        return terms / terms.sum()

    def poles(self) -> np.ndarray:
        middle, half = self.nodes.mean(), np.ptp(self.nodes)
        pencil = np.diag(np.r_[0j, (self.nodes - middle) / half])
        pencil[0, 1:], pencil[1:, 0] = self._q, 1
        top, bottom = eigvals(
            pencil, np.diag(np.sign(np.arange(len(pencil)))), homogeneous_eigvals=True
        )
        is_finite = np.abs(top) < 1e6 * np.abs(bottom)
        return middle + half * top[is_finite] / bottom[is_finite]

    def least_certain(self, count: int = 1) -> list[float]:
        """Where the denominator is least, and so the error greatest, in so many of the gaps."""
        x = np.linspace(self.nodes.min(), self.nodes.max(), _CANDIDATES)
        x = x[np.abs(x[:, None] - self.nodes).min(axis=1) > (x[1] - x[0]) / 2]
        x = x[np.argsort(np.abs((self._q / (x[:, None] - self.nodes)).sum(axis=1)))]
        firsts = np.unique(np.searchsorted(np.sort(self.nodes), x), return_index=True)[1]
        return x[np.sort(firsts)[:count]].tolist()
