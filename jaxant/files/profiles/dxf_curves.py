"""The curves in a DXF file, as polylines."""

import contextlib
import io
import logging
import os
import re
from collections.abc import Iterable, Iterator
from typing import Any, NamedTuple

import numpy as np
from ezdxf import recover
from ezdxf.filemanagement import readfile

from jaxant.errors import InputError
from jaxant.files.text import FilePath

MAX_ENTITIES, _MOST_POINTS, _DEEPEST_BLOCK = 30_000, 500_000, 12
# By $INSUNITS.
_METRES = {1: 0.0254, 2: 0.3048, 4: 1e-3, 5: 1e-2, 6: 1.0, 9: 2.54e-5, 13: 1e-6, 14: 0.1}
_CENTRE = re.compile(r"cent(er|re)|axis|achse|dash_?dot|chain|iso(04|08|10)", re.IGNORECASE)
_UNSEEN = re.compile(r"hidden|dashed|phantom|defpoints", re.IGNORECASE)
_WITHIN = 2.5e-7  # m


class DrawnCurve(NamedTuple):
    points: np.ndarray
    layer: str
    is_centre_line: bool


class Curves(NamedTuple):
    """`unit` is the drawing's, in metres, if it states one."""

    curves: list[DrawnCurve]
    unit: float | None


def read_curves(path: FilePath, text: str | None, most_megabytes: int) -> Curves:
    """`text` is the file's, or None if it is binary. Text, dimensions and hatching are left out."""
    if text is None and os.path.getsize(path) > most_megabytes * 10**6:
        raise InputError(f"is over the size limit of {most_megabytes} MB")
    if text is not None and not re.search(r"\n\s*0\s*\nEOF", text[-2000:]):
        raise InputError("is cut short: a DXF file ends with EOF")
    with _as_damage():
        lines = io.BytesIO("\n".join(map(str.rstrip, (text or "").lstrip().split("\n"))).encode())
        document = readfile(os.fspath(path)) if text is None else recover.read(lines)[0]
        # A file that has no unit gets the library's own when it is read.
        is_stated = text is None or "$INSUNITS" in text
        unit = _METRES.get(document.header.get("$INSUNITS", 0)) if is_stated else None
        curves, count = [], 0
        for entity, layer, line_type in _seen(document, document.modelspace(), None, 0, [0]):
            if len(points := _flattened(entity, unit or _METRES[1])) > 1:
                curves.append(
                    DrawnCurve(points, layer, bool(_CENTRE.search(f"{layer} {line_type}")))
                )
            if (count := count + len(points)) > _MOST_POINTS:
                raise InputError("has too many curves; save the cross-section by itself")
    if not curves:
        raise InputError("has no lines, arcs, splines or polylines in its model space")
    return Curves(_in_their_plane(curves), unit)


@contextlib.contextmanager
def _as_damage() -> Iterator[None]:
    """ezdxf logs what it repairs, and may raise anything at what it cannot."""
    logger = logging.getLogger("ezdxf")
    was_disabled, logger.disabled = logger.disabled, True
    try:
        with np.errstate(all="ignore"):
            yield
    except InputError:
        raise
    except Exception as error:
        raise InputError(
            f"is a damaged DXF file: {str(error)[:200] or type(error).__name__}"
        ) from None
    finally:
        logger.disabled = was_disabled


def _seen(
    document: Any, entities: Iterable[Any], outer: str | None, depth: int, count: list[int]
) -> Iterator[tuple[Any, str, str]]:
    """Each visible entity with its layer and line type. Blocks are opened."""
    for entity in entities:
        count[0] += 1
        if count[0] > MAX_ENTITIES or depth > _DEEPEST_BLOCK:
            raise InputError(
                f"has over {MAX_ENTITIES:,} entities; save the cross-section by itself"
            )
        if not entity.dxf.is_supported("layer"):
            continue
        name = outer if outer and entity.dxf.layer == "0" else entity.dxf.layer
        layer = document.layers.get(name) if name in document.layers else None
        line_type = entity.dxf.linetype
        if layer and line_type.upper() == "BYLAYER":
            line_type = layer.dxf.linetype
        is_off = entity.dxf.invisible or (layer and (layer.is_off() or layer.is_frozen()))
        if is_off or (_UNSEEN.search(f"{name} {line_type}") and not _CENTRE.search(name)):
            continue
        if entity.dxftype() == "INSERT":
            yield from _seen(document, entity.virtual_entities(), name, depth + 1, count)
        else:
            yield entity, name, line_type


def _flattened(entity: Any, unit: float) -> np.ndarray:
    """[points, 3], all of which lie on the curve."""
    kind, points = entity.dxftype(), []
    if kind == "LINE":
        points = [entity.dxf.start, entity.dxf.end]
    elif kind in ("ARC", "CIRCLE"):
        points = list(entity.flattening(_tolerance(entity.dxf.radius, unit)))
    elif kind == "ELLIPSE":
        points = list(entity.flattening(_tolerance(entity.dxf.major_axis.magnitude, unit)))
    elif kind == "SPLINE":
        size = np.ptp(np.array(entity.construction_tool().control_points), axis=0).max()
        points = list(entity.flattening(_tolerance(size, unit)))
    elif kind == "LWPOLYLINE" and not entity.has_arc:
        points = list(entity.vertices_in_wcs())
        points += points[:1] * entity.closed
    elif kind == "LWPOLYLINE" or (
        kind == "POLYLINE" and (entity.is_2d_polyline or entity.is_3d_polyline)
    ):
        return _joined([_flattened(each, unit) for each in entity.virtual_entities()])
    found = np.array([each.xyz for each in points], float).reshape(-1, 3)
    if not (np.abs(found) < 1e12).all():
        raise InputError(f"has a {kind} whose place is not a finite number")
    return found


def _tolerance(size: float, unit: float) -> float:
    if not 0 < abs(size) < 1e12:
        raise InputError("has a curve whose size is zero, or is not a finite number")
    return float(np.clip(_WITHIN / unit, 1e-6 * abs(size), 1e-3 * abs(size)))


def _joined(pieces: list[np.ndarray]) -> np.ndarray:
    """The pieces of a polyline. Its arcs all come anticlockwise, whichever way it runs."""

    def gap(point: np.ndarray, piece: np.ndarray) -> float:
        return float(np.abs(piece[[0, -1]] - point).sum(axis=1).min())

    pieces = [each for each in pieces if len(each)]
    if len(pieces) > 1 and gap(pieces[0][0], pieces[1]) < gap(pieces[0][-1], pieces[1]):
        pieces[0] = pieces[0][::-1]
    for number in range(1, len(pieces)):
        own, end = pieces[number], pieces[number - 1][-1]
        pieces[number] = (own if gap(end, own[:1]) <= gap(end, own[-1:]) else own[::-1])[1:]
    return np.concatenate([np.zeros((0, 3)), *pieces])


def _in_their_plane(curves: list[DrawnCurve]) -> list[DrawnCurve]:
    sizes = np.ptp(np.concatenate([each.points for each in curves]), axis=0)
    flat = [axis for axis in (2, 1, 0) if sizes[axis] <= 1e-6 * sizes.max()]
    if not flat:
        raise InputError("is not flat; save a section that lies in the xy, the xz or the yz plane")
    return [each._replace(points=np.delete(each.points, flat[0], 1)) for each in curves]
