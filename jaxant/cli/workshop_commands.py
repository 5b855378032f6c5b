"""What `export` and `tolerance` do."""

import dataclasses
from pathlib import Path
from typing import Any, TypeVar

import numpy as np

from jaxant.antenna.antenna import feed_warnings
from jaxant.cli.console import show
from jaxant.cli.progress import progress_bar
from jaxant.cli.results import verdict_lines, wrote
from jaxant.files.design_file import load_design
from jaxant.files.digests import design_digest
from jaxant.files.export import write_exports
from jaxant.files.folder import Folder
from jaxant.files.metrics_table import beam_table, check_table
from jaxant.files.spec_keys import MM, TABLES, naming_keys
from jaxant.files.text import prepare_folder
from jaxant.plots.tables import budget_rows
from jaxant.plots.words import by_model, feed_lines, headline, placement
from jaxant.synthesis.analyse import with_body
from jaxant.synthesis.cuts import pattern_cut
from jaxant.synthesis.evaluation.yields import tolerance
from jaxant.synthesis.parameters.machinable import thickness_warnings
from jaxant.synthesis.result import Design, part_of

Record = TypeVar("Record")


def run_export(path: Path, out: Path, as_json: bool, options: dict[str, Any]) -> None:
    stored = load_design(path)
    # Either option asks for another flat face than a pinned one.
    unpins = options["base_mm"] is not None or options["relief"] not in (None, stored.body.relief)
    start = dataclasses.replace(stored.spec.body, flat_face=None) if unpins else stored.body
    body = _overridden(start, "body", options)
    with naming_keys("body"):
        design = with_body(stored, body)
        names, warnings = write_exports(design, out)
    section, budget = np.asarray(part_of(design).outline()), design.budget
    solved_again = design is not stored and bool(design.planes or design.checked)
    lines = ["This is not the body that was designed, so it was solved again."] * solved_again
    lines += [
        placement(design, section),
        *feed_lines(design),
        wrote(names, out),
        *warnings,
        *feed_warnings(design.spec.antenna),
        *thickness_warnings(part_of(design)),
        f"pattern.cut and the table are {by_model(design)}.",
        *verdict_lines(design, "design", path),
    ]
    z = section[:, 1] / MM
    table = {"goal_met": design.goal_met, **_of_the_part(design), **budget._asdict()}
    table |= {"flat_face_z_mm": z[-1], "thickness_mm": np.ptp(z)}
    table["beams"] = list(map(beam_table, design.beams))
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
    with Folder(out) as folder:
        mixed = folder.add({"tolerance.png": png_bytes(figure)}, design_digest(design))
    keys = {name: key for name, key in TABLES["tolerance"].items() if name in options}
    errors = {name: key.from_si(getattr(given, key.field)) for name, key in keys.items()}
    errors = {name: value for name, value in errors.items() if value is not None}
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
    lines += feed_warnings(design.spec.antenna)
    lines += [f"Wrote tolerance.png in {out}", *mixed, *verdict_lines(design, "design", path)]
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
    checked = check_table(design.checked)
    return {"checked": checked, "caution": design.caution, "warnings": list(design.warnings)}


def _overridden(record: Record, table: str, options: dict[str, Any]) -> Record:
    """The record with the options that were given, which are named as the table's keys."""
    given = {key: options.get(name) for name, key in TABLES[table].items()}
    changes = {key.field: key.to_si(value) for key, value in given.items() if value is not None}
    with naming_keys(table):
        return dataclasses.replace(record, **changes)  # type: ignore[type-var]
