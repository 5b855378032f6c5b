"""Every packaged example, held against its goal by the direct sum alone."""

import dataclasses

import numpy as np
import pytest
from scipy.signal import argrelextrema

import jaxant
from jaxant.antenna.modulation import built_rings
from jaxant.synthesis.goals.presets import preset_mask
from tests.cases import EXAMPLES, HORN, WAVELENGTH, grating, lens, mask, small_lens, thin_example
from tests.reference import direct_field, levels_db, nominal_rings

TESTED_ELSEWHERE = {"full-wave", "band", "radar", "level-radar", "horn", "ring-plate"}
NAMES = sorted({file.stem for file in EXAMPLES.glob("*.toml")} - TESTED_ELSEWHERE)
BY_PULSES = ["lens", "loss-cap", "mask-dbi", "null", "one-sided", "sidelobes", "suppress"]
TABLE_1 = 10 * np.log10([0.025, 0.006, 0.008, 0.004])
SLACK_DB = 0.011


def along(corners):
    corners = np.array(corners)
    theta = np.linspace(corners[0, 0], corners[-1, 0], 1201)
    return theta, np.interp(theta, *corners.T)


def lobe_excess(design, sides):
    """Over the goal on lobes, with the windows and the beamwidth found by brute force."""
    antenna, goal = design.spec.antenna, design.spec.goal
    count = len(goal.sidelobes_db or goal.suppress_db or range(goal.lobes))
    theta = np.linspace(0, (count + 2) * antenna.wavelength / (2 * antenna.radius), 3001)
    before = levels_db(antenna, built_rings(antenna), theta)
    nulls = theta[argrelextrema(before, np.less)[0]][: count + 1]
    peaks = before[argrelextrema(before, np.greater)[0]][:count]
    levels = goal.sidelobes_db or peaks - (goal.suppress_db or peaks - peaks.max())
    widening = 0.1 if goal.max_widening is None else goal.max_widening
    nulls[0] = nulls[0] * (1 + widening) + theta[1]
    after = {side: levels_db(antenna, design.rings, side * theta) for side in (1, -1)}
    width = sum(np.argmax(each < -3.0103) for each in after.values())
    assert width <= 2 * np.argmax(before < -3.0103) * (1 + widening) * 1.006
    windows = [
        (theta > nulls[n] + theta[1]) & (theta < nulls[n + 1] - theta[1]) for n in range(count)
    ]
    return max(
        after[side][window].max() - level
        for side in sides
        for window, level in zip(windows, levels, strict=True)
    )


def excess_db(design, ratio=1.0):
    antenna, goal, rings = design.spec.antenna, design.spec.goal, design.rings
    sides = {"both": (1, -1), "positive": (1,), "negative": (-1,)}[goal.side]

    def over(corners):
        theta, ceiling = along(corners)
        return np.array(
            [levels_db(antenna, rings, side * theta, ratio) - ceiling for side in sides]
        )

    excess = [over([(start, level), (end, level)]).max() for start, end, level in goal.nulls or ()]
    if goal.mask:
        excess.append(over(goal.mask).max())
    if goal.target:
        excess.append(np.abs(over(goal.target)).max() - goal.target_tolerance_db)
    if goal.mask_dbi or goal.preset:
        degrees = np.linspace(max(1, 100 * antenna.wavelength / antenna.diameter), 90, 9000)
        theta, slope = np.radians(degrees), -25 * np.log10(degrees)
        ranges = [degrees <= 20, degrees <= 26.3, degrees <= 48]
        ceiling = np.select(ranges, [29 + slope, -3.5, 32 + slope], -10)
        if goal.mask_dbi:
            theta, ceiling = along(goal.mask_dbi)
        field = direct_field(antenna, (rings.edges, rings.phase_inner, rings.phase_outer), theta)
        excess.append((20 * np.log10(np.abs(field)) - ceiling).max())
    if goal.sidelobes_db or goal.suppress_db or goal.lobes:
        excess.append(lobe_excess(design, sides))
    return max(excess)


def check(design):
    goal = design.spec.goal
    assert design.goal_met
    assert excess_db(design) <= SLACK_DB
    assert design.metrics.loss_db >= design.bound_db - 0.005
    if goal.max_loss_db:
        assert design.metrics.loss_db <= goal.max_loss_db + 0.01
        assert -excess_db(design) == pytest.approx(design.compliance.margin_db, abs=0.15)
        assert 3 < design.compliance.margin_db <= design.bound_margin_db + 0.02
    else:
        assert excess_db(jaxant.analyse(design.spec)) > 0.5


@pytest.mark.slow
@pytest.mark.parametrize("name", NAMES)
def test_each_example_meets_its_goal(name):
    design = jaxant.design(thin_example(name))
    check(design)
    if design.bound_margin_db:
        assert design.compliance.margin_db > design.bound_margin_db - 0.1


