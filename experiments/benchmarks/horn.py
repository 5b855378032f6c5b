"""A new shape of a lens in its horn, against NGSolve."""

import itertools
from collections.abc import Callable
from functools import partial

import numpy as np

import jaxant
from experiments.benchmarks import ngsolve_peer
from experiments.benchmarks.harness import Work, compare, target
from experiments.benchmarks.workloads import double_precision_jax

HORN_R = 0, 4, 4, 24, 24, 22, 22, 1.4, 1.4, 0
HORN_Z = -6, -6, 2, 33, 56, 56, 34, 2.2, -4, -4
ANTENNA = jaxant.Antenna(
    shape="round",
    frequency=78.5e9,
    diameter=0.044,
    focal_length=0.044,
    feed=jaxant.Feed(kind="waveguide", radius=1.4e-3, z=-4e-3),
    parts=[jaxant.FixedPart(material="metal", outline=np.c_[HORN_R, HORN_Z] / 1e3)],
    material=jaxant.Material(permittivity=2.05, loss_tangent=5e-4),
)
# A resolution at which jaxant has the smaller error; and the best of 12 settings that were tried.
RESOLUTION, NGSOLVE = 9.5, ngsolve_peer.Settings(5, 0.38, 0.3, 0.7, 0.6, 0.9, 0.05)
NGSOLVE_FINEST = ngsolve_peer.Settings(6, 0.3, 1.0, 1.5, 0.4, 2.5, 0.003)


def lens(seed: int, lift: float = 0.0) -> np.ndarray:
    """One with a convex, rippled front, a step and a flat back."""
    r, ripples = np.linspace(0, 1, 41), np.random.default_rng(seed).normal(0, 0.15, 4)
    z = 40 + 9 * r**2 + np.cos(np.outer(r, np.pi * np.arange(1, 5))) @ ripples + lift
    front = np.c_[22 * r, z]
    return np.r_[front[:29], front[28:] - (0, 4), [(22, 53), (0, 53)]] / 1e3


def by_peer(given: ngsolve_peer.Settings, shape: np.ndarray) -> complex:
    lengths = shape, ANTENNA.parts[0].outline, (ANTENNA.feed.radius, ANTENNA.feed.z)
    scaled = (np.array(each) / ANTENNA.wavelength for each in lengths)
    return ngsolve_peer.s11_in_horn(*scaled, ANTENNA.material.lossy, given)


def _in_turn(solve: Callable, wanted: list[complex]) -> Work:
    """Each call has a shape that none had before. The error is the r.m.s. of S11's."""
    calls = itertools.count(1)

    def error(_: complex) -> str:
        errors = [abs(solve(lens(seed)) - each) for seed, each in enumerate(wanted)]
        return f"{np.sqrt(np.mean(np.square(errors))):.1e}"

    return Work(lambda: solve(lens((call := next(calls)) % len(wanted), 1e-4 * call)), error)


def by_jaxant(wanted: list[complex]) -> Work:
    double_precision_jax()
    layer = jaxant.FullWave(ANTENNA, np.radians(np.arange(181)), resolution=RESOLUTION)
    return _in_turn(lambda shape: complex(layer.of_profile(shape, with_s11=True)[1]), wanted)


def by_ngsolve(wanted: list[complex]) -> Work:
    return _in_turn(partial(by_peer, NGSOLVE), wanted)


def horn() -> list[bool]:
    wanted = [by_peer(NGSOLVE_FINEST, lens(seed)) for seed in range(3)]
    ours, ngsolve = compare(
        "A lens in a horn, with a new shape each call",
        {"jaxant": partial(by_jaxant, wanted), "NGSolve": partial(by_ngsolve, wanted)},
    )
    return [
        target("times faster than NGSolve", ngsolve.seconds / ours.seconds, at_least=3),
        target("error over NGSolve's", float(ours.error) / float(ngsolve.error), at_most=1),
    ]
