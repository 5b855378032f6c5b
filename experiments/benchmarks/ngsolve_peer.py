"""The same lens by NGSolve: the same weak form, on triangles that fit the surface.

Lengths are in wavelengths. It is spared work that jaxant does: its feed is the far-field formula
and not an exact wave, and it gives the field straight ahead and straight back only.
"""

import itertools
from typing import Any, NamedTuple

import numpy as np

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
    import ngsolve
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


def on_axis(polygon: np.ndarray, permittivity: complex, q: float, given: Settings) -> np.ndarray:
    """The field at 0° and 180°, for a cosine feed. The polygon runs anticlockwise from the axis."""
    import ngsolve as ng

    with ng.TaskManager():
        mesh = _mesh(polygon, abs(permittivity) ** 0.5, given)
        shared = {"order": given.order, "complex": True, "dirichlet": "zero"}
        space = ng.HCurl(mesh, type1=True, **shared) * ng.H1(mesh, **shared)
        (e, psi), (v, phi) = space.TnT()
        r, z, (rim, high), low = (
            ng.x,
            ng.y,
            polygon.max(axis=0) + given.gap,
            polygon[:, 1].min() - given.gap,
        )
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

        distance, peak = ng.sqrt(r * r + z * z), (2 * (2 * q + 1)) ** 0.5
        wave = peak * ng.exp(q * ng.log(z / distance) - 1j * K * distance) / distance
        contrast, load = K**2 * (permittivity - 1), ng.LinearForm(space)
        load += contrast * wave * (r * (z * v[0] - r * v[1]) / distance + phi) * ng.dx("lens")
        field = _solved(space, matrix, load)
        current = r * field.components[0][0] + field.components[1] + r * wave * (1 + z / distance)
        phases = ng.CF((ng.exp(1j * K * z), ng.exp(-1j * K * z)))
        inside = {"definedon": mesh.Materials("lens"), "order": 2 * given.order}
        return contrast / 4 * np.array(ng.Integrate(current * phases, mesh, **inside)) + (peak, 0)
