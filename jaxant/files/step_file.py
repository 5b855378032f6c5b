"""`antenna.step`: each solid as a boundary representation (ISO 10303-21, AP214), in millimetres.

Each curve of the outline is one face: a plane, a cylinder, a cone, a torus or a swept B-spline.
"""

import math
from collections.abc import Iterable, Sequence

import numpy as np

from jaxant.numerics.curves import Curve, fitted_curves, smooth_curve
from jaxant.numerics.cut_cells import signed_area

MAX_POINTS = 50_000
_WITHIN_MM = 2e-3
# Sides that stray further from a smooth curve were drawn as straight: in mm, or in wavelengths.
_SAGITTA_MM, _SAGITTA = 0.015, 1 / 300

_HEADER = """ISO-10303-21;
HEADER;
FILE_DESCRIPTION(('The feed looks along +z, from the origin unless it is a waveguide',
'LABEL'),'2;1');
FILE_NAME('antenna.step','',(''),(''),'jaxant','jaxant','');
FILE_SCHEMA(('AUTOMOTIVE_DESIGN { 1 0 10303 214 1 1 1 1 }'));
ENDSEC;
DATA;
"""

Vector = Sequence[float]
Loop = list[tuple[str, bool]]  # edges, each with whether it is taken forward


def outline_curves(outline: np.ndarray, wavelength: float) -> list[Curve]:
    """The polygon's curves, with the material on their left. All lengths are in millimetres."""
    polygon = outline if signed_area(outline) > 0 else outline[::-1]
    innermost = np.lexsort(polygon.T[::-1])[0]
    within = min(_WITHIN_MM, 2e-4 * float(np.ptp(outline[:, 0])))
    sagitta = max(_SAGITTA_MM * within / _WITHIN_MM, _SAGITTA * wavelength)
    return fitted_curves(np.roll(polygon, -innermost, axis=0), within, sagitta)


def step_text(solids: list[tuple[str, list[Curve]]], length: float | None, label: str = "") -> str:
    """Each solid's name and its curves of x and z. They are extruded along y by a `length`, or else
    revolved about the z axis."""
    entities = _Entities()
    for name, curves in solids:
        faces = (
            _revolved(entities, curves) if length is None else _extruded(entities, curves, length)
        )
        shell = entities.add("CLOSED_SHELL", "''", _listed(faces))
        _add_product(entities, entities.add("MANIFOLD_SOLID_BREP", _text(name), shell), _text(name))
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

    def vector(self, run: Vector) -> str:
        return self.add("VECTOR", "''", self.direction(run), "1.")

    def line(self, start: Vector, end: Vector) -> str:
        return self.add(
            "LINE", "''", self.point(start), self.vector(np.subtract(end, start).tolist())
        )

    def curve(self, curve: Curve, y: float) -> str:
        """In the plane at this y."""
        if curve.centre is not None:
            frame = self.frame(_at(curve.centre, y), (0, -curve.radius, 0))
            return self.add("CIRCLE", "''", frame, _real(abs(curve.radius)))
        if curve.spline is None:
            return self.line(_at(curve.points[0], y), _at(curve.points[-1], y))
        poles = _listed([self.point(_at(each, y)) for each in curve.spline.c])
        knots, counts = np.unique(curve.spline.t, return_counts=True)
        form = ".UNSPECIFIED.", ".F.", ".F.", _listed(map(str, counts)), _listed(map(_real, knots))
        return self.add("B_SPLINE_CURVE_WITH_KNOTS", "''", "3", poles, *form, ".UNSPECIFIED.")

    def edge(self, curve: str, start: str, end: str) -> str:
        return self.add("EDGE_CURVE", "''", start, end, curve, ".T.")

    def circle(self, radius: float, z: float, vertex: str) -> str:
        circle = self.add("CIRCLE", "''", self.frame((0, 0, z), (0, 0, 1)), _real(radius))
        return self.edge(circle, vertex, vertex)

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


def _revolved(entities: _Entities, curves: list[Curve]) -> list[str]:
    corners = [each.points[0] for each in curves]
    vertices = [entities.vertex(_at(corner, 0)) for corner in corners]
    circles = [
        entities.circle(r, z, vertex) if r else ""
        for (r, z), vertex in zip(corners, vertices, strict=True)
    ]
    faces = []
    for a, b in _sides(curves):
        (r, z), (next_r, next_z), curve = corners[a], corners[b], curves[a]
        if curve.centre is not None and curve.centre[0] <= 1.01 * abs(curve.radius):
            curve = smooth_curve(curve.points, _WITHIN_MM)  # Its torus would cross the axis.
        is_line = curve.centre is None and curve.spline is None
        if is_line and not (r or next_r):
            continue
        first, last = [(circles[a], True)] * bool(r), [(circles[b], False)] * bool(next_r)
        if is_line and z == next_z:
            loops = list(filter(None, (first, last) if r > next_r else (last, first)))
            faces.append(entities.face(entities.plane((0, 0, z), (0, 0, 1)), loops, r > next_r))
            continue
        seam = entities.edge(swept := entities.curve(curve, 0), vertices[a], vertices[b])
        surface, faces_out = _surface_of_revolution(entities, curve, swept)
        faces.append(
            entities.face(surface, [[*first, (seam, True), *last, (seam, False)]], faces_out)
        )
    return faces


