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
from jaxant.radiation.full_wave.system import Outside, System
from jaxant.radiation.full_wave.uniform_blocks import AIR, FILLED, condensed

# On the host: few enough for their matrices to stay near the processor, and to share among cores.
_COLUMNS_PER_PANEL = 48


class Solution:
    """`far_field` [2, angles] is the scattered field in both planes, about the grid's middle.

    `absorbed` is the share of the feed's power that the body takes.
    """

    supplied = 1.0

    def __init__(self, system: System, contrast: Contrast, feed: FeedPattern | None = None) -> None:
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
        self._factorisation = Factorisation(system.strip, xp.asarray(system.outside[2][0]), panels)
        self.coupling = xp.concatenate(
            [self._couplings.pop(n) for n in sorted(self._couplings)[::-1]]
        )
        incident = system.incident(feed)
        self._feed_loads = [xp.asarray(each) for each in system.loads(*incident)]
        scattered = system.scattered(self._lit_by(self._feed_loads, set())[0], incident)
        self.far_field = system.far_field(scattered)[..., 0]
        # It is a difference of flows, so a lossless body would show their rounding.
        self.absorbed = system.absorbed(scattered, incident) * bool(contrast.permittivity.imag)
        self.middle = grid.middle
        self._kept_derivative: ShapeDerivative | None = None

    def under(self, feed: FeedPattern) -> tuple[Array, float]:
        """Another feed needs no other factors."""
        system, incident = self.system, self.system.incident(feed)
        total = self._lit_by(system.loads(*incident), set())[0]
        return system.far_field(system.scattered(total, incident))[..., 0], 1.0

    def supplied_gradient(self) -> None:
        return None

    def border_field(self) -> Array:
        """[cut, border, 1]: the field on the cut cells, which only derivatives need."""
        return self._lit_by(self._feed_loads, {BOXES.cell})[1][0]

    def response(self, loads: Array) -> Array:
        """[2, angles, columns]: the far field of loads [cut, border, columns] on the cut cells."""
        by_panel = [{BOXES.cell: loads[cells]} for cells in self._cells]
        return self.system.far_field(self._solved(by_panel, None, set())[0])

    def push_forward(self, moves: np.ndarray) -> np.ndarray:
        """The change of `far_field` for each of the `moves` [vertices, 2, directions]."""
        return K**2 * np.asarray(self.response(self._derivative.push_forward(moves)))

    def pull_back(self, weights: np.ndarray) -> np.ndarray:
        """[vertices, 2, columns]: the gradient of Re Σ weights·far_field, for each column.

        The system is symmetric, so the adjoint field is just the answer to another incident wave.
        """
        wave = (each.conj() for each in self.system.outgoing.sum(weights.conj()))
        adjoint = np.asarray(self._lit_by(self.system.loads(*wave), {BOXES.cell})[1][0])
        return K**2 / 2 * self._derivative.pull_back(adjoint)

    @property
    def _derivative(self) -> ShapeDerivative:
        # Before Python 3.12, `cached_property` would make every other thread wait.
        if not self._kept_derivative:
            arrays = np.asarray(self.coupling), np.asarray(self.border_field())
            self._kept_derivative = ShapeDerivative(self.contrast, *arrays)
        return self._kept_derivative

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

    def _lit_by(self, loads: Outside, more: set[Block]) -> tuple[Outside, list[Array]]:
        (below, above, rim), strip = loads, self.system.strip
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
