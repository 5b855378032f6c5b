"""What the commands do with `--profile`."""

import sys
from dataclasses import replace
from pathlib import Path
from typing import Any, NamedTuple

import numpy as np

from jaxant.antenna.feed_changes import check_feed
from jaxant.antenna.machining import Machining
from jaxant.antenna.modulation import Shaping
from jaxant.cli.estimate import announce
from jaxant.cli.progress import progress_display
from jaxant.errors import InputError
from jaxant.files.design_file import StoredDesign
from jaxant.files.folder import EXPORTS
from jaxant.files.profiles.reading import load_profile
from jaxant.files.spec_keys import MM, naming_keys
from jaxant.files.text import blaming
from jaxant.radiation.registry import MODELS, Solver, build_model, chosen
from jaxant.synthesis.evaluation.evaluator import Evaluator
from jaxant.synthesis.parameters.broken_limits import broken_limits
from jaxant.synthesis.parameters.machinable import check_machinable
from jaxant.synthesis.result import Design
from jaxant.synthesis.spec import Spec, unmodulated_part, with_outline
from jaxant.validation import require


class ProfileFile(NamedTuple):
    path: Path
    thickness: float | None
    distance: float | None

    @classmethod
    def of(cls, options: dict[str, Any]) -> "ProfileFile | None":
        """From a command's options, if they name one."""
        lengths = []
        for name in ("thickness", "distance"):
            if (value := options[f"{name}_mm"]) is not None:
                require(options["profile"], f"--{name}-mm", "applies only beside --profile")
                require(0 < value < 1e9, f"--{name}-mm", "must be a positive length")
            lengths.append(value and value * MM)
        return cls(Path(options["profile"]), *lengths) if options["profile"] else None

    @property
    def arguments(self) -> list[str]:
        lengths = {"--thickness-mm": self.thickness, "--distance-mm": self.distance}
        given = (f"{name}={value / MM:.10g}" for name, value in lengths.items() if value)
        return ["--profile", str(self.path), *given]

    def keep_out_of(self, out: Path) -> None:
        """Refuse a folder in which the file would be replaced, or removed as an old export."""
        own = self.path.resolve()
        is_lost = own.parent == out.resolve() and own.name.lower() in EXPORTS
        require(not is_lost, "--out", f"would lose {self.path}; choose another folder")

    def outline(self, spec: Spec) -> np.ndarray:
        require(spec.antenna.kind != "fixed", "--profile", 'does not apply to kind = "fixed"')
        return load_profile(self.path, spec, thickness=self.thickness, distance=self.distance)

    def report(self, spec: Spec, outline: np.ndarray) -> None:
        (left, near), (right, far) = outline.min(axis=0) / MM, outline.max(axis=0) / MM
        width = right - left if spec.antenna.geometry.is_two_sided else 2 * right
        size = f"{width:.5g} mm wide and {far - near:.5g} mm thick"
        size += (
            f", {near:.5g} mm from the {'origin' if spec.antenna.feed.radius else 'feed'}"
            * spec.antenna.geometry.has_focus
        )
        print(f"Read {self.path}: {size}.", file=sys.stderr, flush=True)

    def spec_with_it(self, spec: Spec, solver: Solver) -> Spec:
        outline = self.outline(spec)
        with blaming(self.path), naming_keys():
            spec = replace(with_outline(spec, outline), solver=solver)
            build_model(spec.antenna, solver).validate(
                unmodulated_part(spec).fed_at_focus, np.ones(1)
            )
        self.report(spec, outline)
        return spec


def solver_for_profile(default: Solver, model: str | None, resolution: float | None) -> Solver:
    solver = chosen(default, model or MODELS[default.model].checked_by, resolution)
    require(MODELS[solver.model].sees_solid, "--profile", "needs --model full-wave")
    return solver


def stored_feed(stored: StoredDesign | None) -> Shaping:
    """A profile has its place before the feed, but not the taper that a design chose."""
    return Shaping(added_taper_db=stored.part.shaping.added_taper_db if stored else None)


def solved_as_given(
    source: Path, spec: Spec, feed: Shaping, solver: Solver, profile: ProfileFile
) -> Design:
    """The outline exactly as it is, against the goal as the spec's own antenna sets it."""
    outline = profile.outline(spec)
    limits, spec = spec.machining, replace(spec, machining=_for_lobes(spec))
    with blaming(source), naming_keys():
        evaluator = Evaluator(spec, solver)
    with blaming(profile.path):
        check_feed(spec.antenna, feed)
        part = replace(unmodulated_part(spec), profile=outline, shaping=feed)
        with naming_keys():
            profile.report(spec, outline)
            with progress_display("Solving"):
                announce(part, solver)
                design = evaluator.evaluate(replace(part, machining=Machining()))
    broken = broken_limits(outline, limits).values()
    return replace(design, warnings=(*design.warnings, *broken))


def _for_lobes(spec: Spec) -> Machining:
    """The limits that shape the zoned part, if that can be made. It sets the goals on lobes."""
    try:
        check_machinable(spec, may_be_thicker=True)
    except InputError:
        return Machining()
    return spec.machining
