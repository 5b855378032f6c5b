"""A direct solver by nested dissection, as batches of dense algebra in NumPy or JAX.

The grid is cut into upright strips. Each is condensed to its two sides, like blocks together, and
the strips are then eliminated from the far end to x = 0, where the field is zero unless it is left
free. Only blocks that hold an *active* cell are factorised: the caller supplies any other's.
"""

from collections import Counter
from collections.abc import Callable, Iterable, Sequence
from typing import NamedTuple

import numpy as np

from jaxant.numerics.arrays import Array, added, namespace, solve
from jaxant.numerics.blocks import Block, Strip
from jaxant.numerics.frontal import Factors, Join

# On the host, a batch is kept within the processor's cache.
_BATCH_BYTES = 2_000_000

Matrices = Sequence[np.ndarray] | Array
ByLeaf = dict[Block, Array]


class Group(NamedTuple):
    """The blocks of one shape. The first `active` of their `corners` are the active ones."""

    corners: np.ndarray
    active: int
    parts: list[np.ndarray]  # for each active block, its two parts' numbers in their own groups


class Panel:
    """Some strips side by side, whose left sides are at `columns`.

    `is_active` [columns, rows] covers the whole grid. The margins' cells count as active, and their
    blocks are leaves, as single cells are.
    """

    def __init__(self, strip: Strip, columns: np.ndarray, is_active: np.ndarray) -> None:
        self.root, self.groups = strip.root, dict[Block, Group]()
        self._factors: dict[Block, Factors] = {}
        part = is_active[columns[0] : columns[-1] + strip.root.width]
        counts = np.pad(part.cumsum(axis=0).cumsum(axis=1), (1, 0))
        arrivals = {strip.root: [(np.c_[columns, 0 * columns], np.empty(len(columns), int))]}
        while arrivals:
            block = max(arrivals, key=lambda each: each.depth)
            places, numbers = zip(*arrivals.pop(block), strict=True)
            x, y = (np.concatenate(places) - (columns[0], 0)).T
            right, top = x + block.width, y + block.height
            holds = counts[right, top] - counts[x, top] - counts[right, y] + counts[x, y] > 0
            order, active = np.lexsort((y, x, ~holds)), int(holds.sum())
            ranks = np.split(np.argsort(order), np.cumsum([len(each) for each in numbers]))
            for number, rank in zip(numbers, ranks, strict=False):
                number[:] = rank
            corners, parts = np.concatenate(places)[order], []
            for child, corner in block.parts if active else ():
                parts.append(np.empty(active, int))
                arrivals.setdefault(child, []).append((corners[:active] + corner, parts[-1]))
            self.groups[block] = Group(corners, active, parts)

    def factorise(
        self, leaves: dict[Block, Matrices], inactive: Callable[[Block, np.ndarray], Matrices]
    ) -> Matrices:
        """The strips' matrices, from those of the active leaves and of blocks at given corners."""
        matrices = dict(leaves)
        uses = Counter(
            child for block, at in self.groups.items() if at.parts for child, _ in block.parts
        )
        for block, group in reversed(self.groups.items()):
            if group.parts:
                pieces = [matrices[child] for child, _ in block.parts]
                self._factors[block], matrices[block] = joined(block.join, pieces, group.parts)
                # Memory that is freed early is used again while it is still in the cache.
                uses.subtract(child for child, _ in block.parts)
                matrices = {key: each for key, each in matrices.items() if uses.get(key, 1)}
            if len(rest := group.corners[group.active :]):
                matrices[block] = [*matrices.get(block, ()), *inactive(block, rest)]
        return matrices[self.root]

    def condense(self, loads: ByLeaf) -> tuple[Array, ByLeaf]:
        """The loads on the strips' sides; and what `expand` needs of the loads within."""
        loads, own = dict(loads), {}
        for block, factors in self._factors.items():
            pairs = zip(block.parts, self.groups[block].parts, strict=True)
            pieces = [_padded_take(loads.get(child), numbers) for (child, _), numbers in pairs]
            if any(piece is not None for piece in pieces):
                loads[block], own[block] = block.join.loads(factors, *pieces)
        return loads[self.root], own

    def expand(self, sides: Array, own: ByLeaf, wanted: set[Block]) -> ByLeaf:
        """The solution on the `wanted` kinds of active leaf, from that on the strips' sides."""
        xp, found = namespace(sides), {self.root: sides}
        for block, factors in reversed(self._factors.items()):
            if not block.leaves & wanted:
                continue
            group = self.groups[block]
            pieces = block.join.solutions(factors, found.pop(block)[: group.active], own.get(block))
            for (child, _), numbers, piece in zip(block.parts, group.parts, pieces, strict=True):
                count = self.groups[child].active
                if child not in found:
                    found[child] = xp.zeros((count + 1, *piece.shape[1:]), piece.dtype)
                found[child] = added(found[child], numbers.clip(max=count), piece)
        return {leaf: found[leaf][:-1] for leaf in wanted & set(found)}


