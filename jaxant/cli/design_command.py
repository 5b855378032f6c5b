"""What `design` does."""

import importlib
import itertools
import sys
import threading
from collections.abc import Callable
from pathlib import Path

from jaxant.cli.progress import progress_bar
from jaxant.cli.results import report_on, write_figures
from jaxant.files.checkpoint import Checkpoint
from jaxant.files.csv_files import rings_csv
from jaxant.files.design_file import save_design
from jaxant.files.spec_file import load_spec
from jaxant.files.spec_keys import naming_keys
from jaxant.files.text import blaming, prepare_folder, write_atomically
from jaxant.plots.words import DEPTH_RULE, placement
from jaxant.synthesis.analyse import check_model
from jaxant.synthesis.design import Interrupted, designer_for, run_designer
from jaxant.synthesis.designer import Options
from jaxant.synthesis.result import Design

GOAL_NOT_MET = 1


def run_design(
    path: Path,
    out: Path,
    as_json: bool,
    options: Options,
    robust: bool,
    model: str,
    resolution: float | None,
) -> int:
    check_model(model, resolution)
    spec, checkpoint = load_spec(path), Checkpoint(out) if model == "full-wave" else None
    start = checkpoint.load(spec) if checkpoint else None
    with blaming(path), naming_keys():
        save = _saving_to(checkpoint) if checkpoint else None
        designer = designer_for(spec, options, robust, model, resolution, start, save)
    prepare_folder(out)
    if checkpoint and start:
        print(f"Going on from {checkpoint.path}", file=sys.stderr)
    # Matplotlib loads on the core that compilation leaves idle.
    threading.Thread(target=importlib.import_module, args=["matplotlib.figure"]).start()
    try:
        with progress_bar("Designing") as report:
            result = run_designer(designer, report)
    except Interrupted as stop:
        result = stop.design
    save_design(result, out / "design.json")
    write_atomically(out / "rings.csv", rings_csv(result))
    write_figures(result, out, modulated=True, report_name=path.stem)
    lines = [f"Wrote design.json, rings.csv, pattern.csv, pattern.png and report.html in {out}"]
    if checkpoint and not result.interrupted:
        checkpoint.remove()
    elif checkpoint and checkpoint.path.exists():
        lines.append(f"The same command goes on from {checkpoint.path}")
    budget = result.budget
    if budget.dielectric_db is not None or spec.antenna.kind == "reflector":
        lines.insert(0, DEPTH_RULE)
    if result.planes:
        lines.insert(0, placement(spec.antenna, result.planes.profile))
    elif budget.dielectric_db is not None and budget.net_gain_dbi is not None:
        lines.insert(
            0,
            f"With dielectric loss and reflection, this model gives {budget.net_gain_dbi:.2f} dBi.",
        )
    report_on(result, as_json, True, out / "design.json", lines)
    yields = not robust or (result.estimated_yield or 0) >= spec.tolerance.target_yield
    return 0 if result.goal_met and yields else GOAL_NOT_MET


def _saving_to(checkpoint: Checkpoint) -> Callable[[Design], None]:
    rounds = itertools.count(1)

    def save(design: Design) -> None:
        checkpoint.save(design)
        gain, excess = design.metrics.gain_dbi, design.compliance.worst_excess_db
        best = f"{gain:.2f} dBi, {excess or 0:+.2f} dB against the goal"
        print(f"Round {next(rounds)}: the best so far is {best}", file=sys.stderr)

    return save
