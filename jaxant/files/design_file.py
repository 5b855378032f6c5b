"""`design.json`: a design that stands alone."""

import dataclasses
import json
from collections.abc import Iterator
from pathlib import Path
from typing import Any, NamedTuple

import numpy as np

from jaxant.antenna.antenna import MAX_ORDER, MAX_RINGS, Antenna, aperture_rim, feed_aim
from jaxant.antenna.machining import Machining
from jaxant.antenna.modulation import Shaping, shaping_values
from jaxant.antenna.part import Part
from jaxant.antenna.pose import check_pose
from jaxant.antenna.zones import Rings, aperture_ends, whole_zones
from jaxant.errors import InputError
from jaxant.files.digests import content_digest, design_digest
from jaxant.files.metrics_table import check_from_table, metrics_table, unzoned_from_table
from jaxant.files.spec_file import parse_tables, spec_from_tables, spec_to_tables
from jaxant.files.spec_keys import GHZ, MM, naming_keys
from jaxant.files.stored_patterns import packed_patterns, recall_patterns
from jaxant.files.stored_shaping import shaping_from_table, shaping_table
from jaxant.files.text import FilePath, blaming, read_text, write_atomically
from jaxant.numerics.arrays import Array
from jaxant.radiation.registry import Solver, build_model, check_shaping
from jaxant.synthesis.evaluation.checking import with_check
from jaxant.synthesis.evaluation.evaluator import Evaluator
from jaxant.synthesis.goals.goal import goes_behind
from jaxant.synthesis.goals.presets import LEVEL_RADAR
from jaxant.synthesis.result import Check, Design, with_yield
from jaxant.synthesis.spec import Spec, unmodulated_part
from jaxant.validation import require

# Version 2 adds `full_wave`. Version 3 adds `shaping`, and keys of the spec; version 4, keys of the
# feed and of a metal; version 5, feeds off the focus and `feed_positions_mm`. Version 6 adds masks
# past 90°, and the feed's higher orders; version 7, a radar's goals, the yield and the zoning;
# version 8, the user's own outline, tips and a convex back; version 9, lines and gratings in full
# wave; version 10, fixed parts and steel. A design takes the lowest that holds it, so that older
# releases open it.
FORMAT, VERSION = "jaxant-design", 10
MAX_DESIGN_MEGABYTES = 300
RING_KEYS = ("inner_mm", "outer_mm", "phase_inner_rad", "phase_outer_rad")


def save_design(design: Design, path: FilePath) -> None:
    """Write `design` to the JSON file at `path`, atomically."""
    require(isinstance(design, Design), "design", "must be a Design, such as design() returns")
    write_atomically(path, design_text(design))


def design_text(design: Design) -> str:
    head: dict[str, Any] = {"format": FORMAT, "version": 1, "spec": spec_to_tables(design.spec)}
    if design.model != "thin":
        flat_face = design.flat_face and design.flat_face / MM
        solved = {"resolution": design.solver.resolution, "flat_face_mm": flat_face}
        named = {} if design.model == "full-wave" else {"model": design.model}
        head |= {"version": 2, "full_wave": solved | named}
    if (version := _lowest_version(design)) > 2:
        head |= {"version": version, "shaping": shaping_table(design.shaping)}
    if design.spec.beams:
        head["feed_positions_mm"] = [[each / MM for each in beam.position] for beam in design.beams]
    rows, patterns = list(_ring_rows(design.rings)), packed_patterns(design)
    if design.checked:
        head["checked_digest"] = content_digest(head["spec"], rows, *_shaping_of(head))
    head["digest"] = design_digest(design)
    if patterns or design.goal_band or design.planes:
        head["results_digest"] = content_digest(
            head["spec"], rows, head.get("full_wave"), patterns, *_shaping_of(head)
        )
    parts = [f'"{key}": {json.dumps(value)}' for key, value in head.items()]
    parts.append(f'"metrics": {json.dumps(metrics_table(design), indent=1, allow_nan=False)}')
    parts.append('"rings": [\n' + ",\n".join(map(json.dumps, rows)) + "\n]")
    parts += [f'"patterns": {json.dumps(patterns, indent=1)}'] * bool(patterns)
    return "{\n" + ",\n".join(parts) + "\n}\n"


def load_design(path: FilePath) -> Design:
    """Read the design.json at `path`. Its figures are computed again, by the model that made it.

    Full-wave patterns, a check, the yield and the goal's band are read as they were stored, unless
    the spec or the rings have been edited since.
    """
    with blaming(path):
        stored = _stored_design(read_text(path, MAX_DESIGN_MEGABYTES))
        return stored.evaluated(stored.solver)


