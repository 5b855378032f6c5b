"""What `export` does."""

import dataclasses
from pathlib import Path
from typing import Any

import numpy as np

from jaxant.antenna.antenna import feed_warnings
from jaxant.antenna.datum import datum_of
from jaxant.cli.console import show
from jaxant.cli.profiles import ProfileFile, solved_as_given, stored_feed
from jaxant.cli.results import verdict_lines, wrote
from jaxant.cli.workshop import of_the_part, overridden, solver_for, stored_design
from jaxant.files.design_file import load_source
from jaxant.files.export import write_exports
from jaxant.files.metrics_table import beam_table
from jaxant.files.spec_keys import MM, naming_keys
from jaxant.files.text import prepare_folder
from jaxant.plots.tables import budget_rows
from jaxant.plots.words import by_model, feed_lines, placement
from jaxant.synthesis.analyse import with_body
from jaxant.synthesis.parameters.machinable import machining_warnings
from jaxant.synthesis.result import Design, part_of
from jaxant.validation import require

_NO_FLAT = "The drawing's datum is an edge. For a flat one, design the part with a mounting rim."


def run_export(path: Path, out: Path, as_json: bool, options: dict[str, Any]) -> None:
    lines, given = [], None
    if profile := ProfileFile.of(options):
        _refuse_body_options(options)
        profile.keep_out_of(out)
        spec, stored = load_source(path)
        solver = solver_for(spec, stored)
        prepare_folder(out)
        design = solved_as_given(path, spec, stored_feed(stored), solver, profile)
        assert design.planes
        section = design.planes.profile
        given = section, spec.machining
        doubts = design.warnings
    else:
        design = _on_its_body(own := stored_design(path), options)
        with naming_keys("body"):
            section = np.asarray(part_of(design).outline())
        if design is not own and (design.planes or design.checked):
            lines.append("The options changed the body that was designed, so it was solved again.")
        doubts = *feed_warnings(design.spec.antenna), *machining_warnings(part_of(design))
    with naming_keys("body"):
        names, warnings = write_exports(design, out, given)
    budget = design.budget
    lines += [
        *_of_the_lens(design, section),
        *feed_lines(design),
        wrote(names, out),
        *warnings,
        *doubts,
        f"pattern.cut and the table are {by_model(design)}.",
        *verdict_lines(design, "design", path),
    ]
    z = section[:, 1] / MM
    table = {"goal_met": design.goal_met, **of_the_part(design), **budget._asdict()}
    if len(section):
        table |= {"flat_face_z_mm": z[-1], "thickness_mm": np.ptp(z)}
        table["datum_z_mm"] = datum_of(section).z / MM
    table["beams"] = list(map(beam_table, design.beams))
    show(["", ""], budget_rows(budget), lines, table if as_json else None)


def _of_the_lens(design: Design, section: np.ndarray) -> list[str]:
    if not len(section):
        return []
    return [placement(design, section), *[_NO_FLAT] * (not datum_of(section).is_flat)]


def _on_its_body(stored: Design, options: dict[str, Any]) -> Design:
    if stored.spec.antenna.outline:
        _refuse_body_options(options)
    # Either option moves the flat face, so the designed one no longer holds.
    is_turned = options["relief"] not in (None, stored.body.relief)
    moves_face = is_turned or options["base_mm"] is not None
    start = dataclasses.replace(stored.spec.body, flat_face=None) if moves_face else stored.body
    body = overridden(start, "body", options)
    with naming_keys("body"):
        return with_body(stored, body)


def _refuse_body_options(options: dict[str, Any]) -> None:
    for name in ("base_mm", "relief", "rim_mm", "length_mm"):
        reason = "does not apply to an outline of your own"
        require(options[name] is None, f"--{name.replace('_', '-')}", reason)
