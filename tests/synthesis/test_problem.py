"""The residuals and their Jacobian, against differences and against sampled ellipses."""

import dataclasses

import numpy as np
import pytest
from hypothesis import given
from hypothesis import strategies as st

import jaxant
from jaxant.synthesis.options import Options
from jaxant.synthesis.parameters.space import ParameterSpace
from jaxant.synthesis.search.formulation import Formulation, Objective
from jaxant.synthesis.search.merit import UserMerit
from jaxant.synthesis.search.point import Point
from jaxant.synthesis.search.problem import Fields, Problem
from jaxant.synthesis.search.setup import Setup
from jaxant.synthesis.search.tolerances import covariance
from tests.cases import mask, small_lens

THETA = np.array([-0.3, 0.05, 0.4])
BEAMS = jaxant.Spec(
    antenna=small_lens(7, 5),
    goal=mask((15, -25), (30, -25)),
    modulation=jaxant.ModulationLimits(vary=("offsets", "radii", "edge_taper")),
    beams=[jaxant.Beam(scan=scan) for scan in (-0.2, 0.0, 0.1, 0.2)],
)
MODELS = ["thin", pytest.param("full-wave", marks=pytest.mark.slow)]


def set_up_beams(model):
    return Setup(BEAMS, Options(model=model, resolution=9 if model != "thin" else None))


def lopsided(field, modulation):
    weights = np.arange(field.size, dtype=float).reshape(field.shape)
    return (weights * (field.real + 2 * field.imag)).sum() + (modulation.offsets**2).sum()


@pytest.mark.parametrize("model", MODELS)
def test_the_jacobian_follows_each_beams_peak_and_the_merit(model):
    setup, random = set_up_beams(model), np.random.default_rng(0)
    evaluator, limits, body = setup.evaluator, setup.limits, setup.body
    merit = UserMerit(evaluator.model, evaluator.part, lopsided, THETA)
    formulation = Formulation(evaluator, Objective(1.0, merit=merit))
    space, ratios = ParameterSpace.plan(limits, body, True), np.array([1.0, 1.02])
    start = (body or limits).nearest(jaxant.Modulation(random.normal(0, 0.3, limits.count)))
    at, levels = np.r_[space.variables(start), 0], formulation.levels(ratios)
    way = random.normal(0, 1, len(at))
    point, ahead, behind = (
        Point(formulation, space, at + side * way, ratios, True) for side in (0, 2e-4, -2e-4)
    )
    own, jacobian = point.residuals(levels), point.jacobian(levels)
    # A sample moves along its circle to stay at the highest point, which changes only its phase.
    outward = (jacobian.real * own.real + jacobian.imaginary * own.imaginary) / np.hypot(*own[1:3])
    after, before = (
        (each.objective, np.hypot(each.real, each.imaginary), each.excess)
        for each in (ahead.residuals(levels), behind.residuals(levels))
    )
    found = jacobian.objective, outward, jacobian.excess
    for derivative, one, other in zip(found, after, before, strict=True):
        errors = np.tensordot(way, derivative, 1) - (differences := (one - other) / 4e-4)
        # The highest point of a sector may jump, so a single sample can have no derivative.
        assert np.linalg.norm(errors) < 0.01 * np.linalg.norm(differences)


@pytest.mark.parametrize("model", MODELS)
def test_a_merit_is_given_the_layers_field_for_every_beam(model):
    evaluator, seen = set_up_beams(model).evaluator, []
    UserMerit(evaluator.model, evaluator.part, lambda field, _: seen.append(field) or 1.0, THETA)
    for field, pose in zip(seen[0][:1], evaluator.part.poses, strict=False):  # a mirror image
        feed = dataclasses.replace(BEAMS.antenna.feed, position=tuple(pose.position))
        antenna = dataclasses.replace(BEAMS.antenna, feed=feed)
        is_thin = model == "thin"
        layer = (
            jaxant.FarField(antenna, THETA)
            if is_thin
            else jaxant.FullWave(antenna, THETA, resolution=9)
        )
        expected = np.asarray(layer(layer.init()))
        assert seen[0].shape == (4, *expected.shape)
        np.testing.assert_allclose(field, expected, atol=0.01 * np.abs(expected).max())


@given(st.integers(0, 10**6), st.sampled_from([1, 2, 5]))
def test_the_margin_for_errors_holds_the_whole_ellipse(seed, errors):
    random, one = np.random.default_rng(seed), np.ones((1, 1, 1))
    z, *spread = random.normal(0, 0.03, (1 + errors, 2)) @ [1, 1j]
    problem = Problem(one, one < 0, one < 0, 0 * one, 9.0, 1.0, 0.0, 2.0, 1, False)
    field, spread = np.array([[[1, z]]]), np.reshape(spread, (-1, 1, 1, 1))
    fields = Fields(field.real, field.imag, np.zeros(()), np.zeros(0), covariance(spread, spread))
    reach = 1 + abs(z) - problem.residuals(fields, np.zeros(()), one).radius.item()
    ways = np.exp(-1j * np.linspace(0, 2 * np.pi, 2000))
    farthest = ((z * ways).real + 2 * np.linalg.norm((spread[:, 0, 0] * ways).real, axis=0)).max()
    assert farthest * (1 - 1e-6) <= reach <= farthest * (1.03 if errors == 1 else 1.25)
