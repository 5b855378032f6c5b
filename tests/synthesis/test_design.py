import dataclasses

import jax.numpy as jnp
import numpy as np
import optax
import pytest
from hypothesis import given
from hypothesis import strategies as st

import jaxant
from jaxant.antenna.modulation import built_rings
from jaxant.synthesis.evaluation.advice import finished
from jaxant.synthesis.evaluation.evaluator import Evaluator
from jaxant.synthesis.evaluation.monte_carlo import counted
from jaxant.synthesis.options import Options
from jaxant.synthesis.parameters.ring_limits import RingLimits
from jaxant.synthesis.search.given_optimiser import adapted
from jaxant.synthesis.search.tie_break import SPENT_DB
from tests.cases import grating, horn_spec, lens, mask, random_modulation
from tests.reference import direct_field, levels_db

MASKED = np.radians(np.linspace(1, 5, 1500))


@pytest.fixture(scope="module")
def horn():
    return jaxant.design(horn_spec())


def small_grating(level=-19, **limits):
    limits = jaxant.ModulationLimits(vary=["offsets"], **limits)
    return jaxant.Spec(antenna=grating(24), goal=mask((3, level), (12, level)), modulation=limits)


def worst_on_both_sides(design):
    theta = np.radians(np.linspace(3, 12, 800))
    return levels_db(design.spec.antenna, design.rings, np.r_[theta, -theta]).max()


def test_a_lens_meets_its_mask_at_the_bound(horn):
    assert horn.goal_met
    worst = levels_db(horn.spec.antenna, horn.rings, MASKED).max() + 32
    assert worst <= 0.01
    assert horn.compliance.worst_excess_db == pytest.approx(worst, abs=0.002)
    assert horn.bound_db - 0.003 <= horn.metrics.loss_db <= horn.bound_db + 0.005 + SPENT_DB
    assert horn.unmodulated_compliance.worst_excess_db > 5


def test_the_reported_gain_is_that_of_the_rings_and_of_the_modulation(horn):
    antenna, rings = horn.spec.antenna, horn.rings
    direct = direct_field(antenna, (rings.edges, rings.phase_inner, rings.phase_outer), [0.0])[0]
    assert horn.metrics.gain_dbi == pytest.approx(20 * np.log10(abs(direct)), abs=1e-6)
    assert jaxant.analyse(horn.spec, horn.modulation).metrics.gain_dbi == pytest.approx(
        horn.metrics.gain_dbi, abs=1e-9
    )


@pytest.mark.slow
def test_tight_limits_are_kept():
    design = jaxant.design(horn_spec(max_offset=0.3, min_width=0.005))
    assert design.goal_met
    assert 0.29 < np.abs(design.modulation.offsets).max() <= 0.3 + 1e-12
    assert np.diff(design.rings.edges)[:-1].min() >= 0.005 - 1e-12


@pytest.mark.slow
def test_radii_alone_can_meet_a_mask():
    design = jaxant.design(horn_spec(vary=["radii"]))
    assert levels_db(design.spec.antenna, design.rings, MASKED).max() <= -31.99
    assert not design.modulation.offsets.any()


@pytest.mark.slow
def test_the_seed_alone_decides_the_random_starts():
    first, again, other = (
        jaxant.design(horn_spec(-33, vary=["radii"]), seed=n, effort=0.3) for n in (0, 0, 1)
    )
    np.testing.assert_array_equal(first.rings.edges, again.rings.edges)
    assert not np.array_equal(first.rings.edges, other.rings.edges)


@pytest.mark.slow
def test_an_impossible_mask_gets_advice_that_works():
    design = jaxant.design(horn_spec(level=-40, start=0.3))
    assert not design.goal_met
    assert design.metrics.loss_db < 3.1
    advice = " ".join(design.notes)
    assert "inside the main beam" in advice
    scale = float(advice.split("move it out to ")[1].split()[0])
    lift = float(advice.split("raise the ceiling by ")[1].split()[0])

    def bound(scale, lift):
        goal = mask((0.3 * scale, lift - 40), (5 * scale, lift - 40))
        return jaxant.analyse(dataclasses.replace(design.spec, goal=goal)).bound_db

    assert bound(scale, 0) <= 3 < bound(scale - 0.03, 0)
    assert bound(1, lift) <= 3 < bound(1, lift - 0.4)


@pytest.mark.slow
def test_limits_that_stand_in_the_way_are_named():
    design = jaxant.design(small_grating(max_offset=0.1))
    assert not design.goal_met
    assert "max_offset_deg" in design.notes[0]
    assert design.compliance.worst_excess_db == pytest.approx(
        worst_on_both_sides(design) + 19, abs=0.01
    )


def test_a_goal_that_already_holds_changes_nothing():
    design = jaxant.design(horn_spec(level=-15))
    assert design.goal_met
    np.testing.assert_array_equal(design.rings.edges, built_rings(design.spec.antenna).edges)
    assert not design.modulation.offsets.any()


