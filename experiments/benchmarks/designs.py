"""Whole designs: against SLSQP, at scale, and as a sweep."""

import functools
import os
import subprocess
import sys
import tempfile
import time
from functools import partial
from pathlib import Path
from typing import Any

import numpy as np

import jaxant
from experiments.benchmarks.harness import Work, compare, duration, target
from experiments.benchmarks.workloads import (
    HORN,
    Workload,
    double_precision_jax,
    grating,
    jaxant_value,
    stepped_lens,
)
from tests.reference import direct_field, modulated_rings, nominal_rings

PLATE = jaxant.Antenna(
    shape="round", frequency=94e9, diameter=0.2, focal_length=0.15, levels=4, feed=HORN
)
MASK, LEVEL_DB, MIN_WIDTH = np.radians([1.45, 8]), -30, 1e-3
# jaxant aims this far under a mask, so SLSQP is given the same problem.
MARGIN_DB = 0.002
SWEPT_SPEC = """
[antenna]
shape = "round"
frequency_ghz = 94
diameter_mm = {diameter}
focal_length_mm = 200
[feed]
kind = "cosine"
edge_taper_db = {taper}
[goal]
mask_deg_db = [[1.1, -32], [5, -32]]
[modulation]
min_width_mm = 1.0
"""


def _plate_levels(rings: Any, samples: int) -> tuple[float, np.ndarray]:
    """The loss, and the amplitude over the mask's, by the direct sum."""
    field = np.abs(direct_field(PLATE, rings, np.r_[0, np.linspace(*MASK, samples)], order=8))
    return -20 * np.log10(field[0] / _perfect_boresight()), field[1:] / field[0] / 10 ** (
        LEVEL_DB / 20
    )


@functools.cache
def _perfect_boresight() -> float:
    perfect = jaxant.Antenna(
        shape="round", frequency=94e9, diameter=0.2, focal_length=0.15, feed=HORN
    )
    return abs(direct_field(perfect, nominal_rings(perfect), [0.0])[0])


def _verdict(rings: Any) -> str:
    loss, levels = _plate_levels(rings, 2000)
    return f"{loss:.4f} dB loss, {20 * np.log10(levels.max()):+.3f} dB over the mask"


def plate_by_jaxant() -> Work:
    double_precision_jax()
    goal = jaxant.Goal(mask=[(angle, LEVEL_DB) for angle in MASK])
    spec = jaxant.Spec(
        antenna=PLATE, goal=goal, modulation=jaxant.ModulationLimits(min_width=MIN_WIDTH)
    )
    return Work(lambda: jaxant.design(spec).rings, lambda rings: _verdict(vars(rings).values()))


def plate_by_slsqp() -> Work:
    """One start, of alternating offsets; at 16 samples a lobe, then at 64, as jaxant."""
    from scipy.optimize import minimize

    aim = 10 ** (-MARGIN_DB / 20)
    edges = nominal_rings(PLATE)[0].clip(max=PLATE.radius)
    count = len(edges) - 1
    least = np.r_[np.full(count - 1, MIN_WIDTH), 0]

    def rings(x: np.ndarray) -> Any:
        return modulated_rings(PLATE, x[:count], x[count:] * 1e-3)

    def solved(start: np.ndarray, samples: int) -> np.ndarray:
        # The objective and the constraints are differenced at the same points.
        cached = functools.lru_cache(256)(lambda x: _plate_levels(rings(np.frombuffer(x)), samples))
        return minimize(
            lambda x: cached(x.tobytes())[0],
            start,
            method="SLSQP",
            bounds=[(-np.pi / 2, np.pi / 2)] * count + [(None, None)] * (count - 1),
            constraints=[
                {"type": "ineq", "fun": lambda x: aim - cached(x.tobytes())[1]},
                {
                    "type": "ineq",
                    "fun": lambda x: np.diff(edges * 1e3 + np.r_[0, x[count:], 0]) - least * 1e3,
                },
            ],
            options={"maxiter": 300, "ftol": 1e-5},
        ).x

    start = np.r_[0.5 * (-1.0) ** np.arange(count), np.zeros(count - 1)]
    return Work(lambda: rings(solved(solved(start, 116), 460)), _verdict)


