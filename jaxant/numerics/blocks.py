"""The nested dissection of a rectangular grid of cells into blocks of a few shapes.

An unknown on a cell's border is named by its place, in half cells, and its kind at that place.
"""

import functools

import numpy as np

from jaxant.numerics.frontal import Join

_SPAN = 2**20


class Block:
    """`unknowns` [count, 3] are those on its border. `parts` are two blocks and their corners."""

    def __init__(self, width: int, height: int, unknowns: np.ndarray, *parts: "Placed") -> None:
        self.width, self.height, self.unknowns, self.parts = width, height, unknowns, parts
        self.depth: int = 1 + max((part.depth for part, _ in parts), default=0)
        self.leaves: set[Block] = set().union(*(part.leaves for part, _ in parts)) or {self}

    @functools.cached_property
    def join(self) -> Join:
        first, second = (_moved(*placed) for placed in self.parts)
        return Join(*map(_names, (first, second, self.unknowns)))

    def on_side(self, axis: int, high: bool) -> np.ndarray:
        """The numbers of its unknowns that have the lowest or highest x (axis 0) or y."""
        end = 2 * (self.width, self.height)[axis] * high
        return np.flatnonzero(self.unknowns[:, axis] == end)


Placed = tuple[Block, tuple[int, int]]


class Strip:
    """A strip of the grid over its whole height. `below` and `above` are given whole, as leaves.

    Only its two upright sides are kept, since the field is zero on the edge of the grid.
    """

    def __init__(self, boxes: "Boxes", width: int, rows: int, margin: int) -> None:
        unknowns, top = boxes(width, margin).unknowns, rows + 2 * margin
        self.below, self.above = (Block(width, margin, unknowns) for _ in range(2))
        lower = _stacked(self.below, boxes(width, rows // 2), without=(0,))
        upper = boxes(width, rows - rows // 2)
        upper = _stacked(upper, self.above, without=(upper.height + margin,))
        self.root = _stacked(lower, upper, without=(0, top))
        self.line = left = self.root.unknowns[self.root.on_side(0, high=False)]
        # The strip with all that lies beyond it, which is seen through one line of unknowns.
        beyond = _names(left + np.array([2 * width, 0, 0]))
        self.onward = Join(_names(self.root.unknowns), beyond, _names(left))


class Boxes:
    """Call it with a width and a height for the block of so many cells, halved down to them.

    `cell` [count, 3] are the unknowns on one cell's border, in the order of `round_the_border`.
    """

    def __init__(self, cell: np.ndarray) -> None:
        self.cell = Block(1, 1, cell)
        self._boxes, self._strips = {(1, 1): self.cell}, dict[tuple[int, int, int], Strip]()

    def __call__(self, width: int, height: int) -> Block:
        if box := self._boxes.get((width, height)):
            return box
        if width >= height:
            half = width // 2
            parts = (self(half, height), (0, 0)), (self(width - half, height), (half, 0))
        else:
            half = height // 2
            parts = (self(width, half), (0, 0)), (self(width, height - half), (0, half))
        unknowns = _outline(width, height, parts)
        unknowns = unknowns[round_the_border(unknowns, width, height)]
        return self._boxes.setdefault((width, height), Block(width, height, unknowns, *parts))

    def strip(self, width: int, rows: int, margin: int) -> Strip:
        key = width, rows, margin
        return self._strips.get(key) or self._strips.setdefault(key, Strip(self, *key))


def round_the_border(unknowns: np.ndarray, width: int, height: int) -> np.ndarray:
    """The order that goes anticlockwise, in which a part's unknowns stay in a few runs."""
    x, y, kind = unknowns.T
    is_first_half = (y == 0) | (x == 2 * width)
    return np.lexsort((kind, np.where(is_first_half, x + y, 4 * (width + height) - x - y)))


def matching(unknowns: np.ndarray, wanted: np.ndarray) -> np.ndarray:
    """Where each of the `wanted` stands among the `unknowns`."""
    order = np.argsort(names := _names(unknowns))
    return order[np.searchsorted(names, _names(wanted), sorter=order)]


def _stacked(lower: Block, upper: Block, without: tuple[int, ...]) -> Block:
    """Less the unknowns on the lines between rows that are named."""
    width, height = lower.width, lower.height + upper.height
    parts = (lower, (0, 0)), (upper, (0, lower.height))
    unknowns = _outline(width, height, parts)
    unknowns = unknowns[~np.isin(unknowns[:, 1], 2 * np.array(without))]
    return Block(width, height, unknowns[round_the_border(unknowns, width, height)], *parts)


def _outline(width: int, height: int, parts: tuple[Placed, ...]) -> np.ndarray:
    unknowns = np.concatenate([_moved(*placed) for placed in parts])
    x, y, _ = (unknowns := unknowns[np.unique(_names(unknowns), return_index=True)[1]]).T
    return unknowns[(x % (2 * width) == 0) | (y % (2 * height) == 0)]


def _moved(block: Block, corner: tuple[int, int]) -> np.ndarray:
    return block.unknowns + 2 * np.array([*corner, 0])


def _names(unknowns: np.ndarray) -> np.ndarray:
    return unknowns @ np.array([_SPAN**2, _SPAN, 1])
