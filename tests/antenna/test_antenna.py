import numpy as np
import pytest
from hypothesis import given
from hypothesis import strategies as st

import jaxant
from jaxant.antenna.antenna import path_excess
from jaxant.antenna.illumination import amplitude, efficiencies
from jaxant.antenna.modulation import built_rings
from jaxant.antenna.rays import turn_depth
from tests.cases import HORN, grating, lens
from tests.reference import direct_field


def test_a_published_quarter_wave_plate():
    # Acconeer's lens design guide: f = 10 mm, four levels, permittivity 2.6.
    plastic = jaxant.Material(permittivity=2.6)
    plate = lens(frequency=60.5e9, diameter=0.024, focal_length=0.01, levels=4, material=plastic)
    rings = built_rings(plate)
    np.testing.assert_allclose(rings.edges[1:5] * 1e3, [5.1, 7.46, 9.39, 11.12], atol=0.035)
    depths = rings.phase_inner / (2 * np.pi) * turn_depth(plate) * 1e3
    np.testing.assert_allclose(depths[:5], np.array([0, 1, 2, 3, 0]) * 2.02, atol=0.01)


@given(
    shape=st.sampled_from(["round", "line"]),
    focal_length=st.floats(0.05, 2),
    order=st.integers(1, 3),
    reference_phase=st.floats(-7, 7),
    min_zone_width=st.none() | st.floats(0.002, 0.02),
)
def test_any_zoning_tiles_the_aperture_and_focuses_perfectly(**given):
    antenna = lens(**given)
    rings = built_rings(antenna)
    assert rings.edges[-1] == antenna.radius
    assert (np.diff(rings.edges) > 0).all()
    path = 2 * np.pi * path_excess(antenna, rings.edges)
    error = np.r_[rings.phase_inner - path[:-1], rings.phase_outer - path[1:]]
    np.testing.assert_allclose(np.exp(1j * error), np.exp(1j * given["reference_phase"]), atol=1e-7)
    outer_zones = np.diff(rings.edges[rings.edges > 0])[:-1]
    assert (outer_zones >= (given["min_zone_width"] or 0)).all()


def test_mixed_order_rises_only_where_zones_would_be_too_narrow():
    plain, mixed = built_rings(lens()), built_rings(lens(min_zone_width=0.007))
    wide = int((np.diff(plain.edges) >= 0.007).sum())
    orders = np.round((mixed.phase_outer - mixed.phase_inner)[:-1] / (2 * np.pi))
    assert 0 < wide < len(orders)
    assert orders.tolist() == [1] * wide + [2] * (len(orders) - wide)


def test_a_reference_phase_moves_every_step_inward():
    plain, moved = (lens(levels=4, reference_phase=phase) for phase in (0, np.pi / 4))
    waves = [path_excess(plain, built_rings(each).edges[1:20]) for each in (plain, moved)]
    np.testing.assert_allclose(waves[0] - waves[1], 1 / 8)


@pytest.mark.parametrize("shape", ["round", "line"])
@pytest.mark.parametrize("kind", ["cosine", "gaussian"])
def test_edge_taper_is_the_level_at_the_rim(shape, kind):
    antenna = lens(shape=shape, feed=jaxant.Feed(kind=kind, edge_taper_db=-11))
    assert 20 * np.log10(amplitude(antenna, np.array([antenna.radius]))) == pytest.approx(-11)


def test_efficiencies_match_their_closed_forms():
    alpha = 10.9 * np.log(10) / 20
    spillover, taper, _ = efficiencies(lens(feed=jaxant.Feed(kind="gaussian", edge_taper_db=10.9)))
    assert spillover * taper == pytest.approx(2 * (1 - np.exp(-alpha)) ** 2 / alpha)
    assert efficiencies(lens(feed=HORN)).spillover == pytest.approx(1 - 0.8**9)
    blocked = lens(kind="reflector", blockage=0.06)
    assert efficiencies(blocked).blockage == pytest.approx((1 - 0.2**2) ** 2)


def test_gain_is_the_product_of_the_efficiencies():
    antenna = lens(feed=HORN, kind="reflector", blockage=0.04)
    rings = built_rings(antenna)
    field = direct_field(antenna, (rings.edges, rings.phase_inner, rings.phase_outer), [0.0])
    ideal = (np.pi * 0.3 / antenna.wavelength) ** 2
    assert abs(field[0]) ** 2 == pytest.approx(ideal * np.prod(efficiencies(antenna)))


@pytest.mark.parametrize(
    ("build", "field"),
    [
        (lambda: lens(diameter=-1), "diameter"),
        (lambda: lens(frequency=float("nan")), "frequency"),
        (lambda: lens(frequency=94), "frequency"),
        (lambda: lens(focal_length=None), "focal_length"),
        (lambda: lens(diameter=300), "focal_length"),
        (lambda: lens(levels=1), "levels"),
        (lambda: lens(levels=2.5), "levels"),
        (lambda: lens(cells=4), "cells"),
        (lambda: lens(blockage=0.01), "blockage"),
        (lambda: grating(10**7), "cells"),
        (lambda: grating(feed=HORN), "feed.kind"),
        (lambda: jaxant.Feed(kind="cosine"), "q"),
        (lambda: jaxant.Material(permittivity=0.9), "permittivity"),
    ],
)
def test_a_bad_antenna_is_refused_by_name(build, field):
    with pytest.raises(jaxant.InputError) as caught:
        build()
    assert caught.value.field == field
