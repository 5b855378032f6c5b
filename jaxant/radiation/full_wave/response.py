"""One profile at one frequency, under any feeds: a system for each azimuthal order.

The orders do not couple, so they run side by side. Each is factorised once, for +m and −m and for
every feed. A feed on the axis needs order 1 alone.
"""

from collections.abc import Callable, Sequence
from typing import Any

import jax
import numpy as np

from jaxant.antenna.antenna import check_waveguide
from jaxant.antenna.part import Part
from jaxant.antenna.pose import Pose
from jaxant.antenna.variation import PartChanges, Variation
from jaxant.numerics.arrays import round_up
from jaxant.numerics.threads import in_parallel
from jaxant.radiation.full_wave.expansion import OrderSum, incident_waves, seen_from, waves_per_db
from jaxant.radiation.full_wave.feed import FeedPattern
from jaxant.radiation.full_wave.field import solved
from jaxant.radiation.full_wave.jacobian import scattered_changes
from jaxant.radiation.full_wave.solver import SAME_GRID, BodySolver, grid_for, out_of_memory_refused
from jaxant.radiation.full_wave.wave_field import WaveField
from jaxant.radiation.memory import MEMORY
from jaxant.radiation.method import Scattered, System, Waves, wavenumber
from jaxant.radiation.pattern import NearField
from jaxant.radiation.scan.response import Radiated, Source
from jaxant.validation import require

_COLUMNS_AT_ONCE = 8


