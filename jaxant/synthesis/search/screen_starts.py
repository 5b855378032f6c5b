"""Parameters to start from.

Zero is a stationary point: a small phase change is in quadrature with the field. Offsets of
±arccos t with mixed signs act as an amplitude taper t, so a screen starts from a taper.
"""

from dataclasses import replace

import numpy as np

from jaxant.antenna.illumination import field_density
from jaxant.antenna.part import Parameters
from jaxant.synthesis.parameters.ring_limits import RingLimits
from jaxant.synthesis.screen.bound import Bound
from jaxant.synthesis.screen.pulse_method import balanced_signs, taper_angles


def ring_taper(limits: RingLimits, bound: Bound, smoothing: float) -> np.ndarray:
    """The bound's screen averaged over each ring, widened by `smoothing` of the radius."""
    antenna, step = limits.designed, bound.x[1] - bound.x[0]
    density = field_density(antenna, bound.x)
    cuts = np.r_[bound.x - step / 2, bound.x[-1] + step / 2]
    span = smoothing * antenna.radius + 1e-6 * step

    def integral(values: np.ndarray) -> np.ndarray:
        running = np.r_[0, np.cumsum(values)]
        ends = limits.edges[1:] + span, limits.edges[:-1] - span
        return np.interp(ends[0], cuts, running) - np.interp(ends[1], cuts, running)

    return integral(density * bound.screen) / np.maximum(integral(density), 1e-300)


class TaperStarts:
    """An endless, seeded supply: first the best guesses, then random ones and mutations."""

    def __init__(
        self, limits: RingLimits, bound: Bound, guesses: list[Parameters], seed: int, shaped: bool
    ) -> None:
        """`shaped` adds defocused starts, for beams that must be wider than any taper makes."""
        self._limits, self._bound, self._shaped = limits, bound, shaped
        self._random = np.random.default_rng(seed)
        self._queue = list(guesses)
        for smoothing, sign in ((0.0, 1), (0.08, -1)):
            centre, angles = self._angles(smoothing)
            signs = balanced_signs(limits.weights * np.sin(angles))
            self._queue.append(self._from_phase(centre + sign * signs * angles))

    def __call__(self, parents: list[Parameters]) -> Parameters:
        if self._queue:
            return self._queue.pop(0)
        if parents and self._random.random() < 0.6:
            return self._mutation(parents[min(self._random.geometric(0.5), len(parents)) - 1])
        return self._random_start()

    def _angles(self, smoothing: float) -> tuple[np.ndarray, np.ndarray]:
        """The mean phase of each ring, and the angle either side of it that makes its taper."""
        taper = ring_taper(self._limits, self._bound, smoothing)
        centre = np.arctan2(taper.imag, np.abs(taper.real)) - self._limits.feed_phase
        size = np.abs(taper) * np.where(taper.real < 0, -1, 1)
        return centre, taper_angles(size, self._limits.max_offset or np.pi / 2)

    def _random_start(self) -> Parameters:
        random, limits = self._random, self._limits
        centre, angles = self._angles(random.uniform(0, 0.15))
        # Runs of like sign throw their power nearer in, but change less from ring to ring.
        run = random.choice([1, 1.5, 2, 4]) if limits.max_offset else random.uniform(2, 8)
        signs = np.where(np.cumsum(random.random(limits.count) < 0.9 / run) % 2, 1, -1)
        phase = centre + random.choice([-1, 1]) * signs * (angles + random.uniform(0, 0.15))
        if self._shaped:
            defocus = random.uniform(-2, 2) * np.pi * (limits.centres / limits.antenna.radius) ** 2
            phase = phase * random.random() + defocus - defocus.mean()
        return self._from_phase(phase, random.uniform(0, 0.5))

    def _from_phase(self, phase: np.ndarray, edge_noise: float = 0.0) -> Parameters:
        limits = self._limits
        shifts = edge_noise * limits.edge_spacing * self._random.uniform(-1, 1, limits.count - 1)
        if not limits.max_offset:
            rate = limits.edge_phase_rate
            # An edge that moves outward retards the phase on both sides of it.
            shifts -= np.divide(phase[:-1], rate, out=np.zeros_like(rate), where=rate != 0)
        return Parameters(phase, shifts)

    def _mutation(self, parent: Parameters) -> Parameters:
        """Mirror the modulation of a run of rings, or replace it by that of a new start."""
        random, count = self._random, self._limits.count
        length = max(1, round(count * random.uniform(0.03, 0.4)))
        first = int(random.integers(-length // 2, count - length // 2))
        changed = (np.arange(count) >= first) & (np.arange(count) <= max(0, first + length - 1))
        shifts = np.asarray(parent.shifts)
        other = Parameters(-parent.offsets, -shifts)
        if random.random() < 0.5:
            other = self._random_start()
        return replace(
            parent,
            offsets=np.where(changed, other.offsets, parent.offsets)
            + random.normal(0, 0.05, count),
            shifts=np.where(changed[:-1], np.asarray(other.shifts), shifts),
        )