def test_a_yield_that_is_in_doubt_comes_with_its_interval(horn):
    evaluator = Evaluator(horn.spec, horn.solver)

    def notes(doubt_db):
        parts = counted(np.linspace(-1, 1, 2000), doubt_db)
        return " ".join(finished(evaluator, evaluator.part, Options(), True, parts, []).notes)

    assert "interval" not in notes(0.05)
    assert "its 95 % interval is 28% to 72%" in notes(0.4)


def test_an_interrupt_keeps_the_best_design_so_far():
    shares = []

    def stop_after_three_rounds(share):
        shares.append(share)
        if len(shares) == 3:
            raise KeyboardInterrupt

    with pytest.raises(jaxant.Interrupted) as caught:
        jaxant.design(horn_spec(), progress=stop_after_three_rounds)
    design = caught.value.design
    assert design.interrupted
    assert levels_db(design.spec.antenna, design.rings, MASKED).max() < -31.5


@pytest.mark.slow
@pytest.mark.parametrize(
    "optimizer",
    [
        optax.lbfgs(),
        optax.MultiSteps(optax.chain(optax.add_noise(1e-6, 0.55, 0), optax.adam(0.05)), 2),
    ],
    ids=["line search", "noise in several steps"],
)
def test_the_users_own_optimiser_is_the_one_that_runs(optimizer):
    spec = small_grating()
    design = jaxant.design(spec, optimizer=optimizer, effort=0.3)
    assert worst_on_both_sides(design) <= -18.99
    by_pulses = jaxant.design(spec, method="pulse").metrics.loss_db
    assert design.metrics.loss_db < min(design.bound_db + 0.08, by_pulses - 0.1)
    assert design.metrics.loss_db != jaxant.design(spec).metrics.loss_db


@pytest.mark.parametrize(
    ("optimizer", "searches_line"),
    [
        (optax.chain(optax.sgd(1.0), optax.scale_by_backtracking_linesearch(9)), True),
        (optax.noisy_sgd(0.01, key=0), False),
        (optax.polyak_sgd(), False),
    ],
)
def test_only_an_optimiser_that_searches_a_line_is_spared_the_annealing(optimizer, searches_line):
    assert adapted(optimizer, 5, 200, 100).searches_line == searches_line


def test_a_schedule_counts_on_from_round_to_round():
    given = adapted(optax.sgd(lambda count: 1.0 + count), 1, 2, 2)
    state, sizes = given.init(one := jnp.ones(1)), []
    for step in (0, 1, 0, 1):
        update, state = given.update(one, state, one, step=jnp.asarray(step))
        sizes.append(-float(update[0]))
    assert sizes == [1, 2 / 4, 3, 4 / 4]


@pytest.mark.slow
def test_a_merit_function_is_minimised_under_the_mask():
    spec, theta = small_grating(), np.radians([0, 20])

    def weak_at_20_degrees(field, modulation):
        return 100 * jnp.abs(field[1]) ** 2 - jnp.abs(field[0]) ** 2

    design = jaxant.design(spec, merit=weak_at_20_degrees, theta=theta)
    assert worst_on_both_sides(design) <= -18.99
    assert levels_db(spec.antenna, design.rings, theta[1:])[0] < -45
    assert design.metrics.loss_db < design.bound_db + 0.3


@pytest.mark.parametrize(
    ("options", "field"),
    [
        ({"method": "annealing"}, "method"),
        ({"seed": -1}, "seed"),
        ({"effort": 0}, "effort"),
        ({"optimizer": "adam"}, "optimizer"),
        ({"optimizer": optax.lookahead(optax.sgd(0.1), 5, 0.5)}, "optimizer"),
        ({"merit": lambda field, _: field.real.sum()}, "theta"),
        ({"merit": lambda field, _: field, "theta": [0, 0.1]}, "merit"),
    ],
)
def test_bad_options_are_refused_by_name(options, field):
    with pytest.raises(jaxant.InputError) as caught:
        jaxant.design(horn_spec(), **options)
    assert caught.value.field == field


def test_rings_that_cannot_be_made_are_refused():
    spec = dataclasses.replace(horn_spec(min_width=0.01), antenna=lens(levels=4))
    with pytest.raises(jaxant.InputError, match="fewer levels"):
        jaxant.design(spec)


@given(
    antenna=st.sampled_from([lens(), lens(shape="line", levels=2), grating(9, pitch=0.005)]),
    seed=st.integers(0, 99),
    size=st.floats(0, 30),
    min_width=st.floats(0, 0.004),
)
def test_any_modulation_can_be_brought_within_the_limits(antenna, seed, size, min_width):
    limits = jaxant.ModulationLimits(max_offset=1.0, min_width=min_width)
    rings = RingLimits(jaxant.Spec(antenna=antenna, modulation=limits))
    modulation = rings.nearest(random_modulation(antenna, seed, size))
    widths = np.diff(rings.edges + np.r_[0, modulation.shifts, 0])
    assert widths.min() >= -1e-12
    assert widths[int(antenna.shape == "line") : -1].min() >= min_width - 1e-12
    assert np.abs(modulation.offsets).max() <= 1
    np.testing.assert_allclose(rings.nearest(modulation).shifts, modulation.shifts, atol=1e-12)
