"""The same lens by NGSolve: the same weak form, on triangles that fit the surface.

Lengths are in wavelengths. It is spared work that jaxant does: its feed is the far-field formula
and not an exact wave, and it gives the field straight ahead and straight back only.
"""

import itertools
from typing import Any, NamedTuple

import numpy as np
import shapely

K = 2 * np.pi


class Settings(NamedTuple):
    order: int
    size: float  # of the triangles in the lens
    gap: float  # of air round the lens
    layer: float  # the absorbing layer's thickness
    layer_size: float
    depth: float  # its imaginary thickness
    corner_size: float  # of the triangles at sharp corners, where the field is singular


def _mesh(polygon: np.ndarray, index: float, given: Settings) -> Any:
    from netgen.geom2d import SplineGeometry

    geometry, (radius, high), low = SplineGeometry(), polygon.max(axis=0), polygon[:, 1].min()
    is_line = polygon[:, 0].min() < 0
    sides = np.diff(polygon @ (1, 1j))
    is_sharp = np.pad(np.abs(np.angle(sides[1:] / sides[:-1])) > 0.5, 1, constant_values=is_line)
    finest = np.where(is_sharp, given.corner_size, 10.0)
    lens = [geometry.AppendPoint(*at, maxh=size) for at, size in zip(polygon, finest, strict=True)]
    inner, outer = (
        [
            geometry.AppendPoint(*corner)
            for corner in (
                (-(radius + d) * is_line, low - d),
                (radius + d, low - d),
                (radius + d, high + d),
                (-(radius + d) * is_line, high + d),
            )
        ]
        for d in (given.gap, given.gap + given.layer)
    )
    for points, inside, outside in ((lens, 1, 2), (inner, 2, 3), (outer, 3, 0)):
        for ends in itertools.pairwise(points + points[:1] * int(is_line)):
            name = "surface" if outside else "zero"
            geometry.Append(["line", *ends], leftdomain=inside, rightdomain=outside, bc=name)
    axis = outer[-1], inner[-1], lens[-1], lens[0], inner[0], outer[0]
    for *ends, domain in zip(axis, axis[1:], () if is_line else (3, 2, 1, 2, 3), strict=False):
        geometry.Append(["line", *ends], leftdomain=domain, rightdomain=0, bc="zero")
    return _meshed(geometry, index, given)


def _meshed(geometry: Any, index: float, given: Settings) -> Any:
    import ngsolve

    sizes = {"lens": given.size, "air": given.size * index, "layer": given.layer_size}
    for domain, (name, size) in enumerate(sizes.items(), 1):
        geometry.SetMaterial(domain, name)
        geometry.SetDomainMaxH(domain, size)
    return ngsolve.Mesh(geometry.GenerateMesh(maxh=10, grading=0.9, optsteps2d=1))


def _solved(space: Any, matrix: Any, load: Any) -> Any:
    import ngsolve

    matrix.Assemble()
    load.Assemble()
    inverse = matrix.mat.Inverse(space.FreeDofs(True), "sparsecholesky")
    field = ngsolve.GridFunction(space)
    load.vec.data += matrix.harmonic_extension_trans * load.vec
    field.vec.data = inverse * load.vec
    field.vec.data += matrix.harmonic_extension * field.vec + matrix.inner_solve * load.vec
    return field


