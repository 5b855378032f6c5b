"""What `design` and `pattern` do."""

import json
from pathlib import Path

from jaxant.cli.progress import progress_bar
from jaxant.cli.summary import headline, print_summary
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
from jaxant.synthesis.assessment import analyse
from jaxant.synthesis.cuts import pattern_cut
from jaxant.synthesis.design import Interrupted, checked_options, run_designer
from jaxant.synthesis.designer import Designer
from jaxant.synthesis.result import Design

GOAL_NOT_MET = 1


def run_design(path: Path, out: Path, as_json: bool, method: str, seed: int, effort: float) -> int:
    options, spec = checked_options(method, seed, effort), load_spec(path)
    with blaming(path), naming_keys():
        designer = Designer(spec, options)
    prepare_folder(out)
    try:
        with progress_bar("Designing") as report:
            result = run_designer(designer, report)
    except Interrupted as stop:
        result = stop.design
    save_design(result, out / "design.json")
    write_atomically(out / "rings.csv", rings_csv(result))
    _write_pattern(result, out, modulated=True)
    _report(
        result, as_json, True, f"Wrote design.json, rings.csv, pattern.csv and pattern.png in {out}"
    )
    return 0 if result.goal_met else GOAL_NOT_MET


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
    _write_pattern(result, out, modulated)
    _report(result, as_json, modulated, f"Wrote pattern.csv and pattern.png in {out}")


def _write_pattern(result: Design, out: Path, modulated: bool) -> None:
    # Matplotlib takes most of a second to load, which bad input should not have to wait for.
    from jaxant.plots.design_figure import design_figure
    from jaxant.plots.style import png_bytes

    cut = pattern_cut(result)
    write_atomically(out / "pattern.csv", pattern_csv(cut))
    figure = design_figure(result, cut, headline(result, modulated))
    write_atomically(out / "pattern.png", png_bytes(figure))


def _report(result: Design, as_json: bool, modulated: bool, closing: str) -> None:
    print_summary(result, modulated, closing, to_stderr=as_json)
    if as_json:
        print(json.dumps(metrics_table(result), allow_nan=False))
