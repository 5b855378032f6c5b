"""What `pattern` does."""

from dataclasses import replace
from pathlib import Path

from jaxant.antenna.feed_changes import check_feed
from jaxant.antenna.modulation import Shaping
from jaxant.cli.estimate import announce
from jaxant.cli.progress import progress_display
from jaxant.cli.results import figure_files, report_on, wrote
from jaxant.files.design_file import load_source
from jaxant.files.digests import part_digest
from jaxant.files.folder import OPTIONAL, Folder
from jaxant.files.profile_file import load_profile
from jaxant.files.spec_keys import naming_keys
from jaxant.files.text import blaming
from jaxant.plots.words import Subject
from jaxant.radiation.registry import MODELS, chosen
from jaxant.synthesis.analyse import analyse
from jaxant.synthesis.evaluation.checking import with_checked_pattern
from jaxant.synthesis.evaluation.evaluator import Evaluator
from jaxant.synthesis.parameters.machinable import check_machinable
from jaxant.synthesis.spec import unmodulated_part
from jaxant.validation import require


def run_pattern(
    path: Path,
    out: Path,
    as_json: bool,
    model: str | None,
    resolution: float | None,
    profile: Path | None,
) -> None:
    spec, stored = load_source(path)
    default = stored.solver if stored and stored.solver.resolution else spec.solver
    if model is None:
        model = stored.solver.model if stored else default.model
        model = (profile and MODELS[model].checked_by) or model
    solver = chosen(default, model, resolution)
    subject: Subject = "profile" if profile else "design" if stored else "unmodulated"
    if profile:
        require(MODELS[solver.model].sees_solid, "--profile", "needs --model full-wave")
        outline = load_profile(profile)
        with blaming(path), naming_keys():
            check_machinable(spec)
            evaluator = Evaluator(spec, solver)
        with blaming(profile):
            # The profile has its place before the feed, but not the taper that a design chose.
            feed = Shaping(added_taper_db=stored.part.shaping.added_taper_db if stored else None)
            check_feed(spec.antenna, feed)
            part = replace(unmodulated_part(spec), profile=outline, shaping=feed)
            with naming_keys(), progress_display("Solving"):
                announce(part, solver)
                result = evaluator.evaluate(part)
    else:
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
