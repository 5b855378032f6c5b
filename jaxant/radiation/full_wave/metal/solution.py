"""A reflector solved on the host, with the factors that its derivatives reuse."""

import numpy as np
from scipy.linalg import lu_factor, lu_solve

from jaxant.radiation.full_wave.feed import FeedPattern
from jaxant.radiation.full_wave.metal.green import green, over_all_pairs, over_near_pairs
from jaxant.radiation.full_wave.metal.mesh import Layout
from jaxant.radiation.full_wave.metal.quadrature import near_pairs
from jaxant.radiation.full_wave.metal.setting import Setting
from jaxant.radiation.full_wave.metal.shape_derivative import far_field_slopes, residual_slopes
from jaxant.radiation.full_wave.metal.system import Currents, absorbed, impedances, potentials


class MetalSolution:
    """`far_field` [2, angles] is the scattered field in both planes, with θ and z from the beam."""

    def __init__(self, setting: Setting, polygon: np.ndarray, feed: FeedPattern) -> None:
        self._setting, self.middle = setting, -setting.middle
        layout = Layout(polygon, setting.step)
        self._weights = np.asarray(layout.weights(int(layout.count)))
        mesh = setting.mesh(self._weights, polygon)
        self._currents = currents = Currents(mesh)
        self._near = near = near_pairs(mesh.nodes)
        points = np.asarray(currents.points)
        far, close = over_all_pairs(green, points, 3), over_near_pairs(green, points, near, 3)
        self._kernels = potentials(far, close, near)
        del far
        # LAPACK takes the transpose as it lies in memory.
        matrix = impedances(currents, self._kernels, setting.surface).T
        self._factors = lu_factor(matrix, overwrite_a=True, check_finite=False)
        self._outgoing = setting.outgoing(currents).outgoing(currents)
        self._feed, self._feedback = feed, setting.feedback(feed, currents)
        self._unknowns = self._lit_by(feed)
        self.far_field = self._outgoing @ self._unknowns
        self.absorbed = absorbed(currents, self._unknowns, setting.surface)
        self.supplied = 1 + float((self._feedback @ self._unknowns).real)
        self._kept_slopes: tuple[np.ndarray, np.ndarray] | None = None

    def under(self, feed: FeedPattern) -> tuple[np.ndarray, float]:
        """`far_field` and `supplied` with another feed, which needs no other factors."""
        unknowns, feedback = self._lit_by(feed), self._setting.feedback(feed, self._currents)
        return self._outgoing @ unknowns, 1 + float((feedback @ unknowns).real)

    def push_forward(self, moves: np.ndarray) -> np.ndarray:
        """The change of `far_field` for each of the `moves` [vertices, 2, directions]."""
        residual, direct = self._slopes
        nodes = np.tensordot(self._weights, moves, 1).reshape(-1, moves.shape[-1])
        change = self._outgoing @ lu_solve(self._factors, residual @ nodes, 1, check_finite=False)
        return change + direct @ nodes

    def pull_back(self, weights: np.ndarray) -> np.ndarray:
        """[vertices, 2, columns]: the gradient of Re Σ weights·far_field, for each column."""
        direct = np.tensordot(self._slopes[1], weights, ((0, 1), (0, 1)))
        return self._gradient(np.tensordot(self._outgoing, weights, ((0, 1), (0, 1))), direct)

    def supplied_gradient(self) -> np.ndarray | None:
        """[vertices, 2]"""
        if not self._setting.disc_radius:
            return None
        return self._gradient(np.asarray(self._feedback)[:, None], 0.0)[..., 0]

    def _gradient(self, loads: np.ndarray, direct: np.ndarray | float) -> np.ndarray:
        adjoint = lu_solve(self._factors, loads, check_finite=False)
        nodes = (self._slopes[0].T @ adjoint + direct).real.reshape(*self._weights.shape[:2], 2, -1)
        return np.tensordot(self._weights, nodes, ((0, 1), (0, 1)))

    @property
    def _slopes(self) -> tuple[np.ndarray, np.ndarray]:
        """Of the equations' residual and of the far field, at a fixed current, in each node."""
        if not self._kept_slopes:
            setting, currents, unknowns = self._setting, self._currents, self._unknowns
            incident, lit = setting.incident(self._feed, currents), setting.lit(currents)
            residual = residual_slopes(
                currents, unknowns, self._kernels, self._near, *incident, lit, setting.surface
            )
            direct = far_field_slopes(currents, unknowns, setting.outgoing(currents))
            moving = 2 * self._weights[..., 0].size
            self._kept_slopes, self._kernels = (residual[:, :moving], direct[..., :moving]), []
        return self._kept_slopes

    def _lit_by(self, feed: FeedPattern) -> np.ndarray:
        cones, amplitudes = self._setting.incident(feed, self._currents)
        fields = cones.incoming(amplitudes) * self._setting.lit(self._currents)
        return lu_solve(self._factors, self._currents.tested(fields)[:, 0], 1, check_finite=False)
