"""A reflector's feed, disc and metal, ready for any profile and frequency."""

import functools
import math
from collections.abc import Callable

import numpy as np

from jaxant.antenna.antenna import FREE_SPACE_OHMS, SPEED_OF_LIGHT, conductivity
from jaxant.radiation.full_wave.body_solver import BodySolver, Factorised, OnDevice
from jaxant.radiation.full_wave.feed import FeedPattern, Reach
from jaxant.radiation.full_wave.metal.basis import POINTS, UNKNOWNS
from jaxant.radiation.full_wave.metal.device import far_field_on_device
from jaxant.radiation.full_wave.metal.mesh import ON_AXIS, Layout, disc_elements, element_length
from jaxant.radiation.full_wave.metal.setting import DISC_Z, Setting
from jaxant.radiation.full_wave.metal.solution import FactorisedMetal, MetalSolution
from jaxant.radiation.full_wave.pattern import series_angles
from jaxant.radiation.full_wave.scope import BASE_BYTES, check_memory, check_place
from jaxant.validation import require

MAX_UNKNOWNS, MAX_SIZE = 8000, 500  # The second is in wavelengths.
_SPARE_ELEMENTS = 1.25  # on a device, for a shape that changes


class MetalSolver(BodySolver):
    beam_way = -1

    def check(self, profile: np.ndarray, ratio: float = 1.0, solutions: int = 1) -> Setting:
        polygon = self.in_wavelengths(profile, ratio)
        setting = self._setting(polygon, ratio)
        _check_feed_and_disc(polygon, setting.disc_radius)
        check_place(self.antenna, setting.radius, setting.near)
        reason = (
            f"spans {2 * setting.size:,.0f} wavelengths, with any disc; the limit is {MAX_SIZE}"
        )
        require(2 * setting.size <= MAX_SIZE, "profile", f"{reason}. Use the thin model")
        unknowns = UNKNOWNS * self._elements(profile, ratio)
        require(unknowns, "profile", "is too small to have a surface")
        needed = solutions * self.bytes_needed(profile, ratio)
        check_memory(needed, unknowns, MAX_UNKNOWNS, "unknowns", "a smaller reflector")
        return setting

    def bytes_needed(self, profile: np.ndarray, ratio: float) -> float:
        elements = self._elements(profile, ratio)
        size = self._setting(self.in_wavelengths(profile, ratio), ratio).size
        points = POINTS * elements
        return BASE_BYTES + 600 * points**2 + 2000 * points * size + 80 * elements * len(profile)

    def seconds(self, profile: np.ndarray) -> float:
        points = POINTS * self._elements(profile, 1.0)
        radius = float(profile[:, 0].max()) / self.antenna.wavelength
        return 0.04 + points**2 * (1e-6 + 2e-8 * radius)

    def on_device(self, bounds: np.ndarray, ratio: float) -> OnDevice:
        setting = self.check(bounds, ratio)

        def count(profile: np.ndarray) -> int:
            return int(Layout(self.in_wavelengths(profile, ratio), setting.step).count)

        def holds(profile: np.ndarray) -> bool:
            own = self._setting(self.in_wavelengths(profile, ratio), ratio)
            overs = own.radius - setting.radius, setting.near - own.near, own.far - setting.far
            return max(overs) < 1e-9 and count(profile) <= elements

        elements = math.ceil(_SPARE_ELEMENTS * count(bounds)) + 2
        far_field = functools.partial(far_field_on_device, setting, self.feed, elements)
        return OnDevice(far_field, len(series_angles(setting.size)), -setting.middle, holds)

    def _solution(self, profile: np.ndarray, ratio: float, feed: FeedPattern) -> MetalSolution:
        metal = FactorisedMetal(self.check(profile, ratio), self.in_wavelengths(profile, ratio))
        return MetalSolution.at_focus(metal, feed)

    def reach(self, profile: np.ndarray, ratio: float) -> Reach:
        return self._setting(self.in_wavelengths(profile, ratio), ratio).reach

    def _factoriser(
        self, profile: np.ndarray, ratio: float, keeps: bool
    ) -> Callable[[int], Factorised]:
        setting, polygon = self.check(profile, ratio), self.in_wavelengths(profile, ratio)
        return lambda order: FactorisedMetal(setting._replace(order=order), polygon)

    def _setting(self, polygon: np.ndarray, ratio: float) -> Setting:
        frequency = self.antenna.frequency * ratio
        ohms = math.sqrt(
            np.pi * frequency * FREE_SPACE_OHMS / SPEED_OF_LIGHT / conductivity(self.antenna)
        )
        return Setting(
            step=element_length(self.resolution),
            surface=(1 + 1j) * ohms / FREE_SPACE_OHMS,
            disc_radius=float(self.in_wavelengths(self.antenna.blockage / 2, ratio)),
            radius=float(polygon[:, 0].max()),
            near=float(polygon[:, 1].min()),
            far=float(polygon[:, 1].max()),
        )

    def _elements(self, profile: np.ndarray, ratio: float) -> int:
        setting = self._setting(polygon := self.in_wavelengths(profile, ratio), ratio)
        on_body = int(Layout(polygon, setting.step).count)
        return on_body and on_body + disc_elements(setting.disc_radius, setting.step)


def _check_feed_and_disc(polygon: np.ndarray, disc_radius: float) -> None:
    start, end = polygon, np.roll(polygon, -1, axis=0)

    def crossings(z: float) -> np.ndarray:
        """The radii at which the outline meets this plane, but for the axis itself."""
        meets = (start[:, 1] - z) * (end[:, 1] - z) <= 0
        (r, low), (run, rise) = start[meets].T, (end - start)[meets].T
        radii = r + run * (z - low) / np.where(rise, rise, 1)
        return radii[np.maximum(r, r + run) > ON_AXIS]

    reason = "touches the disc that blockage_mm puts just behind the feed, whose z is 0"
    require(not disc_radius or not (crossings(DISC_Z) <= disc_radius).any(), "profile", reason)
    on_axis = polygon[polygon[:, 0] < ON_AXIS, 1]
    encloses = len(on_axis) and on_axis.min() <= 0 <= on_axis.max()
    require(not encloses, "profile", "encloses the feed, whose phase centre is at z = 0")
