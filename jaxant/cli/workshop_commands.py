"""What `export` and `tolerance` do."""

import dataclasses
import shlex
from pathlib import Path
from typing import Any, TypeVar

import numpy as np

from jaxant.analysis.tolerance import Tolerances
from jaxant.antenna.antenna import feed_warnings
from jaxant.cli.console import show
from jaxant.cli.progress import progress_display
from jaxant.cli.results import verdict_lines, wrote
from jaxant.files.design_file import load_design
from jaxant.files.digests import design_digest
from jaxant.files.export import write_exports
from jaxant.files.folder import Folder
from jaxant.files.metrics_table import beam_table, check_table
from jaxant.files.spec_keys import MM, TABLES, naming_keys
from jaxant.files.text import prepare_folder
from jaxant.plots.tables import budget_rows
from jaxant.plots.words import by_model, caution_lines, feed_lines, headline, placement
from jaxant.synthesis.analyse import with_body
from jaxant.synthesis.cuts import pattern_cut
from jaxant.synthesis.evaluation.yields import Yield, tolerance
from jaxant.synthesis.parameters.machinable import thickness_warnings
from jaxant.synthesis.result import Design, part_of
from jaxant.synthesis.spec import target_yield

Record = TypeVar("Record")
_HAS_MARGIN_DB = 0.15


def run_export(path: Path, out: Path, as_json: bool, options: dict[str, Any]) -> None:
    stored = load_design(path)
    # Either option moves the flat face, so the designed one no longer holds.
    moves_face = options["base_mm"] is not None or options["relief"] not in (
        None,
        stored.body.relief,
    )
    start = dataclasses.replace(stored.spec.body, flat_face=None) if moves_face else stored.body
    body = _overridden(start, "body", options)
    with naming_keys("body"):
        design = with_body(stored, body)
        names, warnings = write_exports(design, out)
    section, budget = np.asarray(part_of(design).outline()), design.budget
    solved_again = design is not stored and bool(design.planes or design.checked)
    lines = [
        "The options changed the body that was designed, so it was solved again."
    ] * solved_again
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
    with naming_keys(), progress_display("Compiling and solving the part") as report:
        found = tolerance(
            design, given, samples=samples, seed=seed, progress=report, solved=options["solved"]
        )
    low, high = found.interval
    verdict = f"Yield {found.share:.1%} {by_model(design)}; 95 % interval {low:.1%} to {high:.1%}."
    nominal = f"Without errors: {headline(_without_errors(design))}"
    figure = yield_figure(found, pattern_cut(design), f"{verdict}\n{nominal}")
    with Folder(out) as folder:
        mixed = folder.add({"tolerance.png": png_bytes(figure)}, design_digest(design))
    keys = {name: key for name, key in TABLES["tolerance"].items() if name in options}
    errors = {name: key.from_si(getattr(given, key.field)) for name, key in keys.items()}
    errors = {name: value for name, value in errors.items() if value is not None}
    spread = "median {1:+.2f} dB, 95th percentile {2:+.2f} dB."
    lines = [
        f"Errors: {', '.join(f'{name} = {value:g}' for name, value in errors.items())}.",
        nominal,
        f"Worst excess over the goal: {spread.format(*found.excess_db)}",
        f"Loss: {spread.replace('+', '').format(*found.loss_db)}",
        *_of_the_confirmation(found),
        *feed_warnings(design.spec.antenna),
        f"Wrote tolerance.png in {out}",
        *mixed,
        "",
        verdict,
        *(caution_lines(design, str(path)) or [_after_tolerance(design, found, given, path)]),
    ]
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


def _without_errors(design: Design) -> Design:
    """The design, as if its goal had asked for no yield."""
    spec = design.spec
    goal = spec.goal and dataclasses.replace(spec.goal, yield_=None)
    is_met = design.goal_met or design.goal_band is not None
    given = {"spec": dataclasses.replace(spec, goal=goal), "estimated_yield": None}
    return dataclasses.replace(design, goal_met=is_met, **given)  # type: ignore[arg-type]


def _of_the_confirmation(found: Yield) -> list[str]:
    if not (true := found.confirmation):
        return []
    error = f"{true.error_db:.2f} dB r.m.s."
    if true.agrees:
        solved = f"{true.solved} parts were fully solved, and {true.passed} of them pass."
        return [f"{solved} The rest are from a linear estimate, which matched those to {error}"]
    return [
        f"The yield is from {true.solved} fully solved parts, because the linear estimate was not "
        f"accurate enough ({error})."
    ]


def _after_tolerance(design: Design, found: Yield, given: Tolerances, path: Path) -> str:
    quoted = shlex.quote(str(path))
    target = target_yield(dataclasses.replace(design.spec, tolerance=given))
    if found.share >= target:
        return f"Next: jaxant export {quoted} writes the files for the workshop."
    short = f"That is under the target of {target:.1%}."
    if (design.compliance.worst_excess_db or 0) < -_HAS_MARGIN_DB:
        return f"{short} Next: ask the workshop for smaller errors, or loosen the goal."
    return (
        f"{short} The highest-gain design has no margin: its sidelobes touch the mask.\n"
        f"Next: jaxant design {quoted} --robust trades some gain for yield."
    )


def _of_the_part(design: Design) -> dict[str, Any]:
    checked = check_table(design.checked)
    return {"checked": checked, "caution": design.caution, "warnings": list(design.warnings)}


def _overridden(record: Record, table: str, options: dict[str, Any]) -> Record:
    """The record with the options that were given, which are named as the table's keys."""
    given = {key: options.get(name) for name, key in TABLES[table].items()}
    changes = {key.field: key.to_si(value) for key, value in given.items() if value is not None}
    with naming_keys(table):
        return dataclasses.replace(record, **changes)  # type: ignore[type-var]
