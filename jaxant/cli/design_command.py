"""What `design` does."""

import math
import shlex
import sys
from dataclasses import replace
from pathlib import Path

from jaxant.cli.estimate import announce
from jaxant.cli.profiles import ProfileFile, solver_for_profile
from jaxant.cli.progress import progress_display
from jaxant.cli.results import figure_files, report_on, wrote
from jaxant.cli.runtime import keep_freed_memory
from jaxant.files.checkpoint import Checkpoint
from jaxant.files.csv_files import rings_csv
from jaxant.files.design_file import design_text, load_source
from jaxant.files.digests import design_digest
from jaxant.files.folder import DESIGN, Folder
from jaxant.files.spec_keys import naming_keys
from jaxant.files.text import blaming
from jaxant.plots.words import placement
from jaxant.radiation.registry import MODELS, chosen
from jaxant.synthesis.design import Interrupted, run_designer
from jaxant.synthesis.evaluation.checking import BUDGET_SECONDS, try_check
from jaxant.synthesis.options import Options
from jaxant.synthesis.result import Design
from jaxant.synthesis.search.designer import Designer
from jaxant.synthesis.spec import target_yield, unmodulated_part

GOAL_NOT_MET = 1
_CHECKPOINT_SECONDS = 20


def run_design(
    path: Path,
    out: Path,
    as_json: bool,
    options: Options,
    may_check: bool,
    profile: ProfileFile | None,
) -> int:
    spec, checkpoint = load_source(path)[0], Checkpoint(out)
    if profile:
        if Folder(out).has_exports:
            profile.keep_out_of(out)
        solver = solver_for_profile(spec.solver, options.model, options.resolution)
        spec = profile.spec_with_it(spec, solver)
    with naming_keys():
        model = MODELS[(solver := options.solver_for(spec)).model]
    with blaming(path), naming_keys():
        checker = options.check and model.checked_by
        announce(unmodulated_part(spec), chosen(spec.solver, checker, None) if checker else solver)
    with Folder(out, wait_seconds=0) as folder:
        if model.is_costly:
            keep_freed_memory()
            options = replace(
                options,
                start=checkpoint.load(spec),
                checkpoint=checkpoint.save,
                checkpoint_seconds=_CHECKPOINT_SECONDS,
            )
        with progress_display("Compiling and solving the unmodulated antenna") as report:
            with blaming(path), naming_keys():
                designer = Designer(spec, options)
            folder.claim()
            began = f"Going on from {checkpoint.path}" if options.start else f"Designing {path}"
            print(began, file=sys.stderr, flush=True)
            try:
                result = run_designer(designer, report)
            except Interrupted as stop:
                result = stop.design
        if model.is_costly:
            checkpoint.save(result)
        seconds = math.inf if options.check else BUDGET_SECONDS
        is_checked = may_check and model.checked_by and not result.interrupted
        result, lines = _saved(result, folder, path.stem, seconds if is_checked else None)
        if model.is_costly and not result.interrupted:
            checkpoint.remove()
    share, saved, advice = result.estimated_yield, shlex.quote(str(out / DESIGN)), ""
    yields = share is not None and share >= target_yield(spec)
    is_met = result.goal_met and (yields or not options.robust)
    if result.interrupted:
        advice = f"Next: run the same command to {'go on' if model.is_costly else 'start again'}."
    elif is_met and not result.caution:
        advice = f"Next: jaxant export {saved} writes the files for the workshop."
        if share is None:
            advice = f"Next: jaxant tolerance {saved} estimates how many real parts will pass."
        elif not yields:
            advice = f"Next: add yield_percent = {100 * target_yield(spec):g} to [goal]."
    report_on(result, as_json, "design", path, [*_of_the_part(result), *lines], advice)
    return 0 if is_met else GOAL_NOT_MET


def _saved(
    design: Design, folder: Folder, name: str, check_seconds: float | None
) -> tuple[Design, list[str]]:
    """The design after any check, and what to tell the user. A run that was interrupted does not
    replace one that finished."""
    is_taken, is_stopped, lines = folder.has_finished_design, design.interrupted, []
    if not is_taken:  # So that nothing that follows can lose it.
        lines = folder.replace_design({DESIGN: design_text(design)}, design_digest(design))
    try:
        if check_seconds:
            with progress_display("Checking the part in full wave"):
                design = try_check(design, check_seconds)
    except KeyboardInterrupt:
        design = replace(design, warnings=(*design.warnings, "The check was interrupted."))
        is_stopped = True
    files = {
        DESIGN: design_text(design),
        "rings.csv": rings_csv(design),
        **figure_files(design, "design", name),
    }
    if is_taken and is_stopped:
        with Folder(folder.path / "interrupted") as aside:
            aside.replace_design(files, design_digest(design))
        return design, [wrote(files, aside.path), f"The finished design in {folder.path} is kept."]
    lines += folder.replace_design(files, design_digest(design))
    return design, [wrote(files, folder.path), *lines]


def _of_the_part(design: Design) -> list[str]:
    budget, lines = design.budget, []
    if design.planes:
        lines.append(placement(design, design.planes.profile))
    elif None not in (budget.dielectric_db, budget.net_gain_dbi) and not design.checked:
        gain = f"{budget.net_gain_dbi:.2f} dBi"
        lines.append(f"With dielectric loss and reflection, the thin screen gives {gain}.")
    if design.spec.antenna.outline:
        walls, vary = len(design.rings) - 1, ", ".join(design.spec.modulation.vary)
        found = f"{walls or 'no'} wall{'s' * (walls != 1)}"
        lines.insert(0, f'"Before" is your outline, which has {found}. The design varied: {vary}.')
    return lines
