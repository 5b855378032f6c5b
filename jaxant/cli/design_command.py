"""What `design` does."""

import itertools
import math
import sys
from collections.abc import Callable
from dataclasses import replace
from pathlib import Path

from rich.console import Console

from jaxant.cli.estimate import announce
from jaxant.cli.progress import progress_bar
from jaxant.cli.results import report_on, write_figures
from jaxant.cli.runtime import keep_freed_memory
from jaxant.files.checkpoint import Checkpoint
from jaxant.files.csv_files import rings_csv
from jaxant.files.design_file import load_source, save_design
from jaxant.files.spec_keys import naming_keys
from jaxant.files.text import blaming, prepare_folder, write_atomically
from jaxant.plots.words import DEPTH_RULE, placement
from jaxant.radiation.registry import MODELS, chosen
from jaxant.synthesis.checking import BUDGET_SECONDS, try_check
from jaxant.synthesis.design import Interrupted, designer_for, run_designer
from jaxant.synthesis.options import Options
from jaxant.synthesis.result import Design
from jaxant.synthesis.spec import unmodulated_part

GOAL_NOT_MET = 1
_CHECKPOINT_SECONDS = 20


def run_design(path: Path, out: Path, as_json: bool, options: Options, may_check: bool) -> int:
    spec, checkpoint = load_source(path)[0], Checkpoint(out)
    with naming_keys():
        model = MODELS[(solver := options.solver_for(spec)).model]
    with blaming(path), naming_keys():
        checker = options.check and model.checked_by
        announce(unmodulated_part(spec), chosen(spec.solver, checker, None) if checker else solver)
    if model.is_costly:
        keep_freed_memory()
        options = replace(
            options,
            start=checkpoint.load(spec),
            checkpoint=_saving_to(checkpoint),
            checkpoint_seconds=_CHECKPOINT_SECONDS,
        )
    with blaming(path), naming_keys():
        designer = designer_for(spec, options)
    prepare_folder(out)
    if options.start:
        print(f"Going on from {checkpoint.path}", file=sys.stderr)
    try:
        with progress_bar("Designing") as report:
            result = run_designer(designer, report)
    except Interrupted as stop:
        result = stop.design
    save_design(result, out / "design.json")
    if may_check and model.checked_by and not result.interrupted:
        saved, result = result, _checked(result, options.check)
        if result is not saved:
            save_design(result, out / "design.json")
    write_atomically(out / "rings.csv", rings_csv(result))
    write_figures(result, out, "design", path.stem)
    budget, lines = result.budget, []
    if result.planes:
        lines.append(placement(result, result.planes.profile))
    elif None not in (budget.dielectric_db, budget.net_gain_dbi) and not result.checked:
        gain = f"{budget.net_gain_dbi:.2f} dBi"
        lines.append(f"With dielectric loss and reflection, this model gives {gain}.")
    lines += [DEPTH_RULE] * (budget.dielectric_db is not None or spec.antenna.kind == "reflector")
    pictures = "beams.png, " * bool(result.beams) + "pattern.png"
    lines.append(f"Wrote design.json, rings.csv, pattern.csv, {pictures} and report.html in {out}")
    if model.is_costly and not result.interrupted:
        checkpoint.remove()
    elif model.is_costly:
        checkpoint.save(result)
        lines.append(f"The same command goes on from {checkpoint.path}")
    report_on(result, as_json, "design", path, lines)
    yields = not options.robust or (result.estimated_yield or 0) >= spec.tolerance.target_yield
    return 0 if result.goal_met and yields else GOAL_NOT_MET


def _checked(design: Design, however_long: bool) -> Design:
    try:
        with Console(stderr=True).status("Checking the part"):
            return try_check(design, math.inf if however_long else BUDGET_SECONDS)
    except KeyboardInterrupt:
        return replace(design, warnings=(*design.warnings, "The check was interrupted."))


def _saving_to(checkpoint: Checkpoint) -> Callable[[Design], None]:
    rounds = itertools.count(1)

    def save(design: Design) -> None:
        checkpoint.save(design)
        gain, excess = design.metrics.gain_dbi, design.compliance.worst_excess_db
        best = f"{gain:.2f} dBi, {excess or 0:+.2f} dB against the goal"
        print(f"Round {next(rounds)}: the best so far is {best}", file=sys.stderr)

    return save
