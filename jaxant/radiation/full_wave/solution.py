"""The field that one body scatters, and how it changes with the body. It runs in NumPy or JAX."""

import numpy as np

from jaxant.numerics.arrays import Array, namespace
from jaxant.numerics.blocks import Block
from jaxant.numerics.dissection import Factorisation, Matrices, Panel, batches
from jaxant.numerics.threads import free_cores, in_parallel
from jaxant.radiation.full_wave.contrast import Contrast
from jaxant.radiation.full_wave.elements import BOXES, UNKNOWNS, K
from jaxant.radiation.full_wave.feed import FeedPattern
from jaxant.radiation.full_wave.shape_derivative import ShapeDerivative
from jaxant.radiation.full_wave.system import Incident, Outside, System
from jaxant.radiation.full_wave.uniform_blocks import AIR, FILLED, condensed

# On the host: few enough for their matrices to stay near the processor, and to share among cores.
_COLUMNS_PER_PANEL = 48


class FactorisedLens:
    """The equations of one body in one azimuthal order, ready for any wave.

    Far fields are [2, angles, columns]: what is scattered in both planes, about z = `middle`.
    """

    def __init__(self, system: System, contrast: Contrast) -> None:
        self.system, self.contrast, grid = system, contrast, system.grid
        xp, margin = namespace(contrast.excess), len(grid.stretches)
        is_cut = np.zeros((grid.columns, grid.rows), bool)
        is_cut.flat[contrast.cut] = True
        self._is_active = np.pad(is_cut, ((0, 0), (margin, margin)), constant_values=True)
        count = len(system.lefts)
        size = (
            min(_COLUMNS_PER_PANEL // grid.strip, -(-count // free_cores())) if xp is np else count
        )
        self._strips = [slice(at, at + size) for at in range(0, count, size)][::-1]
        columns = (grid.strip * np.array([each.start, each.stop]) for each in self._strips)
        self._cells = [slice(*np.searchsorted(contrast.columns, ends)) for ends in columns]
        self._couplings: dict[int, Array] = {}
        panels = in_parallel(self._factorised, range(len(self._strips)))
        self._factorisation = Factorisation(
            system.strip, xp.asarray(system.outside[2][0]), panels, system.on_axis
        )
        self.coupling = xp.concatenate(
            [self._couplings.pop(n) for n in sorted(self._couplings)[::-1]]
        )
        self.middle, self.angles = grid.middle, system.angles

    def scattered(self, theta: np.ndarray, amplitudes: np.ndarray) -> tuple[Array, Array]:
        return self.far_field(self.system.of_cones(theta, amplitudes))

    def lit(self, theta: np.ndarray, amplitudes: np.ndarray) -> "Solution":
        return Solution(self, self.system.of_cones(theta, amplitudes[..., None]))

    def far_field(self, incident: Incident) -> tuple[Array, Array]:
        """With the share of the feed's power that the body takes, [columns]."""
        system = self.system
        scattered = system.scattered(self._lit_by(incident, set())[0], incident)
        # It is a difference of flows, so a lossless body would show their rounding.
        absorbed = system.absorbed(scattered, incident) * bool(self.contrast.permittivity.imag)
        return system.far_field(scattered), absorbed

    def border_field(self, incident: Incident) -> Array:
        """[cut, border, columns]: the field on the cut cells, which only derivatives need."""
        return self._lit_by(incident, {BOXES.cell})[1][0]

    def response(self, loads: Array) -> Array:
        """The far field of loads [cut, border, columns] on the cut cells."""
        by_panel = [{BOXES.cell: loads[cells]} for cells in self._cells]
        return self.system.far_field(self._solved(by_panel, None, set())[0])

    def _factorised(self, number: int) -> tuple[Panel, Matrices]:
        system, strips, cells = self.system, self._strips[number], self._cells[number]
        strip, contrast = system.strip, self.contrast
        panel = Panel(strip, system.lefts[strips], self._is_active)
        parts = [cells]
        if namespace(contrast.excess) is np:
            first, stop = cells.start, cells.stop
            spans = batches(stop - first, UNKNOWNS * 2 // 3)
            parts = [slice(first + at.start, min(first + at.stop, stop)) for at in spans]
        air, xp = system.blocks.air, namespace(contrast.excess)
        pairs = [
            condensed(air(contrast.columns[at]) - K**2 * contrast.matrices(at)) for at in parts
        ]
        leaves = {strip.below: system.outside[0][strips], strip.above: system.outside[1][strips]}
        if pairs:
            borders, self._couplings[number] = map(xp.concatenate, zip(*pairs, strict=True))
            leaves[BOXES.cell] = borders
        return panel, panel.factorise(leaves, self._uniform)

    def _uniform(self, block: Block, corners: np.ndarray) -> Matrices:
        x, y = corners.T
        is_filled = self.contrast.is_inside[x, y - len(self.system.grid.stretches)]
        air, filled = (
            iter(self.system.blocks.matrices(block, (kind,) * block.height, x[is_filled == wanted]))
            for kind, wanted in ((AIR, False), (FILLED, True))
        )
        return [next(filled if each else air) for each in is_filled.tolist()]

    def _lit_by(self, incident: Incident, more: set[Block]) -> tuple[Outside, list[Array]]:
        xp, strip = namespace(self.contrast.excess), self.system.strip
        below, above, rim = map(xp.asarray, self.system.loads(*incident))
        by_panel = [{strip.below: below[at], strip.above: above[at]} for at in self._strips]
        return self._solved(by_panel, rim[0], more)

    def _solved(
        self, loads: list[dict[Block, Array]], rim: Array | None, more: set[Block]
    ) -> tuple[Outside, list[Array]]:
        leaves = [self.system.strip.below, self.system.strip.above, *more]
        found, line = self._factorisation.solve(loads, rim, set(leaves))
        below, above, *rest = (
            namespace(line).concatenate([each[leaf] for each in found[::-1] if leaf in each])
            for leaf in leaves
        )
        return [below, above, line[None]], rest


class Solution:
    """A body under one wave. Its derivatives are the host's."""

    supplied = 1.0

    def __init__(self, lens: FactorisedLens, incident: Incident) -> None:
        self._lens, self._incident, self.middle = lens, incident, lens.middle
        self._kept: tuple[Array, Array] | None = None
        self._kept_derivative: ShapeDerivative | None = None

    @property
    def far_field(self) -> Array:
        return self._scattered[0][..., 0]

    @property
    def absorbed(self) -> Array:
        return self._scattered[1][0]

    def under(self, feed: FeedPattern) -> tuple[Array, float]:
        """Another feed needs no other factors."""
        return self._lens.far_field(self._lens.system.incident(feed))[0][..., 0], 1.0

    def supplied_gradient(self) -> None:
        return None

    def push_forward(self, moves: np.ndarray) -> np.ndarray:
        """The change of `far_field` for each of the `moves` [vertices, 2, directions]."""
        return K**2 * np.asarray(self._lens.response(self._derivative.push_forward(moves)))

    def pull_back(self, weights: np.ndarray) -> np.ndarray:
        """[vertices, 2, columns]: the gradient of Re Σ weights·far_field, for each column.

        The system is symmetric, so the adjoint field is just the answer to another incident wave.
        """
        field, current = self._lens.system.outgoing.sum(weights.conj())
        adjoint = np.asarray(self._lens.border_field((field.conj(), current.conj())))
        return K**2 / 2 * self._derivative.pull_back(adjoint)

    # Before Python 3.12, `cached_property` would make every other thread wait.
    @property
    def _scattered(self) -> tuple[Array, Array]:
        self._kept = self._kept or self._lens.far_field(self._incident)
        return self._kept

    @property
    def _derivative(self) -> ShapeDerivative:
        if not self._kept_derivative:
            lens = self._lens
            arrays = np.asarray(lens.coupling), np.asarray(lens.border_field(self._incident))
            self._kept_derivative = ShapeDerivative(lens.contrast, *arrays)
        return self._kept_derivative
