"""The thin-screen model as a plain direct sum, in SI units. It shares no numerics with jaxant."""

import numpy as np
from scipy.special import j0


def path_excess(antenna, r, focus=None):
    if antenna.shape == "grating":
        return np.zeros_like(r)
    focus = focus or antenna.focal_length
    return r**2 / (np.hypot(r, focus) + focus) / antenna.wavelength


def nominal_rings(antenna):
    """Edges and end phases of plain zones, with the last zone not yet cut at the rim."""
    if antenna.shape == "grating":
        flat = np.zeros(antenna.cells)
        return np.linspace(-antenna.radius, antenna.radius, antenna.cells + 1), flat, flat
    step = 1 / antenna.levels if antenna.levels else antenna.order
    count = int(np.ceil(path_excess(antenna, antenna.radius) / step - 1e-9))
    path = np.arange(count + 1) * step * antenna.wavelength
    edges = np.sqrt(2 * path * antenna.focal_length + path**2)
    if antenna.levels:
        near = far = 2 * np.pi * (np.arange(count) % (antenna.levels * antenna.order)) * step
    else:
        near, far = np.zeros(count), np.full(count, 2 * np.pi * antenna.order)
    if antenna.shape == "round":
        return edges, near, far
    return np.r_[-edges[:0:-1], edges], np.r_[far[::-1], near], np.r_[near[::-1], far]


def modulated_rings(antenna, offsets, shifts):
    edges, first, last = nominal_rings(antenna)
    offsets = np.asarray(offsets, float)
    return edges + np.r_[0, np.asarray(shifts, float), 0], first + offsets, last + offsets


def amplitude(antenna, r, focus=None):
    feed, radius = antenna.feed, antenna.radius
    if feed.kind == "uniform":
        return np.full_like(r, 1 / np.sqrt(np.pi * radius**2))
    if feed.kind == "gaussian":
        alpha = abs(feed.edge_taper_db) * np.log(10) / 20
        return np.sqrt(2 * alpha / (np.pi * radius**2)) * np.exp(-alpha * (r / radius) ** 2)
    focus = focus or antenna.focal_length
    distance = np.hypot(r, focus)
    cosine = focus / distance
    q = feed.q
    if q is None:
        rim_db = 10 * np.log10(1 + (radius / antenna.focal_length) ** 2)
        q = abs(feed.edge_taper_db) / rim_db - (1 if antenna.shape == "line" else 1.5)
    if antenna.shape == "line":
        return cosine ** (q + 1) / np.sqrt(focus)
    gain = 2 * (2 * q + 1) * cosine ** (2 * q)
    return np.sqrt(gain * cosine / (4 * np.pi)) / distance


def aperture_nodes(antenna, rings, order=20):
    """Positions, quadrature weights and screen phase, on panels of at most one wavelength."""
    edges, first, last = rings
    shadow = antenna.blockage / 2
    low = 0 if antenna.shape == "round" else -antenna.radius
    cuts = np.unique(np.clip(np.r_[edges, -shadow, shadow], low, antenna.radius))
    ramp = np.abs(last - first).max() / (2 * np.pi)
    pieces = np.ceil(np.maximum(np.diff(cuts) / antenna.wavelength, max(1, ramp))).astype(int)
    half = np.repeat(np.diff(cuts) / pieces / 2, pieces)
    rank = np.arange(pieces.sum()) - np.repeat(np.cumsum(pieces) - pieces, pieces)
    middle = np.repeat(cuts[:-1], pieces) + half * (2 * rank + 1)
    nodes, weights = np.polynomial.legendre.leggauss(order)
    r = (middle[:, None] + half[:, None] * nodes).ravel()
    ring = np.repeat(np.searchsorted(edges, middle) - 1, order).clip(0, len(first) - 1)
    s = path_excess(antenna, edges)
    span = np.where(first == last, 1, np.diff(s))
    phase = first[ring] + ((last - first) / span)[ring] * (path_excess(antenna, r) - s[ring])
    return r, (half[:, None] * weights).ravel() * (np.abs(r) >= shadow), phase


def direct_field(antenna, rings, theta, *, ratio=1.0, focus=None, extra=None, order=20):
    """The field as `jaxant.FarField` scales it, at `ratio` times the design frequency."""
    r, weights, phase = aperture_nodes(antenna, rings, order)
    phase = ratio * (phase - 2 * np.pi * path_excess(antenna, r, focus))
    field = weights * amplitude(antenna, r, focus) * np.exp(1j * phase)
    if extra:
        field = field * extra(r)
    k = 2 * np.pi * ratio / antenna.wavelength
    theta = np.asarray(theta, float)
    blocks = np.array_split(k * np.sin(theta), min(len(theta), len(theta) * len(r) // 10**6 + 1))
    if antenna.shape == "round":
        parts = (field * r * k * np.sqrt(4 * np.pi)).view(float).reshape(-1, 2)
        total = np.concatenate([j0(np.outer(u, r)) @ parts for u in blocks]).view(complex)[:, 0]
    else:
        total = np.concatenate([np.exp(1j * np.outer(u, r)) @ field for u in blocks])
        total /= weights @ amplitude(antenna, r)
    return total if antenna.shape == "grating" else total * (1 + np.cos(theta)) / 2


def levels_db(antenna, rings, theta, ratio=1.0):
    """Level against boresight of a `jaxant` zone table."""
    table = (rings.edges, rings.phase_inner, rings.phase_outer)
    field = np.abs(direct_field(antenna, table, np.r_[0, theta], ratio=ratio, order=12))
    return 20 * np.log10(field[1:] / field[0] + 1e-30)


def displaced_light(antenna, x, y, ratio=1.0):
    """What a cosine feed with a position and an aim puts on the screen."""
    feed, focus = antenna.feed, antenna.focal_length
    position = np.array(feed.position or (0, 0, 0))
    axis = np.array(feed.aim or (0, 0, focus)) - position
    rays = np.stack(np.broadcast_arrays(x, y, focus), axis=-1) - position
    distance = np.linalg.norm(rays, axis=-1)
    pattern = (rays @ axis / distance / np.linalg.norm(axis)) ** feed.q
    field = pattern * np.sqrt(rays[..., 2] / distance)
    field = field * np.exp(-2j * np.pi * ratio * (distance - rays[..., 2]) / antenna.wavelength)
    if antenna.shape == "line":
        return field / np.sqrt(distance)
    return field * np.sqrt((2 * feed.q + 1) / (2 * np.pi)) / distance


def direct_2d_field(antenna, rings, theta, phi, *, ratio=1.0, azimuths=256):
    """The same as a sum over the whole aperture, for that feed and at any azimuth."""
    r, weights, phase = aperture_nodes(antenna, rings, 12)
    theta, phi = np.broadcast_arrays(theta, phi)
    k, around = 2 * np.pi * ratio / antenna.wavelength, np.zeros(1)
    if antenna.shape == "round":
        around = np.arange(azimuths) * 2 * np.pi / azimuths
        weights = weights * r * k * np.sqrt(4 * np.pi) / azimuths
    else:
        weights = weights / (weights @ amplitude(antenna, r))
    x, y = np.outer(r, np.cos(around)), np.outer(r, np.sin(around))
    field = displaced_light(antenna, x, y, ratio) * (weights * np.exp(1j * ratio * phase))[:, None]
    u, v = (k * np.sin(theta) * wave(phi) for wave in (np.cos, np.sin))
    total = [
        np.vdot(np.exp(-1j * (a * x + b * y)), field) for a, b in zip(u.flat, v.flat, strict=True)
    ]
    return np.reshape(total, theta.shape) * (1 + np.cos(theta)) / 2
