"""A design's figures as PNG. Matplotlib takes most of a second to load, so only a call loads it."""

from typing import NamedTuple

import numpy as np

from jaxant.errors import InputError
from jaxant.files.spec_keys import MM, with_key_named
from jaxant.plots.words import Subject, headline
from jaxant.synthesis.cuts import Cut
from jaxant.synthesis.result import Design, part_of

_MOST_RINGS = 20_000


class Pictures(NamedTuple):
    """The last two are for the report. `section` may be the reason why there is none."""

    pattern: bytes
    beams: bytes  # of no length for a feed at the focus
    band: bytes  # likewise, for a goal with no band
    beam_map: bytes = b""
    section: bytes | str = b""


def pictures(design: Design, cut: Cut, subject: Subject, for_report: bool) -> Pictures:
    from jaxant.files.drawing.layout import TABLE_LEFT, drawing_sheets
    from jaxant.files.drawing.pdf import sheet_figure
    from jaxant.plots.band_figure import band_figure
    from jaxant.plots.beams_figure import beams_figure
    from jaxant.plots.body_figure import beam_map
    from jaxant.plots.design_figure import design_figure
    from jaxant.plots.style import png_bytes

    antenna, title = design.spec.antenna, headline(design, subject)
    pattern = png_bytes(design_figure(design, cut, title))
    beams = png_bytes(beams_figure(design, cut)) if design.beams else b""
    band = png_bytes(band_figure(design, title)) if design.band_curve and design.worst_at else b""
    if not for_report:
        return Pictures(pattern, beams, band)
    section: bytes | str = "There are too many rings to draw."
    try:
        if antenna.kind == "fixed":
            section = "There is no lens or reflector."
        elif len(design.rings) <= _MOST_RINGS:
            outline = (np.asarray(part_of(design).outline()) / MM).round(6)
            (sheet,) = drawing_sheets(design, outline, design.spec.machining, [], "")
            section = png_bytes(sheet_figure(sheet, TABLE_LEFT + 0.2))
    except InputError as error:
        section = f"The body cannot be drawn: {with_key_named(error)}."
    return Pictures(
        pattern, beams, band, b"" if beams else png_bytes(beam_map(antenna, cut)), section
    )
