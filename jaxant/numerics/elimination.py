"""The plan of a multifrontal solver for any mesh: nested dissection, with fronts of a few sizes.

Each front merges two blocks, eliminates some unknowns, and leaves a block on those that it keeps.
The fronts of one size form a stage. So any mesh of like size fits the same compiled program.
Unknowns are numbered from 1, and 0 stands for none.
"""

from collections.abc import Sequence
from typing import NamedTuple

import numpy as np

from jaxant.numerics.arrays import Array

# The unknowns that each stage's fronts keep, and those that they eliminate; and their batches.
KEPT = np.array([48, 72, 104, 152, 224, 328, 480, 704, 1024, 1504, 2200, 3200, 4700, 7000])
GONE = KEPT // 24 * 8
BATCHES = (16_000 // KEPT**2 * 2).clip(min=1)
_LEFT_BY_BATCH = 2 * BATCHES * KEPT**2
_CUTS = np.array([np.cos(_ANGLES := np.arange(6) * np.pi / 6), np.sin(_ANGLES)])
_LEAST_SHARE = 0.38  # of a group, on either side of its cut


class Stage(NamedTuple):
    """The first `steps` batches of fronts are in use. Each leaves its blocks from its `starts` on.

    `blocks` [fronts, 2, 3] are the store, the start and the width of the two that each merges; the
    first store is the fronts' own. `sources` [fronts, 2, gone + kept] are places in those, from 1.
    """

    steps: Array
    starts: Array
    gone: Array
    kept: Array
    blocks: Array
    sources: Array

    @classmethod
    def empty(cls, number: int, count: int) -> "Stage":
        gone, kept = GONE[number], KEPT[number]
        lists = (count // BATCHES[number],), (count, gone), (count, kept)
        shapes = (), *lists, (count, 2, 3), (count, 2, gone + kept)
        return cls(*(np.zeros(each, np.int32) for each in shapes))


class _Blocks(NamedTuple):
    """Blocks that have yet to be merged, and a row for each of their unknowns."""

    where: np.ndarray  # [blocks, 3], as in `Stage`
    stage: np.ndarray
    block: np.ndarray
    name: np.ndarray
    place: np.ndarray


class Elimination(NamedTuple):
    """The `last` block, as in `Stage`, is on the unknowns that are `kept`."""

    stages: list[Stage]
    last: Array
    kept: Array

    @classmethod
    def plan(
        cls,
        stores: Sequence[np.ndarray],
        centres: np.ndarray,
        pairs: np.ndarray,
        kept: np.ndarray,
        other: "Elimination | None" = None,
    ) -> "Elimination":
        """Each of the `stores` has its elements' unknowns [elements, count], and `pairs` of
        elements are neighbours. What the `other` leaves is one more store, and is merged last."""
        widths = np.concatenate([np.full(len(each), each.shape[1]) for each in stores])
        number = np.concatenate([np.arange(len(each)) for each in stores])
        store = np.repeat(np.arange(len(stores)), list(map(len, stores))) + 1
        block, name = np.repeat(np.arange(len(widths)), widths), np.concatenate(stores, axis=None)
        where, place = np.c_[store, 2 * number * widths**2, widths], _ranks(block)
        path, depth = _bisected(centres, pairs)
        low, high = (
            np.full(size := max(name.max(), kept.max(initial=0)) + 1, 2**62),
            np.zeros(size, int),
        )
        np.minimum.at(low, name, path[block])
        np.maximum.at(high, name, path[block])
        # Shifted right by the level, this is zero once all blocks with that unknown are merged.
        apart = np.where(np.isin(np.arange(size), kept), 2**62, low ^ high)
        blocks, fronts = _Blocks(where, 0 * widths, block, name, place), _Fronts()
        if other:
            apart[theirs := np.asarray(other.kept)[np.asarray(other.kept) > 0]] = 2**depth
        for level in range(1, 200):
            if other and level == depth + 1:
                last = np.r_[len(stores) + 1, 0, other.last[2]][None]
                more = last, np.zeros(1, int), 0 * theirs + 1, theirs, np.arange(len(theirs))
                blocks, path = (
                    _Blocks(*map(np.concatenate, zip(blocks, more, strict=True))),
                    np.arange(2),
                )
            if level > depth and len(path) == 1 and (apart[blocks.name] == 2**62).all():
                break
            blocks, path = fronts.merged(blocks, path, apart[blocks.name] >> min(level, 61) == 0)
        return cls(*fronts.placed(blocks.where[0]), blocks.name)

    @property
    def steps(self) -> list[int]:
        """How many batches each stage has room for."""
        return [len(each.starts) for each in self.stages]

    @property
    def room(self) -> int:
        """How many numbers the fronts' blocks take."""
        pairs = zip(self.stages, _LEFT_BY_BATCH, strict=False)
        return int(max(each.starts.max(initial=-size) + size for each, size in pairs))

    def padded(self, steps: Sequence[int]) -> "Elimination":
        stages = [
            Stage.empty(number, count * BATCHES[number]) for number, count in enumerate(steps)
        ]
        for stage, own in zip(stages, self.stages, strict=False):
            for table, values in zip(stage, own, strict=True):
                table[(slice(len(values)),) if table.ndim else ()] = values
        kept = np.pad(self.kept, (0, KEPT[len(steps) - 1] * self.kept.any() - len(self.kept)))
        return Elimination(stages, self.last, kept)


class _Fronts:
    """Until they are all known, a front's block has the store −1 − stage, and its own number."""

    def __init__(self) -> None:
        self._stages: list[list[Stage]] = [[] for _ in KEPT]

    def merged(
        self, blocks: _Blocks, path: np.ndarray, is_ready: np.ndarray
    ) -> tuple[_Blocks, np.ndarray]:
        """Merge the blocks whose paths differ in the last bit. Unknowns that are ready, but for
        which a front has no room, wait for the next one."""
        parents, front = np.unique(path >> 1, return_inverse=True)
        span = blocks.name.max() + 1
        keys, merged = np.unique(
            (2 * front[blocks.block] + ~is_ready) * span + blocks.name, return_inverse=True
        )
        group, name = np.divmod(keys, span)
        ready, rest = np.bincount(group, minlength=2 * len(parents)).reshape(-1, 2).T
        stage = (rest[:, None] + (ready[:, None] - GONE).clip(min=0) > KEPT).sum(axis=1)
        np.maximum.at(stage, front, blocks.stage)  # Stages run in order.
        own, rank = group // 2, _ranks(group // 2)
        gone = np.minimum(ready, GONE[stage])[own]
        is_kept, where = rank >= gone, np.zeros((len(parents), 3), int)
        slot = np.where(is_kept, rank - gone + GONE[stage][own], rank)
        # A block with no partner goes on as it is, unless it is the last.
        is_idle = (np.bincount(front) == 1) & (len(parents) > 1)
        where[front], waits = blocks.where, is_idle[front[blocks.block]]
        stage[front[is_idle[front]]] = blocks.stage[is_idle[front]]
        for number in np.unique(stage[~is_idle]):
            is_own, first = (
                (stage == number) & ~is_idle,
                sum(len(each.gone) for each in self._stages[number]),
            )
            row, count = (
                np.cumsum(is_own) - 1,
                -(-is_own.sum() // BATCHES[number]) * BATCHES[number],
            )
            new, names = (
                Stage.empty(number, count),
                np.zeros((count, GONE[number] + KEPT[number]), np.int32),
            )
            names[row[own[is_own[own]]], slot[is_own[own]]] = name[is_own[own]]
            new.blocks[row[front[is_own[front]]], path[is_own[front]] & 1] = blocks.where[
                is_own[front]
            ]
            block, at, place = (
                x[is_own[front[blocks.block]]] for x in (blocks.block, merged, blocks.place)
            )
            new.sources[row[front[block]], path[block] & 1, slot[at]] = place + 1
            self._stages[number].append(
                new._replace(gone=names[:, : GONE[number]], kept=names[:, GONE[number] :])
            )
            where[is_own] = np.c_[-1 - stage, first + row, KEPT[stage]][is_own]
        is_kept &= ~is_idle[own]
        made = own[is_kept], name[is_kept], (rank - gone)[is_kept]
        idle = front[blocks.block[waits]], blocks.name[waits], blocks.place[waits]
        return _Blocks(where, stage, *map(np.concatenate, zip(made, idle, strict=True))), parents

    def placed(self, last: np.ndarray) -> tuple[list[Stage], np.ndarray]:
        """The stages and the `last` block, with a place for each block that a front leaves."""
        count = max(number for number, each in enumerate(self._stages) if each) + 1
        stages = []
        for number, own in enumerate(self._stages[:count]):
            lists = zip(*(each[1:] for each in [Stage.empty(number, 0), *own]), strict=True)
            stages.append(Stage(np.array(0), *map(np.concatenate, lists)))
        steps = np.array([len(each.starts) for each in stages])
        firsts, batches = np.r_[0, steps.cumsum()], BATCHES[:count].repeat(steps)
        where = np.concatenate([*(each.blocks.reshape(-1, 3) for each in stages), last[None]])
        reader = np.r_[np.arange(len(batches)).repeat(2 * batches), len(batches)]
        store, number, width = where[is_made := where[:, 0] < 0].T
        step, place = np.divmod(number, BATCHES[-1 - store])
        last_read = np.zeros(len(batches), int)
        np.maximum.at(last_read, writer := firsts[-1 - store] + step, reader[is_made])
        starts = _first_fit(_LEFT_BY_BATCH[:count].repeat(steps), last_read)
        where[is_made] = np.c_[0 * store, starts[writer] + 2 * place * width**2, width]
        blocks = np.split(where, 2 * (steps * BATCHES[:count]).cumsum())
        lists = zip(stages, np.split(starts, firsts[1:]), blocks, strict=False)
        return [
            each._replace(steps=np.array(len(own)), starts=own, blocks=merged.reshape(-1, 2, 3))
            for each, own, merged in lists
        ], where[-1]


def _first_fit(sizes: np.ndarray, last_read: np.ndarray) -> np.ndarray:
    """Where each step writes so many numbers. It may overwrite what no later step reads."""
    starts, live = np.zeros(len(sizes), int), np.zeros(0, int)
    for step, size in enumerate(sizes):
        live = live[last_read[live] > step]
        ends = np.append(0, starts[live] + sizes[live])
        gap = np.argmax(np.append(starts[live] - ends[:-1], size) >= size)
        starts[step], live = ends[gap], np.concatenate([live[:gap], [step], live[gap:]])
    return starts


def _ranks(groups: np.ndarray) -> np.ndarray:
    """Each member's place in its group. The groups ascend."""
    return np.arange(len(groups)) - groups.searchsorted(groups)


def _bisected(centres: np.ndarray, pairs: np.ndarray) -> tuple[np.ndarray, int]:
    """Each element's path down a binary tree, as bits, and the tree's depth. Every group is cut
    near its middle, along whichever line parts the fewest pairs."""
    count, path, depth = len(centres), np.zeros(len(centres), int), 0
    ranks = (centres @ _CUTS).T.argsort(axis=1).argsort(axis=1)
    while len(np.unique(path)) < count or not depth:
        places = (path * count + ranks).argsort(axis=1).argsort(axis=1)
        groups = np.sort(path)
        first, sizes = groups.searchsorted(groups), groups.searchsorted(groups, "right")
        sizes, pairs = sizes - first, pairs[path[pairs[:, 0]] == path[pairs[:, 1]]]
        ends = np.sort(places[:, pairs], axis=-1) + 1
        parted = np.array(
            [
                (np.bincount(a, None, count + 1) - np.bincount(b, None, count + 1)).cumsum()[:-1]
                for a, b in ends.mT
            ]
        )
        share = (np.arange(count) - first) / sizes
        is_allowed = np.abs(share - 0.5) <= np.maximum(
            (0.5 - _LEAST_SHARE) * (sizes > 32), 0.501 / sizes
        )
        costs = np.where(
            is_allowed, (parted.min(axis=0) + 1) / (share * (1 - share) + 1e-9), np.inf
        )
        best = np.lexsort((costs, groups))[groups.searchsorted(path)]
        path = 2 * path + (places[parted.argmin(axis=0)[best], np.arange(count)] >= best)
        depth += 1
    return path, depth
