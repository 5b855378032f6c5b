"""What `feed`, `export` and `tolerance` do."""

import dataclasses
import math
from pathlib import Path
from typing import Any, TypeVar

import numpy as np

from jaxant.antenna.antenna import SPEED_OF_LIGHT
from jaxant.cli.console import show
from jaxant.cli.progress import progress_bar
from jaxant.cli.results import verdict_lines
from jaxant.files.design_file import load_design
from jaxant.files.export import write_exports
from jaxant.files.feeds.reading import read_feed
from jaxant.files.metrics_table import check_table
from jaxant.files.spec_keys import GHZ, MM, TABLES, naming_keys
from jaxant.files.text import prepare_folder, write_atomically
from jaxant.plots.tables import budget_rows
from jaxant.plots.words import by_model, headline, placement
from jaxant.radiation.pattern import decibels
from jaxant.synthesis.analyse import with_body
from jaxant.synthesis.cuts import pattern_cut
from jaxant.synthesis.result import Design, part_of
from jaxant.synthesis.yields import tolerance
from jaxant.validation import require

Record = TypeVar("Record")


def run_feed(path: Path, number: int | None, ghz: float | None, as_json: bool) -> None:
    require(ghz is None or 0 < ghz < math.inf, "--frequency-ghz", "must be a positive number")
    reading = read_feed(path, number, ghz and ghz * GHZ)
    pattern, centre = reading.pattern, reading.phase_centre()
    frequency = reading.raw.frequency or (ghz and ghz * GHZ)
    widths = [width and math.degrees(width) for width in map(reading.width, (3.0103, 10))]
    facts: dict[str, tuple[str, Any]] = {
        "format": ("Format", reading.format),
        "sets": ("Sets in the file", len(reading.frequencies)),
        "set": ("Set read", reading.set),
        "frequency_ghz": ("Frequency, GHz", frequency and frequency / GHZ),
        "planes": ("Planes through the axis", pattern.planes),
        "theta_max_deg": ("Widest angle, degrees", math.degrees(pattern.theta[-1])),
        "peak_gain_dbi": ("Peak gain, dBi", float(decibels(pattern.field).max())),
        "hpbw_deg": ("Half-power beamwidth, degrees", widths[0]),
        "beamwidth_10db_deg": ("Beamwidth at -10 dB, degrees", widths[1]),
        "power_left_out": ("Share of power cross-polar or not symmetric", pattern.left_out),
        "phase_centre_wavelengths": ("Phase centre ahead of the origin, wavelengths", centre),
        "phase_centre_mm": (
            "The same, mm",
            frequency and centre and centre * SPEED_OF_LIGHT / frequency / MM,
        ),
    }
    rows = [
        (label, f"{round(value, 5) + 0:.5g}" if isinstance(value, float) else str(value))
        for label, value in facts.values()
        if value is not None
    ]
    table = {key: value for key, (_, value) in facts.items()} | {"notes": reading.cautions()}
    show(["", ""], rows, reading.cautions(), table if as_json else None)


def run_export(path: Path, out: Path, as_json: bool, options: dict[str, Any]) -> None:
    stored = load_design(path)
    # Either option asks for another flat face than a pinned one.
    unpins = options["base_mm"] is not None or options["relief"] not in (None, stored.body.relief)
    start = dataclasses.replace(stored.spec.body, flat_face=None) if unpins else stored.body
    body = _overridden(start, "body", options)
    with naming_keys("body"):
        design = with_body(stored, body)
        write_exports(design, out)
    section, budget = np.asarray(part_of(design).outline()), design.budget
    solved_again = design is not stored and bool(design.planes or design.checked)
    lines = ["This is not the body that was designed, so it was solved again."] * solved_again
    lines += [
        placement(design.spec.antenna, section),
        f"Wrote profile.csv, antenna.stl, profile.dxf and pattern.cut in {out}",
        f"pattern.cut and the table are {by_model(design)}.",
        *verdict_lines(design, "design", path),
    ]
    z = section[:, 1] / MM
    table = {"goal_met": design.goal_met, **_of_the_part(design), **budget._asdict()}
    table |= {"flat_face_z_mm": z[-1], "thickness_mm": np.ptp(z)}
    show(["", ""], budget_rows(budget), lines, table if as_json else None)


def run_tolerance(
    path: Path, out: Path | None, as_json: bool, samples: int, seed: int, options: dict[str, Any]
) -> None:
    from jaxant.plots.style import png_bytes
    from jaxant.plots.yield_figure import yield_figure

    design, out = load_design(path), out or path.parent
    given = _overridden(design.spec.tolerance, "tolerance", options)
    prepare_folder(out)
    with naming_keys(), progress_bar(f"Making {samples:,} parts") as report:
        found = tolerance(
            design, given, samples=samples, seed=seed, progress=report, solved=options["solved"]
        )
    low, high = found.interval
    verdict = f"Yield {found.share:.1%} {by_model(design)}; 95 % interval {low:.1%} to {high:.1%}."
    figure = yield_figure(found, pattern_cut(design), f"{verdict}\n{headline(design)}")
    write_atomically(out / "tolerance.png", png_bytes(figure))
    keys = {name: key for name, key in TABLES["tolerance"].items() if name in options}
    errors = {name: key.from_si(getattr(given, key.field)) for name, key in keys.items()}
    spread = "median {1:+.2f} dB, 95th percentile {2:+.2f} dB."
    lines = [
        f"Errors: {', '.join(f'{name} = {value:g}' for name, value in errors.items())}.",
        f"Worst excess over the goal: {spread.format(*found.excess_db)}",
        f"Loss: {spread.replace('+', '').format(*found.loss_db)}",
        verdict,
    ]
    if true := found.confirmation:
        lines.append(
            f"Of {true.solved} parts that were solved, {true.passed} pass. "
            f"The Jacobian is off by {true.error_db:.2f} dB r.m.s. in them"
        )
        lines[-1] += (
            ", so it gave the rest." if true.agrees else ", so the yield is of those alone."
        )
    if design.estimated_yield is None and found.share < given.target_yield:
        lines.append("A design of least loss sits on its mask. jaxant design --robust leaves room.")
    lines += [f"Wrote tolerance.png in {out}", *verdict_lines(design, "design", path)]
    table = {
        "yield": found.share,
        "yield_interval": found.interval,
        "samples": found.samples,
        "confirmation": found.confirmation and found.confirmation._asdict(),
        **_of_the_part(design),
        "errors": errors,
        "excess_db_percentiles": found.excess_db.tolist(),
        "loss_db_percentiles": found.loss_db.tolist(),
        "rings": [each._asdict() for each in found.rings],
    }
    rows = [(str(ring), f"{depth:.1%}", f"{radius:.1%}") for ring, depth, radius in found.rings[:5]]
    heading = ["Ring", "Variance from its depth", "From its outer radius"]
    show(heading, rows, lines, table if as_json else None)


def _of_the_part(design: Design) -> dict[str, Any]:
    return {"checked": check_table(design.checked), "caution": design.caution}


def _overridden(record: Record, table: str, options: dict[str, Any]) -> Record:
    """The record with the options that were given, which are named as the table's keys."""
    given = {key: options.get(name) for name, key in TABLES[table].items()}
    changes = {key.field: key.to_si(value) for key, value in given.items() if value is not None}
    with naming_keys(table):
        return dataclasses.replace(record, **changes)  # type: ignore[type-var]