def plate() -> list[bool]:
    (ours,) = compare("A four-level plate, by jaxant", {"jaxant": plate_by_jaxant}, turns=3)
    (theirs,) = compare(
        "The same, by SLSQP", {"SLSQP, finite differences": plate_by_slsqp}, turns=0
    )
    losses = [float(str(timing.error).split()[0]) for timing in (ours, theirs)]
    print(f"       with compilation, times faster: {theirs.seconds / ours.first_call:.3g}")
    return [
        target("times faster than SLSQP", theirs.seconds / ours.seconds, 20),
        target("loss over SLSQP's, dB", losses[0] - losses[1], -np.inf, 0),
    ]


def twenty_lobe_spec(shape: str, rings: int) -> jaxant.Spec:
    antenna = grating(rings) if shape == "grating" else stepped_lens(rings / 418.06)
    lobe = antenna.wavelength / (2 * antenna.radius)
    first, level = (1.3, -25) if shape == "grating" else (1.65, -32)
    goal = jaxant.Goal(mask=[(first * lobe, level), ((first + 20) * lobe, level)])
    return jaxant.Spec(antenna=antenna, goal=goal)


def large_design(shape: str) -> Work:
    double_precision_jax()

    def remark(design: Any) -> str:
        return (
            f"{len(design.rings):,} rings; met: {design.goal_met}; "
            f"loss {design.metrics.loss_db:.3f} dB, bound {design.bound_db:.3f} dB"
        )

    return Work(partial(jaxant.design, twenty_lobe_spec(shape, 10**5)), remark)


def first_round(shape: str, rings: int) -> Work:
    """The compiled steps with which the design begins: one start, and offsets alone."""
    jax = double_precision_jax()
    from jaxant.synthesis.options import Options
    from jaxant.synthesis.search.compiled_rounds import take_round
    from jaxant.synthesis.search.designer import Designer

    designer = Designer(twenty_lobe_spec(shape, rings), Options())
    program, starts, _ = request = jax.device_put(next(designer.rounds(lambda _: None)))
    remark = f"{program.steps} steps of {len(starts.variables)} start"
    compiled = jax.jit(take_round)
    return Work(lambda: jax.block_until_ready(compiled(*request)), lambda _: remark)


def scale() -> list[bool]:
    shapes = ("round", "grating")
    entries = {shape: partial(large_design, shape) for shape in shapes}
    designs = compare("100,000 rings or cells, designed to a 20-lobe mask", entries, turns=0)
    results = [
        target("goals met", sum("met: True" in str(each.error) for each in designs), 2),
        target("peak memory, MB", max(each.megabytes for each in designs), at_most=2000),
    ]
    for shape in shapes:
        entries = {f"{rings:,}": partial(first_round, shape, rings) for rings in (10**4, 10**5)}
        small, big = compare(f"A round of steps: {shape}", entries, turns=5)
        results.append(
            target("cost at ten times the rings", big.seconds / small.seconds, at_most=12)
        )
    load = Workload(stepped_lens(5000 * PLATE.wavelength), 40_000, 90)
    (wide,) = compare(
        "D = 5,000 λ, 40,000 angles to 90°", {"jaxant": partial(jaxant_value, load)}, turns=2
    )
    return [*results, target("peak memory, MB", wide.megabytes, at_most=2000)]


def sweep() -> list[bool]:
    """The sweep compiles from nothing. The commands find their compilations in the cache."""
    diameters, tapers = np.arange(270, 310, 5).tolist(), np.arange(7, 11, 0.5).tolist()
    with tempfile.TemporaryDirectory() as name:
        folder = Path(name)

        def timed(command: str, text: str) -> float:
            (folder / "spec.toml").write_text(text)
            start = time.perf_counter()
            subprocess.run(
                [sys.executable, "-m", "jaxant", command, "spec.toml", "--out", command],
                cwd=folder,
                env=os.environ | {"XDG_CACHE_HOME": name},
                check=True,
                capture_output=True,
            )
            return time.perf_counter() - start

        grid = f'[sweep]\n"antenna.diameter_mm" = {diameters}\n"feed.edge_taper_db" = {tapers}'
        together = timed("sweep", SWEPT_SPEC.format(diameter=300, taper=8) + grid)
        # Each diameter and each taper once. The first command fills the cache and is not counted.
        pairs = [(diameters[-1], tapers[0]), *zip(diameters, tapers[3:] + tapers[:3], strict=True)]
        apart = [timed("design", SWEPT_SPEC.format(diameter=d, taper=t)) for d, t in pairs][1:]
    each = float(np.median(apart))
    print(f"\n64-point sweep: {duration(together)}. One command, median of 8: {duration(each)}.")
    return [target("the sweep over 64 commands", together / (64 * each), at_most=0.25)]
