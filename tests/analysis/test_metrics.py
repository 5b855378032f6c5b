import numpy as np
import pytest

import jaxant
from jaxant.analysis.lobes import find_extrema
from tests.cases import grating, horn_spec, lens, random_modulation
from tests.reference import levels_db


def metrics_of(antenna, modulation=None):
    return jaxant.analyse(jaxant.Spec(antenna=antenna), modulation).metrics


def first_lobe(metrics):
    return next(lobe for lobe in metrics.sidelobes if lobe.theta > 0)


def test_uniform_disc():
    antenna = lens()
    metrics, size = metrics_of(antenna), 0.3 / antenna.wavelength
    assert first_lobe(metrics).level_db == pytest.approx(-17.57, abs=0.005)
    assert metrics.hpbw * size == pytest.approx(1.029, abs=0.0005)
    assert metrics.gain_dbi == pytest.approx(20 * np.log10(np.pi * size), abs=1e-7)
    assert (metrics.pointing, metrics.loss_db) == (0, pytest.approx(0, abs=1e-7))


@pytest.mark.parametrize("antenna", [lens(shape="line"), grating(100)])
def test_uniform_strip(antenna):
    metrics = metrics_of(antenna)
    assert first_lobe(metrics).level_db == pytest.approx(-13.26, abs=0.005)
    assert metrics.gain_dbi is None


@pytest.mark.parametrize("levels", [2, 4, 8])
def test_steps_cost_their_known_efficiency(levels):
    metrics = metrics_of(lens(diameter=3, focal_length=3, levels=levels))
    assert metrics.loss_db == pytest.approx(-20 * np.log10(np.sinc(1 / levels)), abs=0.005)


def test_a_steered_beam_reports_its_pointing():
    antenna = grating(200, pitch=2e-4)
    x = (np.arange(200) - 99.5) * antenna.pitch
    steering = jaxant.Modulation(-2 * np.pi * x / antenna.wavelength * np.sin(0.02))
    assert metrics_of(antenna, steering).pointing == pytest.approx(0.02, abs=1e-5)


def test_lobes_on_both_sides_are_the_peaks_of_the_direct_sum():
    antenna = grating(30)
    design = jaxant.analyse(jaxant.Spec(antenna=antenna), random_modulation(antenna, size=0.5))
    theta, levels = np.array(design.metrics.sidelobes).T
    assert (theta < 0).sum() == (theta > 0).sum() == 10
    np.testing.assert_allclose(levels_db(antenna, design.rings, theta), levels, atol=1e-5)
    for nudge in (-1e-5, 1e-5):
        assert (levels_db(antenna, design.rings, theta + nudge) < levels).all()


def test_the_highest_lobe_outside_the_mask_is_found_out_to_90_degrees():
    spec = horn_spec()
    offsets = 0.5 * (-1.0) ** np.arange(16)
    design = jaxant.analyse(spec, jaxant.Modulation(offsets))
    theta = np.radians(np.linspace(5.2, 90, 6000))
    levels = levels_db(spec.antenna, design.rings, theta)
    assert design.metrics.highest_outside.level_db == pytest.approx(levels.max(), abs=0.01)
    assert design.metrics.highest_outside.theta == pytest.approx(theta[levels.argmax()], abs=1e-3)


def test_flat_and_truncated_patterns_are_undefined():
    flat = find_extrema(np.ones_like, 1.0, 0.01)
    assert (flat.peak, flat.width, len(flat.lobes)) == (None, None, 0)
    assert find_extrema(lambda s: np.exp(s), 1.0, 0.01).peak is None
    metrics = metrics_of(grating(1, pitch=5e-4))
    assert (metrics.hpbw, metrics.sidelobes, metrics.highest_outside) == (None, (), None)


def test_ripple_on_the_beam_and_a_shoulder_are_not_sidelobes():
    def field(s):
        top = np.exp(-((s / 0.2) ** 4)) * (1 + 0.05 * np.cos(60 * s))
        return (
            top + 0.2 * np.exp(-((s / 0.35) ** 8)) + 0.1 * np.exp(-(((abs(s) - 0.7) / 0.05) ** 2))
        )

    np.testing.assert_allclose(find_extrema(field, 1.0, 0.002).lobes, [-0.7, 0.7], atol=0.002)
