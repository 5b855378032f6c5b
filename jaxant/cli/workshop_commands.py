"""What `export` and `tolerance` do."""

import dataclasses
import shlex
from pathlib import Path
from typing import Any, TypeVar

import numpy as np

from jaxant.analysis.tolerance import Tolerances
from jaxant.antenna.antenna import feed_warnings
from jaxant.antenna.datum import datum_of
from jaxant.antenna.machining import Machining
from jaxant.antenna.modulation import Modulation, shaping_values
from jaxant.antenna.zones import whole_zones
from jaxant.cli.console import show
from jaxant.cli.profiles import ProfileFile, solved_as_given, solver_for_profile, stored_feed
from jaxant.cli.progress import progress_display
from jaxant.cli.results import verdict_lines, wrote
from jaxant.errors import InputError
from jaxant.files.design_file import StoredDesign, load_design, load_source
from jaxant.files.digests import design_digest
from jaxant.files.export import write_exports
from jaxant.files.folder import Folder
from jaxant.files.metrics_table import beam_table, check_table
from jaxant.files.spec_keys import MM, TABLES, naming_keys
from jaxant.files.text import blaming, prepare_folder
from jaxant.plots.tables import budget_rows
from jaxant.plots.words import by_model, caution_lines, feed_lines, headline, placement
from jaxant.radiation.registry import Solver
from jaxant.synthesis.analyse import analyse, with_body
from jaxant.synthesis.cuts import pattern_cut
from jaxant.synthesis.evaluation.yields import Yield, tolerance
from jaxant.synthesis.parameters.broken_limits import broken_limits
from jaxant.synthesis.parameters.machinable import thickness_warnings
from jaxant.synthesis.result import Design, part_of
from jaxant.synthesis.spec import Spec, target_yield
from jaxant.validation import require

Record = TypeVar("Record")
_HAS_MARGIN_DB = 0.15
_NO_FLAT = "The drawing's datum is an edge. For a flat one, design the part with a mounting rim."


def run_export(path: Path, out: Path, as_json: bool, options: dict[str, Any]) -> None:
    lines, given = [], None
    if profile := ProfileFile.of(options):
        _refuse_body_options(options)
        spec, stored = load_source(path)
        solver = _solver_for(spec, stored)
        prepare_folder(out)
        design = solved_as_given(path, spec, stored_feed(stored), solver, profile)
        assert design.planes
        section = design.planes.profile
        # The drawing states no limit that the outline does not keep.
        unset = {
            name: getattr(Machining(), name) for name in broken_limits(section, spec.machining)
        }
        given = section, dataclasses.replace(spec.machining, **unset)
        doubts = design.warnings
    else:
        design = _on_its_body(own := _stored_design(path), options)
        with naming_keys("body"):
            section = np.asarray(part_of(design).outline())
        if design is not own and (design.planes or design.checked):
            lines.append("The options changed the body that was designed, so it was solved again.")
        doubts = *feed_warnings(design.spec.antenna), *thickness_warnings(part_of(design))
    with naming_keys("body"):
        names, warnings = write_exports(design, out, given)
    budget = design.budget
    lines += [
        placement(design, section),
        *[_NO_FLAT] * (not datum_of(section).is_flat),
        *feed_lines(design),
        wrote(names, out),
        *warnings,
        *doubts,
        f"pattern.cut and the table are {by_model(design)}.",
        *verdict_lines(design, "design", path),
    ]
    z = section[:, 1] / MM
    table = {"goal_met": design.goal_met, **_of_the_part(design), **budget._asdict()}
    table |= {"flat_face_z_mm": z[-1], "thickness_mm": np.ptp(z)}
    table["datum_z_mm"] = datum_of(section).z / MM
    table["beams"] = list(map(beam_table, design.beams))
    show(["", ""], budget_rows(budget), lines, table if as_json else None)


def _stored_design(path: Path) -> Design:
    if path.suffix.lower() == ".toml" and not load_source(path)[1]:
        reason = "is a spec, not a design. Give a design.json, or your own outline by --profile"
        raise InputError(reason, str(path))
    return load_design(path)


def _on_its_body(stored: Design, options: dict[str, Any]) -> Design:
    if stored.spec.antenna.outline:
        _refuse_body_options(options)
    # Either option moves the flat face, so the designed one no longer holds.
    is_turned = options["relief"] not in (None, stored.body.relief)
    moves_face = is_turned or options["base_mm"] is not None
    start = dataclasses.replace(stored.spec.body, flat_face=None) if moves_face else stored.body
    body = _overridden(start, "body", options)
    with naming_keys("body"):
        return with_body(stored, body)


def _refuse_body_options(options: dict[str, Any]) -> None:
    for name in ("base_mm", "relief", "rim_mm", "length_mm"):
        reason = "does not apply to an outline of your own"
        require(options[name] is None, f"--{name.replace('_', '-')}", reason)


def _solver_for(spec: Spec, stored: StoredDesign | None) -> Solver:
    default = stored.solver if stored and stored.solver.resolution else spec.solver
    return solver_for_profile(default, None, None)


def _drawn_design(path: Path, profile: ProfileFile) -> Design:
    """The outline as it is given, split into rings so that those can be in error."""
    spec, stored = load_source(path)
    uncut = dataclasses.replace(spec, machining=Machining())
    drawn = profile.spec_with_it(uncut, _solver_for(spec, stored))
    with blaming(path), naming_keys(), progress_display("Solving"):
        rings = len(whole_zones(drawn.antenna))
        feed = Modulation(np.zeros(rings), **shaping_values(stored_feed(stored)))
        design = analyse(drawn, feed if shaping_values(feed) else None, body=drawn.body)
    broken = broken_limits(np.array(drawn.antenna.outline), spec.machining).values()
    return dataclasses.replace(design, warnings=(*feed_warnings(drawn.antenna), *broken))


def run_tolerance(
    path: Path, out: Path | None, as_json: bool, samples: int, seed: int, options: dict[str, Any]
) -> None:
    from jaxant.plots.style import png_bytes
    from jaxant.plots.yield_figure import yield_figure

    profile, out = ProfileFile.of(options), out or path.parent
    design = _drawn_design(path, profile) if profile else _stored_design(path)
    source = shlex.join([str(path), *(profile.arguments if profile else ())])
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
        *(design.warnings if profile else feed_warnings(design.spec.antenna)),
        f"Wrote tolerance.png in {out}",
        *mixed,
        "",
        verdict,
        *(caution_lines(design, str(path)) or [_after_tolerance(design, found, given, source)]),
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


def _after_tolerance(design: Design, found: Yield, given: Tolerances, quoted: str) -> str:
    target = target_yield(dataclasses.replace(design.spec, tolerance=given))
    if found.share >= target:
        return f"Next: jaxant export {quoted} writes the files for the workshop."
    short = f"That is under the target of {target:.1%}."
    if (design.compliance.worst_excess_db or 0) > _HAS_MARGIN_DB:
        return f"{short} Next: jaxant design {quoted} --robust reshapes the part for its goal."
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
