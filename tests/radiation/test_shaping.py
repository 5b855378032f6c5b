"""Facets, walls, the back and the feed, as the models see them."""

import dataclasses

import jax
import jax.numpy as jnp
import numpy as np
import pytest
from jax.flatten_util import ravel_pytree

import jaxant
from jaxant.antenna.modulation import built_rings
from jaxant.antenna.pose import AT_FOCUS
from jaxant.antenna.variation import Family, PartChanges, Variation
from jaxant.radiation.full_wave.model import FullWaveModel
from jaxant.radiation.scan.response import Source
from jaxant.synthesis.spec import unmodulated_part
from tests.cases import WAVELENGTH, grating, lens, random_modulation, small_lens, solved_body
from tests.radiation.test_full_wave_layer import THETA, merit

TOOL = jaxant.Machining(tool_radius=0.3e-3, draft=0.02)
UNITS = {"facets": 5e-4, "leans": 0.3, "back": 5e-4, "feed_shift": 1e-3, "added_taper_db": 3.0}


def shaped(antenna, seed=0):
    random, plain = np.random.default_rng(seed), random_modulation(antenna, seed, 0.4)
    count = len(plain.offsets)
    return dataclasses.replace(
        plain,
        facets=random.normal(0, 6e-5, (count, 2)),
        leans=random.uniform(0.05, 0.2, count - 1),
        back=random.normal(0, 2e-4, 2),
        feed_shift=np.array(4e-4),
        added_taper_db=np.array(2.0),
    )


def nudged(modulation, share):
    """A copy for each number of each new parameter."""
    for name, unit in UNITS.items():
        value = getattr(modulation, name)
        for step in np.eye(value.size) * unit * share:
            yield dataclasses.replace(modulation, **{name: value + step.reshape(value.shape)})


def with_numbers(part, like, numbers):
    return part.adjusted(ravel_pytree(like)[1](numbers))


@pytest.mark.slow
@pytest.mark.parametrize("relief", ["front", "back"])
def test_a_searchs_slopes_match_finite_differences_in_every_new_parameter(relief):
    antenna, sines = small_lens(7, 4.5), np.sin(THETA[None, :3])
    spec = jaxant.Spec(antenna=antenna, body=jaxant.Body(relief=relief), machining=TOOL)
    plain, model, start = unmodulated_part(spec), FullWaveModel(antenna, 9), shaped(antenna)
    plain = dataclasses.replace(plain, body=spec.body.pinned(float(plain.relief.flat_z)))
    solved = model.linearised(plain.adjusted(start), [1.0], 1.0, is_coarse=False)
    at = ravel_pytree(start)[0]
    steps = np.array([ravel_pytree(each)[0] - at for each in nudged(start, 1e-6)])
    family = Family(with_numbers, plain, start)
    jacobian = solved.changes(sines, Variation(family, at, steps)) / 1e-6
    for slope, *pair in zip(jacobian, nudged(start, 1e-4), nudged(start, -1e-4), strict=True):
        more, less = (model.pattern(plain.adjusted(each)).relative(sines[0]) for each in pair)
        assert np.abs((more - less) / 2e-4 - slope[0]).max() < 0.01 * np.abs(slope).max()


@pytest.mark.slow
def test_slopes_by_colouring_are_those_of_each_move_alone():
    antenna = small_lens(7, 4.5)
    part = unmodulated_part(jaxant.Spec(antenna=antenna, machining=TOOL)).adjusted(shaped(antenna))
    response, random = FullWaveModel(antenna, 9).response(part, 1.0), np.random.default_rng(0)
    outline = np.asarray(part.outline())
    # Each moves one vertex, so that many share a colour. Their sum moves all, and shares none.
    vertices = random.permutation(np.flatnonzero(outline[:, 0] > 0))[:40]
    moves = np.zeros((len(vertices) + 1, *outline.shape))
    moves[np.arange(len(vertices)), vertices] = random.normal(size=(len(vertices), 2))
    moves[-1] = moves.sum(axis=0)
    changes = PartChanges(moves, *np.zeros((2, len(moves))))
    jacobian = response.scattered_changes([Source(AT_FOCUS)], changes)[0].samples
    assert (
        np.abs(jacobian[:-1].sum(axis=0) - jacobian[-1]).max() < 1e-8 * np.abs(jacobian[-1]).max()
    )


@pytest.mark.slow
@pytest.mark.parametrize("feed", [{"kind": "cosine", "q": 2}])
def test_the_layers_gradient_matches_finite_differences_in_every_new_parameter(
    feed, quick_compilation, unpadded
):
    antenna = small_lens(8, 4.5, feed=jaxant.Feed(**feed))
    layer, start = jaxant.FullWave(antenna, THETA, resolution=9, machining=TOOL), shaped(antenna, 1)
    both = jax.jit(jax.value_and_grad(value := lambda modulation: merit(layer(modulation))))
    gradient, at = ravel_pytree(both(start)[1])[0], ravel_pytree(start)[0]
    for more, less in zip(nudged(start, 1e-4), nudged(start, -1e-4), strict=True):
        expected = float(gradient @ (ravel_pytree(more)[0] - at))
        assert float(both(more)[0] - both(less)[0]) / 2 == pytest.approx(expected, rel=0.01)
    forward = jax.jvp(jax.jit(value), (start,), (jax.tree.map(np.ones_like, start),))[1]
    assert float(forward) == pytest.approx(float(gradient.sum()), rel=1e-6)


