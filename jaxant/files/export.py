"""The files for the workshop: the profile, a solid, a mesh, a drawing, and a GRASP cut."""

import warnings

import numpy as np

from jaxant.antenna.antenna import Antenna, feed_warnings
from jaxant.antenna.body import Body
from jaxant.antenna.fixed_parts import displaced, part_names
from jaxant.antenna.machining import Machining
from jaxant.files.csv_files import csv_text, feeds_csv
from jaxant.files.digests import content_digest, design_digest
from jaxant.files.drawing.layout import drawing_sheets
from jaxant.files.folder import EXPORTS, Folder
from jaxant.files.grasp_cut import grasp_cut
from jaxant.files.spec_keys import MM
from jaxant.files.step_file import MAX_POINTS, outline_curves, step_text
from jaxant.files.text import FilePath
from jaxant.numerics.curves import Curve
from jaxant.numerics.polylines import without_repeats
from jaxant.synthesis.analyse import with_body
from jaxant.synthesis.parameters.broken_limits import kept_limits
from jaxant.synthesis.parameters.machinable import machining_warnings
from jaxant.synthesis.result import Design, part_of
from jaxant.validation import require

NO_STEP = f"antenna.step is left out: the outline has over {MAX_POINTS:,} points."


def export(design: Design, out: FilePath, body: Body | None = None) -> None:
    """Write the part as CSV, STEP, STL and DXF, its drawing, and its pattern, in millimetres.

    - `out` is the folder. The files of an earlier export in it are replaced as a set.
    - `body` replaces the design's own. A full-wave design or check is then solved again.

    The focus is at the origin; with feeds off it, feeds.csv has their places. It warns if the part
    is known to miss the goal that its design met.
    """
    require(isinstance(design, Design), "design", "must be a Design, such as design() returns")
    require(body is None or isinstance(body, Body), "body", "must be a Body")
    had_met, design = design.goal_met, with_body(design, body or design.body)
    if had_met and not design.goal_met:
        warnings.warn("On this body the design no longer meets its goal.", stacklevel=2)
    elif design.checked and design.caution:
        warnings.warn(design.caution, stacklevel=2)
    for warning in (*feed_warnings(design.spec.antenna), *machining_warnings(part_of(design))):
        warnings.warn(warning, stacklevel=2)
    for warning in write_exports(design, out)[1]:
        warnings.warn(warning, stacklevel=2)


def write_exports(
    design: Design, out: FilePath, given: tuple[np.ndarray, Machining] | None = None
) -> tuple[list[str], list[str]]:
    """Returns the names of the files, and any warnings.

    `given` is an outline that was solved in place of the design's, and the spec's limits.
    """
    # These libraries take a second to load, which only an export should pay.
    from jaxant.files.drawing.dxf import drawing_dxf, profile_dxf
    from jaxant.files.drawing.pdf import drawing_pdf

    antenna, digest = design.spec.antenna, design_digest(design)
    section, machining = given or (np.asarray(part_of(design).outline()), design.spec.machining)
    digest = content_digest(digest, section.tolist())[:12] if given else digest
    label, length = f"jaxant design {digest}", design.body.length or 2 * antenna.radius
    contents: dict[str, str | bytes] = {}
    solids = _fixed_solids(antenna)
    if len(section):
        if given or antenna.outline:  # The drawing states no limit that the outline does not keep.
            machining = kept_limits(section, machining)
        outline, wavelength = (section / MM).round(6) + 0.0, antenna.wavelength / MM
        curves = outline_curves(outline, wavelength) if len(outline) <= MAX_POINTS else []
        sheets = drawing_sheets(design, outline, machining, curves, label)
        solids = [(antenna.kind if solids else "antenna", curves), *solids] * bool(curves)
        contents = {
            "profile.csv": csv_text({"r_mm": outline[:, 0], "z_mm": outline[:, 1]}, digits=13),
            "antenna.step": "",
            "antenna.stl": _stl(
                antenna.geometry.mesh(section, length, antenna.wavelength) / MM, label
            ),
            "profile.dxf": profile_dxf(outline, label),
            "drawing.pdf": drawing_pdf(sheets, label),
            "drawing.dxf": drawing_dxf(sheets, label),
        }
    extrusion = length / MM if antenna.geometry.dimensions == 1 else None
    contents["antenna.step"] = step_text(solids, extrusion, label) if solids else ""
    contents |= {"pattern.cut": grasp_cut(design, digest), "feeds.csv": feeds_csv(design)}
    files = {name: content for name, content in contents.items() if content}
    with Folder(out) as folder:
        mixed = folder.add(files, digest, instead_of=EXPORTS)
    left_out = [NO_STEP] * ("antenna.step" not in files)
    return list(files), [*left_out, *_overlaps(antenna, section), *mixed]


def _fixed_solids(antenna: Antenna) -> list[tuple[str, list[Curve]]]:
    """Each part as it is given, even where a later one displaces it."""
    outlines = (
        without_repeats(np.array(each.outline) / MM, 0).round(6) + 0.0 for each in antenna.parts
    )
    pairs = zip(part_names(antenna.parts), outlines, strict=True)
    return [(name, outline_curves(each, antenna.wavelength / MM)) for name, each in pairs]


def _overlaps(antenna: Antenna, section: np.ndarray) -> list[str]:
    names = displaced(
        [section, *(np.array(each.outline) for each in antenna.parts)],
        [antenna.kind, *part_names(antenna.parts)],
    )
    warning = f"Other parts cut into {', '.join(names)}. The model left out what they displace, "
    warning += "but each solid is exported whole."
    return [warning] * bool(names)


def _stl(corners: np.ndarray, label: str) -> bytes:
    layout = [("normal", "<f4", 3), ("corners", "<f4", (3, 3)), ("spare", "<u2")]
    facets = np.zeros(len(corners), layout)
    normals = np.cross(corners[:, 1] - corners[:, 0], corners[:, 2] - corners[:, 0])
    facets["normal"] = normals / np.maximum(np.linalg.norm(normals, axis=1, keepdims=True), 1e-300)
    facets["corners"] = corners
    header = f"{label}, millimetres".encode().ljust(80)
    return header + len(facets).to_bytes(4, "little") + facets.tobytes()
