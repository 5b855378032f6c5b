"""python -m experiments.benchmarks [PART ...]: jaxant beside its peers, on the same work."""

import os
import platform
import sys
from functools import partial

from experiments.benchmarks import (
    commands,
    designs,
    full_wave,
    grating_peers,
    horn,
    reflector,
    release,
    round_peers,
    scanned,
    wave_solver,
)

PARTS = {
    "wide": round_peers.wide,
    "near": round_peers.near,
    "large": round_peers.large,
    "scanned": scanned.scanned,
    "gratings": grating_peers.gratings,
    "layer": release.layer,
    "plate": designs.plate,
    "scale": designs.scale,
    "sweep": designs.sweep,
    "meep": full_wave.meep,
    "adjoint": full_wave.adjoint,
    "solver": wave_solver.solver,
    "diameter": wave_solver.diameter,
    "line": wave_solver.line,
    "cells": wave_solver.cells,
    "horn": horn.horn,
    "reflector-meep": reflector.meep,
    "large-reflector": reflector.large,
    **{name: partial(commands.wave_design, name) for name in commands.CASES},
}

if __name__ == "__main__":
    chosen = sys.argv[1:] or list(PARTS)
    if not set(chosen) <= set(PARTS):
        sys.exit(f"{__doc__}\nThe parts are {', '.join(PARTS)}.")
    print(f"{platform.machine()}, {os.cpu_count()} cores, Python {platform.python_version()}")
    results = [met for part in chosen for met in PARTS[part]()]
    print(f"\n{sum(results)} of {len(results)} targets met.")
    sys.exit(not all(results))
