"""`profile.dxf` and `drawing.dxf`. Both have the part at full size, with the feed at the origin."""

import io

import numpy as np
from ezdxf import units, zoom
from ezdxf.document import Drawing
from ezdxf.enums import TextEntityAlignment
from ezdxf.filemanagement import new

from jaxant.files.drawing.sheet import HEIGHT, LETTERS, WIDTH, Sheet

_ALIGNMENTS = {
    "left": TextEntityAlignment.MIDDLE_LEFT,
    "center": TextEntityAlignment.MIDDLE_CENTER,
    "right": TextEntityAlignment.MIDDLE_RIGHT,
}


def profile_dxf(outline: np.ndarray, label: str) -> str:
    document = _document(label)
    document.modelspace().add_lwpolyline(
        outline.tolist(), close=True, dxfattribs={"layer": "PROFILE"}
    )
    return _text(document, outline.min(axis=0), outline.max(axis=0))


def drawing_dxf(sheets: list[Sheet], label: str) -> str:
    """The sheets lie side by side, scaled to fit the part."""
    document, scale, origin = _document(label), sheets[0].scale, np.array(sheets[0].origin)
    space = document.modelspace()
    document.linetypes.add("CENTER", [each / scale for each in (20, 14, -2, 2, -2)])
    document.layers.add("CENTRE", linetype="CENTER")
    for name in ("FRAME", "DIMENSIONS", "TEXT", "HATCH"):
        document.layers.add(name, lineweight=18)
    document.styles.get("Standard").dxf.font = "arial.ttf"
    document.styles.add("TABLE", font="consola.ttf")
    sizes = {"dimtxt": LETTERS, "dimasz": 3, "dimexe": 1.5, "dimexo": 1, "dimgap": 0.8}
    form = {
        "dimscale": 1 / scale,
        "dimlfac": 1,
        "dimdec": 3,
        "dimzin": 0,
        "dimdsep": ord("."),
        "dimtad": 0,
        "dimtfill": 1,
    }
    document.dimstyles.new("PART", sizes | form)
    for number, sheet in enumerate(sheets):
        corner = origin - (number * WIDTH, 0)
        for points, layer in sheet.strokes:
            is_closed, points = layer == "PROFILE", (points - corner) / scale
            own = points[: len(points) - is_closed].round(9).tolist()
            space.add_lwpolyline(own, close=is_closed, dxfattribs={"layer": layer})
            if is_closed:
                hatch = space.add_hatch(dxfattribs={"layer": "HATCH"})
                hatch.set_pattern_fill("ANSI31", scale=0.8 / scale)
                hatch.paths.add_polyline_path(own)
        for text, place, align, height, is_monospaced in sheet.labels:
            kind = {"layer": "TEXT", "style": "TABLE" if is_monospaced else "Standard"}
            written = space.add_text(text, height=height / scale, dxfattribs=kind)
            written.set_placement(tuple((place - corner) / scale), align=_ALIGNMENTS[align])
        for dimension in sheet.dimensions:
            start, end, level, is_upright, text = dimension
            base = (level, start[1]) if is_upright else (start[0], level)
            base, start, end = (tuple((each - corner) / scale) for each in (base, start, end))
            space.add_linear_dim(
                base,
                start,
                end,
                location=tuple((dimension.text_place(scale) - corner) / scale),
                angle=90 * is_upright,
                text=text,
                dimstyle="PART",
                dxfattribs={"layer": "DIMENSIONS"},
            ).render()
    return _text(document, -origin / scale, ((WIDTH * len(sheets), HEIGHT) - origin) / scale)


def _document(label: str) -> Drawing:
    document = new("R2010", units=units.MM)
    document.header["$PROJECTNAME"] = label
    document.layers.add("PROFILE", lineweight=35)
    return document


def _text(document: Drawing, low: np.ndarray, high: np.ndarray) -> str:
    space, text = document.modelspace(), io.StringIO()
    space.reset_extents((*low, 0), (*high, 0))
    space.reset_limits(tuple(low), tuple(high))
    document.header["$EXTMIN"], document.header["$EXTMAX"] = (*low, 0), (*high, 0)
    zoom.center(space, tuple((low + high) / 2), (1.1 * (high - low).max(),) * 2)
    document.write(text)
    return text.getvalue()