@pytest.mark.parametrize("name", BY_PULSES)
def test_the_pulse_method_meets_the_examples_with_offsets_alone(name):
    design = jaxant.design(thin_example(name), method="pulse")
    check(design)
    assert not design.modulation.shifts.any()


@pytest.mark.parametrize("antenna", [grating(20), lens(shape="line")], ids=["grating", "line"])
@pytest.mark.parametrize("method", ["pulse"])
def test_table_1_is_met_on_both_sides(antenna, method):
    spec = jaxant.Spec(antenna=antenna, goal=jaxant.Goal(sidelobes_db=TABLE_1))
    assert lobe_excess(jaxant.design(spec, method=method), (1, -1)) <= SLACK_DB


@pytest.mark.parametrize("side", ["positive", "negative"])
def test_a_one_sided_design_is_equation_6_and_reports_the_other_side(side):
    spec = thin_example("one-sided")
    spec = dataclasses.replace(spec, goal=dataclasses.replace(spec.goal, side=side))
    design = jaxant.design(spec, method="pulse")
    check(design)
    offsets = design.modulation.offsets
    np.testing.assert_allclose(offsets, -offsets[::-1], atol=1e-6)
    theta = np.radians(np.linspace(3.36, 12.2, 2000)) * (-1 if side == "positive" else 1)
    other = levels_db(spec.antenna, design.rings, theta).max()
    assert design.compliance.other_side_db == pytest.approx(other, abs=0.01)
    assert other > design.unmodulated_compliance.other_side_db + 2
    assert "other side" in design.notes[-1]


def test_the_focus_of_a_slow_lens_moves_outward_with_frequency():
    antenna = lens(diameter=0.6, focal_length=3.0)
    layer = jaxant.FarField(antenna, [0.0])
    distances = 3.0 * np.linspace(0.95, 1.1, 151)

    def focus(ratio):
        gains = [
            abs(layer(layer.init(), frequency=ratio * 94e9, focal_length=f)[0]) for f in distances
        ]
        return distances[np.argmax(gains)] / 3.0

    assert focus(1.0) == pytest.approx(1.0, abs=0.001)
    assert focus(1.05) == pytest.approx(1.05, abs=0.002)


@pytest.mark.slow
def test_a_band_design_holds_between_the_frequencies_it_was_optimised_at():
    spec = thin_example("band")
    ratios = np.r_[0.98, np.random.default_rng(0).uniform(0.98, 1.02, 25), 1.02]
    design = jaxant.design(spec)
    assert max(excess_db(design, ratio) for ratio in ratios) <= SLACK_DB
    narrow = dataclasses.replace(spec, goal=dataclasses.replace(spec.goal, band=None))
    assert max(excess_db(jaxant.design(narrow), ratio) for ratio in (0.98, 1.02)) > 0.5


def test_a_band_is_judged_at_its_worst_frequency():
    design = jaxant.analyse(thin_example("band"))
    worst = max(excess_db(design, ratio) for ratio in np.linspace(0.98, 1.02, 9))
    assert design.compliance.worst_excess_db == pytest.approx(worst, abs=0.005)
    assert design.compliance.band_loss_db > 0.1


def test_a_ceiling_in_dbi_stays_put_across_a_band():
    antenna, theta = lens(feed=HORN), np.radians(np.linspace(1, 3, 600))
    goal = jaxant.Goal(mask_dbi=[(theta[0], 10), (theta[-1], 10)], band=(94e9, 95e9))
    fields = [direct_field(antenna, nominal_rings(antenna), theta, ratio=r) for r in (1, 95 / 94)]
    found = jaxant.analyse(jaxant.Spec(antenna=antenna, goal=goal)).compliance.worst_excess_db
    assert found == pytest.approx(20 * np.log10(np.abs(fields).max()) - 10, abs=0.005)


@pytest.mark.parametrize(
    ("name", "degrees", "dbi"),
    [
        ("itu-r-s.580", 10, 4),
        ("itu-r-s.580", 23, -3.5),
        ("itu-r-s.580", 26.5, -3.581),
        ("itu-r-s.580", 70, -10),
        ("itu-r-s.465", 10, 7),
        ("itu-r-s.465", 60, -10),
        ("etsi-class-2", 10, 17.5),
        ("etsi-class-3", 50, -1),
        ("etsi-class-4", 55, -12.5),
    ],
)
def test_presets(name, degrees, dbi):
    corners = preset_mask(name, lens(frequency=80e9))
    assert np.interp(np.radians(degrees), *corners.T) == pytest.approx(dbi, abs=0.003)


