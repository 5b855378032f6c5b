"""From a file's components to Ludwig's third, which do not turn with φ."""

import numpy as np

from jaxant.files.feeds.raw import RawPattern, alone

_AXIS = 1e-7


def in_fixed_basis(raw: RawPattern) -> RawPattern:
    """Programs differ on which way their unit vectors point on the axis, and on whether circular
    components turn with φ. Only one reading gives the same field on the axis in every cut."""
    if raw.basis == "unoriented":
        return raw
    from_axis = np.abs(np.angle(np.exp(1j * raw.theta)))
    nearest = from_axis <= from_axis.min() + _AXIS
    if not raw.has_phase:
        return _without_phase(raw, nearest)
    if raw.basis == "ludwig":
        return raw
    if raw.basis == "spherical":
        # On the axis, GRASP keeps the unit vectors of φ = 0 for a whole conical cut.
        readings = [_turned(raw.field, raw.phi), _turned(raw.field, raw.phi * (from_axis > _AXIS))]
    else:
        right, left = raw.field / 2**0.5
        linear = np.stack([right + left, 1j * (left - right)])
        readings = [linear, _turned(linear, raw.phi), _turned(linear * [[1], [-1]], raw.phi)]
    spreads = np.array([np.var(field[:, nearest], axis=1).sum() for field in readings])
    slack = 1e-6 * np.abs(raw.field[:, nearest]).max() ** 2
    field = readings[np.argmax(spreads <= spreads.min() + slack)]
    return raw._replace(field=field * _signs(raw, field), basis="ludwig")


def _turned(field: np.ndarray, phi: np.ndarray) -> np.ndarray:
    (first, second), cosine, sine = field, np.cos(phi), np.sin(phi)
    return np.stack([first * cosine - second * sine, first * sine + second * cosine])


def _signs(raw: RawPattern, field: np.ndarray) -> np.ndarray:
    """−1 at negative θ, if the file has there the unit vectors of the direction (−θ, φ + 180°)."""
    signed, signs = np.angle(np.exp(1j * raw.theta)), np.ones(len(raw.theta))
    cut = np.flatnonzero(raw.phi == raw.phi[0])
    cut = cut[np.argsort(signed[cut])]
    axis = int(np.abs(signed[cut]).argmin())
    if raw.grid is None and 0 < axis < len(cut) - 1:
        before, middle, after = field[:, cut[axis - 1 : axis + 2]].T
        # A phase centre beside the axis tilts the phase, which this product does not see.
        bend = np.vdot(middle, before) * np.vdot(middle, after)
        if bend.real < -0.7 * abs(bend):
            signs[signed < -_AXIS] = -1
    return signs


def _without_phase(raw: RawPattern, nearest: np.ndarray) -> RawPattern:
    """The co- and cross-polar sizes, if the axis shows a polarisation along x or y."""
    sizes, is_spherical = np.abs(raw.field), raw.basis == "spherical"
    on_axis = sizes[:, nearest] ** 2
    # The first's share less the second's is cos 2(φ − ψ) for Eθ and Eφ, and cos 2ψ for x and y.
    balance = np.subtract(*on_axis) / (on_axis.sum(axis=0) + 1e-300)
    along_x = np.cos(2 * raw.phi[nearest] * is_spherical)
    for sign in (1, -1) if raw.basis != "circular" and np.abs(along_x).max() > 0.5 else ():
        if np.abs(balance - sign * along_x).max() < 0.2:
            # The E and H planes are taken to be in phase.
            shares = np.array([np.cos(raw.phi), -np.sin(raw.phi)])
            shares = shares if sign > 0 else np.array([-shares[1], shares[0]])
            field = _turned(np.copysign(sizes, shares), raw.phi) if is_spherical else sizes
            return raw._replace(field=field.astype(complex), basis="ludwig")
    return raw._replace(field=alone(np.hypot(*sizes)), basis="unoriented")
