"""One new shape in full wave: against the last release, NGSolve and general sparse solvers."""

import dataclasses
import itertools
import tempfile
from collections.abc import Callable
from functools import partial
from pathlib import Path
from typing import Any

import numpy as np

import jaxant
from experiments.benchmarks import ngsolve_peer, sparse_peers
from experiments.benchmarks.full_wave import kinoform
from experiments.benchmarks.harness import RELEASE, Released, Work, compare, target
from experiments.benchmarks.workloads import double_precision_jax

LENS = jaxant.Antenna(
    shape="round",
    frequency=77e9,
    diameter=0.32,
    focal_length=0.24,
    feed=jaxant.Feed(kind="cosine", edge_taper_db=8),
    material=jaxant.Material(name="tpx"),
)
SHAPES, AHEAD_AND_BACK, FINEST = 3, np.array([0, np.pi]), 24
# The best of 25 settings that were tried, though it is less exact than jaxant; and a reference.
NGSOLVE = ngsolve_peer.Settings(5, 0.38, 0.3, 0.7, 0.6, 0.9, 0.1)
NGSOLVE_FINEST = ngsolve_peer.Settings(6, 0.3, 1.0, 1.5, 0.4, 2.5, 0.03)


LINE = dataclasses.replace(LENS, shape="line")
# The best of 12 settings that were tried, and the resolution at which jaxant has its error.
LINE_NGSOLVE, LINE_RESOLUTION = NGSOLVE._replace(corner_size=10), 11


def profiles(antenna: jaxant.Antenna, folder: str) -> list[np.ndarray]:
    """Of random modulations, as exported."""
    random, rings, found = (
        np.random.default_rng(0),
        len(jaxant.analyse(jaxant.Spec(antenna=antenna)).rings),
        [],
    )
    for _ in range(SHAPES):
        parts = random.normal(0, 0.4, rings), random.normal(0, 0.05 * antenna.wavelength, rings - 1)
        jaxant.export(
            jaxant.analyse(jaxant.Spec(antenna=antenna), jaxant.Modulation(*parts)), folder
        )
        found.append(np.loadtxt(Path(folder) / "profile.csv", delimiter=",", skiprows=1) / 1e3)
    return found


def _in_turn(solve: Callable, finest: Callable, shapes: list[np.ndarray]) -> Work:
    """Each call has a shape that none had before. The error is the r.m.s. over the shapes."""
    calls = itertools.count(1)

    def run() -> Any:
        shape = shapes[(call := next(calls)) % len(shapes)].copy()
        shape[:-2, 1] += 1e-7 * call
        return solve(shape)

    def error(_: Any) -> float:
        pairs = [(solve(shape), finest(shape)) for shape in shapes]
        return float(np.sqrt(np.mean([np.abs((a - b) / b[0]).max() ** 2 for a, b in pairs])))

    return Work(run, error)


def _layer(antenna: jaxant.Antenna, resolution: float, **more: Any) -> Callable:
    layer = jaxant.FullWave(antenna, AHEAD_AND_BACK, resolution=resolution, **more)
    return lambda shape: np.asarray(layer.of_profile(shape)).ravel()[:2]


def by_jaxant(
    shapes: list[np.ndarray], lens: jaxant.Antenna = LENS, resolution: float = 14
) -> Work:
    double_precision_jax()
    return _in_turn(_layer(lens, resolution), _layer(lens, FINEST), shapes)


def by_ngsolve(
    shapes: list[np.ndarray], lens: jaxant.Antenna = LENS, given: ngsolve_peer.Settings = NGSOLVE
) -> Work:
    from jaxant.antenna.antenna import cosine_exponents

    permittivity = LENS.material.lossy

    def solve(given: ngsolve_peer.Settings, shape: np.ndarray) -> np.ndarray:
        peer = ngsolve_peer.on_axis if lens == LENS else ngsolve_peer.of_line
        return peer(shape / lens.wavelength, permittivity, cosine_exponents(lens)[0], given)

    return _in_turn(partial(solve, given), partial(solve, NGSOLVE_FINEST), shapes)


