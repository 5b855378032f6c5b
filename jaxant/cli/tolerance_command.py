"""What `tolerance` does."""

import dataclasses
import shlex
from pathlib import Path
from typing import Any

import numpy as np

from jaxant.analysis.tolerance import Tolerances
from jaxant.antenna.antenna import feed_warnings
from jaxant.antenna.machining import Machining
from jaxant.antenna.modulation import Modulation, shaping_values
from jaxant.antenna.zones import whole_zones
from jaxant.cli.console import show
from jaxant.cli.profiles import ProfileFile, stored_feed
from jaxant.cli.progress import progress_display
from jaxant.cli.workshop import of_the_part, overridden, solver_for, stored_design
from jaxant.files.design_file import load_source
from jaxant.files.digests import design_digest
from jaxant.files.folder import Folder
from jaxant.files.spec_keys import TABLES, naming_keys
from jaxant.files.text import blaming, prepare_folder
from jaxant.plots.words import by_model, caution_lines, headline
from jaxant.synthesis.analyse import analyse
from jaxant.synthesis.cuts import pattern_cut
from jaxant.synthesis.evaluation.yields import Yield, tolerance
from jaxant.synthesis.parameters.broken_limits import broken_limits
from jaxant.synthesis.result import Design
from jaxant.synthesis.spec import target_yield

_HAS_MARGIN_DB = 0.15


def run_tolerance(
    path: Path, out: Path | None, as_json: bool, samples: int, seed: int, options: dict[str, Any]
) -> None:
    from jaxant.plots.style import png_bytes
    from jaxant.plots.yield_figure import yield_figure

    profile, out = ProfileFile.of(options), out or path.parent
    design = _drawn_design(path, profile) if profile else stored_design(path)
    source = shlex.join([str(path), *(profile.arguments if profile else ())])
    given = overridden(design.spec.tolerance, "tolerance", options)
    prepare_folder(out)
    with naming_keys(), progress_display("Compiling and solving the part") as report:
        found = tolerance(
            design, given, samples=samples, seed=seed, progress=report, solved=options["solved"]
        )
    low, high = found.interval
    verdict = f"Yield {found.share:.1%} {by_model(design)}; 95 % interval {low:.1%} to {high:.1%}."
    nominal = f"Without errors: {headline(_without_errors(design))}"
    figure = yield_figure(found, pattern_cut(design), f"{verdict}\n{nominal}")
    with Folder(out) as folder:
        mixed = folder.add({"tolerance.png": png_bytes(figure)}, design_digest(design))
    keys = {name: key for name, key in TABLES["tolerance"].items() if name in options}
    errors = {name: key.from_si(getattr(given, key.field)) for name, key in keys.items()}
    errors = {name: value for name, value in errors.items() if value is not None}
    spread = "median {1:+.2f} dB, 95th percentile {2:+.2f} dB."
    lines = [
        f"Errors: {', '.join(f'{name} = {value:g}' for name, value in errors.items())}.",
        nominal,
        f"Worst excess over the goal: {spread.format(*found.excess_db)}",
        f"Loss: {spread.replace('+', '').format(*found.loss_db)}",
        *_of_the_confirmation(found),
        *(design.warnings if profile else feed_warnings(design.spec.antenna)),
        f"Wrote tolerance.png in {out}",
        *mixed,
        "",
        verdict,
        *(caution_lines(design, str(path)) or [_after_tolerance(design, found, given, source)]),
    ]
    table = {
        "yield": found.share,
        "yield_interval": found.interval,
        "samples": found.samples,
        "confirmation": found.confirmation and found.confirmation._asdict(),
        **of_the_part(design),
        "errors": errors,
        "excess_db_percentiles": found.excess_db.tolist(),
        "loss_db_percentiles": found.loss_db.tolist(),
        "rings": [each._asdict() for each in found.rings],
    }
    rows = [(str(ring), f"{depth:.1%}", f"{radius:.1%}") for ring, depth, radius in found.rings[:5]]
    heading = ["Ring", "Variance from its depth", "From its outer radius"]
    show(heading, rows, lines, table if as_json else None)


def _drawn_design(path: Path, profile: ProfileFile) -> Design:
    """The outline as it is given, split into rings so that those can be in error."""
    spec, stored = load_source(path)
    uncut = dataclasses.replace(spec, machining=Machining())
    drawn = profile.spec_with_it(uncut, solver_for(spec, stored))
    with blaming(path), naming_keys(), progress_display("Solving"):
        rings = len(whole_zones(drawn.antenna))
        feed = Modulation(np.zeros(rings), **shaping_values(stored_feed(stored)))
        design = analyse(drawn, feed if shaping_values(feed) else None, body=drawn.body)
    broken = broken_limits(np.array(drawn.antenna.outline), spec.machining).values()
    return dataclasses.replace(design, warnings=(*feed_warnings(drawn.antenna), *broken))


def _without_errors(design: Design) -> Design:
    """The design, as if its goal had asked for no yield."""
    spec = design.spec
    goal = spec.goal and dataclasses.replace(spec.goal, yield_=None)
    is_met = design.goal_met or design.goal_band is not None
    given = {"spec": dataclasses.replace(spec, goal=goal), "estimated_yield": None}
    return dataclasses.replace(design, goal_met=is_met, **given)  # type: ignore[arg-type]


def _of_the_confirmation(found: Yield) -> list[str]:
    if not (true := found.confirmation):
        return []
    error = f"{true.error_db:.2f} dB r.m.s."
    if true.agrees:
        solved = f"{true.solved} parts were fully solved, and {true.passed} of them pass."
        return [f"{solved} The rest are from a linear estimate, which matched those to {error}"]
    return [
        f"The yield is from {true.solved} fully solved parts, because the linear estimate was not "
        f"accurate enough ({error})."
    ]


def _after_tolerance(design: Design, found: Yield, given: Tolerances, quoted: str) -> str:
    target = target_yield(dataclasses.replace(design.spec, tolerance=given))
    if found.share >= target:
        return f"Next: jaxant export {quoted} writes the files for the workshop."
    short = f"That is under the target of {target:.1%}."
    if (design.compliance.worst_excess_db or 0) > _HAS_MARGIN_DB:
        return f"{short} Next: jaxant design {quoted} --robust reshapes the part for its goal."
    if (design.compliance.worst_excess_db or 0) < -_HAS_MARGIN_DB:
        return f"{short} Next: ask the workshop for smaller errors, or loosen the goal."
    return (
        f"{short} The highest-gain design has no margin: its sidelobes touch the mask.\n"
        f"Next: jaxant design {quoted} --robust trades some gain for yield."
    )
