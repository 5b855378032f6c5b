"""`jaxant.load_profile`."""

import re

import numpy as np

from jaxant.antenna.profile import checked_profile
from jaxant.errors import InputError
from jaxant.files.profiles.halves import whole_line
from jaxant.files.profiles.tables import table_outline
from jaxant.files.text import FilePath, blaming, read_text
from jaxant.synthesis.spec import Spec
from jaxant.validation import finite_number, require

MAX_TABLE_MEGABYTES, MAX_DXF_MEGABYTES = 2, 10
_DXF = re.compile(r"(\s*999\s*\n[^\n]*\n)*\s*0\s*\n\s*SECTION\s*\n", re.IGNORECASE)


def load_profile(
    path: FilePath, spec: Spec, *, thickness: float | None = None, distance: float | None = None
) -> np.ndarray:
    """Read a cross-section from a CSV or DXF file, as [points, 2] in metres.

    They are r and z for half of a round part, or x and z for the whole of a line or grating.

    - `spec`: its diameter tells which outline, axis and unit of a drawing are meant.
    - `thickness` (m), on the axis, makes a body of a table of one surface. The other is flat.
    - `distance` (m) is from the feed's phase centre to the plane of the part's nearest point. By
      default the feed is at the file's origin.
    """
    require(isinstance(spec, Spec), "spec", "must be a Spec, such as load_spec returns")
    thickness, distance = _length("thickness", thickness), _length("distance", distance)
    with blaming(path):
        with open(path, "rb") as file:
            start = file.read(22)
        if re.match(rb"AC1\d{3}\0", start):
            raise InputError("is a DWG file; save it as DXF")
        text = (
            None if start.startswith(b"AutoCAD Binary DXF") else read_text(path, MAX_DXF_MEGABYTES)
        )
        if text is None or _DXF.match(text[:10_000]):
            # ezdxf takes half a second to load.
            from jaxant.files.profiles.drawings import drawn_outline
            from jaxant.files.profiles.dxf_curves import read_curves

            if thickness:
                raise InputError("is a drawing; a thickness applies only to a table of one surface")
            curves = read_curves(path, text, MAX_DXF_MEGABYTES)
            outline = drawn_outline(curves, spec.antenna, distance is not None)
        elif len(text) > MAX_TABLE_MEGABYTES * 10**6:
            raise InputError(f"is over the size limit of {MAX_TABLE_MEGABYTES} MB")
        else:
            outline = table_outline(text, spec, thickness)
        if distance:
            outline = outline + np.array([0, distance - outline[:, 1].min()])
        try:
            is_half = not spec.antenna.geometry.is_two_sided
            outline = checked_profile(outline, is_half)
            return outline if is_half else whole_line(outline, spec.antenna.radius)
        except InputError as error:
            raise InputError(error.reason) from None


def _length(name: str, value: float | None) -> float | None:
    if value is None:
        return None
    try:
        value = finite_number(value)
    except ValueError as error:
        raise InputError(str(error), name) from None
    require(0 < value < 1e6, name, "must be a positive length")
    return value