class Factorisation:
    """`panels` come from the far end inward, each with its strips' matrices. `end` [line, line] is
    the matrix of all that lies beyond them. `free` numbers the line's unknowns at x = 0."""

    def __init__(
        self,
        strip: Strip,
        end: Array,
        panels: Iterable[tuple[Panel, Matrices]],
        free: np.ndarray | tuple[()] = (),
    ) -> None:
        self._join, self.panels, self._factors = strip.onward, list[Panel](), list[Factors]()
        beyond = end[None]
        for panel, strips in panels:
            self.panels.append(panel)
            for matrix in strips[::-1]:
                factors, beyond = self._join.matrices(matrix[None], beyond)
                self._factors.append(factors)
        self._free, self._first_line = free, beyond

    def solve(
        self, loads: list[ByLeaf], end: Array | None, wanted: set[Block]
    ) -> tuple[list[ByLeaf], Array]:
        """From the loads on each panel's leaves and on the `end`, the solution on the same."""
        condensed = [panel.condense(each) for panel, each in zip(self.panels, loads, strict=True)]
        xp, owns, beyond = namespace(condensed[0][0]), [], None if end is None else end[None]
        sides = (load for strips, _ in condensed for load in strips[::-1])
        for factors, load in zip(self._factors, sides, strict=True):
            beyond, own = self._join.loads(factors, load[None], beyond)
            owns.append(own)
        line, strips = xp.zeros_like(beyond), []
        if len(free := self._free):
            on_line = solve(self._first_line[:, free][..., free], xp.asarray(beyond)[:, free])
            line = added(line, (slice(None), free), on_line)
        for factors, own in zip(self._factors[::-1], owns[::-1], strict=True):
            both_sides, line = self._join.solutions(factors, line, own)
            strips.append(both_sides)
        found = []
        for panel, (load, within) in zip(self.panels, condensed, strict=True):
            strips, its = strips[: -len(load)], strips[-len(load) :]
            found.append(panel.expand(xp.concatenate(its), within, wanted))
        return found, line[0]


def joined(
    join: Join, pieces: list[Matrices], numbers: list[np.ndarray]
) -> tuple[Factors, Matrices]:
    """Of the pairs of pieces that have these numbers."""
    pairs = list(zip(pieces, numbers, strict=True))
    if namespace(*pieces) is not np:
        return join.matrices(*(namespace(*pieces).asarray(piece)[at] for piece, at in pairs))
    factors, schurs = [], list[np.ndarray]()
    for batch in batches(len(numbers[0]), join.kept):
        each, schur = join.matrices(*(_stack(piece, at[batch]) for piece, at in pairs))
        factors.append(each)
        schurs.extend(schur)
    if len(factors) > 1:
        factors = [Factors(*map(np.concatenate, zip(*factors, strict=True)))]
    return factors[0], schurs


def batches(count: int, unknowns: int) -> list[slice]:
    size = max(1, _BATCH_BYTES // (16 * unknowns**2))
    return [slice(first, first + size) for first in range(0, count, size)]


def _stack(matrices: Matrices, numbers: np.ndarray) -> Array:
    if len(numbers) == 1:
        return matrices[numbers[0]][None]
    return np.array([matrices[number] for number in numbers.tolist()])


def _padded_take(loads: Array | None, numbers: np.ndarray) -> Array | None:
    """A block that is not active has no load. In JAX every block is active."""
    if loads is None:
        return None
    taken = loads[numbers.clip(max=len(loads) - 1)]
    if isinstance(taken, np.ndarray):
        taken[numbers >= len(loads)] = 0
    return taken
