import numpy as np
import pytest
from scipy.optimize import linprog
from scipy.special import j0

import jaxant
from tests.cases import HORN, grating, lens, mask
from tests.reference import amplitude


def linear_programme(antenna, theta, ceiling, directions, absolute=False):
    """The least loss by HiGHS, with w in the hull of `directions` on the unit circle."""
    is_round = antenna.shape == "round"
    x = np.linspace(0 if is_round else -1, 1, 401) * antenna.radius
    x = (x[1:] + x[:-1]) / 2
    weights = amplitude(antenna, x) * (x if is_round else 1)
    phase = 2 * np.pi / antenna.wavelength * np.outer(np.sin(np.r_[0, theta]), x)
    rows = (j0(phase) if is_round else np.exp(1j * phase)) * weights / weights.sum()
    if antenna.shape != "grating":
        rows[1:] *= ((1 + np.cos(theta)) / 2)[:, None]
    rows = np.hstack([(rows * turn).real for turn in np.exp(1j * np.asarray(directions))])
    share, fixed = (0 * ceiling, ceiling) if absolute else (ceiling, 0 * ceiling)
    limits = np.r_[rows[1:], -rows[1:]] - np.r_[share, share][:, None] * rows[0]
    hull = np.tile(np.eye(len(x)), len(directions))
    best = linprog(-rows[0], np.r_[limits, hull], np.r_[fixed, fixed, np.ones(len(x))])
    return -20 * np.log10(-best.fun)


def bound_of(antenna, goal):
    return jaxant.analyse(jaxant.Spec(antenna=antenna, goal=goal)).bound_db


@pytest.mark.parametrize(
    ("antenna", "start", "end", "level"),
    [
        (lens(feed=HORN), 1.1, 3, -36),
        (lens(diameter=0.1), 2.6, 9, -24),
        (lens(shape="line"), 0.75, 2.5, -21),
        (grating(12), 6, 25, -19),
    ],
)
def test_the_bound_is_that_of_the_linear_programme(antenna, start, end, level):
    theta = np.radians(np.linspace(start, end, 150))
    expected = linear_programme(antenna, theta, np.full(150, 10 ** (level / 20)), [0, np.pi])
    assert expected > 0.3
    assert bound_of(antenna, mask((start, level), (end, level))) == pytest.approx(
        expected, abs=0.01
    )


@pytest.mark.slow
def test_a_one_sided_bound_lets_the_screen_be_complex():
    antenna, theta = grating(12), np.radians(np.linspace(6, 16, 40))
    directions = np.linspace(-1, 1, 21)
    expected = linear_programme(antenna, theta, np.full(40, 0.06), directions)
    level = 20 * np.log10(0.06)
    found = bound_of(antenna, mask((6, level), (16, level), side="positive"))
    assert found == pytest.approx(expected, abs=0.012)
    assert 0.1 < found < bound_of(antenna, mask((6, level), (16, level))) / 2


def test_a_bound_in_dbi():
    antenna, theta = lens(), np.radians(np.linspace(0.9, 3, 150))
    ceiling = 10 ** (23 / 20) * antenna.wavelength / (np.pi * 0.3)
    expected = linear_programme(antenna, theta, np.full(150, ceiling), [0, np.pi], absolute=True)
    goal = jaxant.Goal(mask_dbi=[(theta[0], 23), (theta[-1], 23)])
    assert bound_of(antenna, goal) == pytest.approx(expected, abs=0.01)


def test_a_mask_that_already_holds_costs_nothing():
    assert bound_of(lens(), mask((1, -10), (5, -10))) == 0