@pytest.mark.parametrize(("wavelengths", "start"), [(20, 4.353), (45, 2), (80, 1.25), (300, 1)])
def test_where_s_465_starts(wavelengths, start):
    corners = preset_mask("itu-r-s.465", lens(diameter=wavelengths * WAVELENGTH))
    assert np.degrees(corners[0, 0]) == pytest.approx(start, abs=1e-3)


def test_a_preset_says_where_it_was_judged():
    def scope(antenna, preset, **options):
        spec = jaxant.Spec(antenna=antenna, goal=jaxant.Goal(preset=preset))
        return " ".join(jaxant.analyse(spec, **options).warnings)

    thin = scope(lens(frequency=140e9, feed=HORN), "etsi-class-3")
    assert "judged from 5° to 90°" in thin
    assert "spillover, which shines from 37° on" in thin
    solved = scope(small_lens(), "itu-r-s.465", model="full-wave", resolution=9)
    assert "judged from 11.8° to 180°" in solved
    assert "is for 2 to 31 GHz, not 94 GHz" in solved


def test_a_stored_design_whose_band_leaves_its_standard_opens_with_a_warning(tmp_path):
    spec = jaxant.Spec(antenna=lens(frequency=85e9), goal=jaxant.Goal(preset="etsi-class-2"))
    jaxant.save_design(jaxant.analyse(spec), path := tmp_path / "design.json")
    path.write_text(path.read_text().replace('"preset":', '"band_ghz": [84.9, 86.1], "preset":'))
    assert "not 84.9 to 86.1 GHz" in jaxant.load_design(path).warnings[-1]


FLAT_TOP = [(0, 0), (np.radians(3), 0)]


@pytest.mark.parametrize(
    ("antenna", "goal", "reason"),
    [
        (grating(4), lambda: jaxant.Goal(sidelobes_db=[-20] * 9), "names sidelobe 9"),
        (lens(), lambda: jaxant.Goal(sidelobes_db=[-20], suppress_db=[3]), "together"),
        (lens(), lambda: jaxant.Goal(sidelobes_db=[-20], max_widening=2), "first sidelobe"),
        (lens(), lambda: mask((0.85, -25), (5, -25), max_loss_db=1), "costs at least 2.4"),
        (lens(), lambda: mask((0, -20), (5, -20)), "boresight, which is 0 dB"),
        (lens(), lambda: mask((2, -20), (5, -20), target=FLAT_TOP), "contradicts the target"),
        (lens(), lambda: jaxant.Goal(target=FLAT_TOP, max_widening=0.1), "contradicts the target"),
        (lens(), lambda: mask((2, -20), (5, -20), side="positive"), "both sides"),
        (lens(), lambda: mask((2, -20), (5, -20), band=(95e9, 96e9)), "design frequency"),
        (lens(), lambda: mask((2, -20), (90, -20), band=(72e9, 116e9)), "too wide"),
        (lens(), lambda: jaxant.Goal(preset="etsi-class-4"), "71 to 86 GHz, not 94"),
        (lens(), lambda: jaxant.Goal(preset="etsi-class-3", band=(91e9, 95e9)), "not 91 to 95"),
        (lens(), lambda: jaxant.Goal(preset="itu-580"), "did you mean itu-r-s.580"),
        (lens(diameter=0.1), lambda: jaxant.Goal(preset="itu-r-s.580"), "50 wavelengths"),
        (grating(), lambda: jaxant.Goal(mask_dbi=[(0.1, 0), (0.2, 0)]), "no gain in dBi"),
    ],
)
def test_contradictory_goals_are_refused_with_the_reason(antenna, goal, reason):
    with pytest.raises(jaxant.InputError, match=reason):
        jaxant.design(jaxant.Spec(antenna=antenna, goal=goal()))


def test_the_goal_holds_over_its_reported_band_and_no_further(tmp_path):
    design = jaxant.design(thin_example("lens"), method="pulse")
    for edge in np.array(design.goal_band) / design.spec.antenna.frequency - 1:
        assert excess_db(design, 1 + 0.9 * edge) < SLACK_DB < excess_db(design, 1 + 1.3 * edge)
    jaxant.save_design(design, tmp_path / "design.json")
    assert jaxant.load_design(tmp_path / "design.json").goal_band == pytest.approx(design.goal_band)


def test_an_analysis_names_the_rings_that_its_shifts_close():
    spec = jaxant.Spec(antenna=lens(diameter=0.15))
    widths = np.diff(jaxant.analyse(spec).rings.edges)
    shifts = -2 * widths[1] * (np.arange(1, len(widths)) == 2)
    *_, warning = jaxant.analyse(spec, jaxant.Modulation(0 * widths, shifts)).warnings
    assert "no width to ring 2." in warning
