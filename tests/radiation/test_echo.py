"""S11, against what shells and mirrors are known to return."""

import dataclasses

import numpy as np
import pytest
from scipy.special import j0

import jaxant
from jaxant.antenna.modulation import built_rings
from jaxant.antenna.part import Part
from jaxant.radiation.full_wave.model import FullWaveModel
from jaxant.radiation.scan.model import Scanning
from tests.cases import WAVELENGTH, small_lens, small_reflector, solved_body

PERMITTIVITY, Q = 2.05, 4
HORN = jaxant.Feed(kind="cosine", q=Q)
LENS = small_lens(feed=HORN, material=jaxant.Material(permittivity=PERMITTIVITY))
TEXTBOOK_DB = 20 * np.log10((PERMITTIVITY - 1) / (PERMITTIVITY + 1))


def shell(quarter_waves, radius=6.0):
    """About the feed. Any nearer, and the feed's wave would not yet be spherical."""
    theta = np.radians(np.linspace(0, 62, 40))
    arc = np.c_[np.sin(theta), np.cos(theta)] * WAVELENGTH
    return np.r_[radius * arc, (radius + quarter_waves / 4 / PERMITTIVITY**0.5) * arc[::-1]]


@pytest.mark.parametrize("quarter_waves", [1, 3])
def test_a_shell_of_odd_quarter_waves_returns_its_textbook_echo(quarter_waves):
    assert solved_body(LENS, shell(quarter_waves)).s11_db == pytest.approx(TEXTBOOK_DB, abs=0.15)


def test_a_shell_of_half_a_wave_returns_almost_nothing():
    assert solved_body(LENS, shell(2)).s11_db < -38


@pytest.mark.slow
def test_a_spherical_mirror_returns_everything_and_a_paraboloid_what_its_vertex_does():
    assert -0.15 < solved_body(small_reflector(feed=HORN), shell(1)).s11_db < 0
    dish = small_reflector(20, 6, feed=HORN, order=4)
    found = jaxant.analyse(jaxant.Spec(antenna=dish), model="full-wave")
    focal_length = found.planes.profile[0, 1] / WAVELENGTH
    expected_db = 20 * np.log10(2 * (2 * Q + 1) / (4 * np.pi * focal_length))
    assert found.compliance.s11_db == pytest.approx(expected_db, abs=0.4)


@pytest.mark.slow
@pytest.mark.parametrize(("offset", "turn"), [(0, 0.1), (0.2, 0)])
def test_a_feed_may_turn_in_a_shell_but_loses_its_echo_if_it_moves(offset, turn):
    position = np.array([0.6, 0.8, 0]) * offset * WAVELENGTH
    aim = position + np.array([turn, 0, 1]) * LENS.focal_length
    feed = dataclasses.replace(HORN, position=tuple(position), aim=tuple(aim))
    antenna = dataclasses.replace(LENS, feed=feed)
    part = Part(antenna, built_rings(antenna), jaxant.Body(), profile=shell(1))
    # The echo comes to a focus as far off on the other side.
    theta = np.linspace(0, np.pi / 2, 500)
    power = np.cos(theta) ** (2 * Q) * np.sin(theta)
    overlap = np.average(j0(4 * np.pi * offset * np.sin(theta)), weights=power)
    found = Scanning(FullWaveModel(antenna, 9)).pattern(part).s11_db
    assert found == pytest.approx(TEXTBOOK_DB + 20 * np.log10(overlap), abs=0.15)


@pytest.mark.slow
def test_a_disc_behind_the_feed_leaves_the_echo_unknown():
    blocked = small_reflector(blockage=3 * WAVELENGTH)
    assert jaxant.analyse(jaxant.Spec(antenna=blocked), model="full-wave").compliance.s11_db is None
    with pytest.raises(jaxant.InputError, match="return_loss_db: cannot be judged with blockage"):
        jaxant.Spec(antenna=blocked, goal=jaxant.Goal(return_loss_db=20))
