"""Cones of plane waves of one azimuthal order m, on the border of the body's box.

They bring the feed's field in and, by reciprocity, take the far field out.
"""

from typing import NamedTuple

import numpy as np

from jaxant.numerics.arrays import Array, namespace, product
from jaxant.numerics.bessel import bessel_orders
from jaxant.radiation.full_wave.elements import K


class Line(NamedTuple):
    """Unknowns along a side of the box: whether each is e_φ, its r or z, and its length."""

    is_azimuthal: np.ndarray
    places: np.ndarray
    weights: np.ndarray


class Border(NamedTuple):
    """The bottom and the top, which are the same `face`, and then the `rim`."""

    face: Line
    rim: Line

    def split(self, values: Array) -> list[Array]:
        count = len(self.face.places)
        return [values[:count], values[count : 2 * count], values[2 * count :]]


class Waves:
    """Waves that travel at the angles `theta` to the axis, with zero phase at z = `origin`.

    Each angle has two: that of the E plane (θ̂·cos mφ) and that of the H plane (−φ̂·sin mφ), each
    times jᵐ⁻¹. A wave is known by its tangential E at the border's unknowns, and by its current
    there: the term in its tangential H that the weak form leaves on the border.
    """

    def __init__(self, border: Border, theta: np.ndarray, origin: float, order: int) -> None:
        self._border, (face, rim) = border, border
        sine, cosine = np.sin(theta)[:, None], np.cos(theta)[:, None]
        _, over_u, slope = _bessels(order, K * sine * face.places)
        # [planes, angles, unknowns]. On a face, both the field and the current are multiples of it.
        self._radial = np.where(face.is_azimuthal, [over_u, slope], [slope, over_u])
        self._areas = (face.places * face.weights)[:, None]
        phase = np.exp(-1j * K * cosine * (rim.places - origin))
        faces = phase[:, [rim.places.argmin(), rim.places.argmax()]].T[:, None, :, None]
        tilt = np.stack([cosine, np.ones_like(cosine)])
        outward = np.array([-1, 1]).reshape(2, 1, 1, 1)
        # [field and current, bottom and top, planes, angles, 1]
        self._on_faces = np.stack([faces * tilt, -1j * K * outward * faces * tilt[::-1]])

        radius = face.places.max()
        value, over_u, slope = _bessels(order, K * sine * radius)
        axial = sine * value
        field = np.where(rim.is_azimuthal, [cosine * over_u, slope], [1j * axial, 0 * axial])
        current = np.where(
            rim.is_azimuthal, [0 * axial, -axial], [1j * slope, 1j * cosine * over_u]
        )
        self._on_rim = np.stack([field, K * radius * rim.weights * current]) * phase

    def sum(self, amplitudes: Array) -> tuple[Array, Array]:
        """The field and current [unknowns, columns] of the waves, by [2, angles, columns]."""
        xp, count = namespace(amplitudes), amplitudes.shape[-1]
        scaled = (self._on_faces * amplitudes).reshape(4, -1, count).transpose(1, 0, 2)
        radial = self._radial.reshape(len(scaled), -1)
        faces = product(radial.T, scaled.reshape(len(scaled), -1)).reshape(-1, 2, 2, count)
        rim = self._on_rim.reshape(2, len(scaled), -1).mT @ amplitudes.reshape(-1, count)
        field, current = faces[:, 0], faces[:, 1] * self._areas[..., None]
        return (
            xp.concatenate([field[:, 0], field[:, 1], rim[0]]),
            xp.concatenate([current[:, 0], current[:, 1], rim[1]]),
        )

    def overlaps(self, by_field: Array, by_current: Array) -> Array:
        """[2, angles, columns]: the transpose of `sum`, for each wave's conjugate."""
        xp, (*shape, unknowns) = namespace(by_field), self._radial.shape
        (*fields, rim), (*currents, rim_current) = map(self._border.split, (by_field, by_current))
        faces = xp.concatenate([*fields, *(self._areas * each for each in currents)], axis=1)
        faces = product(self._radial.reshape(-1, unknowns), faces).reshape(*shape, 4, -1)
        factors = self._on_faces.reshape(4, *shape, 1).transpose(1, 2, 0, 3).conj()
        on_rim = self._on_rim[0] @ rim.conj() + self._on_rim[1] @ rim_current.conj()
        return (faces * factors).sum(axis=2) + on_rim.conj()


def _bessels(order: int, u: np.ndarray) -> tuple[np.ndarray, np.ndarray, np.ndarray]:
    """Jₘ(u), m·Jₘ(u)/u and Jₘ′(u)."""
    under, value = bessel_orders(u, order - 1, order)
    at_zero = np.full_like(u, 0.5 * (order == 1))
    over_u = np.divide(order * value, u, out=at_zero, where=u != 0)
    return value, over_u, under - over_u