def by_sparse_solver(peer: Callable, shapes: list[np.ndarray]) -> Work:
    double_precision_jax()
    return peer(sparse_peers.border_matrix(LENS, shapes[0]))


def solver() -> list[bool]:
    with tempfile.TemporaryDirectory() as folder:
        shapes = profiles(LENS, folder)
    ours, released, ngsolve, pardiso, _ = compare(
        "A lens of 82 wavelengths, with a new shape each call",
        {
            "jaxant": partial(by_jaxant, shapes),
            RELEASE: Released(partial(by_jaxant, shapes)),
            "NGSolve": partial(by_ngsolve, shapes),
            "With PARDISO": partial(by_sparse_solver, sparse_peers.pardiso, shapes),
            "With SuperLU": partial(by_sparse_solver, sparse_peers.superlu, shapes),
        },
        turns=9,
    )
    return [
        target(f"times faster than {RELEASE}", released.seconds / ours.seconds, at_least=1.5),
        target("times faster than NGSolve", ngsolve.seconds / ours.seconds, at_least=3),
        target(f"error over {RELEASE}'s", round(ours.error / released.error, 1), at_most=1),
        target("times faster than with PARDISO", pardiso.seconds / ours.seconds, at_least=1),
        target("error over NGSolve's", ours.error / ngsolve.error, at_most=1),
    ]


def line() -> list[bool]:
    with tempfile.TemporaryDirectory() as folder:
        shapes = profiles(LINE, folder)
    ours, ngsolve = compare(
        "A line lens of 82 wavelengths, with a new shape each call",
        {
            "jaxant": partial(by_jaxant, shapes, LINE, LINE_RESOLUTION),
            "NGSolve": partial(by_ngsolve, shapes, LINE, LINE_NGSOLVE),
        },
        turns=9,
    )
    return [
        target("times faster than NGSolve", ngsolve.seconds / ours.seconds, at_least=3),
        target("error over NGSolve's", ours.error / ngsolve.error, at_most=1),
    ]


def _of_cells(cells: int) -> Work:
    jax = double_precision_jax()
    antenna = jaxant.Antenna(
        shape="grating",
        frequency=LENS.frequency,
        cells=cells,
        pitch=LENS.wavelength,
        material=jaxant.Material(name="polyethylene"),
    )
    layer, random = jaxant.FullWave(antenna, np.zeros(1)), np.random.default_rng(0)
    power = jax.value_and_grad(lambda offsets: abs(layer(jaxant.Modulation(offsets))[0]) ** 2)

    def run() -> Any:
        return jax.block_until_ready(power(random.uniform(-1, 1, cells)))

    return Work(run, lambda found: f"loss {-10 * np.log10(found[0]):.2f} dB")


def cells() -> list[bool]:
    entries = {f"{count:,} cells": partial(_of_cells, count) for count in (1000, 10_000)}
    small, large = compare("Gratings with their gradients, at a pitch of a wavelength", entries, 2)
    return [
        target("time at ten times the cells", large.seconds / small.seconds, at_most=12),
        target("peak memory, GB", large.megabytes / 1e3, at_most=12),
    ]


def _of_diameter(diameter: float) -> Work:
    double_precision_jax()
    layer = jaxant.FullWave(kinoform(diameter), np.radians(np.linspace(0, 10, 200)))
    rings, random = len(layer.init().offsets), np.random.default_rng(0)

    def run() -> Any:
        return np.asarray(layer(jaxant.Modulation(random.normal(0, 0.05, rings))))

    return Work(run, lambda field: f"{rings} rings; {20 * np.log10(abs(field[0, 0])):.2f} dBi")


def diameter() -> list[bool]:
    entries = {f"{size} λ": partial(_of_diameter, size) for size in (60, 600)}
    small, large = compare("Kinoforms, with a new shape each call", entries, turns=4)
    return [
        target("time at ten times the diameter", large.seconds / small.seconds, at_most=15),
        target("peak memory, GB", large.megabytes / 1e3, at_most=6),
    ]