def of_line(polygon: np.ndarray, permittivity: complex, q: float, given: Settings) -> np.ndarray:
    """As `on_axis`, for a line lens with E along its grooves."""
    import ngsolve as ng

    with ng.TaskManager():
        mesh = _mesh(polygon, abs(permittivity) ** 0.5, given)
        space = ng.H1(mesh, order=given.order, complex=True, dirichlet="zero")
        (u, v), x, z = space.TnT(), ng.x, ng.y
        (rim, high), low = polygon.max(axis=0) + given.gap, polygon[:, 1].min() - given.gap
        stretch, du, dv = 1 - 1j * given.depth / given.layer, ng.grad(u), ng.grad(v)
        across = ng.IfPos(x * x - rim**2, stretch, 1)
        along = ng.IfPos((z - high) * (z - low), stretch, 1)
        matrix = ng.BilinearForm(space, symmetric=True, condense=True)
        for region, epsilon in (("lens", permittivity), ("air", 1)):
            matrix += (du * dv - K**2 * epsilon * u * v) * ng.dx(region)
        slopes = du[0] * dv[0] * (along / across) + du[1] * dv[1] * (across / along)
        matrix += (slopes - K**2 * across * along * u * v) * ng.dx("layer")

        distance, contrast = ng.sqrt(x * x + z * z), K**2 * (permittivity - 1)
        wave = ng.exp(q * ng.log(z / distance) - 1j * K * (distance - 1 / 8)) / ng.sqrt(distance)
        wave, load = wave.Compile(), ng.LinearForm(space)
        load += contrast * wave * v * ng.dx("lens")
        total = _solved(space, matrix, load) + wave
        phases = ng.CF((ng.exp(1j * K * z), ng.exp(-1j * K * z)))
        inside = {"definedon": mesh.Materials("lens"), "order": 2 * given.order}
        return contrast / (2j * K) * np.array(ng.Integrate(total * phases, mesh, **inside)) + (1, 0)


def _round_system(
    mesh: Any, points: np.ndarray, permittivity: complex, given: Settings
) -> tuple[Any, Any]:
    """The space and the matrix, with the absorbing layer round these `points`."""
    import ngsolve as ng

    shared = {"order": given.order, "complex": True, "dirichlet": "zero"}
    space = ng.HCurl(mesh, type1=True, **shared) * ng.H1(mesh, **shared)
    ((e, psi), (v, phi)), r, z = space.TnT(), ng.x, ng.y
    (rim, high), low = points.max(axis=0) + given.gap, points[:, 1].min() - given.gap
    stretch = 1 - 1j * given.depth / given.layer
    across, along = ng.IfPos(r - rim, stretch, 1), ng.IfPos((z - high) * (z - low), stretch, 1)
    stretched = ng.IfPos(r - rim, rim + (r - rim) * stretch, r)
    one, other, curls = e - ng.grad(psi), v - ng.grad(phi), ng.curl(e) * ng.curl(v)

    def tilted(left: Any, right: Any) -> Any:
        return left[0] * right[0] * (along / across) + left[1] * right[1] * (across / along)

    matrix = ng.BilinearForm(space, symmetric=True, condense=True)
    for region, epsilon in (("lens", permittivity), ("air", 1)):
        mass = K**2 * epsilon * (r * (e * v) + psi * phi / r)
        matrix += (one * other / r + r * curls - mass) * ng.dx(region)
    mass = K**2 * (stretched * tilted(e, v) + psi * phi * (across * along / stretched))
    matrix += (
        tilted(one, other) / stretched + stretched / (across * along) * curls - mass
    ) * ng.dx("layer")
    return space, matrix


def on_axis(polygon: np.ndarray, permittivity: complex, q: float, given: Settings) -> np.ndarray:
    """The field at 0° and 180°, for a cosine feed. The polygon runs anticlockwise from the axis."""
    import ngsolve as ng

    with ng.TaskManager():
        mesh = _mesh(polygon, abs(permittivity) ** 0.5, given)
        space, matrix = _round_system(mesh, polygon, permittivity, given)
        (v, phi), r, z = space.TestFunction(), ng.x, ng.y
        distance, peak = ng.sqrt(r * r + z * z), (2 * (2 * q + 1)) ** 0.5
        wave = peak * ng.exp(q * ng.log(z / distance) - 1j * K * distance) / distance
        contrast, load = K**2 * (permittivity - 1), ng.LinearForm(space)
        load += contrast * wave * (r * (z * v[0] - r * v[1]) / distance + phi) * ng.dx("lens")
        field = _solved(space, matrix, load)
        current = r * field.components[0][0] + field.components[1] + r * wave * (1 + z / distance)
        phases = ng.CF((ng.exp(1j * K * z), ng.exp(-1j * K * z)))
        inside = {"definedon": mesh.Materials("lens"), "order": 2 * given.order}
        return contrast / 4 * np.array(ng.Integrate(current * phases, mesh, **inside)) + (peak, 0)


