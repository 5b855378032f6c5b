"""What `design` and `pattern` do."""

import importlib
import threading
from pathlib import Path

from jaxant.cli.console import show
from jaxant.cli.progress import progress_bar
from jaxant.files.csv_files import pattern_csv, rings_csv
from jaxant.files.design_file import (
    MAX_DESIGN_MEGABYTES,
    design_from_text,
    metrics_table,
    save_design,
)
from jaxant.files.spec_file import load_spec
from jaxant.files.spec_keys import naming_keys
from jaxant.files.text import blaming, prepare_folder, read_text, write_atomically
from jaxant.plots.words import DEPTH_RULE, comparison, headline, remarks
from jaxant.synthesis.analyse import analyse
from jaxant.synthesis.cuts import pattern_cut
from jaxant.synthesis.design import Interrupted, run_designer
from jaxant.synthesis.designer import Designer, Options
from jaxant.synthesis.result import Design
from jaxant.synthesis.robust import RobustDesigner

GOAL_NOT_MET = 1


def run_design(path: Path, out: Path, as_json: bool, options: Options, robust: bool) -> int:
    spec = load_spec(path)
    with blaming(path), naming_keys():
        designer = (RobustDesigner if robust else Designer)(spec, options)
    prepare_folder(out)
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
    budget = result.budget
    if budget.dielectric_db is not None or spec.antenna.kind == "reflector":
        lines.insert(0, DEPTH_RULE)
    if budget.dielectric_db is not None and budget.net_gain_dbi is not None:
        lines.insert(
            0,
            f"With dielectric loss and reflection, this model gives {budget.net_gain_dbi:.2f} dBi.",
        )
    _report(result, as_json, True, lines)
    yields = not robust or (result.estimated_yield or 0) >= spec.tolerance.target_yield
    return 0 if result.goal_met and yields else GOAL_NOT_MET


def run_pattern(path: Path, out: Path, as_json: bool) -> None:
    with blaming(path):
        text = read_text(path, MAX_DESIGN_MEGABYTES)
        result = design_from_text(text) if text.lstrip().startswith("{") else None
    modulated = result is not None
    if result is None:
        spec = load_spec(path)
        with blaming(path), naming_keys():
            result = analyse(spec)
    prepare_folder(out)
    _write_figures(result, out, modulated)
    _report(result, as_json, modulated, [f"Wrote pattern.csv and pattern.png in {out}"])


def _write_figures(
    result: Design, out: Path, modulated: bool, report_name: str | None = None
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


def _report(result: Design, as_json: bool, modulated: bool, closing: list[str]) -> None:
    lines = [headline(result, modulated), *remarks(result), *closing]
    show(*comparison(result, modulated), lines, metrics_table(result) if as_json else None)
