"""Where the gain goes, with the losses in the material that the thin screen leaves out."""

import math
from typing import NamedTuple

import numpy as np

from jaxant.analysis.metrics import Metrics
from jaxant.analysis.planes import Planes
from jaxant.antenna.antenna import DB_PER_NEPER, lobes_per_sine
from jaxant.antenna.feed_changes import gain_over, with_feed_changes
from jaxant.antenna.illumination import field_density
from jaxant.antenna.part import Part
from jaxant.errors import InputError
from jaxant.numerics.panels import gauss_rule
from jaxant.radiation.pattern import decibels


class GainBudget(NamedTuple):
    """Losses are positive dB. Gains are None on a line, and material losses None without a lens."""

    aperture_dbi: float | None
    spillover_db: float
    taper_db: float
    blockage_db: float
    phase_db: float
    dielectric_db: float | None
    reflection_db: float | None
    net_gain_dbi: float | None


def gain_budget(part: Part, metrics: Metrics, planes: Planes | None) -> GainBudget:
    """Split the gain into its losses. In full wave, the unexplained rest counts as phase."""
    shares = metrics.spillover_efficiency, metrics.taper_efficiency, metrics.blockage_efficiency
    spillover, taper, blockage = (0.0 - float(decibels(share)) / 2 for share in shares)
    dielectric = reflection = None
    if part.antenna.kind == "lens":
        dielectric, reflection = _balanced_losses(planes) if planes else _ray_losses(part)
    material = (dielectric or 0) + (reflection or 0)
    phase, aperture, net = metrics.loss_db - material * bool(planes), None, None
    # The loss is against the spec's feed, and the budget is that of the feed as designed.
    phase += gain_over(with_feed_changes(part.antenna, part.shaping), part.antenna)
    if metrics.gain_dbi is not None:
        aperture = float(decibels(np.pi * lobes_per_sine(part.antenna)))
        net = metrics.gain_dbi - material * (not planes)
    return GainBudget(aperture, spillover, taper, blockage, phase, dielectric, reflection, net)


def _balanced_losses(planes: Planes) -> tuple[float, float]:
    returned = planes.backward / planes.forward
    return planes.absorbed_db, 10 * math.log10(1 + returned)


def _ray_losses(part: Part) -> tuple[float | None, float | None]:
    """Absorption and reflection (dB) along the main beam's rays, without multiple echoes."""
    antenna, rings = part.antenna, part.rings
    if antenna.material is None:
        return None, None
    try:
        relief = part.relief
    except InputError:
        return None, None  # No such body can be made, which `export` explains.
    nodes, weights = gauss_rule(6)
    widths = np.diff(rings.edges)[:, None]
    x = (rings.edges[:-1, None] + widths * nodes).ravel()
    weights = (widths * weights).ravel() * field_density(antenna, x)
    thickness = np.abs(relief.z(np.arange(len(rings)).repeat(len(nodes)), x) - relief.flat_z)

    n, outside = relief.index, relief.incidence_cosine(x)
    inside = np.sqrt(n**2 - 1 + outside**2) / n
    # `turn` is the cosine of the angle by which the relief turns the ray.
    if relief.face == "front":
        path, flat, turn = thickness, _transmitted(n, np.ones_like(x)), outside
    else:
        path, flat, turn = thickness / inside, _transmitted(n, outside), inside
    facet = _transmitted(n, np.abs(n * turn - 1) / np.sqrt(n**2 + 1 - 2 * n * turn))
    nepers = np.pi * n * (antenna.material.loss_tangent or 0) / antenna.wavelength * path
    absorbed = -DB_PER_NEPER * np.log(np.average(np.exp(-nepers), weights=weights) + 1e-15)
    passed = np.average(np.sqrt(flat * facet).mean(axis=0), weights=weights)
    return max(0.0, float(absorbed)), -float(decibels(passed))


def _transmitted(n: float, in_air: np.ndarray) -> np.ndarray:
    """Fresnel's share of power for both polarisations, given the cosine of the angle in air."""
    inside = np.sqrt(n**2 - 1 + in_air**2)
    across = (in_air - inside) / (in_air + inside)
    along = (n**2 * in_air - inside) / (n**2 * in_air + inside)
    return 1 - np.stack([across, along]) ** 2
