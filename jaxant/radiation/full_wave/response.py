"""A body of revolution under feeds in any pose: one system for each azimuthal order.

The orders do not couple, so they run side by side. Each is factorised once, for +m and −m and for
every feed.
"""

from collections.abc import Callable, Sequence
from typing import NamedTuple, TypeVar

import numpy as np

from jaxant.antenna.part import Part
from jaxant.numerics.threads import in_parallel
from jaxant.radiation.full_wave.body_solver import BodySolver, Factorised
from jaxant.radiation.full_wave.feed import cone_rule
from jaxant.radiation.full_wave.linearised import PERMITTIVITY_NUDGE
from jaxant.radiation.full_wave.order_sum import OrderSum, WaveField
from jaxant.radiation.full_wave.posed_feed import MAX_ORDERS, PosedFeed, shared_reach
from jaxant.radiation.full_wave.scope import BASE_BYTES, available_bytes, check_view
from jaxant.radiation.scan.response import Radiated, Source
from jaxant.validation import require

Result = TypeVar("Result")


class _Waves(NamedTuple):
    """Of a group of feeds. `amplitudes` is [feeds, orders, families, planes, angles]."""

    feeds: list[PosedFeed]
    amplitudes: np.ndarray

    def columns(self, order: int) -> list[tuple[int, int]]:
        """The feeds and families that have any of this order. Symmetry leaves out many."""
        if order >= self.amplitudes.shape[1]:
            return []
        sizes = np.abs(self.amplitudes[:, order]).max(axis=(2, 3))
        return [
            (feed, family)
            for feed, family in np.argwhere(sizes > 1e-13 * np.abs(self.amplitudes[0]).max())
        ]


