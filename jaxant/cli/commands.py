"""What `design` and `pattern` do."""

import importlib
import itertools
import sys
import threading
from collections.abc import Callable
from pathlib import Path

from jaxant.cli.console import show
from jaxant.cli.progress import progress_bar
from jaxant.files.checkpoint import Checkpoint
from jaxant.files.csv_files import pattern_csv, rings_csv
from jaxant.files.design_file import (
    MAX_DESIGN_MEGABYTES,
    metrics_table,
    save_design,
    stored_design,
)
from jaxant.files.profile_file import load_profile
from jaxant.files.spec_file import load_spec
from jaxant.files.spec_keys import naming_keys
from jaxant.files.text import blaming, prepare_folder, read_text, write_atomically
from jaxant.plots.words import DEPTH_RULE, caution_lines, comparison, headline, placement, remarks
from jaxant.synthesis.analyse import analyse, check_model
from jaxant.synthesis.cuts import pattern_cut
from jaxant.synthesis.design import Interrupted, designer_for, run_designer
from jaxant.synthesis.designer import Options
from jaxant.synthesis.result import Design
from jaxant.synthesis.spec import Spec
from jaxant.synthesis.wave_assessment import WaveAssessor
from jaxant.validation import require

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
    _write_figures(result, out, modulated=True, report_name=path.stem)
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
    _report(result, as_json, True, out / "design.json", lines)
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


def run_pattern(
    path: Path,
    out: Path,
    as_json: bool,
    model: str | None,
    resolution: float | None,
    profile: Path | None,
) -> None:
    with blaming(path):
        text = read_text(path, MAX_DESIGN_MEGABYTES)
        stored = stored_design(text) if text.lstrip().startswith("{") else None
    spec = stored.spec if stored else load_spec(path)
    model = model or ("full-wave" if profile else stored.model if stored else "thin")
    if stored and model == stored.model and resolution is None:
        resolution = stored.resolution
    check_model(model, resolution)
    modulated: bool | None
    if profile:
        require(model == "full-wave", "--profile", "needs --model full-wave")
        result, modulated = _of_profile(spec, path, profile, resolution), None
    else:
        with blaming(path), naming_keys():
            if stored:
                result, modulated = stored.assessed(model, resolution), True
            else:
                result, modulated = analyse(spec, model=model, resolution=resolution), False
    prepare_folder(out)
    _write_figures(result, out, modulated)
    _report(result, as_json, modulated, path, [f"Wrote pattern.csv and pattern.png in {out}"])


def _of_profile(spec: Spec, spec_path: Path, path: Path, resolution: float | None) -> Design:
    profile = load_profile(path)
    with blaming(spec_path), naming_keys():
        assessor = WaveAssessor(spec, resolution)
    with blaming(path):
        return assessor.assess_profile(profile)


def _write_figures(
    result: Design, out: Path, modulated: bool | None, report_name: str | None = None
) -> None:
    # Matplotlib takes most of a second to load, which bad input should not have to wait for.
    from jaxant.plots.design_figure import design_figure
    from jaxant.plots.report import report_page
    from jaxant.plots.style import png_bytes

    cut = pattern_cut(result)
    write_atomically(out / "pattern.csv", pattern_csv(cut))
    png = png_bytes(design_figure(result, cut, headline(result, modulated)))
    write_atomically(out / "pattern.png", png)
    if report_name is not None:
        write_atomically(out / "report.html", report_page(result, cut, png, report_name))


def _report(
    result: Design, as_json: bool, modulated: bool | None, source: Path, closing: list[str]
) -> None:
    caution = caution_lines(result, str(source))
    lines = [headline(result, modulated), *remarks(result), *closing, *caution]
    table = metrics_table(result)
    if modulated is None:
        del table["unmodulated"]
    show(*comparison(result, modulated), lines, table if as_json else None)
