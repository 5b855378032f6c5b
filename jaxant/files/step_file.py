"""`antenna.step`: the solid as a boundary representation (ISO 10303-21, AP214), in millimetres.

Each side of the outline is one face: a plane, a cylinder or a cone.
"""

import math
from collections.abc import Iterable, Sequence

import numpy as np

from jaxant.numerics.cut_cells import signed_area

MAX_FACES = 50_000
# CAD programs refuse faces that are narrower than their tolerance, so nearer points are merged.
_NARROWEST_MM = 1e-3

_HEADER = """ISO-10303-21;
HEADER;
FILE_DESCRIPTION(('The phase centre of the feed is at the origin, and it looks along +z',
'LABEL'),'2;1');
FILE_NAME('antenna.step','',(''),(''),'jaxant','jaxant','');
FILE_SCHEMA(('AUTOMOTIVE_DESIGN { 1 0 10303 214 1 1 1 1 }'));
ENDSEC;
DATA;
"""

Vector = Sequence[float]
Loop = list[tuple[str, bool]]  # edges, each with whether it is taken forward


def step_text(outline: np.ndarray, length: float | None, label: str = "") -> str:
    """The polygon of x and z, extruded along y by a `length`, or else revolved about the z axis."""
    entities, polygon = _Entities(), _anticlockwise(outline)
    faces = _revolved(entities, polygon) if length is None else _extruded(entities, polygon, length)
    shell = entities.add("CLOSED_SHELL", "''", _listed(faces))
    _add_product(entities, entities.add("MANIFOLD_SOLID_BREP", "'antenna'", shell))
    lines = (f"#{number}={text};\n" for number, text in enumerate(entities.texts, 1))
    return f"{_HEADER.replace('LABEL', label)}{''.join(lines)}ENDSEC;\nEND-ISO-10303-21;\n"


class _Entities:
    """A STEP file's entities. Each method adds one, and returns the reference to it."""

    def __init__(self) -> None:
        self.texts: list[str] = []

    def add(self, kind: str, *attributes: str) -> str:
        self.texts.append(f"{kind}({','.join(attributes)})")
        return f"#{len(self.texts)}"

    def point(self, place: Vector) -> str:
        return self.add("CARTESIAN_POINT", "''", _listed(map(_real, place)))

    def vertex(self, place: Vector) -> str:
        return self.add("VERTEX_POINT", "''", self.point(place))

    def direction(self, vector: Vector) -> str:
        size = math.hypot(*vector)
        return self.add("DIRECTION", "''", _listed(_real(part / size) for part in vector))

    def frame(self, origin: Vector, axis: Vector, across: Vector = (1, 0, 0)) -> str:
        parts = self.point(origin), self.direction(axis), self.direction(across)
        return self.add("AXIS2_PLACEMENT_3D", "''", *parts)

    def line(self, start: Vector, end: Vector, vertices: Iterable[str]) -> str:
        run = self.direction([b - a for a, b in zip(start, end, strict=True)])
        line = self.add("LINE", "''", self.point(start), self.add("VECTOR", "''", run, "1."))
        return self.add("EDGE_CURVE", "''", *vertices, line, ".T.")

    def circle(self, radius: float, z: float, vertex: str) -> str:
        circle = self.add("CIRCLE", "''", self.frame((0, 0, z), (0, 0, 1)), _real(radius))
        return self.add("EDGE_CURVE", "''", vertex, vertex, circle, ".T.")

    def plane(self, origin: Vector, normal: Vector, across: Vector = (1, 0, 0)) -> str:
        return self.add("PLANE", "''", self.frame(origin, normal, across))

    def face(self, surface: str, loops: list[Loop], faces_out: bool = True) -> str:
        """The first loop is the outer one."""
        bounds = []
        for number, loop in enumerate(loops):
            edges = [self.add("ORIENTED_EDGE", "''", "*", "*", e, _flag(way)) for e, way in loop]
            kind = "FACE_BOUND" if number else "FACE_OUTER_BOUND"
            bounds.append(self.add(kind, "''", self.add("EDGE_LOOP", "''", _listed(edges)), ".T."))
        return self.add("ADVANCED_FACE", "''", _listed(bounds), surface, _flag(faces_out))


def _revolved(entities: _Entities, polygon: list[list[float]]) -> list[str]:
    places = [(r, 0.0, z) for r, z in polygon]
    vertices = [entities.vertex(place) for place in places]
    circles = [
        entities.circle(r, z, vertex) if r else ""
        for (r, z), vertex in zip(polygon, vertices, strict=True)
    ]
    faces = []
    for a, b in _sides(polygon):
        (r, z), (next_r, next_z) = polygon[a], polygon[b]
        if not (r or next_r):
            continue
        first, last = [(circles[a], True)] * bool(r), [(circles[b], False)] * bool(next_r)
        if z == next_z:
            loops = list(filter(None, (first, last) if r > next_r else (last, first)))
            faces.append(entities.face(entities.plane((0, 0, z), (0, 0, 1)), loops, r > next_r))
            continue
        # A cone's axis points the way that it widens.
        (wide, wide_z), (narrow, narrow_z) = sorted([polygon[a], polygon[b]], reverse=True)
        frame = entities.frame((0, 0, wide_z), (0, 0, wide_z - narrow_z))
        if wide == narrow:
            surface = entities.add("CYLINDRICAL_SURFACE", "''", frame, _real(wide))
        else:
            angle = math.atan2(wide - narrow, abs(wide_z - narrow_z))
            surface = entities.add("CONICAL_SURFACE", "''", frame, _real(wide), _real(angle))
        seam = entities.line(places[a], places[b], (vertices[a], vertices[b]))
        loop = [*first, (seam, True), *last, (seam, False)]
        faces.append(entities.face(surface, [loop], next_z > z))
    return faces