def _mesh_in_horn(
    lens: np.ndarray, horn: np.ndarray, port_z: float, index: float, given: Settings
) -> Any:
    from netgen.geom2d import SplineGeometry

    geometry, points = SplineGeometry(), np.r_[lens, horn]
    (radius, high), low = points.max(axis=0), points[:, 1].min()
    boxes = (
        shapely.box(0, low - d, radius + d, high + d) for d in (given.gap, given.gap + given.layer)
    )
    nested = [shapely.Polygon(horn), shapely.Polygon(lens), *boxes]
    lines = shapely.union_all(shapely.boundary(nested), grid_size=1e-7)
    domains: dict[Any, int] = {}
    for face in shapely.polygonize(lines.geoms).geoms:
        domain = int(shapely.contains(nested, face.representative_point()).argmax())
        for ring in shapely.get_rings(shapely.orient_polygons(face)) if domain else ():
            domains |= dict.fromkeys(itertools.pairwise(ring.coords), domain)
    sides = np.diff(np.r_[horn[-1:], horn, horn[:1]] @ (1, 1j))
    turns = np.angle(sides[1:] / sides[:-1]) * np.sign(shapely.LinearRing(horn).is_ccw - 0.5)
    tips = horn[(turns > 0.3) & (horn[:, 0] > 0)]
    numbers = {
        at: geometry.AppendPoint(
            *at, maxh=given.corner_size if np.abs(tips - at).sum(axis=1).min() < 1e-5 else 10
        )
        for at in dict.fromkeys(start for start, _ in domains)
    }
    for (start, end), left in domains.items():
        if left > (right := domains.get((end, start), 0)) or (left == right and start < end):
            is_port = np.allclose([start[1], end[1]], port_z)
            name = "surface" if right else "port" if is_port else "zero"
            line = ["line", numbers[start], numbers[end]]
            geometry.Append(line, leftdomain=left, rightdomain=right, bc=name)
    return _meshed(geometry, index, given)


def s11_in_horn(
    lens: np.ndarray, horn: np.ndarray, port: np.ndarray, permittivity: complex, given: Settings
) -> complex:
    """That of TE11, at a `port` with this radius and z. The horn is a perfect conductor."""
    import ngsolve as ng

    with ng.TaskManager():
        mesh = _mesh_in_horn(lens, horn, port[1], abs(permittivity) ** 0.5, given)
        space, matrix = _round_system(mesh, np.r_[lens, horn], permittivity, given)
        ((e, psi), (v, phi)), r, there = space.TnT(), ng.x, ng.ds("port", bonus_intorder=4)
        cut_off = 1.8411837813 / port[0]
        # The series of J₁(u)/u, and of its companion J₁′(u).
        terms = [1 + 0 * r]
        for n in range(1, 8):
            terms.append(terms[-1] * (-(cut_off**2) / (4 * n * (n + 1))) * r * r)
        radial, azimuthal = sum(terms), sum((2 * n + 1) * x for n, x in enumerate(terms))
        admittance = 1j * np.sqrt(K**2 - cut_off**2)
        matrix += admittance * (r * e.Trace()[0] * v.Trace()[0] + psi * phi / r) * there
        load = ng.LinearForm(space)
        load += 2 * admittance * (r * radial * v.Trace()[0] + azimuthal * phi) * there
        in_plane, around = _solved(space, matrix, load).components
        overlap = ng.Integrate(
            (r * radial * in_plane.Trace()[0] + azimuthal * around) * there, mesh
        )
        return overlap / ng.Integrate(r * (radial**2 + azimuthal**2) * there, mesh) - 1