class StoredDesign(NamedTuple):
    """A design as its file has it, before anything is computed."""

    spec: Spec
    solver: Solver
    part: Part
    history: dict[str, Any]
    check: Check | None
    patterns: Any

    def evaluated(self, solver: Solver) -> Design:
        """Compute its figures. Its notes, yield and check are kept only under the same model."""
        with naming_keys():
            model = build_model(self.spec.antenna, solver)
            check_shaping(model.name, self.spec.antenna, self.part.shaping)
            if solver == self.solver:
                recall_patterns(model, self.part, self.patterns)
            design = Evaluator(self.spec, solver, model=model).evaluate(self.part)
        if solver.model != self.solver.model:
            return design
        design = dataclasses.replace(design, **self.history)
        if design.goal_band and not design.goal_met:  # Its verdict has since been corrected.
            design = dataclasses.replace(design, goal_band=None, estimated_yield=None, notes=())
        if solver != self.solver:
            design = dataclasses.replace(design, goal_band=None)
        design = with_yield(design, design.estimated_yield)
        return with_check(design, self.check) if self.check else design


def load_source(path: Path) -> tuple[Spec, StoredDesign | None]:
    """Read a spec's file or a design's."""
    with blaming(path):
        text = read_text(path, MAX_DESIGN_MEGABYTES)
        if text.lstrip().startswith("{"):
            return (stored := _stored_design(text)).spec, stored
        return spec_from_tables(parse_tables(text), path.parent), None


def _stored_design(text: str) -> StoredDesign:
    try:
        content = json.loads(text)
    except (ValueError, RecursionError) as error:
        raise InputError(f"is not valid JSON: {error}") from None
    if not isinstance(content, dict) or content.get("format") != FORMAT:
        raise InputError(f'is not a design: it lacks "format": "{FORMAT}"')
    version: Any = content.get("version")
    is_version = type(version) in (int, float) and version >= 1
    require(is_version, "version", "must be a whole number from 1")
    require(version <= VERSION, "version", f"is {version}, which needs a newer jaxant")
    spec = spec_from_tables(content.get("spec"), None)
    rings = _rings(content.get("rings"), spec.antenna)
    is_thin = version < 2 or (version > 2 and "full_wave" not in content)
    solver, flat_face = (Solver(), None) if is_thin else _solved_by(content.get("full_wave"))
    shaping = shaping_from_table(content.get("shaping"), len(rings)) if version > 2 else Shaping()
    metrics = content["metrics"] if isinstance(content.get("metrics"), dict) else {}
    digest, check = content.get("checked_digest"), None
    if (
        is_thin
        and digest
        and digest == content_digest(content["spec"], content["rings"], *_shaping_of(content))
    ):
        check = check_from_table(metrics.get("checked"))
    places = _feed_places(content.get("feed_positions_mm"), spec)
    part = dataclasses.replace(
        unmodulated_part(spec),
        rings=rings,
        flat_face=flat_face,
        shaping=shaping,
        feed_places=places,
    )
    history, patterns = _history(metrics), content.get("patterns")
    covered = (
        content["spec"],
        content["rings"],
        content.get("full_wave"),
        patterns,
        *_shaping_of(content),
    )
    if content.get("results_digest", content.get("digest")) != content_digest(*covered):
        history, patterns = history | {"goal_band": None}, None
        if "results_digest" in content:
            history |= {"estimated_yield": None, "unzoned": None}
    return StoredDesign(spec, solver, part, history, check, patterns)


def _lowest_version(design: Design) -> int:
    """The lowest format version that holds this design's spec and shaping."""
    spec, feed, material = design.spec, design.spec.antenna.feed, design.spec.antenna.material
    errors = spec.tolerance.feed_sideways, spec.tolerance.feed_tilt
    goal, newest = spec.goal, (spec.machining.min_tip, spec.machining.back, design.shaping.dome)
    if spec.antenna.parts or (material and material.name == "steel"):
        return 10
    is_solved = design.planes or design.checked or (goal and goal.return_loss_db)
    is_pinned_grating = spec.antenna.cells and spec.body.flat_face
    if (
        feed.polarisation
        or is_pinned_grating
        or (is_solved and spec.antenna.geometry.dimensions == 1)
    ):
        return 9
    if spec.antenna.outline or any(each is not None for each in newest):
        return 8
    is_for_radar = goal and (goal.has_figures or goal.yield_ or goal.preset == LEVEL_RADAR)
    if is_for_radar or "zoning" in spec.modulation.vary:
        return 7
    if goes_behind(spec.goal) or feed.higher_orders_db is not None:
        return 6
    if spec.beams or (feed.position, feed.aim, *errors) != (None,) * 4:
        return 5
    if (feed.cross_polar, feed.warnings, material and material.conductivity) != (None,) * 3:
        return 4
    is_shaped = shaping_values(design.shaping) or set(spec.modulation.vary) - {"offsets", "radii"}
    has_elsewhere = spec.goal and spec.goal.elsewhere_db is not None
    return 3 if is_shaped or has_elsewhere or spec.machining != Machining() else 1


