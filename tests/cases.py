"""Antennas and specs that several test files use."""

import dataclasses
from pathlib import Path

import numpy as np

import jaxant
from jaxant.antenna.modulation import built_rings
from jaxant.antenna.part import Part
from jaxant.radiation.full_wave.model import FullWaveModel
from tests.reference import nominal_rings

HORN = jaxant.Feed(kind="cosine", q=4)
EXAMPLES = Path(jaxant.__file__).parent / "examples"
STORED = Path(__file__).parent / "files" / "stored"

LENS_TOML = """\
# A lens at 94 GHz, 5° wide
[antenna]
shape = "round"
frequency_ghz = 94
diameter_mm = 300
focal_length_mm = 200

[feed]
kind = "cosine"
q = 4

[goal]
mask_deg_db = [[1.0, -32], [5, -32]]

[modulation]
min_width_mm = 1.0
"""


def lens(**changes):
    given = {"shape": "round", "frequency": 94e9, "diameter": 0.3, "focal_length": 0.2}
    return jaxant.Antenna(**given | changes)


def grating(cells=20, **changes):
    given = {"shape": "grating", "frequency": 94e9, "cells": cells, "pitch": 0.003}
    return jaxant.Antenna(**given | changes)


def mask(*corners, **more):
    return jaxant.Goal(mask=[(np.radians(angle), level) for angle, level in corners], **more)


def horn_spec(level=-32, start=1.0, **limits):
    return jaxant.Spec(
        antenna=lens(feed=HORN),
        goal=mask((start, level), (5, level)),
        modulation=jaxant.ModulationLimits(**{"min_width": 1e-3} | limits),
    )


def example(name):
    return jaxant.load_spec(EXAMPLES / f"{name}.toml")


def thin_example(name):
    spec = example(name)
    vary = tuple(each for each in spec.modulation.vary if each != "facets")
    limits = dataclasses.replace(spec.modulation, vary=vary)
    band = spec.goal.band if spec.solver.model == "thin" else None
    goal = dataclasses.replace(spec.goal, elsewhere_db=None, band=band)
    return dataclasses.replace(
        spec, goal=goal, modulation=limits, solver=jaxant.Solver(), machining=jaxant.Machining()
    )


def random_modulation(antenna, seed=0, size=1.0):
    random = np.random.default_rng(seed)
    widths = np.diff(nominal_rings(antenna)[0].clip(-antenna.radius, antenna.radius))
    room = 0.45 * np.minimum(widths[:-1], widths[1:])
    offsets = size * random.uniform(-1.5, 1.5, len(widths))
    return jaxant.Modulation(offsets, size * room * random.uniform(-1, 1, len(room)))


WAVELENGTH = 299_792_458 / 94e9
PLASTIC = jaxant.Material(permittivity=2.307)

SMALL_LENS_TOML = """\
[antenna]
shape = "round"
frequency_ghz = 94
diameter_mm = 32
focal_length_mm = 16

[feed]
kind = "cosine"
q = 1

[material]
name = "polyethylene"
"""


def small_lens(diameter=8, focal_length=5, **changes):
    """Sized in wavelengths, and small enough to solve in a moment."""
    given = {"feed": jaxant.Feed(kind="cosine", q=2), "material": PLASTIC} | changes
    return lens(diameter=diameter * WAVELENGTH, focal_length=focal_length * WAVELENGTH, **given)


def small_reflector(diameter=8, focal_length=5, **changes):
    return small_lens(diameter, focal_length, **{"kind": "reflector", "material": None} | changes)


def solved_body(antenna, profile, resolution=14, ratio=1.0):
    """The full-wave pattern of any profile, under the antenna's feed at the focus."""
    part = Part(antenna, built_rings(antenna), jaxant.Body(), profile=np.asarray(profile))
    return FullWaveModel(antenna, resolution).pattern(part, ratio)


# A small horn with a lens in its mouth.
HORN_TOML = """\
[antenna]
shape = "round"
frequency_ghz = 94
diameter_mm = 10
focal_length_mm = 9

[feed]
kind = "waveguide"
radius_mm = 1.2
z_mm = -2

[[part]]
name = "horn"
material = "metal"
outline_mm = [[0, -3], [2, -3], [5.5, 5], [5.5, 14], [5, 14], [5, 6], [1.2, 0], [1.2, -2], [0, -2]]

[material]
permittivity = 2.307
"""