def _surface_of_revolution(entities: _Entities, curve: Curve, swept: str) -> tuple[str, bool]:
    """The surface, and whether its normal points out of the material."""
    add, (start, end) = entities.add, curve.points[[0, -1]].tolist()
    if curve.spline is not None:
        axis = add(
            "AXIS1_PLACEMENT", "''", entities.point((0, 0, 0)), entities.direction((0, 0, 1))
        )
        return add("SURFACE_OF_REVOLUTION", "''", swept, axis), True
    if curve.centre is not None:
        frame = entities.frame((0, 0, curve.centre[1]), (0, 0, 1))
        radii = _real(curve.centre[0]), _real(abs(curve.radius))
        return add("TOROIDAL_SURFACE", "''", frame, *radii), curve.radius > 0
    # A cone's axis points the way that it widens.
    (wide, wide_z), (narrow, narrow_z) = sorted([start, end], reverse=True)
    frame = entities.frame((0, 0, wide_z), (0, 0, wide_z - narrow_z))
    if wide == narrow:
        return add("CYLINDRICAL_SURFACE", "''", frame, _real(wide)), end[1] > start[1]
    angle = math.atan2(wide - narrow, abs(wide_z - narrow_z))
    return add("CONICAL_SURFACE", "''", frame, _real(wide), _real(angle)), end[1] > start[1]


def _extruded(entities: _Entities, curves: list[Curve], length: float) -> list[str]:
    ends = -length / 2, length / 2
    near, far = ([_at(each.points[0], y) for each in curves] for y in ends)
    vertices = {place: entities.vertex(place) for place in near + far}
    along = [
        entities.edge(entities.line(a, b), vertices[a], vertices[b])
        for a, b in zip(near, far, strict=True)
    ]
    on_near, on_far = (
        [
            entities.edge(entities.curve(curves[a], y), vertices[end[a]], vertices[end[b]])
            for a, b in _sides(curves)
        ]
        for end, y in zip((near, far), ends, strict=True)
    )
    faces = [
        entities.face(entities.plane(near[0], (0, -1, 0)), [[(edge, True) for edge in on_near]]),
        entities.face(entities.plane(far[0], (0, 1, 0)), [[(e, False) for e in on_far[::-1]]]),
    ]
    for a, b in _sides(curves):
        if (curve := curves[a]).centre is not None:
            frame = entities.frame(_at(curve.centre, 0), (0, 1, 0))
            surface = entities.add("CYLINDRICAL_SURFACE", "''", frame, _real(abs(curve.radius)))
        elif curve.spline is not None:
            swept = entities.curve(curve, 0), entities.vector((0, -1, 0))
            surface = entities.add("SURFACE_OF_LINEAR_EXTRUSION", "''", *swept)
        else:
            outward = near[b][2] - near[a][2], 0, near[a][0] - near[b][0]
            surface = entities.plane(near[a], outward, (0, 1, 0))
        loop = [(along[a], True), (on_far[a], True), (along[b], False), (on_near[a], False)]
        faces.append(entities.face(surface, [loop], curve.radius >= 0))
    return faces


def _add_product(entities: _Entities, solid: str, name: str) -> None:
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
    shape = add("ADVANCED_BREP_SHAPE_REPRESENTATION", name, items, context)
    field = add("APPLICATION_CONTEXT", "'core data for automotive mechanical design processes'")
    standard = "'international standard'", "'automotive_design'", "2000"
    add("APPLICATION_PROTOCOL_DEFINITION", *standard, field)
    mechanical = add("PRODUCT_CONTEXT", "''", field, "'mechanical'")
    product = add("PRODUCT", name, name, "''", _listed([mechanical]))
    add("PRODUCT_RELATED_PRODUCT_CATEGORY", "'part'", "$", _listed([product]))
    version = add("PRODUCT_DEFINITION_FORMATION", "''", "''", product)
    stage = add("PRODUCT_DEFINITION_CONTEXT", "'part definition'", field, "'design'")
    definition = add("PRODUCT_DEFINITION", "'design'", "''", version, stage)
    of_product = add("PRODUCT_DEFINITION_SHAPE", "''", "''", definition)
    add("SHAPE_DEFINITION_REPRESENTATION", of_product, shape)


def _at(point: np.ndarray, y: float) -> tuple[float, float, float]:
    return float(point[0]), y, float(point[1])


def _sides(curves: list[Curve]) -> list[tuple[int, int]]:
    return [(a, (a + 1) % len(curves)) for a in range(len(curves))]


def _real(value: float) -> str:
    return f"{value + 0.0:.15E}" if value % 1 else f"{int(value)}."


def _text(words: str) -> str:
    """As a string of the standard, which holds only ASCII."""

    def escaped(letter: str) -> str:
        if not letter.isascii():
            return f"\\X4\\{ord(letter):08X}\\X0\\"
        return letter * (2 if letter in "'\\" else 1)

    return f"'{''.join(map(escaped, words))}'"


def _flag(value: bool) -> str:
    return ".T." if value else ".F."


def _listed(items: Iterable[str]) -> str:
    return f"({','.join(items)})"
