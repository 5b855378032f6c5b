"""What `pattern` does."""

from pathlib import Path

from jaxant.cli.results import report_on, write_figures
from jaxant.files.design_file import MAX_DESIGN_MEGABYTES, stored_design
from jaxant.files.profile_file import load_profile
from jaxant.files.spec_file import load_spec
from jaxant.files.spec_keys import naming_keys
from jaxant.files.text import blaming, prepare_folder, read_text
from jaxant.synthesis.analyse import analyse, check_model
from jaxant.synthesis.result import Design
from jaxant.synthesis.spec import Spec
from jaxant.synthesis.wave_assessment import WaveAssessor
from jaxant.validation import require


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
    write_figures(result, out, modulated)
    report_on(result, as_json, modulated, path, [f"Wrote pattern.csv and pattern.png in {out}"])


def _of_profile(spec: Spec, spec_path: Path, path: Path, resolution: float | None) -> Design:
    profile = load_profile(path)
    with blaming(spec_path), naming_keys():
        assessor = WaveAssessor(spec, resolution)
    with blaming(path):
        return assessor.assess_profile(profile)
