"""From a file's components to Cartesian vectors, which are the same in any basis, grid and range.

Programs differ on which way their unit vectors point past a pole, and on whether circular
components turn with them. Of the ways to read a file, the right one gives the smoothest field.
"""

from collections.abc import Iterator

import numpy as np
from scipy.spatial import KDTree

from jaxant.antenna.feed_pattern import coherent_centre, from_centre
from jaxant.antenna.pose import spherical_basis, unit_vectors
from jaxant.files.feeds.grids import grid_frame
from jaxant.files.feeds.raw import RawPattern, alone

_POLE, _NEIGHBOURS, _MOST_COMPARED = 1e-7, 6, 30_000
# A sample at a pole that is within this angle (rad) of its neighbours' polarisation is left alone.
_ALIGNED = 0.05


def as_vectors(raw: RawPattern) -> RawPattern:
    """Convert the `field` to x, y and z. Its basis is then "ludwig", unless it is "unoriented"."""
    if raw.basis != "unoriented" and not raw.has_phase:
        raw = _without_phase(raw)
    if raw.basis in ("unoriented", "ludwig"):
        return raw._replace(field=_combined(raw.field, ludwig_frame(raw.theta, raw.phi)))
    from_axis = np.abs(np.angle(np.exp(1j * raw.theta)))
    readings = list(_readings(raw))
    is_regular = ~np.any([is_pole for _, is_pole in readings], axis=0)
    compared = np.flatnonzero(is_regular)[np.argsort(from_axis[is_regular], kind="stable")]
    compared = compared[:_MOST_COMPARED]
    if len(compared) < 3:
        return raw._replace(field=readings[0][0], basis="ludwig")
    field, is_pole = readings[0]
    if len(readings) > 1:
        roughness = _roughness(raw, [each[:, compared] for each, _ in readings], compared)
        field, is_pole = readings[np.argmax(roughness <= roughness.min() * (1 + 1e-6))]
    if (on_axis := is_pole & (from_axis < _POLE)).any():
        field[:, on_axis] = _on_axis(raw, field, on_axis, compared, from_axis)
    return raw._replace(field=field, basis="ludwig")


def ludwig_frame(theta: np.ndarray, phi: np.ndarray) -> np.ndarray:
    """[2, samples, 3]: the x and y of Ludwig's third definition, which do not turn with φ."""
    return _turned(np.array(spherical_basis(theta, phi)), phi[:, None])


def in_ludwig(raw: RawPattern) -> RawPattern:
    return raw._replace(field=(ludwig_frame(raw.theta, raw.phi) * raw.field.T).sum(axis=-1))


def _readings(raw: RawPattern) -> Iterator[tuple[np.ndarray, np.ndarray]]:
    """The field by each convention, with the samples at a pole of its unit vectors."""
    sine = np.sin(raw.theta)
    frame, side = (
        grid_frame(raw)
        if raw.is_along_grid
        else (np.array(spherical_basis(raw.theta, raw.phi)), sine)
    )
    pairs = [raw.field]
    if raw.basis == "circular":
        right, left = raw.field / 2**0.5
        pairs = [np.stack([right + left, hand * (left - right)]) for hand in (1j, -1j)]
        if not raw.is_along_grid:
            yield _combined(pairs[0], ludwig_frame(raw.theta, raw.phi)), np.zeros(len(sine), bool)
    for pair in pairs:
        yield (field := _combined(pair, frame)), np.abs(side) < _POLE
        if (side < -_POLE).any():
            yield field * np.where(side < -_POLE, -1, 1), np.abs(side) < _POLE


def _roughness(raw: RawPattern, fields: list[np.ndarray], samples: np.ndarray) -> np.ndarray:
    """Each field's squared differences between neighbours, less those of the phase centre."""
    directions, phi = unit_vectors(raw.theta[samples], raw.phi[samples]), raw.phi[samples]
    others = KDTree(directions).query(directions, min(_NEIGHBOURS + 1, len(samples)))[1]
    one, other = np.repeat(np.arange(len(samples)), others.shape[1]), others.ravel()
    # Along a cut and near the axis, every reading shows how the phase tilts.
    side = np.sign(np.sin(raw.theta[samples]))
    apart = directions[one] - directions[other]
    steps = np.linalg.norm(apart, axis=1)
    is_along = (phi[one] == phi[other]) & (side[one] == side[other]) & (steps > _POLE)
    is_along &= (steps < 1.5 * steps[is_along].min(initial=2)) & (directions[one, 2] > 0.95)
    turns = np.angle((fields[0][:, one[is_along]] * fields[0][:, other[is_along]].conj()).sum(0))
    tilt = np.linalg.lstsq(apart[is_along, :2], turns, rcond=1e-3)[0]
    flat = np.exp(-1j * directions[:, :2] @ tilt) if raw.grid is None else 1.0
    return np.array([np.linalg.norm((f := each * flat)[:, one] - f[:, other]) for each in fields])


def _on_axis(
    raw: RawPattern, field: np.ndarray, on_axis: np.ndarray, others: np.ndarray, angle: np.ndarray
) -> np.ndarray:
    """There φ is arbitrary, so the samples are turned to the polarisation of their neighbours."""
    own = field[:, on_axis]
    if raw.grid is None and own.shape[1] > 1 and np.std(own, axis=1).max() < 0.02 * abs(own).max():
        return own
    co_polar = field[:, others[0]].conj() @ field[:, others]
    ring = others[angle[others] <= 1.5 * angle[others[0]]]
    centre = coherent_centre(angle[others], co_polar)
    mean = (field[:2, ring] * from_centre(angle[ring], centre)).mean(axis=1).conj()
    mean *= from_centre(np.zeros(()), centre)
    turn = np.arctan2((mean @ _turned(own[:2], np.pi / 2)).real, (mean @ own[:2]).real)
    if raw.grid is None:  # In a cut, it is either the cut's own φ or zero.
        phi = raw.phi[on_axis]
        turn = np.where(np.cos(turn) >= np.cos(turn + phi), 0.0, -phi)
    else:
        turn *= np.abs(turn) > _ALIGNED
    return np.r_[_turned(own[:2], turn), own[2:]]


def _combined(pair: np.ndarray, frame: np.ndarray) -> np.ndarray:
    return (pair[..., None] * frame).sum(axis=0).T


def _turned(pair: np.ndarray, phi: np.ndarray | float) -> np.ndarray:
    (first, second), cosine, sine = pair, np.cos(phi), np.sin(phi)
    return np.stack([first * cosine - second * sine, first * sine + second * cosine])


def _without_phase(raw: RawPattern) -> RawPattern:
    """The co- and cross-polar sizes, if the axis shows a polarisation along x or y."""
    sizes, is_spherical = np.abs(raw.field), raw.basis == "spherical"
    from_axis = np.abs(np.angle(np.exp(1j * raw.theta)))
    on_axis = sizes[:, nearest := from_axis <= from_axis.min() + _POLE] ** 2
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
