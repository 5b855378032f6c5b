"""The full-wave model: against Meep on a stepped plate, and with its gradient on a large lens."""

import itertools
import subprocess
import sys
import tempfile
import time
from pathlib import Path
from typing import Any

import numpy as np

import jaxant
from experiments.benchmarks.harness import Work, compare, duration, target
from experiments.benchmarks.workloads import HORN, double_precision_jax

SHARED = Path(__file__).parents[3] / "shared"
PROFILE, REFERENCE = (SHARED / "cases" / f"small-plate-{name}.csv" for name in ("profile", "meep"))
WAVELENGTH = 299_792_458 / 94e9
PLATE_SPEC = """
[antenna]
shape = "round"
frequency_ghz = 94
diameter_mm = 51.0285
focal_length_mm = 38.2714
[feed]
kind = "cosine"
q = 4
[material]
permittivity = 2.307
"""


def kinoform(diameter: float) -> jaxant.Antenna:
    return jaxant.Antenna(
        shape="round",
        frequency=94e9,
        diameter=diameter * WAVELENGTH,
        focal_length=0.75 * diameter * WAVELENGTH,
        feed=HORN,
        material=jaxant.Material(permittivity=2.307),
    )


def _columns(path: Path) -> np.ndarray:
    return np.loadtxt(path, delimiter=",", skiprows=1, usecols=(0, 1, 2)).T


def against_reference(reference: Path, theta_deg: np.ndarray, dbi: np.ndarray) -> str:
    angles, *planes = _columns(reference)
    field = 10 ** (np.array([np.interp(angles, theta_deg, plane) for plane in dbi]) / 20)
    wanted = 10 ** (np.array(planes) / 20)
    worst = np.abs(field - wanted)[:, angles >= 5].max() / wanted.max()
    return f"gain {dbi[0, 0] - planes[0][0]:+.2f} dB, field {20 * np.log10(worst):.0f} dB"


def _solver() -> Work:
    double_precision_jax()
    theta_deg = _columns(REFERENCE)[0]
    profile = np.loadtxt(PROFILE, delimiter=",", skiprows=1) / 1e3

    def run() -> np.ndarray:
        # A new layer each time, so that nothing is kept from the last solution.
        return np.asarray(jaxant.FullWave(kinoform(16), np.radians(theta_deg)).of_profile(profile))

    return Work(
        run, lambda field: against_reference(REFERENCE, theta_deg, 20 * np.log10(np.abs(field)))
    )


def timed_command(
    command: list[Any], written: Path, reference: Path = REFERENCE
) -> tuple[float, str]:
    start = time.perf_counter()
    subprocess.run(list(map(str, command)), check=True, capture_output=True)
    seconds, columns = time.perf_counter() - start, _columns(written)
    return seconds, against_reference(reference, columns[0], columns[1:])


def meep() -> list[bool]:
    if not REFERENCE.exists():
        print("\nThe comparison with Meep needs ../shared, and is skipped.")
        return []
    (solver,) = compare("A stepped plate, 16 wavelengths wide", {"jaxant": _solver})
    with tempfile.TemporaryDirectory() as name:
        folder = Path(name)
        (folder / "plate.toml").write_text(PLATE_SPEC)
        ours = [sys.executable, "-m", "jaxant", "pattern", folder / "plate.toml", "--out", folder]
        ours += ["--model", "full-wave", "--profile", PROFILE]
        theirs = ["/usr/bin/python3", SHARED / "meep_check.py", PROFILE, "--ghz", 94, "--q", 4]
        theirs += ["--permittivity", 2.307, "--out", folder / "meep.csv"]
        runs = {
            "jaxant pattern": sorted(timed_command(ours, folder / "pattern.csv") for _ in range(3))[
                1
            ],
            "meep_check.py": timed_command(theirs, folder / "meep.csv"),
        }
    for command, (seconds, error) in runs.items():
        print(f"{command}, the whole command: {duration(seconds)}; {error}")
    whole, fdtd = (seconds for seconds, _ in runs.values())
    return [
        target("Meep's time over the solver's", fdtd / solver.seconds, at_least=50),
        target("Meep's time over the whole command's", fdtd / whole, at_least=50),
    ]


def new_shapes(antenna: jaxant.Antenna, widest_deg: float, with_gradient: bool) -> Work:
    """A merit of the sidelobes, for another modulation at each call."""
    jax = double_precision_jax()
    layer = jaxant.FullWave(antenna, np.radians(np.linspace(0, widest_deg, 200)))
    rings, seeds = len(layer.init().offsets), itertools.count()

    def merit(modulation: jaxant.Modulation) -> Any:
        power = abs(layer(modulation)) ** 2
        return power[:, 40:].sum() / power[0, 0]

    compiled = jax.jit(jax.value_and_grad(merit) if with_gradient else merit)

    def run() -> Any:
        random = np.random.default_rng(next(seeds))
        parts = random.normal(0, 0.05, rings), random.normal(0, 0.02 * WAVELENGTH, rings - 1)
        return jax.block_until_ready(compiled(jaxant.Modulation(*parts)))

    return Work(run, lambda _: f"{rings} rings")


def _value() -> Work:
    return new_shapes(kinoform(60), 10, False)


def _value_and_gradient() -> Work:
    return new_shapes(kinoform(60), 10, True)


def adjoint() -> list[bool]:
    contenders = {"Value": _value, "Value and gradient": _value_and_gradient}
    _, both = compare("A kinoform, 60 wavelengths wide, with a new shape each call", contenders, 5)
    return [
        target("Seconds for a value with its gradient", both.seconds, at_most=15),
        target("Peak memory, GB", both.megabytes / 1e3, at_most=4),
    ]
