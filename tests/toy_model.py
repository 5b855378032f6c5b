"""A third model, made only of what any model must provide: each ring is a thin wire loop."""

import numpy as np

from jaxant.antenna.illumination import field_density
from jaxant.antenna.modulation import built_rings
from jaxant.radiation.model import Linearisation, Model
from jaxant.radiation.pattern import Pattern

_AROUND = np.cos((np.arange(64) + 0.5) * np.pi / 64)


def loop_field(antenna, rings, sines, ratio):
    """Each loop lies mid-ring, with the nominal ring's share of the field and its mean phase."""
    nominal = built_rings(antenna)
    middles = (nominal.edges[1:] + nominal.edges[:-1]) / 2
    shares = field_density(antenna, middles) * np.diff(nominal.edges)
    offsets = rings.phase_inner - nominal.phase_inner
    radii = (rings.edges[1:] + rings.edges[:-1]) / 2 * 2 * np.pi * ratio / antenna.wavelength
    bessel = np.cos(np.outer(np.outer(radii, sines), _AROUND)).mean(axis=1).reshape(len(radii), -1)
    weights = np.stack([shares * np.cos(offsets), shares * np.sin(offsets)]) / shares.sum()
    return weights @ bessel


class LoopPattern(Pattern):
    def __init__(self, part, ratio):
        super().__init__(part.antenna, ratio)
        self.rings = part.rings

    def field(self, theta, phi):
        real, imaginary = loop_field(self.antenna, self.rings, np.sin(theta), self.ratio)
        co_polar = self.perfect_field * (real + 1j * imaginary).reshape(theta.shape)
        return co_polar, 0 * co_polar


class Differences(Linearisation):
    def __init__(self, part, ratios):
        self.of = lambda part: [LoopPattern(part, ratio) for ratio in ratios]
        self.patterns = self.of(part)

    def changes(self, sines, variation):
        own, *others = (
            [pattern.relative(row) for pattern, row in zip(patterns, sines, strict=True)]
            for patterns in (self.patterns, *map(self.of, variation.nearby))
        )
        return np.array(others) - np.array(own)


class LoopModel(Model):
    name, title = "loops", "the wire loops"

    def pattern(self, part, ratio=1.0, max_sine=1.0):
        return LoopPattern(part, ratio)

    def linearised(self, part, ratios, max_sine, is_coarse):
        return Differences(part, ratios)
