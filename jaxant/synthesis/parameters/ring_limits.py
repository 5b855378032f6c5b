"""How far each ring's offset and edges may move, and how much each ring matters."""

import numpy as np

from jaxant.antenna.feed_changes import with_feed_changes
from jaxant.antenna.illumination import field_density, incident_field
from jaxant.antenna.modulation import Modulation, Shaping
from jaxant.antenna.part import Parameters
from jaxant.antenna.units import edge_phase_rates
from jaxant.antenna.zones import aperture_ends, axis_edge, whole_zones
from jaxant.numerics.arrays import Array
from jaxant.synthesis.parameters.machinable import least_width, screen_limits
from jaxant.synthesis.parameters.variables import least_radius, shaping_variables
from jaxant.synthesis.spec import Spec
from jaxant.validation import require

# A ring never shrinks below this share of its width, so that its ramp keeps a finite slope.
_LEAST_SHARE = 0.02


class RingLimits:
    """`shaping` has what else varies. A search begins at `added_taper_db`, and with the beams'
    feeds in these `places`."""

    def __init__(
        self,
        spec: Spec,
        is_screen: bool = True,
        added_taper_db: float = 0.0,
        places: np.ndarray | None = None,
    ) -> None:
        antenna, limits = spec.antenna, spec.modulation
        self.antenna, self.zones = antenna, whole_zones(antenna)
        self.count = len(self.zones)
        self.edges = self.zones.edges.clip(*aperture_ends(antenna))
        self.widths = np.diff(self.edges)
        self.centres = self.edges[:-1] + self.widths / 2
        self.max_offset = limits.max_offset if "offsets" in limits.vary else 0.0
        for_draft = 0.0
        if is_screen:
            self.max_offset, for_draft = screen_limits(spec, self.max_offset)
        # In a thick lens, or off the design frequency, a whole turn is no longer nothing.
        has_band = spec.goal and spec.goal.band
        self.wraps = is_screen and self.max_offset >= np.pi - 1e-9 and not has_band

        self.moves = np.full(self.count - 1, "radii" in limits.vary)
        self.least_widths = np.maximum(limits.min_width, _LEAST_SHARE * self.widths)
        self._runs = [(0, self.count)]
        if antenna.geometry.has_focus:
            self.least_widths[[-1, 0][: 1 + antenna.geometry.is_two_sided]] = 0.0
        if middle := axis_edge(antenna, self.count):
            # Both ramps start on the axis, where the path excess turns, so that edge stays.
            self.moves[middle - 1] = False
            self._runs = [(0, middle), (middle, self.count)]
        self._check_widths(limits.min_width)
        # The workshop's limits stop a ring from narrowing, but never widen it.
        for_tools = np.minimum(self.widths, max(least_width(spec), for_draft))
        self.least_widths = np.maximum(self.least_widths, for_tools * (self.least_widths > 0))

        self.designed = with_feed_changes(antenna, Shaping(added_taper_db=added_taper_db))
        fields = field_density(self.designed, self.centres) * np.diff(
            self._outside_shadow(self.edges)
        )
        self.weights = fields / fields.sum()  # each ring's share of the boresight field
        self.stiffness = np.maximum(self.weights, 0.1 / self.count)  # about the loss's curvature
        self.feed_phase = np.angle(incident_field(antenna, self.centres))
        whole = np.diff(self.zones.edges)
        self.edge_spacing = np.minimum(whole[:-1], whole[1:])
        self.edge_phase_rate = edge_phase_rates(antenna)
        self.least_radius = least_radius(spec)
        self.shaping = shaping_variables(spec, self.stiffness, added_taper_db, places)

    def nearest(self, parameters: Modulation | None = None) -> Parameters:
        """Parameters near these, or near zero, that keep every limit exactly and pad no ring."""
        parameters = parameters or Parameters(np.zeros(self.count))
        offsets = parameters.offsets[: self.count]
        if self.wraps:
            offsets = np.angle(np.exp(1j * offsets))
        edges = self.edges.copy()
        if parameters.shifts is not None:
            edges[1:-1] += parameters.shifts[: self.count - 1] * self.moves
        if self.moves.any():
            for first, last in self._runs:
                needed = np.r_[0, np.cumsum(self.least_widths[first:last])]
                spare = edges[first : last + 1] - needed
                spare = spare.clip(spare[0], spare[-1])
                rising = np.maximum.accumulate(spare) + np.minimum.accumulate(spare[::-1])[::-1]
                edges[first : last + 1] += rising / 2 - (edges[first : last + 1] - needed)
        shifts = np.where(np.abs(edges - self.edges) < 1e-13, 0.0, edges - self.edges)[1:-1]
        offsets = offsets.clip(-self.max_offset, self.max_offset)
        shaping = {
            kind.name: kind.nearest(getattr(parameters, kind.name, None)) for kind in self.shaping
        }
        return Parameters(offsets, shifts, getattr(parameters, "flat_face", None), **shaping)

    @property
    def needs_widening(self) -> bool:
        return bool((self.widths < self.least_widths * (1 - 1e-9)).any())

    def _outside_shadow(self, x: Array) -> Array:
        return x - x.clip(-self.antenna.blockage / 2, self.antenna.blockage / 2)

    def _check_widths(self, min_width: float) -> None:
        if not self.needs_widening:
            return
        fits = self.moves.any() and self.least_widths.sum() < self.widths.sum()
        if not self.antenna.geometry.has_focus:
            remedy = "use a larger pitch"
        elif self.antenna.outline:
            remedy = "lower it, or draw wider rings"
        elif self.antenna.levels:
            remedy = "use fewer levels or a longer focal length"
        else:
            remedy = "leave out order (in Python, set min_zone_width) to widen the outer zones"
        narrowest = self.widths[self.least_widths > 0].min()
        require(
            fits,
            "modulation.min_width",
            f"is {min_width * 1e3:.4g} mm, but rings are as narrow as {narrowest * 1e3:.4g} mm and "
            f"{'do not fit if widened' if self.moves.any() else 'their radii are fixed'}; {remedy}",
        )
