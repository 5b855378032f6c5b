"""What `pattern` does."""

from pathlib import Path

from jaxant.cli.estimate import announce
from jaxant.cli.profiles import ProfileFile, solved_as_given, solver_for_profile, stored_feed
from jaxant.cli.progress import progress_display
from jaxant.cli.results import figure_files, report_on, wrote
from jaxant.files.design_file import load_source
from jaxant.files.digests import part_digest
from jaxant.files.folder import OPTIONAL, Folder
from jaxant.files.spec_keys import naming_keys
from jaxant.files.text import blaming
from jaxant.plots.words import Subject
from jaxant.radiation.registry import chosen
from jaxant.synthesis.analyse import analyse
from jaxant.synthesis.evaluation.checking import with_checked_pattern
from jaxant.synthesis.spec import unmodulated_part


def run_pattern(
    path: Path,
    out: Path,
    as_json: bool,
    model: str | None,
    resolution: float | None,
    profile: ProfileFile | None,
) -> None:
    spec, stored = load_source(path)
    default = stored.solver if stored and stored.solver.resolution else spec.solver
    subject: Subject = "profile" if profile else "design" if stored else "unmodulated"
    if profile:
        solver = solver_for_profile(default, model, resolution)
        result = solved_as_given(path, spec, stored_feed(stored), solver, profile)
    else:
        solver = chosen(default, model or (stored.solver if stored else default).model, resolution)
        with blaming(path), naming_keys(), progress_display("Solving"):
            announce(stored.part if stored else unmodulated_part(spec), solver)
            result = stored.evaluated(solver) if stored else analyse(spec, **vars(solver))
    result = with_checked_pattern(result) if result.checked else result
    files = figure_files(result, subject, None)
    digest = (
        None if profile else part_digest(spec, stored.part if stored else unmodulated_part(spec))
    )
    with Folder(out) as folder:
        mixed = folder.add(files, digest, instead_of=OPTIONAL)
    report_on(result, as_json, subject, path, [wrote(files, out), *mixed])
