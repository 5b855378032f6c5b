"""The layer's arrays hold the shapes that an optimiser goes through. All is meshed, none solved."""

import dataclasses

import jax
import jax.numpy as jnp
import numpy as np
import pytest

import jaxant
from jaxant.numerics.precision import in_double_precision
from jaxant.radiation.full_wave import layer_plan
from tests.cases import EXAMPLES
from tests.radiation.test_assembly import ANTENNA, GUIDE

HORN = jaxant.load_spec(EXAMPLES / "horn.toml").antenna
WALL = np.linspace((6, 16), (1.2, 0), 9)
FLARE = np.r_[[(0, -4), (2, -4), (2, 0), (7.5, 16)], WALL, [(1.2, -3), (0, -3)]] / 1e3
BARE = dataclasses.replace(ANTENNA, parts=[jaxant.FixedPart(material="metal", outline=FLARE)])
OUTSIDE = [(0, -4), (2.5, -4), (2.5, 0), (14.33, 16.93), (13.33, 30.26)]
INSIDE = [(12.46, 30.26), (12.46, 16.93), (1.2, 0), (1.2, -3), (0, -3)]
SHORT_HORN = dataclasses.replace(
    ANTENNA,
    kind="lens",
    diameter=0.02492,
    focal_length=0.02257,
    material=jaxant.Material(permittivity=3.27),
    parts=[jaxant.FixedPart(material="metal", outline=np.r_[OUTSIDE, INSIDE] / 1e3)],
)
DISH = jaxant.Antenna(
    shape="line",
    kind="reflector",
    frequency=94e9,
    diameter=0.053,
    focal_length=0.0354,
    feed=jaxant.Feed(kind="cosine", q=3),
)


@pytest.fixture(autouse=True)
def only_meshed(monkeypatch):
    def far_field(method, scene, *_):
        return jnp.full(3 - scene.is_planar, jnp.where(method.placed(scene).fits, 1.0, np.nan))

    monkeypatch.setattr(layer_plan, "far_field", far_field)
    monkeypatch.setattr(layer_plan, "_field", in_double_precision(layer_plan._field.__wrapped__))


def with_outline(antenna):
    layer = jaxant.FullWave(antenna, [0], resolution=9)
    return lambda points: layer(layer.init(), part_outlines={0: points})[0, 0]


def flared(scale):
    return np.r_[FLARE[:3], FLARE[3:12] * scale, FLARE[12:]]


@pytest.mark.parametrize(
    ("antenna", "resolution"),
    [(HORN, 9), (DISH, 11), (SHORT_HORN, 11)],
    ids=["lens", "reflector", "fronts that need the spare stage"],
)
def test_a_traced_modulation_fits(antenna, resolution):
    layer, random = jaxant.FullWave(antenna, [0], resolution=resolution), np.random.default_rng(0)
    offsets, shifts = random.uniform(-0.7, 0.7, (8, len(layer.init().offsets))), layer.init().shifts
    fits = jax.jit(lambda each: layer(jaxant.Modulation(each, shifts)))
    assert np.isfinite([fits(each) for each in offsets]).all()


def test_a_traced_part_may_ripple_and_grow_but_not_without_limit():
    fits, random = jax.jit(with_outline(BARE)), np.random.default_rng(0)
    ripples = 1 + random.uniform(-0.08, 0.08, (8, 9, 1)) * (1, 0)
    assert np.isfinite([fits(flared(scale)) for scale in (*ripples, 1.15)]).all()
    assert np.isnan(fits(flared(2)))


def test_a_part_that_is_known_may_have_any_size():
    assert np.isfinite(with_outline(BARE)(flared(2)))


def test_a_guide_that_leaves_its_port_is_refused_or_gives_nan():
    wider, fits = np.where(GUIDE == 1.2e-3, 1.3e-3, GUIDE), with_outline(ANTENNA)
    with pytest.raises(jaxant.InputError, match="does not reach the guide's metal wall"):
        fits(wider)
    assert np.isfinite([jax.jit(fits)(each) for each in (GUIDE, wider)]).tolist() == [True, False]


def test_a_lens_may_all_but_touch_a_sloping_wall():
    rim = (WALL[0] + 0.63 * (WALL[1] - WALL[0]) - (3e-5, 0)) / 1e3
    lens = np.array([(0, 0.012), rim, (0, 0.015)])
    own = {"diameter": 2 * rim[0], "focal_length": 0.012, "material": HORN.material}
    cone = jaxant.FixedPart(material="metal", outline=np.r_[FLARE[:5], FLARE[12:]])
    antenna = dataclasses.replace(BARE, kind="lens", parts=[cone], **own)
    layer = jaxant.FullWave(antenna, [0], resolution=9)
    assert np.isfinite(layer.of_profile(lens, frequency=94e9)).all()