def _extruded(entities: _Entities, polygon: list[list[float]], length: float) -> list[str]:
    near, far = ([(x, y, z) for x, z in polygon] for y in (-length / 2, length / 2))
    vertices = {place: entities.vertex(place) for place in near + far}

    def line(start: tuple[float, float, float], end: tuple[float, float, float]) -> str:
        return entities.line(start, end, (vertices[start], vertices[end]))

    along = list(map(line, near, far))
    on_near, on_far = ([line(end[a], end[b]) for a, b in _sides(polygon)] for end in (near, far))
    faces = [
        entities.face(entities.plane(near[0], (0, -1, 0)), [[(edge, True) for edge in on_near]]),
        entities.face(entities.plane(far[0], (0, 1, 0)), [[(e, False) for e in on_far[::-1]]]),
    ]
    for a, b in _sides(polygon):
        outward = polygon[b][1] - polygon[a][1], 0, polygon[a][0] - polygon[b][0]
        loop = [(along[a], True), (on_far[a], True), (along[b], False), (on_near[a], False)]
        faces.append(entities.face(entities.plane(near[a], outward, (0, 1, 0)), [loop]))
    return faces


def _add_product(entities: _Entities, solid: str) -> None:
    """What the standard asks around a solid: its units, and the product that it is the shape of."""
    add = entities.add
    length = add("", "LENGTH_UNIT() NAMED_UNIT(*) SI_UNIT(.MILLI.,.METRE.)")
    angle = add("", "NAMED_UNIT(*) PLANE_ANGLE_UNIT() SI_UNIT($,.RADIAN.)")
    solid_angle = add("", "NAMED_UNIT(*) SI_UNIT($,.STERADIAN.) SOLID_ANGLE_UNIT()")
    within = "LENGTH_MEASURE(1.E-06)", length, "'distance_accuracy_value'", "''"
    context = add(
        "",
        "GEOMETRIC_REPRESENTATION_CONTEXT(3) "
        f"GLOBAL_UNCERTAINTY_ASSIGNED_CONTEXT(({add('UNCERTAINTY_MEASURE_WITH_UNIT', *within)})) "
        f"GLOBAL_UNIT_ASSIGNED_CONTEXT({_listed([length, angle, solid_angle])}) "
        "REPRESENTATION_CONTEXT('','3D')",
    )
    items = _listed([entities.frame((0, 0, 0), (0, 0, 1)), solid])
    shape = add("ADVANCED_BREP_SHAPE_REPRESENTATION", "'antenna'", items, context)
    field = add("APPLICATION_CONTEXT", "'core data for automotive mechanical design processes'")
    standard = "'international standard'", "'automotive_design'", "2000"
    add("APPLICATION_PROTOCOL_DEFINITION", *standard, field)
    mechanical = add("PRODUCT_CONTEXT", "''", field, "'mechanical'")
    product = add("PRODUCT", "'antenna'", "'antenna'", "''", _listed([mechanical]))
    add("PRODUCT_RELATED_PRODUCT_CATEGORY", "'part'", "$", _listed([product]))
    version = add("PRODUCT_DEFINITION_FORMATION", "''", "''", product)
    stage = add("PRODUCT_DEFINITION_CONTEXT", "'part definition'", field, "'design'")
    definition = add("PRODUCT_DEFINITION", "'design'", "''", version, stage)
    of_product = add("PRODUCT_DEFINITION_SHAPE", "''", "''", definition)
    add("SHAPE_DEFINITION_REPRESENTATION", of_product, shape)


def _anticlockwise(outline: np.ndarray) -> list[list[float]]:
    """Order the polygon so that the material lies to the left of each side."""
    narrowest = min(_NARROWEST_MM, 1e-4 * float(np.ptp(outline[:, 0])))
    kept = [outline[0].tolist()]
    for point in outline[1:].tolist():
        kept += [point] * (math.dist(point, kept[-1]) >= narrowest)
    return kept if signed_area(np.array(kept)) > 0 else kept[::-1]


def _sides(polygon: list[list[float]]) -> list[tuple[int, int]]:
    return [(a, (a + 1) % len(polygon)) for a in range(len(polygon))]


def _real(value: float) -> str:
    return f"{value + 0.0:.15E}" if value % 1 else f"{int(value)}."


def _flag(value: bool) -> str:
    return ".T." if value else ".F."


def _listed(items: Iterable[str]) -> str:
    return f"({','.join(items)})"