class BodyResponse:
    """One profile's factorised orders. Those that memory cannot hold are factorised again."""

    def __init__(self, solver: BodySolver, part: Part, ratio: float) -> None:
        check_waveguide(solver.antenna, solver.antenna.frequency * ratio, "frequency")
        self.solver, self.ratio, self._key = solver, ratio, feed_key(part)
        self.feed, self._profile = solver.feed.scaled(ratio), part.differentiable_outline
        self._method = method = solver.padded_to(self._profile, grid_for(ratio), SAME_GRID)
        self._frequency = solver.antenna.frequency * ratio
        self._scene = solver.scene(self._profile, method.sizes.vertices)
        if (permittivity := self._scene.body.permittivity) is not None:
            perturbed = np.array(permittivity * (1 + part.permittivity_error))
            self._scene = self._scene.with_body(permittivity=perturbed)
        # Along the beam, and in wavelengths.
        self.middle = (
            method.beam_direction * float(method.middle) * ratio / solver.antenna.wavelength
        )
        self._kept: dict[int, System] = {}
        self._solution: Any = None

    @property
    def near_field(self) -> NearField | None:
        """That of the last feed that was solved for, if it has one order."""
        return self._method.near_field(self._scene, self._solution)

    def scattered(self, groups: Sequence[Sequence[Source]]) -> list[Scattered]:
        """Solve for the sources of all groups. Each result is [orders from 0, ..., families]."""
        waves = [each for group in groups if group for each in self._waves(group, incident_waves)]
        found = [_no_field(each) for each in waves]

        def solve(order: int, system: System) -> None:
            columns = [
                (n, family)
                for n, each in enumerate(waves)
                for family in _excited_families(each, order)
            ]
            size = _COLUMNS_AT_ONCE if len(columns) > 2 else 1
            for first in range(0, len(columns), size):
                some = columns[first : first + size]
                given = [_column(waves[number], order, family) for number, family in some]
                given += given[-1:] * (size - len(some))
                own, self._solution = jax.device_get(
                    solved(system, jax.tree.map(_side_by_side, *given))
                )
                for column, (number, family) in enumerate(some):
                    for total, values in zip(found[number], own, strict=True):
                        total[order, ..., family] = values[..., column]

        self._by_order(solve, waves)
        return _finite(found)

    def scattered_changes(self, sources: Sequence[Source], changes: PartChanges) -> list[Any]:
        """Each source's changes, [steps, orders from 0, ..., families], with its pose held."""
        waves, per_db = (
            [self._waves([each], function)[0] if is_wanted else None for each in sources]
            for function, is_wanted in (
                (incident_waves, True),
                (waves_per_db, changes.added_taper_db.any()),
            )
        )
        found = [_no_field(each, len(changes.outline)) for each in waves]

        def solve(order: int, system: System) -> None:
            for own, slope, totals in zip(waves, per_db, found, strict=True):
                for family in _excited_families(own, order):
                    wave, by_taper = (_column(each, order, family) for each in (own, slope))
                    jacobian = scattered_changes(system, order, wave, by_taper, changes)
                    for total, values in zip(totals, jacobian, strict=True):
                        total[:, order, ..., family] = values[..., 0]

        self._by_order(solve, waves, 2)
        return _finite(found)

    def fields(self, groups: Sequence[Sequence[Source]]) -> list[list[Radiated]]:
        found = iter(self.scattered(groups))

        def radiated(source: Source, own: Any) -> Radiated:
            # Order 0 has no cosine to halve its mean square.
            absorbed = float(own.absorbed.sum() + own.absorbed[0].sum())
            feed, pose = self._fed_by(source)
            given = feed, pose, self._method.beam_direction, absorbed / feed.power
            return WaveField(self._sum(len(own.samples)), own.samples, *given)

        return [[radiated(source, next(found)) for source in group] for group in groups]

    def changes(
        self, sources: Sequence[Source], directions: Sequence[np.ndarray], variation: Variation
    ) -> list[np.ndarray]:
        # The taper is the source's, and no part of the body.
        of_body = variation.changes._replace(added_taper_db=np.zeros(len(variation)))
        found, changes = self.scattered_changes(sources, of_body), []
        for source, own, at in zip(sources, found, directions, strict=True):
            total = self._sum(own.samples.shape[1])
            changes.append(total.summed(total.harmonics(own.samples), at) * total.phase(at))
            if (is_echo := ~at.any(axis=1)).any():
                changes[-1][:, is_echo] = total.echo(own.samples, *self._fed_by(source))[:, None]
        return changes

    def _fed_by(self, source: Source) -> tuple[FeedPattern, Pose]:
        """Its feed, and its pose in wavelengths."""
        pose = source.pose.scaled(self.ratio / self.solver.antenna.wavelength)
        return self.feed.tapered(source.added_taper_db), pose

    def _waves(self, group: Sequence[Source], function: Callable[..., Waves]) -> list[Any]:
        """[orders from 0, ...]. All of a group have the same quadrature and the same orders."""
        solver, method, poses = self.solver, self._method, [each.pose for each in group]
        # The frequencies of a band have the same orders, so that the field is smooth over it.
        highest = 1.0 if self.ratio == 1 else SAME_GRID * grid_for(self.ratio)
        orders = solver.orders(self._profile, highest, poses, self._key)
        seen = seen_from(method.reach, np.array([pose.position for pose in poses]))
        # Feeds that need about as many orders share a compilation.
        padded = orders if len(orders) == 1 else range(round_up(orders.stop))
        offset, k = max(pose.offset for pose in poses), wavenumber(self._frequency)
        expansion = solver.expansion.plan(padded, offset, seen, k, bool(self._scene.blockage))

        def from_order_zero(values: np.ndarray) -> np.ndarray:
            return np.pad(values, [(orders.start, 0)] + [(0, 0)] * 3)[: orders.stop]

        given = (
            (method, np.array(self._frequency), self.feed, _as_arrays(source), _as_arrays(seen))
            for source in group
        )
        return [jax.tree.map(from_order_zero, function(*each, expansion)) for each in given]

    def _by_order(
        self, work: Callable[[int, System], None], waves: Sequence[Any], solutions: int = 1
    ) -> None:
        """The `work` takes the memory of so many `solutions`."""
        most = max((len(each.incident) for each in waves), default=0)
        orders = [
            order for order in range(most) if any(_excited_families(each, order) for each in waves)
        ]

        def of_order(order: int) -> None:
            given = self._method, self._scene, self._frequency, order
            with MEMORY.working(solutions * self._method.bytes_needed), out_of_memory_refused():
                if (system := self._kept.get(order)) is None:
                    system = self.solver.factorised(*given)
                    if MEMORY.may_keep(self, sum(x.nbytes for x in jax.tree.leaves(system))):
                        self._kept[order] = system
                work(order, system)

        list(in_parallel(of_order, orders))

    def _sum(self, orders: int) -> OrderSum:
        antenna = self.solver.antenna
        centre = self._method.beam_direction * (antenna.focal_length or 0.0) / antenna.wavelength
        given = orders, self._method.sizes.angles, self.middle, centre * self.ratio
        return self.solver.expansion.order_sum(*given)


def feed_key(part: Part) -> str:
    """The spec's key that places the feeds, for messages."""
    return "beam.scan" if part.scans else "feed.position"


def _finite(found: list[Scattered]) -> list[Scattered]:
    reason = "cannot be solved: the linear system did not converge. Try another resolution"
    require(all(np.isfinite(each.samples).all() for each in found), "profile", reason)
    return found


def _as_arrays(tree: Any) -> Any:
    return jax.tree.map(lambda each: np.asarray(each, float), tree)


def _excited_families(waves: Any, order: int) -> list[int]:
    """The families that have any of this order. Symmetry leaves out many."""
    sizes = np.abs(waves.incident).max(axis=(1, 2))
    return np.flatnonzero(sizes[order : order + 1] > 1e-13 * sizes.max()).tolist()


def _column(waves: Waves | None, order: int, family: int) -> Any:
    return jax.tree.map(lambda each: each[order, ..., family, None], waves)


def _side_by_side(*columns: np.ndarray) -> np.ndarray:
    return np.concatenate(columns, axis=-1)


def _no_field(waves: Any, *steps: int) -> Any:
    orders, planes, angles, _ = waves.incident.shape
    samples = np.zeros((*steps, orders, planes, angles, 2), complex)
    return Scattered(samples, np.zeros((*steps, orders, 2)), np.zeros((*steps, orders, 2), complex))
