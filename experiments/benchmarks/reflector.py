"""The solver of reflectors: against Meep, and with its gradient on a large one."""

import functools
import tempfile
from pathlib import Path
from typing import Any

import numpy as np

import jaxant
from experiments.benchmarks.full_wave import (
    SHARED,
    against_reference,
    new_shapes,
    timed_command,
)
from experiments.benchmarks.harness import Work, compare, duration, target
from experiments.benchmarks.workloads import double_precision_jax

SPEC, PROFILE, REFERENCE = (
    SHARED / "cases" / f"small-reflector{end}" for end in (".toml", "-profile.csv", "-meep.csv")
)
THETA_DEG = np.linspace(0, 60, 601)


def _small() -> tuple[jaxant.Antenna, np.ndarray]:
    return jaxant.load_spec(SPEC).antenna, np.loadtxt(PROFILE, delimiter=",", skiprows=1) / 1e3


def _layer() -> Work:
    double_precision_jax()
    antenna, profile = _small()
    # A new layer each time, so that nothing is kept from the last solution.
    return Work(
        lambda: np.asarray(jaxant.FullWave(antenna, np.radians(THETA_DEG)).of_profile(profile)),
        lambda field: against_reference(REFERENCE, THETA_DEG, 20 * np.log10(np.abs(field))),
    )


def meep() -> list[bool]:
    if not REFERENCE.exists():
        return []
    (solver,) = compare("A reflector 16 wavelengths wide", {"jaxant": _layer})
    with tempfile.TemporaryDirectory() as name:
        written = Path(name) / "meep.csv"
        command = ["/usr/bin/python3", SHARED / "meep_check.py", PROFILE, "--ghz", 94, "--q", 2]
        command += ["--metal", "--resolution", 40, "--out", written]
        seconds, error = timed_command(command, written, REFERENCE)
    print(f"meep_check.py at 40 pixels a wavelength: {duration(seconds)}; {error}")
    return [target("Meep's time over the solver's", seconds / solver.seconds, at_least=500)]


def _large(with_gradient: bool) -> Work:
    example = Path(jaxant.__file__).parent / "examples" / "reflector.toml"
    return new_shapes(jaxant.load_spec(example).antenna, 3, with_gradient)


def large() -> list[bool]:
    contenders: dict[str, Any] = {
        name: functools.partial(_large, "gradient" in name) for name in ("Value", "With gradient")
    }
    _, both = compare("The example reflector, 125 wavelengths wide, with its disc", contenders, 3)
    return [
        target("Seconds for a value with its gradient", both.seconds, at_most=10),
        target("Peak memory, GB", both.megabytes / 1e3, at_most=4),
    ]
