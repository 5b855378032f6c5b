"""Telling the user what a solution will take, before any is begun."""

import sys

from jaxant.antenna.part import Part
from jaxant.radiation.registry import Solver, build_model


def announce(part: Part, solver: Solver) -> None:
    if part.is_scanned and (estimate := build_model(part.antenna, solver).estimate(part)):
        print(estimate, file=sys.stderr, flush=True)