class BodyResponse:
    """If memory does not allow it to keep the factors of all orders, each call finds them anew."""

    def __init__(
        self, solver: BodySolver, profile: np.ndarray, ratio: float, part: Part | None = None
    ) -> None:
        reason = "is a disc behind a feed at the focus. With a feed elsewhere, the full-wave model "
        require(not solver.antenna.blockage, "antenna.blockage", f"{reason}takes none")
        require(np.isfinite(profile).all(), "profile", "must be finite")
        self._solver, self._profile, self._ratio, self._part = solver, profile, ratio, part
        self._wavelength = solver.antenna.wavelength / ratio
        self._reach, self._way = solver.reach(profile, ratio), solver.beam_way
        self.order_bytes = solver.bytes_needed(profile, ratio) - BASE_BYTES
        self._room = max(1, int(available_bytes() / 3 / self.order_bytes))
        self._factorise: Callable[[int], Factorised] | None = None
        self._kept: dict[int, Factorised] = {}

    def orders(self, sources: Sequence[Source]) -> range:
        """That these feeds need. One that cannot light the body is refused."""
        # About the error of the grid itself.
        accuracy = 1e-3 * (14 / self._solver.resolution) ** 4
        key = "beam.scan" if self._part and self._part.scans else "feed.position"
        polygon, feeds = self._profile / self._wavelength, self._feeds(sources)
        for feed in feeds:
            check_view(self._solver.antenna, feed.pose, polygon, key)
        each = [feed.orders(self._reach, accuracy) for feed in feeds]
        orders = range(min(needed.start for needed in each), max(needed.stop for needed in each))
        reason = (
            f"needs {len(orders)} azimuthal orders; the full-wave model's limit is {MAX_ORDERS}"
        )
        require(len(orders) <= MAX_ORDERS, key, reason)
        return orders

    def fields(self, groups: Sequence[Sequence[Source]]) -> list[list[Radiated]]:
        theta, waves = self._waves(groups)

        def solve(order: int, body: Factorised) -> tuple[np.ndarray, np.ndarray]:
            columns = [
                each.amplitudes[feed, order, family]
                for each in waves
                for feed, family in each.columns(order)
            ]
            return body.scattered(theta, np.stack(columns, axis=-1))

        solved, fields = self._by_order(solve, waves), list[list[Radiated]]()
        columns = {
            order: zip(far.transpose(2, 0, 1), lost, strict=True)
            for order, (far, lost) in solved.items()
        }
        for each in waves:
            count, orders = each.amplitudes.shape[:2]
            samples = np.zeros((count, orders, 2, 2, self._angles if count else 0), complex)
            absorbed = np.zeros(count)
            for order in solved:
                for feed, family in each.columns(order):
                    samples[feed, order, family], lost = next(columns[order])
                    # Order 0 has no cosine to halve its mean square.
                    absorbed[feed] += lost * (1 + (order == 0))
            given = zip(samples, each.feeds, absorbed.tolist(), strict=True)
            fields.append(
                [
                    WaveField(self._sum(orders), own, feed, self._way, lost)
                    for own, feed, lost in given
                ]
            )
        return fields

    def changes(
        self, sources: Sequence[Source], directions: Sequence[np.ndarray], nearby: Sequence[Part]
    ) -> list[np.ndarray]:
        part = self._part
        assert part is not None
        chords = part.chords
        moves = np.array([each.outline(chords) for each in nearby]) - part.outline(chords)
        changes = self.slopes(sources, directions, moves)
        shares = np.array([each.permittivity_error for each in nearby]) - part.permittivity_error
        if shares.any() and (denser := self._solver.denser(PERMITTIVITY_NUDGE)) is not self._solver:
            groups = [[source] for source in sources]
            others = BodyResponse(denser, self._profile, self._ratio).fields(groups)
            for change, at, (own,), (other,) in zip(
                changes, directions, self.fields(groups), others, strict=True
            ):
                change += np.outer(shares, other(at) - own(at)) / PERMITTIVITY_NUDGE
        return changes

    def slopes(
        self, sources: Sequence[Source], directions: Sequence[np.ndarray], moves: np.ndarray
    ) -> list[np.ndarray]:
        """For each source, [moves, points]: the change for `moves` [moves, vertices, 2]."""
        changes = [np.zeros((len(moves), len(each)), complex) for each in directions]
        if not len(moving := np.flatnonzero(moves.any(axis=(1, 2)))):
            return changes
        theta, waves = self._waves([[source] for source in sources])
        scaled = moves[moving].transpose(1, 2, 0) / self._wavelength

        def pushed(order: int, body: Factorised) -> dict[tuple[int, int], np.ndarray]:
            return {
                (number, family): body.lit(theta, each.amplitudes[0, order, family]).push_forward(
                    scaled
                )
                for number, each in enumerate(waves)
                for _, family in each.columns(order)
            }

        solved = self._by_order(pushed, waves)
        for number, (each, at) in enumerate(zip(waves, directions, strict=True)):
            total = self._sum(orders := each.amplitudes.shape[1])
            samples = np.zeros((len(moving), orders, 2, 2, self._angles), complex)
            for order, found in solved.items():
                for _, family in each.columns(order):
                    samples[:, order, family] = found[number, family].transpose(2, 0, 1)
            changes[number][moving] = total.summed(total.harmonics(samples), at) * total.phase(at)
        return changes

    def gradients(self, source: Source, directions: np.ndarray, weights: np.ndarray) -> np.ndarray:
        """[sums, vertices, 2]: those of Re Σ weights·field, for `weights` [sums, points].

        It follows a call of `fields`.
        """
        theta, (waves,) = self._waves([[source]])
        on_samples = self._sum(waves.amplitudes.shape[1]).on_samples(weights, directions)

        def pulled(order: int, body: Factorised) -> np.ndarray:
            return np.sum(
                [
                    body.lit(theta, waves.amplitudes[0, order, family]).pull_back(
                        on_samples[:, order, family].transpose(1, 2, 0)
                    )
                    for _, family in waves.columns(order)
                ],
                axis=0,
            )

        by_order = list(self._by_order(pulled, [waves]).values())
        return np.sum(by_order, axis=0).transpose(2, 0, 1) / self._wavelength

    def _feeds(self, sources: Sequence[Source]) -> list[PosedFeed]:
        return [
            PosedFeed(self._solver.feed_with(taper_db), pose.scaled(1 / self._wavelength))
            for pose, taper_db in sources
        ]

    def _waves(self, groups: Sequence[Sequence[Source]]) -> tuple[np.ndarray, list[_Waves]]:
        feeds, waves = [self._feeds(group) for group in groups], []
        if not any(feeds):
            return np.zeros(0), [_Waves([], np.zeros((0, 0)))] * len(groups)
        stops = [self.orders(group).stop if group else 0 for group in groups]
        reach = shared_reach(self._reach, [feed.pose for group in feeds for feed in group])
        theta, weights = cone_rule(reach, np.pi / 2)
        for group, stop in zip(feeds, stops, strict=True):
            cones = [feed.cones(theta, self._reach, stop) * weights for feed in group]
            waves.append(_Waves(group, np.reshape(cones, (len(group), stop, 2, 2, len(theta)))))
        return theta, waves

    def _by_order(
        self, work: Callable[[int, Factorised], Result], waves: Sequence[_Waves]
    ) -> dict[int, Result]:
        most = max(each.amplitudes.shape[1] for each in waves)
        orders = [order for order in range(most) if any(each.columns(order) for each in waves)]
        keeps = len(orders) <= self._room
        factorise = self._factorise or self._solver.factoriser(self._profile, self._ratio, keeps)
        self._factorise = factorise

        def of_order(order: int) -> Result:
            body = self._kept.get(order) or factorise(order)
            self._kept |= {order: body} if keeps else {}
            self._middle, self._angles = body.middle, body.angles
            return work(order, body)

        return dict(zip(orders, in_parallel(of_order, orders, self._room), strict=True))

    def _sum(self, orders: int) -> OrderSum:
        centre = self._way * (self._solver.antenna.focal_length or 0.0) / self._wavelength
        return OrderSum(orders, self._angles, self._middle, centre)
