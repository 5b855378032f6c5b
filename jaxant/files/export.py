"""The files for the workshop: the profile, a mesh, a drawing, and the pattern as a GRASP cut."""

import io
import math
from pathlib import Path

import numpy as np

from jaxant.analysis.metrics import wide_pattern
from jaxant.antenna.illumination import perfect_field
from jaxant.antenna.solid import Body, cross_section, triangles
from jaxant.files.csv_files import csv_text
from jaxant.files.spec_keys import MM
from jaxant.files.text import FilePath, prepare_folder, write_atomically
from jaxant.radiation.sampling import lobes_per_sine
from jaxant.synthesis.result import Design
from jaxant.validation import require

_MOST_CUT_STEPS = 50_000


def export(design: Design, out: FilePath, body: Body | None = None) -> None:
    """Write profile.csv, antenna.stl, profile.dxf and pattern.cut, all in millimetres.

    `body` replaces that of the design's spec. The feed's phase centre is at the origin.
    """
    require(isinstance(design, Design), "design", "must be a Design, such as design() returns")
    require(body is None or isinstance(body, Body), "body", "must be a Body")
    antenna, body = design.spec.antenna, body or design.spec.body
    section = cross_section(antenna, design.rings, body)
    outline = (section / MM).round(6)
    contents: dict[str, str | bytes] = {
        "antenna.stl": _stl(triangles(antenna, section, body) / MM),
        "profile.csv": csv_text({"r_mm": outline[:, 0], "z_mm": outline[:, 1]}, digits=13),
        "profile.dxf": _dxf(outline),
        "pattern.cut": _grasp_cut(design),
    }
    prepare_folder(out)
    for name, content in contents.items():
        write_atomically(Path(out) / name, content)


def _stl(corners: np.ndarray) -> bytes:
    facets = np.zeros(
        len(corners), [("normal", "<f4", 3), ("corners", "<f4", (3, 3)), ("spare", "<u2")]
    )
    normals = np.cross(corners[:, 1] - corners[:, 0], corners[:, 2] - corners[:, 0])
    facets["normal"] = normals / np.maximum(np.linalg.norm(normals, axis=1, keepdims=True), 1e-300)
    facets["corners"] = corners
    return b"jaxant, millimetres".ljust(80) + len(facets).to_bytes(4, "little") + facets.tobytes()


def _dxf(outline: np.ndarray) -> str:
    # ezdxf takes half a second to load, which only an export should pay.
    from ezdxf import units
    from ezdxf.filemanagement import new

    drawing, text = new("R2010", units=units.MM), io.StringIO()
    drawing.layers.add("PROFILE")
    drawing.modelspace().add_lwpolyline(
        outline.tolist(), close=True, dxfattribs={"layer": "PROFILE"}
    )
    drawing.write(text)
    return text.getvalue()


def _grasp_cut(design: Design) -> str:
    """Ludwig-3 co- and cross-polar cuts. The thin screen has no cross-polar field."""
    antenna = design.spec.antenna
    pattern = wide_pattern(antenna, design.rings)
    # A round number of degrees, at eight steps a lobe or more.
    wanted = min(0.5, math.degrees(1 / (8 * lobes_per_sine(antenna))))
    decade = 10.0 ** math.floor(math.log10(wanted))
    step = max(decade * factor for factor in (1, 2, 5) if decade * factor <= wanted * (1 + 1e-9))
    steps = min(
        _MOST_CUT_STEPS, math.floor(math.degrees(math.asin(pattern.max_sine)) / step + 1e-6)
    )
    field = perfect_field(antenna) * pattern(
        np.sin(np.radians(step * np.arange(-steps, steps + 1)))
    )
    rows = "".join(
        f"{value.real: .10E} {value.imag: .10E} {0: .10E} {0: .10E}\n" for value in field.tolist()
    )
    sweep = f"{-steps * step: .10E} {step: .10E} {len(field)}"
    return "".join(
        f"Field data in cuts\n{sweep} {phi: .10E} 3 1 2\n{rows}"
        for phi in ((0, 90) if antenna.shape == "round" else (0,))
    )