@pytest.mark.parametrize("kind", ["cosine", "gaussian"])
def test_an_added_taper_is_another_feed_and_a_shift_moves_the_part(kind):
    own, other = (small_lens(6, 4, feed=jaxant.Feed(kind=kind, edge_taper_db=db)) for db in (9, 13))
    zeros = np.zeros(len(built_rings(own)))
    changes = jaxant.Modulation(zeros, added_taper_db=4.0, feed_shift=5e-4)
    found = jaxant.analyse(jaxant.Spec(antenna=own), changes, model="full-wave", resolution=9)
    moved = unmodulated_part(jaxant.Spec(antenna=other)).outline() + np.array([0, 5e-4])
    expected = solved_body(other, moved, 9)(THETA)
    assert found.planes.pattern(THETA) == pytest.approx(expected, rel=1e-9)


@pytest.mark.parametrize("shape", ["round", "line"])
@pytest.mark.parametrize("feed", [{"kind": "cosine"}, {"kind": "gaussian"}])
def test_the_thin_screen_under_a_changed_feed_is_a_direct_sum(shape, feed):
    antenna = lens(
        shape=shape, diameter=0.1, focal_length=0.07, feed=jaxant.Feed(**feed, edge_taper_db=8)
    )
    theta, is_round, shift = np.radians([0, 2, 9]), shape == "round", 2e-3
    x = (np.arange(40_000) + 0.5) / 40_000 * 0.05
    area = x if is_round else 1

    def lit(taper_db, distance):
        """With the feed's power the same, which is found by summing it."""
        if feed["kind"] == "gaussian":
            wide = np.exp(-taper_db / 20 * np.log(10) * (np.arange(0.5, 40_000) / 5_000) ** 2)
            power = (wide**2 * (np.arange(0.5, 40_000) if is_round else 1)).sum()
            return 10 ** (-taper_db / 20 * (x / 0.05) ** 2) / power**0.5
        spreading, psi = 1.5 if is_round else 1, np.linspace(0, np.pi / 2, 20_001)
        q = taper_db / 20 / np.log10(np.hypot(1, 0.05 / 0.07)) - spreading
        power = np.trapezoid(np.cos(psi) ** (2 * q) * (np.sin(psi) if is_round else 1), psi)
        cosine = distance / np.hypot(x, distance)
        return cosine ** (q + spreading) / distance ** (spreading - 0.5) / power**0.5

    defocus = np.hypot(x, 0.07) - np.hypot(x, 0.07 + shift)
    aperture = lit(19, 0.07 + shift) * np.exp(2j * np.pi * defocus / WAVELENGTH) * area
    kernel = antenna.geometry.kernel(2 * np.pi / WAVELENGTH * np.outer(np.sin(theta), x)).real
    expected = np.abs(kernel @ aperture) * (1 + np.cos(theta)) / 2 / (lit(8, 0.07) * area).sum()
    layer = jaxant.FarField(antenna, theta)
    changed = dataclasses.replace(layer.init(), feed_shift=shift, added_taper_db=11.0)
    found = np.abs(layer(changed)) / np.abs(layer(layer.init()))[0]
    assert found == pytest.approx(expected, abs=1e-6)
    design = jaxant.analyse(jaxant.Spec(antenna=antenna), changed)
    assert design.metrics.loss_db == pytest.approx(-20 * np.log10(expected[0]), abs=1e-4)
    if is_round:
        assert design.budget.aperture_dbi - sum(design.budget[1:5]) == pytest.approx(
            design.metrics.gain_dbi
        )


@pytest.mark.slow
def test_the_thin_layers_gradient_in_the_feed_matches_finite_differences():
    antenna = lens(diameter=0.1, focal_length=0.07, feed=jaxant.Feed(kind="cosine", q=3))
    layer, start = jaxant.FarField(antenna, [0, 0.05]), random_modulation(antenna)

    @jax.jit
    def value(x):
        changed = dataclasses.replace(start, feed_shift=1e-3 * x[0], added_taper_db=x[1])
        return jnp.abs(layer(changed)).sum()

    x = np.array([0.7, 2.0])
    differences = [(value(x + step) - value(x - step)) / 2e-5 for step in 1e-5 * np.eye(2)]
    np.testing.assert_allclose(jax.grad(value)(x), differences, rtol=1e-5)


@pytest.mark.parametrize(
    ("antenna", "changes", "message"),
    [
        (small_lens(), {"back": np.ones(2)}, "cannot see"),
        (small_lens(), {"facets": np.ones(2)}, "facets: needs the shape"),
        (small_lens(), {"feed_shift": 1.0}, "feed_shift: "),
        (lens(), {"added_taper_db": 1.0}, "added_taper_db: "),
        (grating(), {"feed_shift": 1e-3}, "feed_shift: "),
    ],
)
def test_what_a_screen_cannot_take_is_refused(antenna, changes, message):
    modulation = jaxant.Modulation(np.zeros(len(built_rings(antenna))), **changes)
    with pytest.raises(jaxant.InputError, match=message):
        jaxant.FarField(antenna, [0.0])(modulation)
    with pytest.raises(jaxant.InputError, match=message):
        jaxant.analyse(jaxant.Spec(antenna=antenna), modulation)
