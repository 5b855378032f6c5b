"""A reflector solved on the host, with the factors that its derivatives reuse."""

import functools

import numpy as np
from scipy.linalg import lu_factor, lu_solve

from jaxant.numerics.arrays import Array
from jaxant.radiation.full_wave.feed import FeedPattern
from jaxant.radiation.full_wave.metal.green import green, over_all_pairs, over_near_pairs
from jaxant.radiation.full_wave.metal.mesh import Layout
from jaxant.radiation.full_wave.metal.quadrature import near_pairs
from jaxant.radiation.full_wave.metal.setting import Setting
from jaxant.radiation.full_wave.metal.shape_derivative import far_field_slopes, residual_slopes
from jaxant.radiation.full_wave.metal.system import (
    Cones,
    Currents,
    absorbed,
    impedances,
    potentials,
)


class FactorisedMetal:
    """The equations of one reflector in the setting's azimuthal order, ready for any wave.

    Far fields are what is scattered in both planes, with θ and z from the beam.
    """

    def __init__(self, setting: Setting, polygon: np.ndarray) -> None:
        self.setting, self.middle = setting, -setting.middle
        layout = Layout(polygon, setting.step)
        self.weights = np.asarray(layout.weights(int(layout.count)))
        mesh = setting.mesh(self.weights, polygon)
        self.currents = currents = Currents(mesh, setting.order)
        self.near = near = near_pairs(mesh.nodes)
        points, kernel = np.asarray(currents.points), functools.partial(green, setting.order)
        far, close = over_all_pairs(kernel, points, 3), over_near_pairs(kernel, points, near, 3)
        self.kernels = potentials(far, close, near)
        del far
        # LAPACK takes the transpose as it lies in memory.
        matrix = impedances(currents, self.kernels, setting.surface).T
        self._factors = lu_factor(matrix, overwrite_a=True, check_finite=False)
        self.outgoing = setting.outgoing(currents).outgoing(currents)
        self.angles = self.outgoing.shape[1]

    def scattered(self, theta: np.ndarray, amplitudes: np.ndarray) -> tuple[np.ndarray, np.ndarray]:
        cones, columns = self.setting.cones(theta, amplitudes.transpose(2, 0, 1), self.currents)
        unknowns = np.array([self.current(cones, each) for each in columns])
        lost = [absorbed(self.currents, each, self.setting.surface) for each in unknowns]
        return self.outgoing @ unknowns.T, np.array(lost)

    def lit(self, theta: np.ndarray, amplitudes: np.ndarray) -> "MetalSolution":
        return MetalSolution(self, self.setting.cones(theta, amplitudes, self.currents))

    def current(self, cones: Cones, amplitudes: np.ndarray) -> np.ndarray:
        fields = cones.incoming(amplitudes) * self.setting.lit(self.currents)
        return self.solved(self.currents.tested(fields)[:, 0])

    def solved(self, loads: Array, is_adjoint: bool = False) -> np.ndarray:
        return lu_solve(self._factors, loads, int(not is_adjoint), check_finite=False)


class MetalSolution:
    """A reflector under one wave. Only a `feed` at the focus can have a disc behind it."""

    def __init__(
        self,
        metal: FactorisedMetal,
        incident: tuple[Cones, np.ndarray],
        feed: FeedPattern | None = None,
    ) -> None:
        self._metal, self._incident, self.middle = metal, incident, metal.middle
        self._unknowns = unknowns = metal.current(*incident)
        self._feedback = metal.setting.feedback(feed, metal.currents) if feed else 0 * unknowns
        self.far_field = metal.outgoing @ unknowns
        self.absorbed = absorbed(metal.currents, unknowns, metal.setting.surface)
        self.supplied = 1 + float((self._feedback @ unknowns).real)
        self._kept_slopes: tuple[np.ndarray, np.ndarray] | None = None

    @classmethod
    def at_focus(cls, metal: FactorisedMetal, feed: FeedPattern) -> "MetalSolution":
        return cls(metal, metal.setting.incident(feed, metal.currents), feed)

    def under(self, feed: FeedPattern) -> tuple[np.ndarray, float]:
        """`far_field` and `supplied` with another feed, which needs no other factors."""
        other = self.at_focus(self._metal, feed)
        return other.far_field, other.supplied

    def push_forward(self, moves: np.ndarray) -> np.ndarray:
        """The change of `far_field` for each of the `moves` [vertices, 2, directions]."""
        metal, (residual, direct) = self._metal, self._slopes
        nodes = np.tensordot(metal.weights, moves, 1).reshape(-1, moves.shape[-1])
        return metal.outgoing @ metal.solved(residual @ nodes) + direct @ nodes

    def pull_back(self, weights: np.ndarray) -> np.ndarray:
        """[vertices, 2, columns]: the gradient of Re Σ weights·far_field, for each column."""
        direct = np.tensordot(self._slopes[1], weights, ((0, 1), (0, 1)))
        return self._gradient(np.tensordot(self._metal.outgoing, weights, ((0, 1), (0, 1))), direct)

    def supplied_gradient(self) -> np.ndarray | None:
        """[vertices, 2]"""
        if not self._metal.setting.disc_radius:
            return None
        return self._gradient(np.asarray(self._feedback)[:, None], 0.0)[..., 0]

    def _gradient(self, loads: np.ndarray, direct: np.ndarray | float) -> np.ndarray:
        adjoint, weights = self._metal.solved(loads, is_adjoint=True), self._metal.weights
        nodes = (self._slopes[0].T @ adjoint + direct).real.reshape(*weights.shape[:2], 2, -1)
        return np.tensordot(weights, nodes, ((0, 1), (0, 1)))

    @property
    def _slopes(self) -> tuple[np.ndarray, np.ndarray]:
        """Of the equations' residual and of the far field, at a fixed current, in each node."""
        if not self._kept_slopes:
            metal, unknowns = self._metal, self._unknowns
            setting, currents = metal.setting, metal.currents
            given = *self._incident, setting.lit(currents), setting.surface
            residual = residual_slopes(currents, unknowns, metal.kernels, metal.near, *given)
            direct = far_field_slopes(currents, unknowns, setting.outgoing(currents))
            moving = 2 * metal.weights[..., 0].size
            self._kept_slopes = residual[:, :moving], direct[..., :moving]
        return self._kept_slopes