def _shaping_of(content: dict[str, Any]) -> list[Any]:
    """The keys after version 2 that a digest covers, as far as this file's version has them."""
    new_keys = {3: "shaping", 5: "feed_positions_mm"}
    return [content.get(key) for version, key in new_keys.items() if content["version"] >= version]


def _feed_places(positions: Any, spec: Spec) -> np.ndarray | None:
    if not spec.beams:
        return None
    reason = f"must have a row of x, 0 and z for each of the {len(spec.beams)} beams"
    require(
        isinstance(positions, list) and len(positions) == len(spec.beams),
        "feed_positions_mm",
        reason,
    )
    for row in positions:
        is_row = isinstance(row, list) and len(row) == 3 and row[1] == 0
        is_row = is_row and all(type(each) in (int, float) and abs(each) < 1e12 for each in row)
        require(is_row, "feed_positions_mm", reason)
    points = np.array(positions, float) * MM
    try:
        for point in points:
            check_pose(
                point,
                feed_aim(spec.antenna),
                aperture_rim(spec.antenna),
                spec.antenna.wavelength,
                np.pi / 2,
            )
    except InputError as error:
        raise InputError(error.reason, "feed_positions_mm") from None
    return points[:, ::2]


def _solved_by(solved: Any) -> tuple[Solver, float | None]:
    require(isinstance(solved, dict), "full_wave", "is missing; version 2 needs it")
    resolution, flat_face = solved.get("resolution"), solved.get("flat_face_mm", "missing")
    is_number = type(resolution) in (int, float) or "model" in solved
    require(is_number, "full_wave.resolution", "must be a number")
    is_length = flat_face is None or (type(flat_face) in (int, float) and 0 < flat_face < 1e15)
    require(is_length, "full_wave.flat_face_mm", "must be a positive number, or null")
    solver = Solver(model=solved.get("model", "full-wave"), resolution=resolution)
    return solver, flat_face and flat_face * MM


def ring_columns(rings: Rings) -> list[Array]:
    return [rings.edges[:-1] / MM, rings.edges[1:] / MM, rings.phase_inner, rings.phase_outer]


def _ring_rows(rings: Rings) -> Iterator[dict[str, float]]:
    columns = (column.tolist() for column in ring_columns(rings))
    return (dict(zip(RING_KEYS, row, strict=True)) for row in zip(*columns, strict=True))


def _history(stored: dict[str, Any]) -> dict[str, Any]:
    """What cannot be computed again: how the design was made."""
    kinds = {
        "method": str,
        "seed": int,
        "interrupted": bool,
        "estimated_yield": float,
        "solutions": int,
    }
    history = {key: stored[key] for key, kind in kinds.items() if type(stored.get(key)) is kind}
    history["unzoned"] = unzoned_from_table(stored.get("unzoned"))
    notes, band = stored.get("notes"), stored.get("goal_band_ghz")
    if (
        isinstance(band, list)
        and [type(end) in (int, float) and 0 < end < 1e9 for end in band] == [True] * 2
    ):
        history["goal_band"] = band[0] * GHZ, band[1] * GHZ
    return history | {"notes": tuple(map(str, notes)) if isinstance(notes, list) else ()}


def _rings(rows: Any, antenna: Antenna) -> Rings:
    # The limit on rings is checked against an estimate, which a real count may pass by a few.
    is_list = isinstance(rows, list) and 1 <= len(rows) <= MAX_RINGS + 4
    require(is_list, "rings", f"must be a list of 1 to {MAX_RINGS:,} rings")
    is_own = not antenna.outline or len(rows) == len(whole_zones(antenna))
    require(is_own, "rings", "must have one for each stretch between the outline's walls")
    for number, row in enumerate(rows, 1):
        for key in RING_KEYS:
            value: Any = row.get(key) if isinstance(row, dict) else None
            if type(value) not in (int, float) or not abs(value) < 1e15:
                raise InputError(f"ring {number} needs a finite number for {key}", "rings")
    inner, outer, first, last = np.array([[row[key] for key in RING_KEYS] for row in rows], float).T
    low, high = aperture_ends(antenna)
    inner, outer, slack = inner * MM, outer * MM, 1e-5 * antenna.wavelength
    can_ramp = (inner * outer >= -slack * antenna.radius) & antenna.geometry.has_focus
    faults = {
        "ends before it starts": outer < inner - slack,
        "leaves a gap or an overlap before it": np.abs(inner - np.r_[low, outer[:-1]]) > slack,
        "does not end at the rim": np.r_[0 * outer[1:], abs(outer[-1] - high)] > slack,
        f"ramps by more than {MAX_ORDER} turns": np.abs(last - first)
        > 2 * np.pi * MAX_ORDER + 1e-6,
        "has a ramp, but lies on a grating or across the axis": ~can_ramp & (first != last),
    }
    for fault, where in faults.items():
        require(not where.any(), "rings", f"ring {where.argmax() + 1} {fault}")
    return Rings(np.maximum.accumulate(np.r_[low, outer[:-1], high].clip(low, high)), first, last)
